from datetime import UTC, date, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import InputError
from simcore.core.dates import parse_utc


@pytest.mark.parametrize(
    "typed",
    [
        "2027-01-31T14:00:00Z",
        "2027-01-31t14:00:00.000z",
        "  2027-01-31 14:00 ",
        "2027-01-31T14Z",
        "2027-01-31 14:00:00 UTC",
        "2027-01-31 14:00:00 (UTC)",
        "2027-01-31 14:00:00 +0000 UTC",
        "2027-01-31T15:00:00+01:00",
        "2027-01-31T19:30+0530",
        "2027-01-31T09:00:00\u221205:00",
        "2027-01-31 06:00 GMT-8",
        "2027-02-01T01:00:00+11",
        "2027/1/31 14:00",
        "20270131T140000Z",
        "20270131T1400",
        "20270131T090000-0500",
        "2027-031T14:00:00",
        "2027031T140000",
        "2027:031:14:00:00",
        "2027-031::14:00:00",
        "2027-031 // 14:00:00",
        "2027/031/14:00:00",
        "31.01.2027 14:00:00,0",
        "1/31/2027 2:00:00\u202fPM",
        "31 Jan 2027 14:00:00.000 UTCG",
        "A.D. 2027-Jan-31 14:00:00.0000",
        "Sun, 31 Jan 2027 14:00:00 GMT",
        "January 31st, 2027 at 2 p.m.",
        datetime(2027, 1, 31, 14),
        datetime(2027, 1, 31, 16, tzinfo=timezone(timedelta(hours=2))),
    ],
)
def test_spellings_of_one_instant(typed):
    assert parse_utc(typed) == "2027-01-31T14:00:00Z"


@pytest.mark.parametrize(
    ("typed", "utc"),
    [
        (date(2027, 1, 31), "2027-01-31T00:00:00Z"),
        ("20270131", "2027-01-31T00:00:00Z"),
        ("1st of August 2027", "2027-08-01T00:00:00Z"),
        ("01/01/2027 12:00 AM", "2027-01-01T00:00:00Z"),
        ("2028-366", "2028-12-31T00:00:00Z"),
        ("2027-12-31T24:00:00", "2028-01-01T00:00:00Z"),
        ("2027-01-31T00:00:00.123456789Z", "2027-01-31T00:00:00.123456789Z"),
        ("2016-12-31T23:59:60.5Z", "2016-12-31T23:59:60.5Z"),
        ("2017-01-01T00:59:60+01:00", "2016-12-31T23:59:60Z"),
    ],
)
def test_days_fractions_and_leap_seconds(typed, utc):
    assert parse_utc(typed) == utc


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("01/02/2027", "day first or month first"),
        ("0027-01-31T00:00:00Z", "four-digit year"),
        ("31/01/27", "four-digit year"),
        ("2027-01-31 12:00 EST", "time zone"),
        ("2027-01-31 12:00:00 TDB", "not in UTC"),
        ("2027-01-31T23:59:60Z", "leap second"),
        ("2027-02-30T00:00:00Z", "not a date"),
        ("2027-366", "not a date"),
        ("2027-01-31T25:00", "not a date"),
        ("2027-01-31T12.5", "not a date"),
        ("2027-01-31 13:00 pm", "not a date"),
        ("46418.5", "not a date"),
        ("2461406", "not a date"),
        ("", "not a date"),
    ],
)
def test_a_refusal_names_its_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_utc(typed)


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)),
    st.integers(-14 * 60, 14 * 60),
    st.sampled_from(
        ["%Y-%m-%dT%H:%M:%S%z", "%Y-%jT%H:%M:%S%z", "%Y%m%dT%H%M%S%z", "%b %d, %Y %I:%M:%S %p %z"]
    ),
)
def test_agrees_with_the_standard_library(moment, offset_min, form):
    local = moment.replace(tzinfo=timezone(timedelta(minutes=offset_min)))
    assert parse_utc(local.strftime(form)) == f"{local.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


@given(st.text("0123456789-/:.,TZ +janpm", max_size=30))
def test_any_text_is_a_date_or_a_clear_error(text):
    try:
        utc = parse_utc(text)
    except InputError:
        return
    assert parse_utc(utc) == utc
