"""The force model over a span of dates, and free flight in it."""

import math
from typing import NamedTuple

import numpy as np

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.gravity import SCRATCH_SIZE, field_table
from simcore.orbits.hermite import Arc
from simcore.orbits.integrator import LOST, WORK_SHAPE, collocation_rule, integrate
from simcore.orbits.kepler import eccentricity_vector
from simcore.orbits.track import fit_track
from simcore.physics.constants import DAY_S

#: States in one arc, and so in memory at a time.
_ROWS = 2**14
# The longest piece that `fit_track` makes, which holds the Earth to a centimetre.
_PIECE_S = 2 * DAY_S


class Forces(NamedTuple):
    """What acts beside the Earth and the Sun. `pressure_m2_kg` is reflectivity × area / mass."""

    gravity_degree: int
    pressure_m2_kg: float = 0.0


class Propagator:
    """Flies states between two epochs. Times are seconds since the first."""

    def __init__(self, forces: Forces, start_et: float, end_et: float) -> None:
        def environment(time_s: Floats) -> Floats:
            et = start_et + time_s
            bodies_km = [spice.body_position_km(body, et) for body in ("EARTH", "SUN")]
            return np.hstack([*bodies_km, spice.rotation("J2000", "MOON_PA", et).reshape(-1, 9)])

        # Whole pieces make the orbit's early part independent of where it ends.
        span_s = _PIECE_S * math.ceil((end_et - start_et) / _PIECE_S)
        span_s = span_s if spice.covers(start_et + span_s) else end_et - start_et
        sky = fit_track(environment, 0.0, span_s, math.inf)
        self.start_et = start_et
        self._model = (
            field_table(forces.gravity_degree),
            float(forces.pressure_m2_kg),
            sky.coefficients,
            span_s / len(sky.coefficients),
        )
        self._work = np.zeros(WORK_SHAPE), np.zeros(SCRATCH_SIZE)
        self._rows = np.empty((_ROWS, 7))

    def fly(
        self,
        state: Floats,
        from_s: float,
        to_s: float,
        band_km: tuple[float, float] = (0.0, math.inf),
    ) -> tuple[Arc, float, int]:
        """An arc towards `to_s`, the time that it reached, and the integrator's reason to stop."""
        # A round orbit interpolates to millimetres from half as many states.
        outputs = 4 if np.linalg.norm(eccentricity_vector(state)) < 0.1 else 8
        rows, reason = self._run(state, from_s, to_s, band_km, outputs)
        if reason == LOST:
            when = spice.et_to_utc(self.start_et + rows[-1, 6])
            raise InputError(
                f"it leaves the Moon and hits the Earth at {when}; "
                "check the orbit, or end the campaign earlier"
            )
        return Arc(self.start_et + rows[:, 6], rows[:, :6].copy()), float(rows[-1, 6]), reason

    def final_state(self, state: Floats, from_s: float, to_s: float) -> Floats:
        """The state at `to_s`, some days later at most; NaN if the spacecraft hits something."""
        last = self._run(state, from_s, to_s, (0.0, math.inf), 1)[0][-1]
        return np.array(last[:6]) if last[6] == to_s else np.full(6, np.nan)

    def _run(
        self, state: Floats, from_s: float, to_s: float, band_km: tuple[float, float], outputs: int
    ) -> tuple[Floats, int]:
        rows, rule = self._rows, collocation_rule(outputs)
        rows[0, :6], rows[0, 6] = state, from_s
        count, reason = integrate(rows, float(to_s), *band_km, *self._model, rule, *self._work)
        return rows[:count], reason
