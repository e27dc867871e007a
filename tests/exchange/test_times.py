"""Times as databases, exports and hand-made sheets spread them over rows and columns."""

from datetime import timedelta
from itertools import pairwise

import pytest

from calculations.errors import InputError
from calculations.market_time import CET, HOUR, QUARTER_HOUR, Axis
from tests.exchange.saving import AUTUMN, DAYS, SUMMER, lines, read

SERIES_TABLE = "start,end,quantity,area,party,value\n"
SPREAD = {
    "Date,Hour,Quarter": lambda n, t: f"{t:%F},{n // 4 + 1},{n % 4 + 1}",
    "Date,Hour (0-23),Quarter": lambda n, t: f"{t:%F},{t.hour},Q{n % 4 + 1}",
    "Date,Hour,QH": lambda n, t: f"{t:%F},{'' if n % 4 else t.hour + 1},{n % 4 + 1}",
    "Date,Hour CET,Minute": lambda n, t: f"{t:%F},{t.hour},{t.minute}",
    "Year,Month,Day,Position": lambda n, t: f"{t:%y},{t.month},{t.day},{n + 1}",
    "Date,Time CET": lambda n, t: f"{t:%F} 00:00:00,{t:%H:%M}",
    "Date,Position": lambda n, t: f"{t:%F}T00:00,{n + 1}",
}


def points(reading):
    return [(row.start, row.end, row.value) for row in reading.table.rows()]


def numbered(axis):
    return [(start, end, n) for n, (start, end) in enumerate(pairwise(axis.edges))]


@pytest.mark.parametrize("day", DAYS)
@pytest.mark.parametrize("headings", SPREAD)
def test_a_time_may_be_spread_over_several_columns(headings, day):
    expected = numbered(Axis.of_day(day, QUARTER_HOUR))
    rows = [f"{SPREAD[headings](n, start.astimezone(CET))},{n}" for start, _, n in expected]
    assert points(read("\n".join([f"{headings},NTC EE>LV", *rows]))) == expected


def test_a_counter_beside_whole_days_does_not_shorten_them():
    text = "Time CET,Position,NTC EE>LV\n2026-06-15 00:00,1,7\n2026-06-16 00:00,2,8"
    assert lines(read(text)) == ["2026-06-14T22:00Z 1440 NTC EE>LV 7", "2026-06-15T22:00Z 1440 NTC EE>LV 8"]


def test_a_date_may_stand_in_a_row_of_its_own_above_its_intervals():
    expected = numbered(Axis.of_day(AUTUMN, HOUR))
    hours = [start.astimezone(CET).hour for start, _, _ in expected]
    rows = [f"{hour:02}:00 - {(hour + 1) % 24:02}:00,{n}" for n, hour in enumerate(hours)]
    assert points(read("\n".join(["Time (CET/CEST),NTC EE>LV", f"{AUTUMN:%d.%m.%Y},", *rows]))) == expected


def test_the_order_of_a_series_tables_rows_moves_none_to_another_day():
    expected = numbered(Axis(Axis.of_day(SUMMER).start + timedelta(hours=2), HOUR, 24))
    rows = [f"{a:%FT%H:%MZ},{b:%FT%H:%MZ},NTC,EE>LV,,{n}\n" for a, b, n in expected[22:] + expected[:22]]
    assert points(read(SERIES_TABLE + "".join(rows))) == expected


def test_only_times_without_a_date_of_their_own_are_moved_past_midnight_and_with_a_note():
    hours = [22, 23, *range(22)]
    reading = read("Date,Time UTC,NTC EE>LV\n" + "".join(f"{SUMMER},{hour}:00,7\n" for hour in hours))
    assert reading.table.span()[0] == Axis.of_day(SUMMER).start
    assert "The times pass midnight under one date. Those before it were put on the day before." in reading.notes
    with pytest.raises(InputError, match="pass midnight"):
        read("Time UTC,NTC EE>LV\n" + "".join(f"{SUMMER} {hour}:00,7\n" for hour in hours))


@pytest.mark.parametrize("count", [2, 12])
def test_times_between_whole_minutes_are_refused_as_that(count):
    rows = "".join(f"2026-06-15 08:00:{5 * n:02}+00:00,7\n" for n in range(count))
    with pytest.raises(InputError, match=r"08:00:05\+00:00' is not on a whole minute"):
        read(f",FLOW EE_LV\n{rows}")
