"""Halo orbits of the circular restricted three-body problem, by differential correction.

Lengths are in Earth–Moon distances from the barycentre, and times in `TIME_UNIT_S`.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from simcore.core.types import Floats
from simcore.orbits.track import Track, fit_track

MASS_RATIO = 0.01215058560962404
LENGTH_UNIT_KM = 384_400.0
TIME_UNIT_S = 375_190.26

_BODIES = ((1.0 - MASS_RATIO, -MASS_RATIO), (MASS_RATIO, 1.0 - MASS_RATIO))
_CORIOLIS = np.array([[0.0, 2.0, 0.0], [-2.0, 0.0, 0.0], [0.0, 0.0, 0.0]])
_CENTRIFUGAL = np.diag([1.0, 1.0, 0.0])


class Halo(NamedTuple):
    """An orbit by its period and its apolune, where it crosses y = 0 at right angles."""

    x: float
    z: float
    vy: float
    period: float


# Starting guesses along each northern family, from which `correct` finds any member between.
_GUESSES = {
    "l1": (
        (0.82339, 0.00100, 0.12634, 2.74300),
        (0.82338, 0.02000, 0.13272, 2.74570),
        (0.82356, 0.04000, 0.14924, 2.75331),
        (0.82429, 0.06000, 0.17087, 2.76437),
        (0.82576, 0.08000, 0.19370, 2.77648),
        (0.82798, 0.10000, 0.21545, 2.78579),
        (0.83097, 0.12000, 0.23486, 2.78581),
        (0.83492, 0.14000, 0.25105, 2.76436),
        (0.84096, 0.16000, 0.26229, 2.69361),
        (0.84598, 0.17000, 0.26416, 2.61782),
        (0.85452, 0.18000, 0.25965, 2.48328),
    ),
    "l2": (
        (1.18090, 0.00100, -0.15586, 3.41552),
        (1.18050, 0.02000, -0.15813, 3.41226),
        (1.17925, 0.04000, -0.16448, 3.40236),
        (1.17695, 0.06000, -0.17373, 3.38554),
        (1.17342, 0.08000, -0.18453, 3.36107),
        (1.16845, 0.10000, -0.19571, 3.32747),
        (1.16183, 0.12000, -0.20634, 3.28196),
        (1.15327, 0.14000, -0.21559, 3.21921),
        (1.14220, 0.16000, -0.22257, 3.12798),
        (1.12704, 0.18000, -0.22553, 2.97837),
        (1.11606, 0.19009, -0.22372, 2.85000),
        (1.10107, 0.19864, -0.21647, 2.65000),
        (1.08738, 0.20199, -0.20543, 2.45000),
        (1.07413, 0.20205, -0.19110, 2.25000),
        (1.06080, 0.19969, -0.17335, 2.05000),
        (1.04701, 0.19522, -0.15161, 1.85000),
        (1.03250, 0.18849, -0.12498, 1.65000),
        (1.01740, 0.17871, -0.09297, 1.45000),
        (1.01010, 0.17222, -0.07574, 1.35000),
    ),
}


def _rates(_time: float, values: Floats) -> Floats:
    """The state in row 0, and its derivatives by the starting x, z and vy in the rows below."""
    rows = values.reshape(-1, 6)
    position = rows[0, :3]
    pull, gradient = _CENTRIFUGAL @ position, _CENTRIFUGAL
    for mass, body_x in _BODIES:
        offset = position - (body_x, 0.0, 0.0)
        squared = offset @ offset
        strength = mass / (squared * math.sqrt(squared))
        pull = pull - strength * offset
        gradient = gradient + (3.0 * strength / squared * offset)[:, None] * offset
        gradient.flat[::4] -= strength
    rates = np.empty_like(rows)
    rates[:, :3] = rows[:, 3:]
    rates[:, 3:] = rows[:, :3] @ gradient
    rates[0, 3:] = pull
    rates[:, 3:] += rows[:, 3:] @ _CORIOLIS.T
    return rates.ravel()


def _half_orbit(halo: Halo, dense: bool = False) -> Any:
    """The flight from apolune until y is next zero."""
    from scipy.integrate import solve_ivp  # slow to import, and only halos need it

    def crossing(time: float, values: Floats) -> float:
        return float(values[1]) if time else halo.vy

    crossing.terminal = True  # type: ignore[attr-defined]
    start = np.vstack([[halo.x, 0.0, halo.z, 0.0, halo.vy, 0.0], np.eye(6)[::2]]).ravel()
    # The derivatives only steer Newton's method, so they do not set the step.
    limits = {"rtol": 1e-13, "atol": np.repeat([1e-14, 1e3, 1e3, 1e3], 6)}
    span = (0.0, halo.period)
    return solve_ivp(_rates, span, start, "DOP853", dense_output=dense, events=crossing, **limits)


def correct(guess: Halo, hold: str) -> Halo:
    """The periodic orbit near `guess` that has the same value of the field `hold`."""
    held = Halo._fields.index(hold)
    values = np.array(guess)
    for _ in range(25):
        flight = _half_orbit(Halo(*values))
        end, values[3] = flight.y[:, -1], 2.0 * flight.t[-1]
        # By symmetry it is periodic if y, vx and vz vanish after half a period.
        slopes = np.vstack([end[6:].reshape(3, 6), 0.5 * _rates(0.0, end)[:6]])[:, 1::2]
        equations = np.vstack([slopes.T, np.eye(4)[held]])
        change = np.linalg.solve(equations, np.append(-end[1:6:2], guess[held] - values[held]))
        values += change
        # Newton's method squares the error, so the next change would be lost in rounding.
        if np.abs(change).max() < 1e-9:
            return Halo(*values.tolist())._replace(**{hold: guess[held]})
    raise ArithmeticError(f"no periodic orbit was found near {guess}")


@functools.lru_cache(maxsize=64)
def find_halo(point: str, hold: str, value: float) -> Halo:
    """The northern halo about `point` with this `period`, or else the first with this `z`."""
    from scipy.interpolate import CubicSpline

    guesses = np.array(_GUESSES[point])
    family = CubicSpline(np.arange(len(guesses)), guesses)
    column = CubicSpline(family.x, guesses[:, Halo._fields.index(hold)])
    guess = Halo(*family(column.solve(value, extrapolate=False)[0]))
    return correct(guess._replace(**{hold: value}), hold)


@functools.lru_cache(maxsize=64)
def half_track(halo: Halo) -> Track:
    """Position from the Moon against time from apolune to perilune; the way back mirrors it."""
    solution = _half_orbit(halo, dense=True).sol
    moon = (1.0 - MASS_RATIO, 0.0, 0.0)
    # Stretched to seconds, the scale of `fit_track`'s limits.
    return fit_track(
        lambda time_s: solution(time_s / TIME_UNIT_S)[:3].T - moon,
        0.0,
        halo.period / 2 * TIME_UNIT_S,
        2e-12,
    )
