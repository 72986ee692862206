"""The pointing loops: lags and a delay, closed with unit feedback (Turyshev, section IV)."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from simcore.core.types import Real

#: The paper's design rule.
WANTED_GAIN_MARGIN_DB, WANTED_PHASE_MARGIN_DEG = 6.0, 45.0
_SEARCH_HZ = (1e-9, 1e12)


class Margins(NamedTuple):
    """None where the gain never crosses one, or the phase never reaches −180°."""

    crossover_hz: float | None
    phase_margin_deg: float | None
    phase_crossover_hz: float | None
    gain_margin_db: float | None

    @property
    def stable(self) -> bool:
        """Gain and phase only fall with frequency, so Nyquist's test is the margin's sign."""
        return self.phase_margin_deg is None or self.phase_margin_deg > 0.0


class Loop(NamedTuple):
    """L(f) = K exp(−j2πfτ) / Π(1 + jf/f_k)."""

    gain: float
    corners_hz: tuple[float, ...]
    latency_s: float

    @classmethod
    def crossing_at(cls, at_hz: float, corners_hz: tuple[float, ...], latency_s: float) -> Self:
        """The loop whose gain is one at `at_hz`."""
        return cls(math.prod(math.hypot(1.0, at_hz / f) for f in corners_hz), corners_hz, latency_s)

    def magnitude(self, frequency_hz: Real) -> Real:
        """|L|."""
        return self.gain / math.prod(np.hypot(1.0, frequency_hz / f) for f in self.corners_hz)

    def lag_rad(self, frequency_hz: Real) -> Real:
        """−arg L, unwrapped."""
        delay_rad = 2.0 * np.pi * self.latency_s * frequency_hz
        return delay_rad + sum(np.arctan(frequency_hz / f) for f in self.corners_hz)

    def sensitivity_squared(self, frequency_hz: Real) -> Real:
        """|S|² = 1 / |1 + L|², the share of a disturbance's PSD that is left."""
        open_loop = self.magnitude(frequency_hz) * np.exp(-1j * self.lag_rad(frequency_hz))
        return np.abs(1.0 + open_loop) ** -2.0

    def complementary_squared(self, frequency_hz: Real) -> Real:
        """|T|² = |L|² / |1 + L|², the share of the sensor's PSD that is followed."""
        return self.magnitude(frequency_hz) ** 2 * self.sensitivity_squared(frequency_hz)

    def margins(self) -> Margins:
        """Gain and phase margins, with the delay exact."""
        unity_hz = _crossing_hz(lambda f: self.magnitude(f) > 1.0)
        reversal_hz = _crossing_hz(lambda f: self.lag_rad(f) < math.pi)
        return Margins(
            unity_hz,
            None if unity_hz is None else 180.0 - math.degrees(self.lag_rad(unity_hz)),
            reversal_hz,
            None if reversal_hz is None else -20.0 * math.log10(self.magnitude(reversal_hz)),
        )


def _crossing_hz(holds: Callable[[Real], Real]) -> float | None:
    """Where a test that holds at low frequencies stops holding."""
    low_hz, high_hz = _SEARCH_HZ
    if not holds(low_hz) or holds(high_hz):
        return None
    for _ in range(6):
        grid_hz = np.geomspace(low_hz, high_hz, 129)
        first = int(np.argmin(holds(grid_hz)))
        low_hz, high_hz = grid_hz[first - 1], grid_hz[first]
    return float(low_hz)
