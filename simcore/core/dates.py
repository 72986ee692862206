"""The usual spellings of a date, brought to one: ISO 8601 in UTC."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from simcore.core.errors import InputError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:[t_ ,/-]|(?<=\d{3})::?)\s*(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?|(?=\s*[ap]m))"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?\s*"
    r"(?:(?P<sign>[+-])(?P<zone_h>[01]?\d|2[0-3])(?::?(?P<zone_m>[0-5]\d))?)?(?: ?utc)?$"
)
# Each rewrites a spelling, in lower case, towards `2027-01-31 12:00:00`.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\u2212|\u2013|\u2011", "-"),
        (r"^(a\.d\.|(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*) ", ""),
        (r"(?<=\d)(st|nd|rd|th)\b( of)?| at(?= )", ""),
        (r"([ap])\.m\.", r"\1m"),
        (r"\(utc\)|utcg$", "utc"),
        (r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3"),
        (r"^(\d{4}):?(\d{3})(?!\d)", r"\1-\2"),
        (r"(?<=\d)t(\d\d)(\d\d)(\d\d)(?!\d)", r"t\1:\2:\3"),
        (r"(?<=\d)t(\d\d)(\d\d)(?![\d.,])", r"t\1:\2"),
        (r"(?<=\d)t(\d\d)(?![\d:.,])", r"t\1:00"),
    )
]
_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\dT([01]\d|2[0-3]):[0-5]\d:[0-5]\dZ", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+\d{4}")
_EXAMPLE = "write it like 2027-01-31T12:00:00Z"


def parse_utc(value: str | date, day_first: bool | None = None) -> str:
    """`YYYY-MM-DDTHH:MM:SS[.f]Z`; a leap second stays `:60`. No offset means UTC.

    A date such as 01/02/2027 is refused unless `day_first` says which it is.
    """
    typed = value.isoformat() if isinstance(value, date) else value
    try:
        if _ISO.fullmatch(typed):
            date.fromisoformat(typed[:10])
            return typed
        return _parse(typed, day_first)
    except InputError as error:
        raise InputError(f"{typed[:60]!r} {error}; {_EXAMPLE}") from None
    except (ValueError, OverflowError):
        raise InputError(f"{typed[:60]!r} is not a date; {_EXAMPLE}") from None


def is_day_first(dates: Iterable[str]) -> bool | None:
    """The order that dates such as 13/02/2027 prove, if they prove just one."""
    pairs = [tuple(map(int, found.groups())) for found in map(_YEAR_LAST.match, dates) if found]
    orders = {first > 12 for first, second in pairs if max(first, second) > 12}
    return orders.pop() if len(orders) == 1 else None


def _parse(typed: str, day_first: bool | None) -> str:
    text = " ".join(typed.lower().split())
    if len(text) > 100:
        raise ValueError("too long")
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    if re.search(r"\b(tdb|tai|tt|gps|et)\)?$", text):
        raise InputError("is not in UTC")
    if re.search(r":\d\d(\.\d+)?( [ap]m)? (?!utc|gmt|[ap]m)[a-z]{2,5}$", text):
        raise InputError("names a time zone in place of an offset such as +01:00")
    clock = _CLOCK.search(text)
    day = _day(text[: clock.start()] if clock else re.sub(r"\s*(z|utc)$", "", text), day_first)
    minute, second = _on_clock(day, clock.groupdict("")) if clock else (day, "00")
    if minute.year < 1000:
        # SPICE would take the year 0027 for 2027.
        raise InputError("has no four-digit year")
    if second.startswith("60") and minute.strftime("%m%d%H%M") not in ("06302359", "12312359"):
        raise InputError("has a leap second, which comes only as June or December ends in UTC")
    return f"{minute.isoformat(timespec='minutes')}:{second}Z"


def _on_clock(day: datetime, clock: dict[str, str]) -> tuple[datetime, str]:
    hour, minute, second = (int(clock[name] or 0) for name in ("hour", "minute", "second"))
    part = clock["part"].rstrip("0")
    past_midnight = hour == 24 and bool(minute or second or part)
    if hour > (12 if clock["half"] else 24) or minute > 59 or second > 60 or past_midnight:
        raise ValueError("no such time")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    zone = timedelta(hours=int(clock["zone_h"] or 0), minutes=int(clock["zone_m"] or 0))
    moment = day + timedelta(hours=hour, minutes=minute) + (zone if clock["sign"] == "-" else -zone)
    return moment, f"{second:02d}" + (f".{part}" if part else "")


def _day(text: str, day_first: bool | None) -> datetime:
    words = re.split(r"[-/., ]+", text.strip(" ,./"))
    months = [
        k + 1
        for word in words
        for k, name in enumerate(_MONTHS)
        if len(word) > 2 and name.startswith(word)
    ]
    numbers = [word for word in words if word.isdigit()]
    lengths = [len(number) for number in numbers]
    values = [int(number) for number in numbers]
    if len(months) + len(numbers) != len(words):
        raise ValueError("unknown words")
    if len(words) == 3 and 4 not in lengths:
        raise InputError("has no four-digit year")
    if lengths.count(4) != 1:
        raise ValueError("not one year")
    if len(months) == 1 and len(numbers) == 2:
        at = lengths.index(4)
        return datetime(values[at], months[0], values[1 - at])
    if not months and lengths == [4, 3] and 1 <= values[1] <= 365 + calendar.isleap(values[0]):
        return datetime(values[0], 1, 1) + timedelta(days=values[1] - 1)
    if months or len(numbers) != 3 or lengths[1] == 4:
        raise ValueError("not year, month and day")
    if lengths[0] == 4:
        return datetime(values[0], values[1], values[2])
    first, second, year = values
    if first == second or max(first, second) > 12:
        day_first = first > second
    if day_first is None:
        raise InputError("could be day first or month first")
    return datetime(year, second, first) if day_first else datetime(year, first, second)
