"""Sheets as people draw them up by hand. None may give a value another time or direction than its author meant."""

import io

import pytest
import xlsxwriter
from odf import opendocument, table

from calculations.errors import InputError
from calculations.market_time import Axis
from tests.exchange.saving import SUMMER, as_ods, lines, read

NINTH_HOUR = "2026-06-15T06:00Z 60 NTC"


def for_the_round(text, **answers):
    return read(text, axis=Axis.of_day(SUMMER), **answers)


def refusal(text, **answers):
    with pytest.raises(InputError) as raised:
        for_the_round(text, **answers)
    return raised.value


@pytest.mark.parametrize(
    ("heading", "dates", "days", "note"),
    [
        ("Date", ["06-01", "06-08"], 1, "one day"),
        ("Valid from", ["06-08"], 1, "one day"),
        ("Week starting", ["06-01", "06-08"], 7, "seven days"),
        ("Week", ["06-08", "06-09"], 1, None),
        ("Month", ["06-01"], 30, "whole month"),
    ],
)
def test_how_long_a_row_with_only_a_date_lasts_is_said_unless_it_is_plain(heading, dates, days, note):
    reading = read(f"{heading} (CET);NTC EE>LV\n" + "".join(f"2026-{day};700\n" for day in dates))
    assert {(row.end - row.start).days for row in reading.table.rows()} == {days}
    assert [note in each for each in reading.notes] == ([True] if note else [])


@pytest.mark.parametrize("heading", ["Week", "Week no", "Day", "Month"])
def test_numbered_days_weeks_and_months_are_not_positions(heading):
    assert "no column holds dates" in str(refusal(f"{heading};NTC EE>LV\n1;700\n2;700"))


@pytest.mark.parametrize("heading", ["Hour of the day", "Day-ahead hour", "MTU of day"])
def test_hours_of_a_day_are_not_days(heading):
    rows = "".join(f"\n{hour};700" for hour in range(1, 25))
    assert lines(for_the_round(f"{heading};NTC EE>LV{rows}"))[8] == f"{NINTH_HOUR} EE>LV 700"


@pytest.mark.parametrize("heading", ["Time", "Aeg"])
def test_a_few_numbers_under_a_vague_heading_may_be_hours(heading):
    assert refusal(f"{heading};NTC EE>LV\n8;700\n9;700").code == "ask_resolution"


@pytest.mark.parametrize(
    "rows",
    [
        "Hour (0-23);NTC EE>LV\n8;700",
        "Hour starting;NTC EE>LV\n8;700",
        "Hour ending;NTC EE>LV\n09:00;700\n10:00;700",
        "From hour;To hour;NTC EE>LV\n8;9;700",
        "Hour (0-23);Quarter;NTC EE>LV\n8;1;700",
    ],
)
def test_a_heading_says_how_its_hours_are_counted(rows):
    assert lines(for_the_round(rows, timezone="CET"))[0].startswith("2026-06-15T06:00Z")


def test_ranges_of_numbered_hours_are_not_taken_for_times_on_the_clock():
    assert "may number the hours" in str(refusal("Hours CET;NTC EE>LV\n1-8;700\n9-24;600"))
    assert "9-12 was read as 09:00 to 12:00." in for_the_round("Hours CET;NTC EE>LV\n9-12;700").notes


@pytest.mark.parametrize(("heading", "own", "other"), [("Hour", 9, 15), ("Time CET", "08:00-09:00", "14:00-15:00")])
def test_tables_side_by_side_must_have_the_same_times(heading, own, other):
    head = f"{heading};NTC EE>LV;Shift;{heading};NTC LV>EE;Shift\n"
    assert len(lines(for_the_round(f"{head}{own};700;1;{own};600;2"))) == 2
    assert "side by side" in str(refusal(f"{head}{own};700;;{other};600"))


@pytest.mark.parametrize(
    "rows",
    [
        "Border;Direction;Hour;NTC\nEE-LV;LV>EE;9;700",
        "Direction;Hour;NTC EE-LV\nLV>EE;9;700",
        "Border;Hour;NTC LV-EE\nEE-LV;9;700",
        "NTC EE>LV\nDirection;Hour;NTC\nLV>EE;8;\n;9;700",
        "Hour;NTC Läti-Eesti\n9;700",
        "Hour;NTC Latvija → Igaunija\n9;700",
    ],
)
def test_a_borders_name_never_beats_the_direction(rows):
    assert lines(for_the_round(rows)) == [f"{NINTH_HOUR} LV>EE 700"]


@pytest.mark.parametrize("heading", ["NTC EE-LV import", "NTC EE-LV reverse"])
def test_a_border_with_a_word_for_its_direction_is_refused(heading):
    assert "which way" in str(refusal(f"Hour;NTC EE-LV;{heading}\n9;700;600"))


@pytest.mark.parametrize("between", ["LV>EE", "LV>EE;", "ATC", "Delivery day 2026-06-16"])
def test_rows_under_a_title_without_headings_are_neither_dropped_nor_joined_to_those_above(between):
    assert refusal(f"NTC EE>LV\nHour;MW\n9;700\n{between}\n10;600").code == "format"


def test_a_later_table_keeps_the_first_ones_day_and_zone():
    reading = for_the_round("2026-06-16, EET\nHour;NTC EE>LV\n10;700\n\nThe other way\nHour;NTC LV>EE\n10;600")
    assert [line[:17] for line in lines(reading)] == ["2026-06-16T06:00Z"] * 2


def test_a_footnote_may_give_the_zone_and_the_unit():
    text = "Hour;NTC EE>LV\n10;0,7\n\n* All times are in EET\nValues in GW, as of 2026-06-14\nDownloaded 10:00 UTC"
    assert lines(for_the_round(text)) == [f"{NINTH_HOUR} EE>LV 700"]


@pytest.mark.parametrize(
    "footnote", ["Delivery data as of 2026-06-14", "Delivery day starts at 01:00 EET", "Values in red are ATC"]
)
def test_a_footnote_that_is_only_a_remark_changes_nothing(footnote):
    assert lines(for_the_round(f"NTC\nHour;EE>LV\n9;700\n{footnote}")) == [f"{NINTH_HOUR} EE>LV 700"]


@pytest.mark.parametrize("footnote", ["For times in EET add one hour", "Times in EET are one hour later"])
def test_a_footnote_that_speaks_of_a_zone_without_plainly_giving_it_gives_none(footnote):
    text = f"Hour;NTC EE>LV\n9;700\n{footnote}"
    assert refusal(text).code == "ask_timezone"
    assert lines(for_the_round(f"CET\n{text}")) == [f"{NINTH_HOUR} EE>LV 700"]


def test_a_footnote_may_give_the_day():
    reading = for_the_round("Hour;NTC EE>LV\n10;700\nDelivery day: 16.06.2026\nNote: values in MW, time zone: EET.")
    assert lines(reading) == ["2026-06-16T06:00Z 60 NTC EE>LV 700"]


@pytest.mark.parametrize("head", ["Local time\nHour", "EET or CET\nHour", "Hour (CET+1)"])
def test_hours_in_a_zone_that_is_not_clear_are_not_taken_for_market_time(head):
    text = f"{head};NTC EE>LV\n10;700"
    assert refusal(text).code == "ask_timezone"
    assert lines(for_the_round(text, timezone="EET")) == [f"{NINTH_HOUR} EE>LV 700"]


@pytest.mark.parametrize("heading", ["NTC EE>LV reduced by", "Curtailment EE>LV"])
def test_the_size_of_a_reduction_is_not_the_capacity(heading):
    assert refusal(f"Hour;{heading}\n9;100", quantity="NTC").code == "no_table"


@pytest.mark.parametrize("what", ["curtailment", "the cut", "reduction"])
def test_the_capacity_after_a_reduction_is_one(what):
    assert lines(for_the_round(f"Hour;NTC EE>LV after {what}\n9;700")) == [f"{NINTH_HOUR} EE>LV 700"]


def test_a_reason_beats_a_comment():
    (reason,) = for_the_round("Hour;NTC EE>LV;Comment;Reason\n9;700;Checked;Overload").reasons
    assert reason.justification == "Overload"


def test_a_number_in_merged_cells_holds_for_each_of_them():
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Hour", "NTC EE>LV", "NTC LV>EE"])
        sheet.write_column(1, 0, [9, 10, 11])
        sheet.merge_range(1, 1, 3, 2, 700)
    assert [row.value for row in for_the_round(out.getvalue()).table.rows()] == [700] * 6


def test_a_merged_number_holds_for_its_cells_in_ods_too():
    book = opendocument.load(
        io.BytesIO(as_ods({"A": [["Hour", "NTC EE>LV", "NTC LV>EE"], [9, 600, 700], [10, 600], [11, 600]]}))
    )
    rows = book.getElementsByType(table.TableRow)
    rows[1].lastChild.setAttribute("numberrowsspanned", 2)
    rows[2].addElement(table.CoveredTableCell())
    out = io.BytesIO()
    book.write(out)
    assert [row.value for row in for_the_round(out.getvalue()).table.rows()] == [600] * 3 + [700] * 2


def test_days_may_run_down_and_hours_across():
    rows = [
        "NTC EE>LV",
        "Date;" + ";".join(map(str, range(1, 25))),
        "2026-06-15" + ";700" * 24,
        "2026-06-16" + ";6" * 24,
    ]
    found = lines(read("\n".join(rows)))
    assert (len(found), found[8], found[-1]) == (48, f"{NINTH_HOUR} EE>LV 700", "2026-06-16T21:00Z 60 NTC EE>LV 6")
