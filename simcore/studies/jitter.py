"""One spacecraft's pointing: its budget, its loops, and what jitter does to capture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from simcore.campaign.link import pick
from simcore.campaign.source import build_source
from simcore.campaign.spectra import Spectra
from simcore.campaign.transmitter import double_counting
from simcore.core.errors import InputError, check_range, collect_warnings, warn
from simcore.core.types import Floats
from simcore.physics.constants import HOUR_S
from simcore.physics.jitter import MARGIN, frequency_nodes
from simcore.physics.pointing import point_ahead_rad
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.pointing import SOURCES, Pointing, Psd
from simcore.studies.aim import Catch, Sight, sight_from
from simcore.studies.array import RANGES_KM, USUAL_RANGE_KM
from simcore.studies.realisation import Realisation, fade_figures, realise, sample_count

Figures = dict[str, Any]


@dataclass(frozen=True)
class JitterAnalysis:
    """`summary` is what `simcore jitter --json` prints."""

    summary: Figures
    frequency_hz: Floats = field(repr=False)
    #: One-sided closed-loop spectra per axis, by source.
    psd_urad2_hz: dict[str, Floats] = field(repr=False)
    #: None unless a window was asked for.
    realisation: Realisation | None = field(repr=False)
    _spectra: Spectra = field(repr=False)


def analyze_jitter(
    scenario: ScenarioLike,
    *,
    range_km: float | None = None,
    start: str | None = None,
    capture_targets: Sequence[float] = (0.90, 0.98, 0.99),
    window_s: float | None = None,
    rate_hz: float = 4000.0,
    fade_db: float = 3.0,
    seed: int | None = None,
    spacecraft: str | None = None,
    site: str | None = None,
) -> JitterAnalysis:
    """The jitter budget, the loops' margins, the sensitivity cases and the jitter allowed.

    The link stands still at `range_km` (3000 by default), halfway between two momentum dumps, or is
    the campaign's own at the date `start`. `window_s` adds a realisation at `rate_hz`, drawn from
    `seed` (by default the campaign's), in which a fade is a loss of over `fade_db`.
    """
    _check_options(range_km, start, capture_targets, fade_db, seed)
    count = 0 if window_s is None else sample_count(window_s, rate_hz)
    scenario = load_scenario(scenario)
    row = pick([craft.name for craft in scenario.spacecraft], spacecraft, "spacecraft")
    column = pick([each.name for each in scenario.sites], site, "site")
    transmitter = scenario.spacecraft[row].transmitter
    with collect_warnings() as warnings:
        pointing, psd = _with_spectra(scenario.spacecraft[row].pointing)
        spectra, source = Spectra(psd), build_source(transmitter)
        for caution in (*spectra.cautions(), *double_counting(pointing), *source.cautions):
            warn(caution)
        if transmitter.beam == "top-hat":
            warn("a top-hat beam ignores jitter; showing the Gaussian beam of the same divergence")
        halfway_s = 0.5 * HOUR_S * (psd.dump_interval_h or 0.0)
        sight = Sight(halfway_s, np.array([1e3 * (range_km or USUAL_RANGE_KM)]), np.zeros(1))
        if start is not None:
            sight = sight_from(scenario, row, column, start, count / rate_hz)
        rpm = spectra.rpm_at(sight.start_s)
        others = {name: float(each[0]) for name, each in sight.budget_rad2(pointing).items()}
        summary = _budget(spectra, rpm, others)
        catch_within = partial(Catch, source, scenario.sites[column].receiver.area_m2)
        bias_rad = float(sight.bias_rad(pointing)[0])
        catch = catch_within(bias_rad)
        summary |= _link(catch, sight, 1e-6 * summary["jitter_urad"], bias_rad, capture_targets)
        series = None
        if count:
            seed = scenario.campaign.seed if seed is None else seed
            series, figures = realise(spectra, pointing, sight, catch_within, count, rate_hz, seed)
            summary["realisation"] = figures | fade_figures(series, fade_db)
    frequency_hz = frequency_nodes(spectra.edges_hz(rpm))[0]
    densities = {s: 1e12 * spectra.closed_loop(s, frequency_hz, rpm) for s in spectra.sources}
    return JitterAnalysis(
        summary | {"warnings": warnings}, frequency_hz, densities, series, spectra
    )


def _check_options(
    range_km: float | None,
    start: str | None,
    targets: Sequence[float],
    fade_db: float,
    seed: int | None,
) -> None:
    if range_km is not None and start is not None:
        raise InputError("--start takes the range from the orbit; give it or --range-km, not both")
    if range_km is not None:
        check_range("--range-km", range_km, *RANGES_KM)
    for target in targets:
        if not 0.0 < target < 1.0:
            raise InputError(f"--capture is {target:g}; give a fraction between 0 and 1, as in 0.9")
    check_range("--fade-db", fade_db, 0.001, 50.0)
    if seed is not None and seed < 0:
        raise InputError(f"--seed is {seed}; make it at least 0")


def _with_spectra(pointing: Pointing) -> tuple[Pointing, Psd]:
    """A constant jitter has no spectrum, so it borrows the paper's."""
    if pointing.psd:
        return pointing, pointing.psd
    sizes = {key: getattr(Psd(), key) for key in (f"{s}_urad" for s in (*SOURCES, "quasi_static"))}
    scale = pointing.jitter_urad / math.hypot(*sizes.values()) or 1.0
    scaled = ", scaled to pointing.jitter_urad" if pointing.jitter_urad else ""
    warn(f"the scenario has no [pointing.psd]; showing the paper's spectra and loops{scaled}")
    psd = Psd(**{key: scale * size for key, size in sizes.items()})
    return pointing.model_copy(update={"jitter_urad": 0.0}), psd


def sensitivity_cases(psd: Psd) -> dict[str, Psd]:
    """The paper's three changes, each made alone."""
    inner, outer = psd.inner_loop, psd.outer_loop
    later = outer.model_copy(update={"latency_ms": outer.latency_ms + 10.0})
    changes: dict[str, dict[str, Any]] = {
        "nominal": {},
        "+50 % wheel-line amplitudes": {"wheel_line_scale": 1.5 * psd.wheel_line_scale},
        "+10 ms outer-loop latency": {"outer_loop": later},
        "-3 dB loop gain": {
            "inner_loop": inner.model_copy(update={"gain_db": inner.gain_db - 3.0}),
            "outer_loop": outer.model_copy(update={"gain_db": outer.gain_db - 3.0}),
        },
    }
    return {name: psd.model_copy(update=change) for name, change in changes.items()}


def _urad(variance_rad2: float) -> float:
    return 1e6 * math.sqrt(variance_rad2)


def _budget(spectra: Spectra, rpm: float, others_rad2: dict[str, float]) -> Figures:
    rest_rad2, cycle_rad2 = sum(others_rad2.values()), spectra.cycle()[1]
    budget_rad2 = spectra.budget_rad2(rpm) | {k: each for k, each in others_rad2.items() if each}
    total_urad = _urad(sum(budget_rad2.values()))
    figures: Figures = {
        "jitter_urad": total_urad,
        "jitter_with_margin_urad": (1.0 + MARGIN) * total_urad,
        "wheel_speed_rpm": rpm,
        "least_between_dumps_urad": _urad(cycle_rad2.min() + rest_rad2),
        "most_between_dumps_urad": _urad(cycle_rad2.max() + rest_rad2),
        "budget_urad": {name: _urad(each) for name, each in budget_rad2.items()},
        "loops": {name: margins._asdict() for name, margins in spectra.margins.items()},
        "sensitivity": [],
    }
    # A spectrum measured behind the loops does not answer to a change in them.
    for name, psd in ({} if spectra.table.path else sensitivity_cases(spectra.table)).items():
        case = Spectra(psd)
        margins = case.margins.values()
        stable = all(each.stable for each in margins)
        phases = [each.phase_margin_deg for each in margins if each.phase_margin_deg is not None]
        gains = [each.gain_margin_db for each in margins if each.gain_margin_db is not None]
        variance_rad2 = sum(case.budget_rad2(rpm).values()) + rest_rad2
        figures["sensitivity"].append(
            {
                "case": name,
                "jitter_urad": _urad(variance_rad2) if stable else None,
                "stable": stable,
                "phase_margin_deg": min(phases, default=None),
                "gain_margin_db": min(gains, default=None),
            }
        )
    return figures


def _link(
    catch: Catch, sight: Sight, jitter_rad: float, bias_rad: float, targets: Sequence[float]
) -> Figures:
    range_m = float(sight.range_m[0])
    steady = float(catch(range_m, 0.0, bias_rad)[0])

    def allowed_urad(target: float) -> float | None:
        allowed_rad = catch.jitter_allowed_rad(range_m, bias_rad, target)
        return None if allowed_rad is None else 1e6 * allowed_rad

    return {
        "range_km": 1e-3 * range_m,
        "point_ahead_urad": 1e6 * float(point_ahead_rad(sight.cross_speed_m_s[0])),
        "bias_urad": 1e6 * bias_rad,
        "capture": float(catch(range_m, jitter_rad, bias_rad)[0]),
        "capture_without_jitter": steady,
        "jitter_that_costs_a_tenth_urad": allowed_urad(0.9 * steady),
        "jitter_allowed": [
            {"capture": float(target), "jitter_urad": allowed_urad(target)} for target in targets
        ],
    }
