"""Tracks of the spacecraft, the Sun and the Earth in the Moon's turning frame, MOON_ME."""

from collections.abc import Callable
from functools import partial

import numpy as np

from simcore.core.jit import kernel
from simcore.core.types import Floats, plain_floats
from simcore.orbits import spice
from simcore.orbits.track import LONGEST_PIECE_S, Track, fit_track
from simcore.orbits.trajectory import Trajectory

SPACECRAFT_TOLERANCE_M = 0.25
# Few enough to stay in the processor's cache.
_SAMPLES_AT_ONCE = 2**13


@kernel(fast=True)
def _turn(matrices: Floats, vectors_km: Floats, out_m: Floats) -> None:
    for row in range(len(out_m)):
        x, y, z = vectors_km[row, 0], vectors_km[row, 1], vectors_km[row, 2]
        for axis in range(3):
            at = matrices[3 * axis :, row]
            out_m[row, axis] = 1e3 * (at[0] * x + at[1] * y + at[2] * z)


class MoonFixed:
    """Makes tracks over one span. The Moon turns slowly, so its rotation is fitted once."""

    def __init__(self, epoch_et: float, start_s: float, end_s: float) -> None:
        def matrices(time_s: Floats) -> Floats:
            return spice.rotation("J2000", "MOON_ME", epoch_et + time_s).reshape(-1, 9)

        self._epoch_et, self._bounds_s = epoch_et, (start_s, end_s)
        self._turning = fit_track(matrices, start_s, end_s, 5e-10)

    def _sample(self, positions_km: Callable[[Floats], Floats], time_s: Floats) -> Floats:
        inertial_km = plain_floats(positions_km(self._epoch_et + time_s))
        fixed_m = np.empty((len(time_s), 3))
        for first in range(0, len(time_s), _SAMPLES_AT_ONCE):
            part = slice(first, first + _SAMPLES_AT_ONCE)
            _turn(plain_floats(self._turning.at(time_s[part]).T), inertial_km[part], fixed_m[part])
        return fixed_m

    def body(self, name: str) -> Track:
        """The Sun or the Earth, to a few nanoradians."""
        sample = partial(self._sample, partial(spice.body_position_km, name))
        return fit_track(sample, *self._bounds_s, 1000.0 if name == "SUN" else 5.0)

    def spacecraft(self, trajectory: Trajectory) -> Track:
        sample, (start_s, end_s) = partial(self._sample, trajectory.positions_km), self._bounds_s
        breaks_s = [et - self._epoch_et for et in trajectory.breaks_et]
        # A short trial finds how long a piece can be, which spares fitting longer ones in vain.
        trial_s = min(start_s + LONGEST_PIECE_S, end_s)
        trial = fit_track(sample, start_s, trial_s, SPACECRAFT_TOLERANCE_M, breaks_s)
        widths_s = np.diff(trial.edges_s)
        usual_s = float(np.median(widths_s))
        even = len(widths_s) > 50 and widths_s.max() < 3.0 * usual_s
        longest_s = usual_s if even else LONGEST_PIECE_S
        return fit_track(sample, start_s, end_s, SPACECRAFT_TOLERANCE_M, breaks_s, longest_s)
