from datetime import date

import pytest

from calculations.market_time import HOUR, QUARTER_HOUR, Axis
from calculations.reference_day import by_wall_clock, previous_day, reference_day
from calculations.series import Series

ORDINARY, SPRING, AUTUMN = date(2026, 11, 8), date(2026, 3, 29), date(2026, 10, 25)


@pytest.mark.parametrize(("day", "reference"), [(9, 6), (10, 9), (11, 10), (12, 11), (13, 12), (14, 7), (15, 14)])
def test_each_weekday_has_its_reference_day(day, reference):
    assert reference_day(date(2026, 11, day), "EE") == date(2026, 11, reference)


def test_a_holiday_takes_the_closer_of_the_last_sunday_and_the_last_holiday():
    assert reference_day(date(2026, 6, 23), "EE") == date(2026, 6, 21)
    assert reference_day(date(2026, 6, 24), "EE") == date(2026, 6, 23)


def test_each_country_has_its_own_holidays():
    latvias_day = date(2026, 11, 18)
    assert reference_day(latvias_day, "LV") == reference_day(latvias_day, "EE", "LV") == date(2026, 11, 15)
    assert reference_day(latvias_day, "EE") == date(2026, 11, 17)


def test_an_ordinary_swedish_sunday_is_no_holiday():
    assert reference_day(date(2026, 11, 15), "SE4") == date(2026, 11, 14)


@pytest.mark.parametrize(("day", "previous"), [(16, 13), (19, 17), (14, 8), (15, 14), (18, 15), (21, 18)])
def test_previous_day_is_the_last_of_the_same_kind(day, previous):
    assert previous_day(date(2026, 11, day), "LV") == date(2026, 11, previous)


def numbered(day, resolution=HOUR):
    axis = Axis.of_day(day, resolution)
    return Series.of(axis, range(axis.length))


@pytest.mark.parametrize(
    ("source", "target", "first_hours", "last_hour"),
    [
        (ORDINARY, SPRING, [0, 1, 3, 4, 5], 23),
        (ORDINARY, AUTUMN, [0, 1, 2, 2, 3], 23),
        (SPRING, ORDINARY, [0, 1, 1, 2, 3], 22),
        (AUTUMN, ORDINARY, [0, 1, 2, 4, 5], 24),
        (AUTUMN, date(2027, 10, 31), [0, 1, 2, 3, 4], 24),
        (SPRING, AUTUMN, [0, 1, 1, 1, 2], 22),
    ],
)
def test_a_day_of_another_length_is_mapped_by_the_clock(source, target, first_hours, last_hour):
    mapped = list(by_wall_clock(numbered(source), Axis.of_day(target, HOUR)))
    assert (mapped[:5], mapped[-1]) == (first_hours, last_hour)


def test_a_longer_mtu_takes_the_lowest_and_a_shorter_one_repeats():
    target = date(2026, 11, 11)
    assert list(by_wall_clock(numbered(ORDINARY, QUARTER_HOUR), Axis.of_day(target, HOUR)))[:3] == [0, 4, 8]
    assert list(by_wall_clock(numbered(ORDINARY), Axis.of_day(target, QUARTER_HOUR)))[3:5] == [0, 1]


def test_what_the_source_lacks_stays_missing():
    afternoon = numbered(ORDINARY).part(range(12, 24))
    assert by_wall_clock(afternoon, Axis.of_day(date(2026, 11, 11), HOUR)).missing() == list(range(12))
