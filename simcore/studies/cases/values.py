"""What a key is varied over: a list of values, or a distribution."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time
from os import PathLike, fspath
from typing import Any

import numpy as np

from simcore.core.errors import InputError, suggest
from simcore.core.types import Floats
from simcore.scenario.load import parse_value

#: Cases in one sweep, and so also values of one key.
MAX_CASES = 100_000
_CALL = re.compile(r"([a-z_]+)\s*\((.*)\)", re.IGNORECASE | re.DOTALL)
_FORMS = {
    "linspace": "first, last, count",
    "geomspace": "first, last, count",
    "uniform": "low, high",
    "loguniform": "low, high",
    "normal": "mean, deviation[, low, high]",
    "lognormal": "median, deviation of the logarithm",
    "triangular": "low, mode, high",
    "integers": "low, high",
    "choice": "value, value, ...",
}


@dataclass(frozen=True)
class Distribution:
    """`quantiles` turns probabilities into values."""

    text: str
    quantiles: Callable[[Floats], Sequence[Any] | Floats]


def read_values(key: str, given: Any) -> list[Any] | Distribution:
    """From text such as `1,2,4` or `normal(1,0.1)`, a sequence, or a frozen scipy distribution."""
    if hasattr(given, "ppf"):
        return _from_scipy(given)
    if isinstance(given, str):
        if call := _CALL.fullmatch(given.strip()):
            return _from_call(key, call[1].lower(), call[2])
        given = _split(key, given)
    elif isinstance(given, Mapping) or not isinstance(given, Iterable):
        given = [given]
    values = []
    for value in given:
        values.append(plain(key, value))
        if len(values) > MAX_CASES:
            raise InputError(f"{key} has over {MAX_CASES:,} values; use fewer")
    if not values:
        raise InputError(f"{key} has no values; list some, as in {key}=1,2,4")
    seen = set()
    for value in values:
        mark = float(value) if type(value) is int and abs(value) < 2**53 else value
        if (mark := json.dumps(mark, sort_keys=True)) in seen:
            raise InputError(
                f"{key} has the value {value!r} twice; remove one, and write decimals with a point"
            )
        seen.add(mark)
    return values


def plain(key: str, value: Any) -> Any:
    """The value as JSON can hold it."""

    def convert(item: Any) -> Any:
        if isinstance(item, np.generic | np.ndarray):
            return item.tolist()
        if isinstance(item, date | time):
            return item.isoformat()
        return fspath(item) if isinstance(item, PathLike) else dict(item)

    try:
        return json.loads(json.dumps(value, default=convert, allow_nan=False))
    except (TypeError, ValueError):
        raise InputError(f"{key} cannot be {value!r}; use finite numbers or text") from None


def _split(key: str, text: str) -> list[Any]:
    """Values between the commas that are outside quotes and brackets."""
    parts, depth = [""], 0
    for token in re.findall(r""""[^"]*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    if not all(part.strip() for part in parts):
        raise InputError(f"{key}={text} has an empty value; write it like {key}=1,2,4")
    return [parse_value(part.strip()) for part in parts]


def _from_call(key: str, name: str, inside: str) -> list[Any] | Distribution:
    if name not in _FORMS:
        raise InputError(f"{key}: there is no {name}(); {suggest(name, _FORMS)}")
    arguments, text = plain(key, _split(key, inside)), f"{name}({inside.strip()})"
    if name == "choice":
        return Distribution(text, lambda p: [arguments[int(k)] for k in p * len(arguments)])
    numeric = all(type(item) in (int, float) and abs(item) < 1e18 for item in arguments)
    if numeric and name.endswith("space") and len(arguments) == 3:
        if arguments[2] > MAX_CASES:
            raise InputError(f"{key} has over {MAX_CASES:,} values; use fewer")
        if spaced := _spaced(name, *arguments):
            return spaced
    elif numeric and (frozen := _frozen(name, arguments)):
        whole = name == "integers"
        return Distribution(text, lambda p: frozen.ppf(p).astype(int if whole else float))
    positive = ", above zero" if name in ("geomspace", "loguniform", "lognormal") else ""
    raise InputError(
        f"{key}: cannot use {text}; write {name}({_FORMS[name]}) with numbers in that order"
        f"{positive}, that leave some spread"
    )


def _spaced(name: str, first: float, last: float, count: float) -> list[Any]:
    if count < 2 or count % 1 or first == last or (name == "geomspace" and min(first, last) <= 0):
        return []
    # Rounded, so that a case can be typed again with --set.
    values = getattr(np, name)(first, last, int(count))
    return list(dict.fromkeys(float(f"{value:.12g}") for value in values))


def _frozen(name: str, arguments: list[float]) -> Any:
    from scipy import stats  # slow to import, and a grid does not need it

    call: list[Any] = [name, *arguments]
    match call:
        case "uniform", low, high if low < high:
            return stats.uniform(low, high - low)
        case "loguniform", low, high if 0 < low < high:
            return stats.loguniform(low, high)
        case "normal", mean, deviation if deviation > 0:
            return stats.norm(mean, deviation)
        case "normal", mean, deviation, low, high if deviation > 0 and low < high:
            ends = ((end - mean) / deviation for end in (low, high))
            return stats.truncnorm(*ends, mean, deviation)
        case "lognormal", median, deviation if median > 0 and 0 < deviation < 50:
            return stats.lognorm(deviation, scale=median)
        case "triangular", low, mode, high if low <= mode <= high and low < high:
            return stats.triang((mode - low) / (high - low), low, high - low)
        case "integers", low, high if low < high and not (low % 1 or high % 1):
            return stats.randint(math.floor(low), math.floor(high) + 1)
    return None


def _from_scipy(frozen: Any) -> Distribution:
    name = getattr(getattr(frozen, "dist", frozen), "name", type(frozen).__name__)
    arguments = [str(item) for item in getattr(frozen, "args", ())]
    arguments += [f"{word}={item}" for word, item in getattr(frozen, "kwds", {}).items()]
    return Distribution(f"{name}({', '.join(arguments)})", frozen.ppf)
