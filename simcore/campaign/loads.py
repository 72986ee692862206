"""A site's load against time."""

import numpy as np

from simcore.campaign.profiles import Curve
from simcore.core.errors import InputError
from simcore.core.tables import read_table
from simcore.orbits import spice
from simcore.physics.constants import HOUR_S
from simcore.scenario.surface import Load


def load_curve(load: Load, start_et: float, duration_s: float) -> Curve:
    """The load in watts, for the whole campaign."""
    if load.path is None:
        on_w, period_s = load.power_w or 0.0, load.period_h * HOUR_S
        if load.duty == 1.0:
            return Curve(np.zeros(1), np.array([on_w]))
        time_s = period_s * np.array([0.0, load.duty, load.duty, 1.0])
        return Curve(time_s, np.array([on_w, on_w, load.idle_w, load.idle_w]), period_s)
    table = read_table(load.path, [("time_utc", "time_s"), "power_w"])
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
    if time_s[0] > 1e-3:
        raise InputError(
            f"{load.path} starts {time_s[0]:g} s after the campaign does; add a row for its start"
        )
    edges_s = np.append(time_s, max(time_s[-1], duration_s) + 1.0)
    return Curve(np.repeat(edges_s, 2)[1:-1], np.repeat(power_w, 2))
