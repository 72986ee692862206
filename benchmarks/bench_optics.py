"""Wave optics beside HCIPy, and a wave-optics campaign beside a Gaussian one.

The encircled-energy curve is that of 500 discs of 0.1 m scattered over 5 m, at 200 angles from one
beam width (λ/D) to the element's first dark ring. Each side starts from the list of centres. The
reference is the sum over every pair of discs, integrated by Simpson's rule. HCIPy gets the cheapest
sampling, of a ladder, that comes within 1 % of it at every angle; simcore must come closer still.

The campaigns are `simcore.run` for a year at 1 s, differing only in the beam, with the same
pointing. The table is built once for each transmitter, and is timed apart.
"""

import itertools
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import hcipy
import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import pdist
from scipy.special import j0, j1

import simcore
from benchmarks.harness import Row, best_times, one_core
from simcore.campaign.capture_table import capture_table
from simcore.physics.aperiodic import aperiodic_layout
from simcore.physics.diffraction import Pattern
from simcore.physics.element import Element
from simcore.physics.layouts import hex_layout

ELEMENTS, ELEMENT = 500, 0.02
ANGLES = np.linspace(1.0, 1.22 / ELEMENT, 200)
CASES = {"NRHO": "nrho_shackleton", "100 km orbit": "llo_100km"}
WAVES = {"beam": "wave-optics", "array": {"layout": "dense-hex", "element_m": 0.1}}


def _reference(centres: np.ndarray) -> np.ndarray:
    angle, distance = np.linspace(1e-9, ANGLES[-1], 801), 2 * np.pi * pdist(centres)
    factor = 1 + 2 / ELEMENTS * np.array([j0(each * distance).sum() for each in angle])
    rings = 2 * j1(np.pi * ELEMENT * angle) ** 2 / angle * factor
    return CubicSpline(angle, cumulative_simpson(rings, x=angle, initial=0))(ANGLES)


def _ours(centres: np.ndarray) -> np.ndarray:
    return Pattern(centres, Element(ELEMENT)).encircled(ANGLES)


def _pupil(centres: np.ndarray, pixels: int, oversampling: int) -> hcipy.Field:
    places = hcipy.CartesianGrid(hcipy.UnstructuredCoords(centres.T))
    aperture = hcipy.make_segmented_aperture(hcipy.make_circular_aperture(ELEMENT), places)
    return hcipy.evaluate_supersampled(aperture, hcipy.make_pupil_grid(pixels), oversampling)


def _curve(pupil: hcipy.Field, per_width: int) -> np.ndarray:
    focal = hcipy.make_focal_grid(per_width, ANGLES[-1] + 1)
    power = hcipy.FraunhoferPropagator(pupil.grid, focal)(hcipy.Wavefront(pupil)).power
    fine = 8 * per_width
    rings = np.bincount((fine * np.hypot(focal.x, focal.y)).astype(int), power)
    # Grey pixels at the rims hold less power than the discs do, so divide by the lit area.
    inside = rings.cumsum() / (pupil * pupil.grid.weights).sum()
    return np.interp(ANGLES, np.arange(1, len(rings) + 1) / fine, inside)


def _encircled_energy() -> Iterator[Row]:
    centres = aperiodic_layout(ELEMENTS, ELEMENT, ELEMENT, seed=0, rounds=0)
    reference = _reference(centres)

    def error(curve: np.ndarray) -> float:
        return np.abs(curve / reference - 1).max()

    # Without supersampling the rims are jagged; with it, fewer pixels may do but cost more each.
    ladder = sorted(
        itertools.product((256, 384, 512, 768, 1024), (1, 2)), key=lambda rung: rung[::-1]
    )
    for pixels, oversampling in ladder:
        pupil = _pupil(centres, pixels, oversampling)
        enough = (q for q in (2, 3, 4, 6) if error(_curve(pupil, q)) < 0.01)
        if per_width := next(enough, None):
            break
    our_error, peer_error = error(_ours(centres)), error(_curve(pupil, per_width))
    assert our_error < peer_error < 0.01
    with one_core():
        ours_s, whole_s, propagation_s = best_times(
            lambda: _ours(centres),
            lambda: _curve(_pupil(centres, pixels, oversampling), per_width),
            lambda: _curve(pupil, per_width),
            rounds=7,
        )
    ours = f"{1e3 * ours_s:.1f} ms, error {our_error:.0e}"
    peer = f"HCIPy, {pixels} pixels: {1e3 * whole_s:.0f} ms, error {peer_error:.0e}"
    yield Row("Encircled energy, 500 elements", ours, peer, whole_s / ours_s, at_least=10.0)
    peer = f"HCIPy, given its pupil: {1e3 * propagation_s:.0f} ms"
    yield Row("The same, the peer's pupil ready", ours, peer, propagation_s / ours_s)


def _campaigns(folder: Path) -> Iterator[Row]:
    year = {"campaign.compare_smooth": False, "campaign.duration_days": 365.0}
    for label, name in CASES.items():
        gaussian = simcore.load_scenario(name, year)
        waves = simcore.load_scenario(gaussian, {f"transmitter.{k}": v for k, v in WAVES.items()})
        run = partial(simcore.run, output=folder / "run.h5", threads=1, force=True)
        with one_core(), warnings.catch_warnings():
            warnings.simplefilter("ignore", simcore.SimcoreWarning)
            waves_s, gaussian_s = best_times(partial(run, waves), partial(run, gaussian), rounds=6)
        beside = f"Gaussian: {gaussian_s:.2f} s"
        ratio = waves_s / gaussian_s
        yield Row(f"Wave-optics year, {label}", f"{waves_s:.2f} s", beside, ratio, at_most=1.5)
    with one_core():
        pattern = partial(Pattern, hex_layout(9, 1 / 19), Element(1 / 19))
        (table_s,) = best_times(lambda: capture_table(pattern(), 0.56e-6, 0.0, 0.005), rounds=3)
    yield Row("Building the table, once", f"{table_s:.2f} s", beside, table_s / gaussian_s)


def measure() -> Iterator[Row]:
    yield from _encircled_energy()
    with tempfile.TemporaryDirectory() as folder:
        yield from _campaigns(Path(folder))
