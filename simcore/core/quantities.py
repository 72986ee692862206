"""Figures as people read them: words for a key, and a number with its unit."""

import math

#: How each word at the end of a key is printed.
_SYMBOLS = {
    **{word: word for word in ("s", "ms", "h", "m", "mm", "nm", "km", "kg", "rad", "days")},
    **{"w": "W", "kw": "kW", "wh": "Wh", "kwh": "kWh", "j": "J", "k": "K", "hz": "Hz", "db": "dB"},
    **{"urad": "µrad", "um": "µm", "deg": "°", "m2": "m²", "km2": "km²", "rpm": "rpm"},
}
_PREFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))
_SCALED = ("W", "Wh", "W/m²", "Wh/m²")
_PERIODS = ("day", "year", "pass", "orbit", "revolution")
_SHARES = {"fraction", "availability", "discharge"}


def split_key(key: str) -> tuple[str, str]:
    """`energy_wh_per_day` is `energy per day` in `Wh`; a fraction's unit is `%`."""
    words, symbols = key.split("_"), list[str]()
    period = words[-2:] if len(words) > 2 and words[-2] == "per" and words[-1] in _PERIODS else []
    words = words[: len(words) - len(period)]
    while len(words) > 1 and (words[-1] in _SYMBOLS or (words[-1] == "per" and symbols)):
        symbols[:0] = [] if words[-1] == "per" else [_SYMBOLS[words[-1]]]
        words.pop()
        if len(words) == 1 and "per" in key.split("_") and words[0] in _SYMBOLS:
            return key.replace("_", " "), ""  # all unit, as in kg_per_wh
    # Alone, m2 may also be the beam quality M².
    is_quality = symbols == ["m²"] and "area" not in words
    if is_quality or (len(symbols) == 1 and "_per_" in key and not period):
        return key.replace("_", " "), ""
    unit = "/".join(symbols) or ("%" if _SHARES & set(words) else "")
    return " ".join(words + period), unit


def number(value: float, digits: int = 4) -> str:
    """To so many digits, but never rounding a whole part, and with thousands apart."""
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def prefix(value: float) -> tuple[float, str]:
    """The power of 1000 in which a value reads best, and its letter."""
    return next(((size, letter) for size, letter in _PREFIXES if abs(value) >= size), (1.0, ""))


def quantity(value: float | None, unit: str = "", digits: int = 4) -> str:
    """`46.7 kWh` from 46700 and `Wh`; `97.6 %` from 0.976 and `%`; `n/a` from None."""
    if value is None:
        return "n/a"
    if unit == "%":
        # 99.998 % of the time is not all of the time.
        if 1e-7 < 1.0 - value < 1e-2:
            digits = max(digits, 1 - math.floor(math.log10(1.0 - value)))
        value *= 100.0
    elif unit in _SCALED:
        size, letter = prefix(value)
        value, unit = value / size, letter + unit
    return f"{number(value, digits)}{'' if unit[:1] in ('', '°') else ' '}{unit}"


def duration(seconds: float, digits: int = 3) -> str:
    """A length of time in the unit that suits it."""
    units = ((2 * 86400.0, 86400.0, "days"), (7200.0, 3600.0, "h"), (120.0, 60.0, "min"))
    size, unit = next(((size, unit) for least, size, unit in units if seconds >= least), (1.0, "s"))
    return quantity(seconds / size, unit, digits)
