"""A three-body halo laid onto the real Earth–Moon line, whose length and plane change."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simcore.core.types import Floats
from simcore.orbits.frames import earth_moon_axes
from simcore.orbits.threebody import LENGTH_UNIT_KM, TIME_UNIT_S, Halo, half_track
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S

_RATE_STEP_S = 16.0


@dataclass(frozen=True)
class MappedHalo(Trajectory):
    """`phase_deg` is the share of the period since perilune at `epoch_et`, out of 360."""

    halo: Halo
    southern: bool
    epoch_et: float
    phase_deg: float

    @property
    def period_s(self) -> float:
        return self.halo.period * TIME_UNIT_S

    def rotating(self, et: Floats, derivative: int = 0) -> Floats:
        """Position from the Moon in the three-body frame and its unit, or its rate per second."""
        turns = (et - self.epoch_et) / self.period_s + self.phase_deg / 360.0
        from_apolune_s = (turns % 1.0 - 0.5) * self.period_s
        values = half_track(self.halo).at(np.abs(from_apolune_s), derivative)
        values[from_apolune_s < 0.0] *= np.array([1.0, -1.0, 1.0]) * (-1.0) ** derivative
        return values * (1.0, 1.0, -1.0 if self.southern else 1.0)

    def positions_km(self, et: Floats) -> Floats:
        return _apply(earth_moon_axes(et), self.rotating(et))

    def states(self, et: Floats) -> Floats:
        axes, position = earth_moon_axes(et), self.rotating(et)
        turning = earth_moon_axes(et + _RATE_STEP_S) - earth_moon_axes(et - _RATE_STEP_S)
        carried = _apply(turning, position) / (2.0 * _RATE_STEP_S)
        return np.hstack([_apply(axes, position), carried + _apply(axes, self.rotating(et, 1))])

    def unstretched_states(self, et: Floats) -> Floats:
        """States at the mean Earth–Moon distance, which fit the Moon's own pull more closely."""
        axes = earth_moon_axes(et)
        axes *= LENGTH_UNIT_KM / np.linalg.norm(axes, axis=1, keepdims=True)
        position = self.rotating(et)
        velocity = self.rotating(et, 1) + np.cross((0.0, 0.0, 1.0 / TIME_UNIT_S), position)
        return np.hstack([_apply(axes, position), _apply(axes, velocity)])

    def facts(self) -> dict[str, Any]:
        apolune, perilune = half_track(self.halo).at(np.array([0.0, self.period_s / 2]))
        return {
            "period_days": self.period_s / DAY_S,
            "phase_deg": self.phase_deg,
            "perilune_km": LENGTH_UNIT_KM * math.hypot(*perilune),
            "apolune_km": LENGTH_UNIT_KM * math.hypot(*apolune),
        }


def _apply(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))
