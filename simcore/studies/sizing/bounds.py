"""The values that the search may give each part of a design."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from simcore.core.errors import InputError, suggest
from simcore.scenario.load import parse_value
from simcore.studies.cases.values import plain, read_values

T = TypeVar("T")
#: Values of one part.
MAX_CHOICES = 500
# ISO 3's preferred numbers: each is about 12 % above the last.
_R20 = [100, 112, 125, 140, 160, 180, 200, 224, 250, 280]
_R20 += [315, 355, 400, 450, 500, 560, 630, 710, 800, 900]


class _Part(NamedTuple):
    default: tuple[float, float]
    allowed: tuple[float, float]
    #: Every how many of R20.
    stride: int


_PARTS = {
    "aperture_m": _Part((0.5, 10.0), (1e-3, 1e4), 2),
    "power_w": _Part((100.0, 2e5), (1e-3, 1e10), 1),
    "receiver_area_m2": _Part((0.5, 50.0), (1e-4, 1e6), 2),
    "battery_wh": _Part((0.0, 1e7), (0.0, 1e12), 1),
    "spacecraft": _Part((1, 6), (1, MAX_CHOICES), 0),
}
_SMALLEST_BATTERY_WH = 10.0


def default_values(name: str) -> list[float]:
    return _between(name, *_PARTS[name].default)


def read_bounds(given: Mapping[str, Any]) -> dict[str, list[float]]:
    """Each part's values in rising order. `spacecraft` is there only if it was given."""
    found = {name: default_values(name) for name in _PARTS if name != "spacecraft"}
    for typed, values in given.items():
        name = typed.strip().lower()
        if name not in _PARTS:
            raise InputError(f"--bounds has no {typed}; {suggest(name, _PARTS)}")
        if isinstance(values, str) and ":" in values:
            values = tuple(map(parse_value, values.split(":")))
        is_range = isinstance(values, tuple)
        listed = plain(name, values) if is_range else read_values(name, values)
        least, most = _PARTS[name].allowed
        if not isinstance(listed, list) or not all(
            type(value) in (int, float) and least <= value <= most for value in listed
        ):
            raise InputError(f"--bounds {name} must be numbers from {least:g} to {most:g}; mend it")
        if name == "spacecraft" and any(value % 1 for value in listed):
            raise InputError("--bounds spacecraft must be whole numbers; mend it")
        if is_range and (len(listed) != 2 or listed[0] > listed[1]):
            raise InputError(f"--bounds {name} is no range; write it as LOW:HIGH, or list values")
        found[name] = _between(name, *listed) if is_range else sorted(map(float, listed))
        if len(found[name]) > MAX_CHOICES:
            raise InputError(f"--bounds {name} has over {MAX_CHOICES} values; use fewer")
    return found


def _between(name: str, low: float, high: float) -> list[float]:
    """Both ends, and the preferred numbers between them."""
    if name == "spacecraft":
        return [float(count) for count in range(int(low), int(high) + 1)]
    start = low or _SMALLEST_BATTERY_WH
    decades = range(math.floor(math.log10(start)), math.floor(math.log10(max(high, start))) + 1)
    steps = [
        float(f"{step}e{power - 2}") for power in decades for step in _R20[:: _PARTS[name].stride]
    ]
    return sorted({float(low), float(high), *(step for step in steps if start <= step <= high)})


def thinned(values: list[T], most: int) -> list[T]:
    """At most so many of the values, evenly taken, with both ends."""
    if len(values) <= most:
        return values
    return [values[round(k * (len(values) - 1) / (most - 1))] for k in range(most)]
