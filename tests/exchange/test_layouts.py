"""Each layout, on days of 23, 24 and 25 hours and saved in each usual way, reads to the same values."""

import csv
from datetime import UTC, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.market_time import CET, EET, HOUR, QUARTER_HOUR, Axis, format_instant
from calculations.table import Key
from tests.exchange.saving import AUTUMN, DAYS, SPRING, as_csv, as_ods, as_xls, as_xlsx, read


def there(position):
    return 1000 + position + 0.5


def back(position):
    return 700 - position


def wall(instant, zone=CET):
    return instant.astimezone(zone).replace(tzinfo=None)


def wide(axis, headings, times, titles=()):
    rows = [[*times(n, start), there(n), back(n)] for n, start in enumerate(axis.edges[:-1])]
    return [*titles, [*headings, "NTC EE>LV (MW)", "NTC LV>EE (MW)"], *rows]


def title(axis, zone=""):
    return [["Validation of capacities"], [f"Delivery day {wall(axis.start):%d.%m.%Y} {zone}"], []]


def step(axis):
    return timedelta(minutes=axis.resolution.count)


def labelled_hours(axis):
    """Start and end on the clock, as exports that know no UTC have them: a skipped hour is a row without values."""
    for n, start in enumerate(axis.edges[:-1]):
        if n and wall(start) - wall(axis.edges[n - 1]) > step(axis):
            for skipped in range(60 // axis.resolution.count, 0, -1):
                yield wall(start) - skipped * step(axis), "", ""
        yield wall(start), there(n), back(n)


def series_table(axis):
    rows = [
        [format_instant(start), format_instant(end), "NTC", area, "", value(n)]
        for n, (start, end) in enumerate(axis.spans())
        for area, value in (("EE>LV", there), ("LV>EE", back))
    ]
    return [["start", "end", "quantity", "area", "party", "value"], *rows]


def older_platform(axis):
    headings = ["Time (CET/CEST)", "Estonia (EE) > Latvia (LV) [MW]", "Latvia (LV) > Estonia (EE) [MW]"]
    rows = [[f"{t:%d.%m.%Y %H:%M} - {t + step(axis):%d.%m.%Y %H:%M}", a, b] for t, a, b in labelled_hours(axis)]
    return [headings, *rows]


def newer_platform(axis):
    def spelt(instant):
        local = instant.astimezone(CET)
        near = axis.length * axis.resolution.count != 1440 and 1 <= local.hour <= 3
        return f"{local:%d/%m/%Y %H:%M:%S}" + (f" ({local:%Z})" if near else "")

    rows = [
        [f"{spelt(start)} - {spelt(end)}", source, sink, value(n)]
        for n, (start, end) in enumerate(axis.spans())
        for source, sink, value in (("Estonia (EE)", "Latvia (LV)", there), ("BZN|LV", "BZN|EE", back))
    ]
    return [["MTU", "Out Area", "In Area", "Capacity (MW)"], *rows]


def nord_pool(axis):
    rows = [
        [
            f"{t:%d-%m-%Y}",
            f"{t:%H}\xa0-\xa0{t + step(axis):%H}",
            *([a, ""] if t.hour < 12 else ["", a]),
            5 if a else "",
            b,
        ]
        for t, a, b in labelled_hours(axis)
    ]
    titles = [["Elspot capacities in MW", "", ""], ["Data was last updated 31-12-2026", "", ""]]
    return [*titles, ["", "Hours", "EE > LV", "EE > LV", "SE3 > FI", "LV > EE"], *rows]


def across(axis, corner, times):
    values = [[area, *map(value, range(axis.length))] for area, value in (("EE → LV", there), ("LV → EE", back))]
    return [*title(axis), [corner, *(times(n, start) for n, start in enumerate(axis.edges[:-1]))], *values]


def grouped(axis):
    rows = [[start.astimezone(EET).isoformat(), there(n), 1, back(n), 1] for n, start in enumerate(axis.edges[:-1])]
    return [["", "EE-LV", "", "LV-EE", ""], ["Time", "NTC", "ATC", "NTC", "ATC"], ["", "MW", "MW", "MW", "MW"], *rows]


def pandas_frame(axis):
    rows = [[str(t), there(n), back(n), 3, "None", "LV", "2026-12-01"] for n, t in enumerate(axis.edges[:-1])]
    return [["", "EE_LV", "LV_EE", "EE_LV_net_export", "gap_filling_method", "bidding_zone", "fetched"], *rows]


LAYOUTS = {
    "series table": series_table,
    "older platform": older_platform,
    "newer platform": newer_platform,
    "pandas": pandas_frame,
    "grouped headings": grouped,
    "date and time in one cell": lambda axis: wide(axis, ["Time (CET)"], lambda n, t: [wall(t)]),
    "date and time apart": lambda axis: wide(
        axis, ["Date", "Time EET"], lambda n, t: [wall(t, EET).date(), wall(t, EET).time()]
    ),
    "times under a title": lambda axis: wide(axis, ["Time"], lambda n, t: [wall(t).time()], title(axis, "CET")),
    "Baltic times under a title": lambda axis: wide(
        axis, ["Time"], lambda n, t: [f"{wall(t, EET):%H:%M}"], title(axis, "EET")
    ),
    "UTC times under a title": lambda axis: wide(axis, ["UTC"], lambda n, t: [f"{wall(t, UTC):%H:%M}"], title(axis)),
    "intervals": lambda axis: wide(
        axis, ["MTU (CET)"], lambda n, t: [f"{wall(t):%H:%M}-{wall(t + step(axis)):%H:%M}"], title(axis)
    ),
    "from and to": lambda axis: wide(
        axis,
        ["Day", "From (CET)", "To (CET)"],
        lambda n, t: [f"{wall(t):%d %b %Y}" if n == 0 else "", f"{wall(t):%H.%M}", f"{wall(t) + step(axis):%H.%M}"],
    ),
    "positions": lambda axis: wide(axis, ["Date", "Position"], lambda n, t: [wall(t).date(), n + 1]),
    "positions under a title": lambda axis: wide(axis, ["MTU"], lambda n, t: [n + 1], title(axis)),
    "newest first": lambda axis: [
        (rows := wide(axis, ["Time CET"], lambda n, t: [f"{wall(t):%m/%d/%Y %I:%M %p}"]))[0],
        *rows[:0:-1],
    ],
    "times across": lambda axis: across(axis, "Direction / CET", lambda n, t: wall(t).time()),
    "positions across": lambda axis: across(axis, "", lambda n, t: n + 1),
}
HOURLY_LAYOUTS = {
    "nord pool": nord_pool,
    "hours": lambda axis: wide(axis, ["Date", "Hour"], lambda n, t: [f"{wall(t):%Y-%m-%d}", n + 1]),
    "hours on the clock": lambda axis: wide(axis, ["Hour"], lambda n, t: [wall(t).hour + 1], title(axis)),
    "hours from 0": lambda axis: wide(axis, ["Hour"], lambda n, t: [wall(t).hour], title(axis)),
    "hours across": lambda axis: across(axis, "Hour", lambda n, t: f"H{n + 1:02}"),
}
CASES = [(name, QUARTER_HOUR) for name in LAYOUTS] + [(name, HOUR) for name in LAYOUTS | HOURLY_LAYOUTS]
NUMBER_STYLES = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", " ")]


def spelt(rows, decimal=".", thousands="", case=str):
    def cell(value):
        if isinstance(value, float):
            return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})
        return case(str(value))

    return [[cell(value) for value in row] for row in rows]


def assert_reads(data, axis):
    reading = read(data, quantity="NTC")
    table = reading.table
    assert list(table.on(Key("NTC", "EE>LV"), axis)) == [Decimal(there(n)) for n in range(axis.length)]
    assert list(table.on(Key("NTC", "LV>EE"), axis)) == [Decimal(back(n)) for n in range(axis.length)]
    assert table.span() == (axis.start, axis.end)
    return reading


@pytest.mark.parametrize("day", DAYS, ids=str)
@pytest.mark.parametrize(("name", "resolution"), CASES, ids=str)
def test_every_layout_reads_on_days_of_23_24_and_25_hours(name, resolution, day):
    axis = Axis.of_day(day, resolution)
    assert_reads(as_csv(spelt((LAYOUTS | HOURLY_LAYOUTS)[name](axis))), axis)


@pytest.mark.parametrize("name", LAYOUTS | HOURLY_LAYOUTS)
@given(
    day=st.sampled_from(DAYS),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1257"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    numbers=st.sampled_from(NUMBER_STYLES),
    case=st.sampled_from([str, str.upper, str.lower]),
    empty_row=st.integers(0, 20),
)
@settings(max_examples=8)
def test_how_a_text_file_is_saved_does_not_change_its_values(
    name, day, separator, encoding, quoting, line_end, numbers, case, empty_row
):
    axis = Axis.of_day(day, HOUR)
    rows = spelt((LAYOUTS | HOURLY_LAYOUTS)[name](axis), *numbers, case=lambda text: case(text).replace("→", "->"))
    rows.insert(empty_row + 5, [""] * 3)
    assert_reads(as_csv(rows, separator, encoding, quoting, line_end), axis)


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
@pytest.mark.parametrize("day", [SPRING, AUTUMN], ids=str)
def test_every_layout_reads_from_a_workbook(save, day):
    # Sheets that disagreed in any value would be refused, so one workbook checks them all.
    axis = Axis.of_day(day, HOUR)
    sheets = {name: layout(axis) for name, layout in (LAYOUTS | HOURLY_LAYOUTS).items()}
    data = save({"Read me": [["Filled in by the control room"]], **sheets})
    ignored = [note for note in assert_reads(data, axis).notes if "holds no table" in note]
    assert ignored == ["The sheet 'Read me' holds no table of values, and was ignored."]
