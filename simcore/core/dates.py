"""The usual spellings of a date, brought to one: ISO 8601 in UTC."""

import calendar
import re
from datetime import date, datetime, timedelta

from simcore.core.errors import InputError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:[t_ ]|,\s)\s*(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)"
    r"(?:[.,](?P<part>\d+))?)?"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?\s*"
    r"(?:(?P<sign>[+-])(?P<zone_h>[01]?\d|2[0-3])(?::?(?P<zone_m>[0-5]\d))?)?$"
)
_COMPACT = re.compile(r"^(\d{4})(\d\d)(\d\d)(?:t(\d\d)(\d\d)(\d\d))?(?![\d-]*\d-)")
_EXAMPLE = "write it like 2027-01-31T12:00:00Z"


def parse_utc(value: str | date) -> str:
    """`YYYY-MM-DDTHH:MM:SS[.f]Z`; a leap second stays `:60`. No offset means UTC."""
    typed = value.isoformat() if isinstance(value, date) else value
    text = " ".join(typed.lower().split())
    if compact := _COMPACT.match(text):
        clock_text = "t{}:{}:{}".format(*compact.groups()[3:]) if compact[4] else ""
        text = "{}-{}-{}".format(*compact.groups()[:3]) + clock_text + text[compact.end() :]
    clock = _CLOCK.search(text)
    try:
        day = _day(text[: clock.start()] if clock else re.sub(r"\s*(z|utc)$", "", text), typed)
        minute, second = _on_clock(day, clock.groupdict("")) if clock else (day, "00")
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{typed!r} is not a date; {_EXAMPLE}") from None
    if second.startswith("60") and (minute + timedelta(minutes=1)).strftime("%d%H%M") != "010000":
        raise InputError(f"{typed!r}: a leap second comes only at a month's end; {_EXAMPLE}")
    return f"{minute.isoformat(timespec='minutes')}:{second}Z"


def _on_clock(day: datetime, clock: dict[str, str]) -> tuple[datetime, str]:
    hour, minute, second = int(clock["hour"]), int(clock["minute"]), int(clock["second"] or 0)
    part = clock["part"].rstrip("0")
    past_midnight = hour == 24 and bool(minute or second or part)
    if hour > (12 if clock["half"] else 24) or minute > 59 or second > 60 or past_midnight:
        raise ValueError("no such time")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    zone = timedelta(hours=int(clock["zone_h"] or 0), minutes=int(clock["zone_m"] or 0))
    moment = day + timedelta(hours=hour, minutes=minute) + (zone if clock["sign"] == "-" else -zone)
    return moment, f"{second:02d}" + (f".{part}" if part else "")


def _day(text: str, typed: str) -> datetime:
    words = re.split(r"[-/., ]+", text.strip(" ,."))
    months = [
        k + 1
        for word in words
        for k, name in enumerate(_MONTHS)
        if len(word) > 2 and name.startswith(word)
    ]
    numbers = [word for word in words if word.isdigit()]
    lengths = [len(number) for number in numbers]
    values = [int(number) for number in numbers]
    if len(months) + len(numbers) != len(words) or lengths.count(4) != 1:
        raise ValueError("no four-digit year")
    if len(months) == 1 and len(numbers) == 2:
        at = lengths.index(4)
        return datetime(values[at], months[0], values[1 - at])
    if lengths == [4, 3] and 1 <= values[1] <= 365 + calendar.isleap(values[0]):
        return datetime(values[0], 1, 1) + timedelta(days=values[1] - 1)
    if months or len(numbers) != 3 or lengths[1] == 4:
        raise ValueError("not year, month and day")
    if lengths[0] == 4:
        return datetime(values[0], values[1], values[2])
    first, second, year = values
    if first != second and max(first, second) <= 12:
        raise InputError(f"{typed!r} could be day first or month first; {_EXAMPLE}")
    return datetime(year, min(first, second), max(first, second))
