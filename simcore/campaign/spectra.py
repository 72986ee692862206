"""From `[pointing.psd]` to the spectra of the line of sight, before and behind the loops."""

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from simcore.campaign.memo import memoised
from simcore.core.errors import InputError
from simcore.core.tables import read_table
from simcore.core.types import Floats, Real
from simcore.physics import jitter
from simcore.physics.constants import HOUR_S
from simcore.physics.loops import WANTED_GAIN_MARGIN_DB, WANTED_PHASE_MARGIN_DEG, Loop
from simcore.scenario.pointing import SOURCES, InnerLoop, OuterLoop, Psd

_UNITS_RAD2 = {"psd_urad2_hz": 1e-12, "psd_rad2_hz": 1.0}
_FREQUENCIES_HZ = (1e-9, 1e6)
_MOST_RMS_RAD = 0.1
_SPEEDS = 33
_SHAPES: dict[str, Callable[[Floats], Real]] = {
    "wheels": jitter.wheel_broadband,
    "structure": jitter.structure,
    "rigid_body": jitter.rigid_body,
    "sensor": jitter.sensor,
    "knowledge": jitter.knowledge,
}


@memoised(16)
def read_psd(path: Path) -> tuple[Floats, Floats]:
    """Frequencies, and the PSD in rad²/Hz. It is a straight line between rows and zero outside."""
    table = read_table(path, ["frequency_hz", tuple(_UNITS_RAD2)])
    column = next(name for name in _UNITS_RAD2 if name in table)
    frequency_hz, density = table.numbers("frequency_hz"), table.numbers(column)
    low_hz, high_hz = _FREQUENCIES_HZ
    faults = (
        (density < 0.0, f"{column} is negative; give a power density, not decibels"),
        (
            (frequency_hz != 0.0) & ((frequency_hz < low_hz) | (frequency_hz > high_hz)),
            f"frequency_hz is not 0 or from {low_hz:g} to {high_hz:g}; give a one-sided PSD in Hz",
        ),
        (
            np.diff(frequency_hz, prepend=-1.0) <= 0.0,
            "frequency_hz does not rise; sort the rows by frequency and remove repeats",
        ),
    )
    for wrong, problem in faults:
        if wrong.any():
            raise table.error(int(wrong.argmax()), problem)
    if len(density) < 2:
        raise InputError(f"{path} has one row, which spans no band; give at least two")
    density = np.minimum(density * _UNITS_RAD2[column], 1e100)
    if np.trapezoid(density, frequency_hz) > _MOST_RMS_RAD**2:
        raise InputError(
            f"{path} integrates to over {_MOST_RMS_RAD:g} rad RMS; check the unit of {column}"
        )
    return frequency_hz, density


def _loop(table: InnerLoop | OuterLoop, high_poles: int) -> Loop:
    corners_hz = (table.low_corner_hz, *[table.high_corner_hz] * high_poles)
    loop = Loop.crossing_at(table.crossover_hz, corners_hz, 1e-3 * table.latency_ms)
    return loop._replace(gain=loop.gain * 10.0 ** (table.gain_db / 20.0))


class Spectra:
    """The sources of one `[pointing.psd]` table, in rad²/Hz per axis."""

    def __init__(self, table: Psd) -> None:
        self.table = table
        self.loops = {
            "inner_loop": _loop(table.inner_loop, 1),
            "outer_loop": _loop(table.outer_loop, 2),
        }
        self.margins = {name: loop.margins() for name, loop in self.loops.items()}
        paths = {source: getattr(table, f"{source}_path") for source in SOURCES}
        paths = {"measured": table.path} if table.path else paths
        self.sources = tuple(paths)
        self._measured = {source: read_psd(path) for source, path in paths.items() if path}

    def cautions(self) -> tuple[str, ...]:
        """A warning for each loop with thin margins; an unstable loop is an error."""
        found = []
        for name, margins in self.margins.items():
            phase_deg, gain_db = margins.phase_margin_deg, margins.gain_margin_db
            fix = "lower its crossover_hz, gain_db or latency_ms"
            if not margins.stable:
                raise InputError(
                    f"pointing.psd.{name} is unstable (phase margin {phase_deg:.1f}°); {fix}"
                )
            thin = []
            if gain_db is not None and gain_db < WANTED_GAIN_MARGIN_DB:
                thin.append(f"gain margin of {gain_db:.2f} dB (under {WANTED_GAIN_MARGIN_DB:g} dB)")
            if phase_deg is not None and phase_deg < WANTED_PHASE_MARGIN_DEG:
                thin.append(
                    f"phase margin of {phase_deg:.1f}° (under {WANTED_PHASE_MARGIN_DEG:g}°)"
                )
            if thin:
                found.append(f"pointing.psd.{name} has a {' and a '.join(thin)}; {fix}")
        return tuple(found)

    def rpm_at(self, time_s: float) -> float:
        """The wheels' speed at a time since the campaign's start."""
        table = self.table
        if table.dump_rpm is None or table.dump_interval_h is None:
            return table.wheel_rpm
        done = time_s / (table.dump_interval_h * HOUR_S) % 1.0
        return table.wheel_rpm + done * (table.dump_rpm - table.wheel_rpm)

    def lines_hz(self, rpm: float) -> list[float]:
        """The frequencies of the wheel lines."""
        return [harmonic * rpm / 60.0 for harmonic in self.table.wheel_harmonics]

    def edges_hz(self, rpm: float) -> Floats:
        """Frequencies between which every closed-loop spectrum is smooth."""
        breaks = [line * np.array([0.9, 1.1]) for line in self.lines_hz(rpm)]
        for source, (frequency_hz, _) in self._measured.items():
            breaks.append(frequency_hz * (rpm / self.table.wheel_rpm if source == "wheels" else 1))
        peaks = [margins.crossover_hz for margins in self.margins.values() if margins.crossover_hz]
        return jitter.frequency_edges(breaks, peaks)

    def shaping(self, source: str, frequency_hz: Floats) -> Real:
        """The share of a source's PSD that reaches the line of sight."""
        if source in ("knowledge", "measured"):
            return 1.0
        loop = self.loops["outer_loop" if source == "rigid_body" else "inner_loop"]
        if (source == "sensor") == (self.table.shaping == "physical"):
            return loop.complementary_squared(frequency_hz)
        return loop.sensitivity_squared(frequency_hz)

    def open_loop(self, source: str, frequency_hz: Floats, rpm: float) -> Real:
        """A source's PSD before its loop."""
        table = self.table
        if source in self._measured:
            stretch = rpm / table.wheel_rpm if source == "wheels" else 1.0
            density = np.interp(frequency_hz / stretch, *self._measured[source], 0.0, 0.0) / stretch
            return density * (self._line_power(stretch) if source == "wheels" else 1.0)
        unit = _unit_variances(table.shaping)
        variance_rad2 = (1e-6 * getattr(table, f"{source}_urad")) ** 2
        shape = _SHAPES[source](frequency_hz) / unit[source]
        if source != "wheels":
            return variance_rad2 * shape
        lines = jitter.wheel_lines(frequency_hz, self.lines_hz(rpm)) / unit["lines"]
        lines *= table.wheel_line_share * self._line_power(rpm / _NOMINAL.wheel_rpm)
        return variance_rad2 * ((1.0 - table.wheel_line_share) * shape + lines)

    def _line_power(self, speed_ratio: float) -> float:
        table = self.table
        return float(table.wheel_line_scale * speed_ratio**table.wheel_speed_exponent) ** 2

    def closed_loop(self, source: str, frequency_hz: Floats, rpm: float) -> Real:
        """A source's PSD on the line of sight."""
        return self.open_loop(source, frequency_hz, rpm) * self.shaping(source, frequency_hz)

    def budget_rad2(self, rpm: float) -> dict[str, float]:
        """The variance of each source, and the quasi-static term."""
        frequency_hz, weights = jitter.frequency_nodes(self.edges_hz(rpm))
        budget = {
            source: float(weights @ self.closed_loop(source, frequency_hz, rpm))
            for source in self.sources
        }
        return budget | {"quasi_static": (1e-6 * self.table.quasi_static_urad) ** 2}

    def cycle(self) -> tuple[Floats, Floats]:
        """Times from one momentum dump to the next, and the total variance at each."""
        table = self.table
        if table.dump_rpm is None or table.dump_interval_h is None:
            return np.zeros(1), np.array([sum(self.budget_rad2(table.wheel_rpm).values())])

        def variances(done: Floats) -> Floats:
            speeds = np.interp(done, (0.0, 1.0), (table.wheel_rpm, table.dump_rpm or 0.0))
            return np.array([sum(self.budget_rad2(rpm).values()) for rpm in speeds])

        done = np.linspace(0.0, 1.0, _SPEEDS)
        values = variances(done)
        # A line that crosses a lightly damped loop's peak needs closer speeds there.
        for _ in range(6):
            width, slope = np.diff(done), np.diff(values) / np.diff(done)
            bend = np.abs(np.diff(slope, prepend=slope[0], append=slope[-1]))
            coarse = np.maximum(bend[:-1], bend[1:]) * width / 8.0 > 1e-3 * values[1:]
            if not coarse.any():
                break
            at, middles = np.flatnonzero(coarse) + 1, (done[:-1] + 0.5 * width)[coarse]
            done, values = np.insert(done, at, middles), np.insert(values, at, variances(middles))
        return done * table.dump_interval_h * HOUR_S, values


_NOMINAL = Psd()


@functools.cache
def _unit_variances(shaping: str) -> dict[str, float]:
    """What each shape leaves behind the default loops, which calibrates its amplitude."""
    nominal, rpm = Spectra(_NOMINAL.model_copy(update={"shaping": shaping})), _NOMINAL.wheel_rpm
    frequency_hz, weights = jitter.frequency_nodes(nominal.edges_hz(rpm))
    shaped = {
        source: shape(frequency_hz) * nominal.shaping(source, frequency_hz)
        for source, shape in _SHAPES.items()
    }
    lines = jitter.wheel_lines(frequency_hz, nominal.lines_hz(rpm))
    shaped["lines"] = lines * nominal.shaping("wheels", frequency_hz)
    return {source: float(weights @ density) for source, density in shaped.items()}


@memoised(256)
def platform_jitter(table: Psd) -> tuple[Floats, Floats, tuple[str, ...]]:
    """One cycle of the jitter's variance, as times and values, and the warnings on the loops."""
    spectra = Spectra(table)
    cautions = spectra.cautions()
    return *spectra.cycle(), cautions
