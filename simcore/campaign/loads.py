"""A site's load against time."""

from pathlib import Path

import numpy as np

from simcore.campaign.profiles import Curve
from simcore.core.errors import InputError, warn
from simcore.core.tables import read_table
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.physics.constants import HOUR_S
from simcore.scenario.surface import Load

# UTC and TDB differ in rate by up to 3 ms over a year.
_SLACK_S = 0.01


def load_curve(load: Load, start_et: float, duration_s: float) -> Curve:
    """The load in watts, for the whole campaign."""
    if load.path is None:
        on_w, period_s = load.power_w or 0.0, (load.period_h or 24.0) * HOUR_S
        if load.duty == 1.0:
            return Curve(np.zeros(1), np.array([on_w]))
        return _stairs(period_s * np.array([0.0, load.duty]), [on_w, load.idle_w], period_s, True)
    time_s, power_w = _read(load.path, start_et)
    if load.period_h:
        period_s = load.period_h * HOUR_S
        if time_s[-1] > period_s + _SLACK_S:
            raise InputError(
                f"{load.path} runs for {time_s[-1] / HOUR_S:g} h, longer than load.period_h; "
                "raise period_h, or remove it so that the file does not repeat"
            )
        return _stairs(time_s.clip(max=period_s), power_w, period_s, True)
    if len(time_s) > 1 and duration_s - time_s[-1] > 2.0 * time_s[-1] > 0.0:
        warn(
            f"{load.path} ends after {time_s[-1] / HOUR_S:g} h, and its last value then holds; "
            "set load.period_h if it should repeat"
        )
    return _stairs(time_s, power_w, max(time_s[-1], duration_s) + 1.0, False)


def _stairs(time_s: Floats, power_w: Floats | list[float], end_s: float, repeats: bool) -> Curve:
    knots = np.repeat(np.append(time_s, end_s), 2)[1:-1], np.repeat(power_w, 2)
    return Curve(*knots, end_s) if repeats else Curve(*knots)


def _read(path: Path, start_et: float) -> tuple[Floats, Floats]:
    """The rows from the one that holds at the campaign's start, whose time becomes zero."""
    table = read_table(path, [("time_utc", "time_s"), "power_w"])
    if "time_utc" in table:
        with spice.kernels():
            time_s = np.array([spice.utc_to_et(utc) for utc in table.dates("time_utc")]) - start_et
    else:
        time_s = table.numbers("time_s")
    power_w = table.numbers("power_w")
    if (backwards := np.diff(time_s) <= 0.0).any():
        raise table.error(int(backwards.argmax()) + 1, "the time does not increase; sort the rows")
    if (wrong := (power_w < 0.0) | (power_w > 1e12)).any():
        raise table.error(int(wrong.argmax()), "power_w must be from 0 to 1e12; correct it")
    if time_s[0] > _SLACK_S:
        raise InputError(
            f"{path} starts {time_s[0]:g} s after the campaign does; add a row for its start"
        )
    first = int(np.searchsorted(time_s, _SLACK_S, "right")) - 1
    return np.append(0.0, time_s[first + 1 :]), power_w[first:]
