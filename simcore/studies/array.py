"""One transmitter's diffraction pattern, beside the paper's fit and the other architectures."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simcore.campaign.arrays import Aperture, aperture_of
from simcore.campaign.link import pick
from simcore.campaign.source import channel_cautions, hardware_facts, paper_fit
from simcore.core.errors import InputError, check_range, collect_warnings, warn
from simcore.core.types import Floats
from simcore.physics import beam
from simcore.physics.diffraction import strehl_ratio
from simcore.physics.lobes import Lobe, find_lobes
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.transmitter import Transmitter
from simcore.studies.architectures import fit_main_lobe, rivals

#: The range of the paper's link from the NRHO.
USUAL_RANGE_KM = 3000.0
RANGES_KM = (1e-3, 1e9)
_DRAWN_ELEMENTS, _MOST_DRAWS = 1_000_000, 2000
_COMPARED = (
    *("layout", "elements", "aperture_m", "fill_factor", "main_lobe_fraction"),
    *("peak_sidelobe_db", "grating_lobes", "capture", "paper_capture"),
    *("array_mass_low_kg", "array_mass_high_kg"),
)


@dataclass(frozen=True)
class ArrayAnalysis:
    """`summary` is what `simcore array --json` prints. Patterns are means over the errors."""

    summary: dict[str, Any]
    _aperture: Aperture = field(repr=False)
    _rivals: dict[str, Aperture] = field(repr=False)

    @property
    def centres_m(self) -> Floats:
        """A row of x and y for each element."""
        return self._aperture.centres_m.copy()

    def encircled_energy(self, angle_urad: ArrayLike) -> Floats:
        """The share of the transmitted power within each angle of the axis."""
        widths = np.abs(self._widths(angle_urad))
        return self._aperture.pattern.encircled(widths).reshape(np.shape(angle_urad))

    def intensity_per_sr(self, x_urad: ArrayLike, y_urad: ArrayLike) -> Floats:
        """The share of the transmitted power per steradian, with a row for each `y_urad`."""
        pattern, width_rad = self._aperture.pattern, self._aperture.width_rad
        return pattern.intensity(self._widths(x_urad), self._widths(y_urad)) / width_rad**2

    def _widths(self, angle_urad: ArrayLike) -> Floats:
        angles = np.ravel(np.asarray(angle_urad, dtype=float))
        if angles.size == 0 or not (np.abs(angles) <= 1e6).all():
            raise InputError("give at least one angle, and none beyond 1e6 µrad")
        return np.asarray(1e-6 * angles / self._aperture.width_rad)


def analyze_array(
    scenario: ScenarioLike,
    *,
    range_km: float = USUAL_RANGE_KM,
    spacecraft: str | None = None,
    site: str | None = None,
    compare: bool = True,
) -> ArrayAnalysis:
    """The pattern of a spacecraft's array, or of its filled aperture if it has none.

    Capture is that of the site's receiver at `range_km`, with perfect pointing. `compare` adds the
    four architectures with the same emitting area, and the paper's η_main(F) fitted to diffraction.
    """
    check_range("--range-km", range_km, *RANGES_KM)
    scenario = load_scenario(scenario)
    craft = scenario.spacecraft[
        pick([c.name for c in scenario.spacecraft], spacecraft, "spacecraft")
    ]
    area_m2 = scenario.sites[pick([s.name for s in scenario.sites], site, "site")].receiver.area_m2
    table, receiver_rad = craft.transmitter, math.sqrt(area_m2 / math.pi) / (1e3 * range_km)
    with collect_warnings() as warnings:
        if table.array is None:
            warn("the scenario has no [transmitter.array]; showing one filled disc of aperture_m")
        aperture = aperture_of(table)
        for caution in channel_cautions(table, aperture):
            warn(caution)
    summary = {"range_km": range_km, "receiver_area_m2": area_m2}
    summary |= _figures(table, receiver_rad) | _strehl_spread(table, aperture)
    others = rivals(table) if compare else {}
    compared: dict[str, Any] = {}
    if compare:
        rows = [_figures(other, receiver_rad) for other in others.values()]
        compared["architectures"] = [{key: row[key] for key in _COMPARED} for row in rows]
        compared["main_lobe_fit"] = fit_main_lobe().figures()
    apertures = {layout: aperture_of(other) for layout, other in others.items()}
    return ArrayAnalysis(summary | compared | {"warnings": warnings}, aperture, apertures)


def _figures(table: Transmitter, receiver_rad: float) -> dict[str, Any]:
    aperture = aperture_of(table)
    pattern, width_urad = aperture.pattern, 1e6 * aperture.width_rad
    lobes = find_lobes(pattern)
    paper_lobe, paper_m2 = paper_fit(table, aperture.fill, aperture.diameter_m)
    paper_rad = beam.divergence_rad(1e-9 * table.wavelength_nm, aperture.diameter_m, paper_m2)
    paper_fill = beam.disc_fill(beam.gaussian_peak_per_m2(paper_rad**2), receiver_rad**2)

    def described(name: str, lobe: Lobe | None) -> dict[str, float | None]:
        return {
            f"{name}_db": 10.0 * math.log10(lobe.level) if lobe else None,
            f"{name}_angle_urad": lobe.angle * width_urad if lobe else None,
        }

    figures = {
        "layout": table.array.layout if table.array else "filled disc",
        "aperture_m": aperture.diameter_m,
        "element_m": aperture.element_m,
        "fill_factor": aperture.fill,
        "failed_elements": int((~aperture.working).sum()),
        "emitted_fraction": aperture.emitted_fraction,
        "divergence_urad": pattern.core[0] * width_urad,
        "main_lobe_radius_urad": pattern.core[1] * width_urad,
        "main_lobe_fraction": pattern.main_lobe,
        "capture": float(pattern.encircled(np.array([receiver_rad / aperture.width_rad]))[0]),
        "paper_m2": paper_m2,
        "paper_main_lobe_fraction": paper_lobe,
        "paper_capture": paper_lobe * beam.gaussian_capture(paper_fill),
        **described("peak_sidelobe", lobes.highest),
        "grating_lobes": lobes.gratings,
        **described("peak_grating_lobe", lobes.highest_grating),
        "lobes_searched_urad": lobes.searched * width_urad,
    }
    if table.array is None:
        return figures | {"elements": 1}
    limit_w = table.array.channel_limit_w
    channels = {"channel_limit_w": limit_w, "fewest_channels": math.ceil(table.power_w / limit_w)}
    return figures | hardware_facts(table, aperture) | channels


def _strehl_spread(table: Transmitter, aperture: Aperture) -> dict[str, float]:
    draws = min(_DRAWN_ELEMENTS // len(aperture.centres_m), _MOST_DRAWS)
    random = np.random.default_rng(table.array.seed if table.array else 0)
    drawn = aperture.working.mean() ** 2 * aperture.pattern.drawn_strehl(draws, random)
    return {
        "strehl": aperture.strehl,
        "strehl_5th_percentile": float(np.percentile(drawn, 5.0)),
        "paper_strehl": float(strehl_ratio(table.errors.piston_rad)),
    }
