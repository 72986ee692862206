"""The paper's jitter budget, loops and capture against jitter."""

import math
from collections.abc import Iterator

from simcore.campaign.source import build_source
from simcore.campaign.spectra import Spectra
from simcore.physics.constants import MOON_GM_KM3_S2, MOON_RADIUS_KM
from simcore.physics.jitter import MARGIN
from simcore.physics.loops import Loop
from simcore.physics.pointing import point_ahead_rad
from simcore.scenario.pointing import Psd
from simcore.scenario.transmitter import Transmitter
from simcore.studies.aim import Catch
from simcore.studies.jitter import sensitivity_cases
from simcore.studies.validation.rows import Row, Table

_CORNERS = (
    "The paper gives no corner frequencies. These loops are integrators around their crossovers, "
    "with the corners in [the pointing model](models/pointing.md)."
)


def tables() -> Iterator[Table]:
    yield _jitter_allowed()
    yield _budget()
    yield _loops()
    yield _sensitivity()
    yield _point_ahead()


def _total_urad(psd: Psd) -> float:
    return 1e6 * math.sqrt(sum(Spectra(psd).budget_rad2(psd.wheel_rpm).values()))


def _jitter_allowed() -> Table:
    source = build_source(Transmitter(power_w=1.0, aperture_m=0.5, m2=1.3))
    catch = Catch(source, 1.0, 0.0)
    rows = [
        Row("divergence, µrad", "1.76", 1e6 * source.divergence_rad),
        Row("spot radius, m", "0.35", 2e5 * source.divergence_rad),
    ]
    rounded = "The paper rounds the spot radius to 0.35 m before it subtracts."
    for target, printed, expected, reason in (
        (0.90, "1.0", 0.976, ""),
        (0.98, "0.50", 0.492, rounded),
        (0.99, "0.31", 0.298, rounded),
    ):
        allowed_urad = 1e6 * (catch.jitter_allowed_rad(2e5, 0.0, target) or math.nan)
        name = f"jitter allowed for {100 * target:.0f} % capture, µrad"
        rows.append(Row(name, printed, allowed_urad, reason, expected=(expected, 5e-4)))
    note = "A 0.5 m aperture with M² = 1.3, 200 km from a receiver of 1 m²."
    return Table("Capture against jitter", rows, label="text", note=note)


def _budget() -> Table:
    budget, total_urad = Spectra(Psd()).budget_rad2(Psd().wheel_rpm), _total_urad(Psd())
    printed = {"wheels": "0.050", "sensor": "0.040", "structure": "0.030", "rigid_body": "0.025"}
    printed |= {"knowledge": "0.040", "quasi_static": "0.030"}
    rows = [
        Row(f"{source.replace('_', ' ')}, µrad", value, 1e6 * math.sqrt(budget[source]))
        for source, value in printed.items()
    ]
    rows += [
        Row("root sum of squares, µrad", "0.090", total_urad),
        Row("margin, µrad", "0.023", MARGIN * total_urad),
        Row("total with margin, µrad", "0.113", (1.0 + MARGIN) * total_urad),
    ]
    note = (
        "The paper gives no amplitudes, so each is calibrated to its row; only the sums are tests."
    )
    return Table("Jitter budget", rows, label="tab:los_budget", note=note)


def _rejection_db(loop: Loop, frequency_hz: float) -> float:
    return -10.0 * math.log10(loop.sensitivity_squared(frequency_hz))


def _loops() -> Table:
    spectra, rows = Spectra(Psd()), []
    for (name, margins), band in zip(spectra.margins.items(), ("80–120", "10–15"), strict=True):
        loop = name.replace("_", " ")
        rows += [
            Row(f"{loop}: crossover, Hz", band, margins.crossover_hz or math.nan),
            Row(f"{loop}: gain margin, dB", ">6", margins.gain_margin_db or math.nan),
            Row(f"{loop}: phase margin, °", ">45", margins.phase_margin_deg or math.nan),
        ]
    inner, outer = spectra.loops.values()
    near = "Rejection is about the ratio of the crossover to the frequency, which is small here."
    above = "Above its crossover, a loop with delay amplifies."
    rows += [
        Row(
            "inner loop: rejection at 40 Hz, dB",
            ">20",
            _rejection_db(inner, 40.0),
            near,
            expected=(8.0, 0.5),
        ),
        Row(
            "inner loop: rejection at 120 Hz, dB",
            ">20",
            _rejection_db(inner, 120.0),
            above,
            expected=(-3.0, 1.0),
        ),
        Row("outer loop: rejection at 1 Hz, dB", ">20", _rejection_db(outer, 1.0)),
        Row(
            "outer loop: rejection at 2 Hz, dB",
            ">20",
            _rejection_db(outer, 2.0),
            near,
            expected=(15.5, 0.5),
        ),
    ]
    return Table("Control loops", rows, label="tab:loop_params", note=_CORNERS)


def _sensitivity() -> Table:
    printed = ("0.090", "0.098", "0.090", "0.100")
    reasons = (
        "",
        "",
        "The outer loop is then almost unstable, and rings at its crossover.",
        "Most of the jitter lies where the loops amplify or pass noise, so less gain helps.",
    )
    swapped = "The paper's own form, with S and T swapped, does not give its figure either."
    cases, as_printed = sensitivity_cases(Psd()), sensitivity_cases(Psd(shaping="paper"))
    rows = []
    for (name, psd), value, reason in zip(cases.items(), printed, reasons, strict=True):
        rows += [
            Row(f"{name}, µrad", value, _total_urad(psd), reason),
            Row(
                f"{name}, S and T as printed, µrad",
                value,
                _total_urad(as_printed[name]),
                reason and swapped,
            ),
        ]
    late = Spectra(cases["+10 ms outer-loop latency"]).margins["outer_loop"]
    rows.append(
        Row(
            "+10 ms outer-loop latency: phase margin, °",
            ">45",
            late.phase_margin_deg or math.nan,
            "At 12 Hz, 20 ms of delay takes 86° of an integrator's 90°.",
            expected=(3.6, 1.5),
        )
    )
    note = (
        f"{_CORNERS} Nor does it say how much of the wheels' variance is in their lines; half is "
        "taken, and any share from none to all would give 0.090 to 0.106 µrad in that case."
    )
    return Table("Jitter sensitivity", rows, label="tab:psd_rms", note=note)


def _point_ahead() -> Table:
    speed_m_s = 1e3 * math.sqrt(MOON_GM_KM3_S2 / (MOON_RADIUS_KM + 100.0))
    ahead_rad = point_ahead_rad(speed_m_s)
    divergence_rad = build_source(Transmitter(power_w=1.0, aperture_m=2.0, m2=1.2)).divergence_rad
    silent = "The paper leaves point-ahead out."
    rows = [
        Row("divergence of the 2 m beam, µrad", "0.41", 1e6 * divergence_rad),
        Row("point-ahead, µrad", "0.0", 1e6 * ahead_rad, silent, expected=(10.9, 0.05)),
        Row(
            "point-ahead over divergence",
            "0.0",
            ahead_rad / divergence_rad,
            silent,
            expected=(27.0, 0.5),
        ),
    ]
    return Table("Point-ahead", rows, label="text", note="2v⊥/c, overhead in a 100 km orbit.")
