"""Calendar epochs in the time systems of orbit files, to and from TDB seconds past J2000."""

import functools
import re
from datetime import date

import numpy as np
import spiceypy
from spiceypy import cyice

from simcore.core.dates import parse_utc
from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.physics.constants import DAY_S

_ISO = re.compile(r"(\d{4}-\d\d-\d\d)T([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d+)?)Z?", re.ASCII)
_J2000 = date(2000, 1, 1)
_TT_AHEAD_S = {"TT": 0.0, "TDT": 0.0, "TAI": 32.184, "GPS": 51.184, "UTC": 32.184}


def read_epoch(text: str) -> tuple[float, float]:
    """The day's start in calendar seconds past J2000, and the seconds into that day.

    They stay apart so that a leap second is not taken for the next day's first.
    """
    if found := _ISO.fullmatch(text):
        day, hour, minute, second = found.groups()
    else:
        day, hour, minute, second = re.split("[T:]", parse_utc(text).removesuffix("Z"))
    return _midnight_s(day), 3600.0 * int(hour) + 60.0 * int(minute) + float(second)


@functools.lru_cache(maxsize=64)
def _midnight_s(day: str) -> float:
    return ((date.fromisoformat(parse_utc(day)[:10]) - _J2000).days - 0.5) * DAY_S


def to_et(epochs: Floats, time_system: str) -> Floats:
    """Rows of `read_epoch`, read on the clock of `time_system`."""
    midnight_s, seconds = epochs.T
    system = time_system.upper()
    if system in ("TDB", "ET"):
        return np.asarray(midnight_s + seconds)
    if system not in _TT_AHEAD_S:
        raise InputError(
            f"the time system {time_system} is not supported; use TDB, TT, TAI, GPS or UTC"
        )
    with spice.kernels():
        if system == "UTC":
            counts, from_s = np.reshape(spiceypy.gdpool("DELTET/DELTA_AT", 0, 400), (-1, 2)).T
            leaps = np.append(counts[0] - 1.0, counts)
            seconds = seconds + leaps[np.searchsorted(from_s, midnight_s, "right")]
        tt_s = midnight_s + (seconds + _TT_AHEAD_S[system])
        return np.asarray(cyice.unitim_v(tt_s, "TDT", "TDB"))


def tdb_text(et: Floats) -> list[str]:
    """ISO 8601 on the TDB clock, to the microsecond."""
    whole_s = np.floor(et)
    micros = whole_s.astype(np.int64) * 10**6 + np.rint((et - whole_s) * 1e6).astype(np.int64)
    moments = np.datetime64("2000-01-01T12:00:00", "us") + micros.astype("timedelta64[us]")
    return [str(text) for text in np.datetime_as_string(moments)]
