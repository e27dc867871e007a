from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.market_time import DAY, HOUR, MONTH, Axis, Resolution, day_start, delivery_day, describe_span
from tests.world import AUTUMN, SPRING, cet


@pytest.mark.parametrize(
    ("day", "quarters", "hours"), [(SPRING, 92, 23), (date(2026, 6, 1), 96, 24), (AUTUMN, 100, 25)]
)
def test_a_delivery_day_is_the_cet_day(day, quarters, hours):
    assert (Axis.of_day(day).length, Axis.of_day(day, HOUR).length) == (quarters, hours)
    assert Axis.of_day(day, DAY).hours == (hours,)


def test_a_summer_day_starts_at_22_utc():
    assert Axis.of_day(date(2025, 5, 1)).start == datetime(2025, 4, 30, 22, tzinfo=UTC)


@given(st.dates(date(2014, 1, 1), date(2040, 1, 1)))
def test_days_tile_time_without_gap_or_overlap(day):
    axis = Axis.of_day(day)
    assert axis.end == Axis.of_day(day + timedelta(days=1)).start
    assert {delivery_day(start) for start in axis.edges[:-1]} == {day}


def test_days_and_months_follow_the_calendar_across_clock_changes():
    year = day_start(date(2026, 1, 1)), day_start(date(2027, 1, 1))
    assert [int(hours) for hours in Axis.between(*year, MONTH).hours][1:4] == [672, 743, 720]
    assert sorted(set(Axis.between(*year, DAY).hours)) == [23, 24, 25]


@pytest.mark.parametrize(
    ("text", "same"), [("PT15M", "PT15M"), ("PT1H", "PT60M"), ("p1w", "P7D"), ("P1M", "P1M"), ("P12M", "P1Y")]
)
def test_resolutions_have_one_spelling(text, same):
    assert str(Resolution.parse(text)) == same


@pytest.mark.parametrize("text", ["", "15", "PT0M", "PT15S", "P1DT1H"])
def test_other_resolutions_are_refused(text):
    with pytest.raises(InputError):
        Resolution.parse(text)


def test_the_repeated_autumn_hour_is_told_apart():
    first, second = cet(AUTUMN, "02:00"), cet(AUTUMN, "02:00", fold=1)
    assert Axis.of_day(AUTUMN).positions(first, second) == range(8, 12)
    assert describe_span(first.astimezone(UTC), second.astimezone(UTC)) == "2026-10-25 02:00 CEST–02:00 CET"


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        (cet(SPRING, "08:05"), cet(SPRING, "09:00"), "boundary"),
        (cet(SPRING, "09:00"), cet(SPRING, "08:00"), "end after"),
        (cet(SPRING, "23:00"), cet(AUTUMN, "01:00"), "outside 2026-03-29"),
    ],
)
def test_a_period_must_lie_on_the_axis(start, end, cause):
    with pytest.raises(InputError, match=cause):
        Axis.of_day(SPRING).positions(start, end)
