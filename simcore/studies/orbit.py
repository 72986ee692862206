"""One spacecraft's orbit on its own: its figures, and an SPK or OEM of it."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simcore.campaign.link import pick
from simcore.campaign.orbits import build_trajectory
from simcore.core.errors import InputError, blaming, check_range, collect_warnings, warn
from simcore.core.files import atomic_output
from simcore.core.types import PathLike
from simcore.core.version import __version__
from simcore.orbits import spice, spk
from simcore.orbits.hermite import Arc
from simcore.orbits.oem import write_oem
from simcore.orbits.tabulate import tabulate
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import MOON_RADIUS_KM
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.scenario.outputs import check_output_of

MAX_EXPORTED_STATES = 50_000_000
_FORMATS = {".bsp": "spk", ".spk": "spk", ".oem": "oem"}
_CHECKS_PER_STEP = 9


@dataclass(frozen=True)
class FlownOrbit:
    """A trajectory up to the campaign's end, or to its impact."""

    name: str
    trajectory: Trajectory
    start_et: float
    end_et: float


@contextmanager
def flown_orbit(scenario: Scenario, spacecraft: str | None) -> Iterator[FlownOrbit]:
    """One spacecraft's orbit, with the campaign's kernels loaded for the block."""
    names = [craft.name for craft in scenario.spacecraft]
    craft, campaign = scenario.spacecraft[pick(names, spacecraft, "spacecraft")], scenario.campaign
    with spice.kernels(campaign.kernels):
        start_et = spice.utc_to_et(campaign.start)
        end_et = start_et + campaign.duration_s
        spice.check_coverage(start_et, end_et)
        with blaming(f"spacecraft.{craft.name}.orbit"):
            trajectory = build_trajectory(craft.orbit, start_et, end_et)
        if trajectory.impact_et < end_et:
            end_et = max(trajectory.impact_et, start_et + 1e-3)
            warn(f"{craft.name} hits the Moon at {spice.et_to_utc(end_et)}; its orbit ends there")
        yield FlownOrbit(craft.name, trajectory, start_et, end_et)


def export_orbit(
    scenario: ScenarioLike,
    output: PathLike | None = None,
    *,
    spacecraft: str | None = None,
    step_s: float | None = None,
    naif_id: int = spk.DEFAULT_NAIF_ID,
    force: bool = False,
) -> dict[str, Any]:
    """Write a spacecraft's orbit as an SPK (`.bsp`) or a CCSDS OEM (`.oem`); return its figures.

    With no `output`, nothing is written. States are spaced so as to interpolate within a
    centimetre, or else every `step_s`. `naif_id` numbers the spacecraft in an SPK.
    """
    scenario = load_scenario(scenario)
    _check_options(scenario, step_s, naif_id)
    target = None if output is None else _check_target(scenario, output, force)
    with collect_warnings() as warnings, flown_orbit(scenario, spacecraft) as orbit:
        tally = _Tally(orbit.trajectory)
        arcs = map(tally.add, tabulate(orbit.trajectory, orbit.start_et, orbit.end_et, step_s))
        if target:
            with atomic_output(target, force) as scratch:
                _write(scratch, _ascii(orbit.name), arcs, naif_id)
        else:
            for _ in arcs:
                pass
        figures = {
            "spacecraft": orbit.name,
            "start_utc": spice.et_to_utc(orbit.start_et),
            "end_utc": spice.et_to_utc(orbit.end_et),
            "lowest_altitude_km": tally.lowest_km - MOON_RADIUS_KM,
            "highest_altitude_km": tally.highest_km - MOON_RADIUS_KM,
            **orbit.trajectory.facts(),
        }
        if orbit.trajectory.impact_et <= orbit.end_et:
            figures["impact_utc"] = figures["end_utc"]
        if target:
            figures |= {"segments": tally.segments, "states": tally.states}
            figures["interpolation_error_m"] = error_m = 1e3 * tally.error_km
            if step_s and error_m > 1.0:
                warn(f"{target} interpolates to only {error_m:,.0f} m; shorten --step-s or omit it")
        return figures | {"warnings": warnings}


@dataclass
class _Tally:
    """Counts the arcs as they pass, and measures the orbit and the error of writing it."""

    trajectory: Trajectory
    error_km: float = 0.0
    segments: int = 0
    states: int = 0
    lowest_km: float = np.inf
    highest_km: float = 0.0

    def add(self, arc: Arc) -> Arc:
        et = np.linspace(arc.et[:-1], arc.et[1:], _CHECKS_PER_STEP, axis=1).ravel()
        et = et.clip(max=np.nextafter(arc.et[-1], -np.inf))
        positions_km = self.trajectory.positions_km(et)
        errors_km = np.linalg.norm(arc.at(et, 3) - positions_km, axis=1)
        radii_km = np.linalg.norm(positions_km, axis=1)
        self.error_km = max(self.error_km, float(errors_km.max()))
        self.lowest_km = min(self.lowest_km, float(radii_km.min()))
        self.highest_km = max(self.highest_km, float(radii_km.max()))
        self.segments, self.states = self.segments + 1, self.states + len(arc.et)
        return arc


def _check_options(scenario: Scenario, step_s: float | None, naif_id: int) -> None:
    if step_s is not None:
        check_range("--step-s", step_s, 0.01, 86_400.0)
    if step_s and scenario.campaign.duration_s / step_s > MAX_EXPORTED_STATES:
        raise InputError(
            f"--step-s {step_s:g} gives over {MAX_EXPORTED_STATES:,} states; raise it or omit it"
        )
    if not -(2**31) < naif_id < 0:
        raise InputError(f"--naif-id is {naif_id}; a spacecraft's is negative, such as -999")


def _check_target(scenario: Scenario, output: PathLike, force: bool) -> Path:
    if Path(output).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot tell the format of {output}; end its name in .bsp or .oem")
    return check_output_of(scenario, output, force)


def _write(path: Path, name: str, arcs: Iterator[Arc], naif_id: int) -> None:
    if _FORMATS[path.suffix.lower()] == "oem":
        write_oem(path, name, arcs)
        return
    with spk.spk_writer(path) as handle:
        spk.add_arcs(handle, arcs, naif_id)
        spk.add_comments(handle, [f"{name} is body {naif_id}. Written by simcore {__version__}."])


def _ascii(name: str) -> str:
    """Both formats allow only printable ASCII."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", "_", plain).strip()[:200] or "_"
