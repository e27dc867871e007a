from datetime import timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.market_time import HOUR, QUARTER_HOUR, Axis
from calculations.series import Series, format_value
from calculations.table import Key, Row, Table
from tests.world import AUTUMN, DAY, cet

START = cet(DAY, "00:00")
TWO_HOURS = Axis(START, HOUR, 2)
EIGHT_QUARTERS = Axis(START, QUARTER_HOUR, 8)
KEY = Key("NTC", "EE>LV")


def row(first_minute, last_minute, value):
    return Row(START + timedelta(minutes=first_minute), START + timedelta(minutes=last_minute), KEY, Decimal(value))


def test_binary_fractions_never_cost_a_megawatt():
    assert (Series.constant(TWO_HOURS, "0.57") * 700).known() == [399, 399]


def test_a_missing_value_stays_missing_and_is_not_zero():
    assert (Series.of(TWO_HOURS, [5, None]) - 1).values == (4, None)


def test_series_on_different_axes_are_not_combined():
    with pytest.raises(ValueError, match="different axes"):
        Series.constant(TWO_HOURS, 1) + Series.constant(Axis(START + timedelta(hours=1), HOUR, 2), 1)


def test_hourly_values_repeat_over_the_hundred_quarter_hours():
    quarters = Series.of(Axis.of_day(AUTUMN, HOUR), range(25)).onto(Axis.of_day(AUTUMN))
    assert quarters.known() == [hour for hour in range(25) for _ in range(4)]


def test_finer_values_are_not_merged_silently():
    quarters = Series.of(EIGHT_QUARTERS, [9, 8, 9, 9, 7, 7, 7, None])
    with pytest.raises(InputError, match="00:00–01:00 CET: the values change"):
        quarters.onto(TWO_HOURS)
    assert quarters.onto(TWO_HOURS, min).values == (8, None)


@given(st.lists(st.none() | st.decimals(-9999, 9999, places=3), min_size=8, max_size=8))
def test_stored_values_read_back_exactly(values):
    series = Series.of(EIGHT_QUARTERS, values)
    assert Series.from_runs(EIGHT_QUARTERS, series.to_runs()) == series


@pytest.mark.parametrize(("value", "text"), [("700.00", "700"), ("7E+2", "700"), ("-0.0", "0"), ("0.10", "0.1")])
def test_a_value_has_one_spelling(value, text):
    assert format_value(Decimal(value)) == text


@given(st.permutations([row(0, 60, 1), row(60, 75, 2), row(75, 90, 3), row(105, 120, 4), row(0, 15, 1)]))
def test_rows_of_any_length_and_order_land_on_an_axis(rows):
    assert Table.from_rows(rows).on(KEY, EIGHT_QUARTERS).values == (1, 1, 1, 1, 2, 3, None, 4)


def test_two_different_values_for_one_time_are_named():
    with pytest.raises(InputError, match=r"NTC EE>LV, 2026-11-11 00:30–00:45 CET: two different values .* 1 and 2"):
        Table.from_rows([row(0, 60, 1), row(30, 45, 2)])
