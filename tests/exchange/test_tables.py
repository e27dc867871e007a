"""What a table leaves open is asked about, and what is wrong with it is named."""

import io
import struct
from datetime import date
from decimal import Decimal

import pytest
import xlwt

from calculations.errors import InputError
from calculations.market_time import QUARTER_HOUR, Axis, day_start
from calculations.table import Key
from tests.exchange.saving import AUTUMN, SPRING, SUMMER, as_xlsx, as_zip, lines, read

SERIES_TABLE = "start,end,quantity,area,party,value\n"
SPAN = "2026-06-15T06:00Z;2026-06-15T07:00Z"


def refusal(text, **answers):
    with pytest.raises(InputError) as raised:
        read(text, **answers)
    return raised.value


def values(*cells, **answers):
    rows = "".join(f"2026-06-15T{hour:02}:00Z;2026-06-15T{hour + 1:02}:00Z;{cell}\n" for hour, cell in enumerate(cells))
    return [row.value for row in read(f"start;end;NTC EE>LV\n{rows}", **answers).table.rows()]


def numbered(heading, day, numbers):
    return f"Date;{heading};NTC EE>LV\n" + "".join(f"{day};{number};700\n" for number in numbers)


@pytest.mark.parametrize(
    "heading",
    ["EE>LV", "EE->LV", "EE → LV", "EE-LV", "EE_LV", "ee – lv", "LV<-EE", "Estonia to Latvia", "BZN|EE > BZN|LV [MW]",
     "Capacity EE=>LV, MW", "10Y1001A1001A39I>10YLV-1001A00074", "Eesti-Latvija", "from EE to LV"],
)  # fmt: skip
def test_a_direction_may_be_spelt_in_any_usual_way(heading):
    assert list(read(f"start;end;{heading}\n{SPAN};700", quantity="ntc").table) == [Key("NTC", "EE>LV")]


@pytest.mark.parametrize("heading", ["EE/LV", "EE<>LV", "EE ↔ LV", "NTC EE LV"])
def test_a_heading_without_a_direction_is_refused(heading):
    assert "which way" in str(refusal(f"start;end;{heading}\n{SPAN};700", quantity="NTC"))


def test_a_border_in_the_title_is_not_a_direction_but_an_arrow_is():
    assert refusal(f"Border EE-LV\nstart;end;NTC\n{SPAN};700").code == "ask_direction"
    assert list(read(f"Direction;LV>EE\nstart;end;NTC\n{SPAN};700").table) == [Key("NTC", "LV>EE")]


def test_an_unknown_area_keeps_its_name_and_is_not_taken_for_ours():
    reading = read(f"start;end;SE3 > FI;LT_SE_4;Sweden (SE) > Lithuania (LT)\n{SPAN};1;2;3", quantity="NTC")
    assert [key.area for key in reading.table] == ["SE3>FI", "LT>SE4", "SE>LT"]


def test_the_files_quantity_beats_the_option():
    reading = read(f"start;end;ATC EE>LV;LV>EE\n{SPAN};1;2", quantity="NTC")
    assert list(reading.table) == [Key("ATC", "EE>LV"), Key("NTC", "LV>EE")]
    assert refusal(f"start;end;LV>EE\n{SPAN};2").code == "ask_quantity"


def test_derived_and_text_columns_are_ignored_by_name():
    reading = read(f"start;end;Proposed EE>LV;EE>LV;EE>LV diff;EE>LV %;Shift\n{SPAN};850;700;150;82;B", quantity="NTC")
    assert lines(reading) == ["2026-06-15T06:00Z 60 NTC EE>LV 700"]
    assert reading.ignored == ["Proposed EE>LV", "EE>LV diff", "EE>LV %", "Shift"]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,016", "700,5"], ["1.016", "700.5"]),
        (["1,016", "700.5"], ["1016", "700.5"]),
        (["1.016", "1.016,5"], ["1016", "1016.5"]),
        (["1 016", "1'016.5", "７００", "−5", "7E+02", "700 MW"], ["1016", "1016.5", "700", "-5", "700", "700"]),
        (["0,975", "676,125"], ["0.975", "676.125"]),
        (["n/e", "N/A", "-", "0"], ["0"]),
    ],
)
def test_numbers_are_read_as_the_rest_of_the_table_shows(cells, expected):
    assert values(*cells) == list(map(Decimal, expected))


@pytest.mark.parametrize("cells", [["1,016", "700"], ["1.016"], ["1,016", "1,5", "2.5"]])
def test_a_number_that_may_be_read_in_two_ways_is_asked_about(cells):
    with pytest.raises(InputError, match=r"row 2, NTC EE>LV: '1.016' may be 1016 or 1\.016"):
        values(*cells)
    assert {values(*cells, decimal=mark)[0] for mark in ("point", "comma")} == {Decimal(1016), Decimal("1.016")}


def test_between_commas_a_point_is_a_decimal_point_and_a_comma_is_still_a_question():
    head = f"start,end,NTC EE>LV\n{SPAN.replace(';', ',')},"
    assert lines(read(head + "1.016"))[0].endswith(" 1.016")
    assert refusal(head + '"1,016"').code == "ask_decimal"
    assert "row 2: it has 4 cells under 3 headings" in str(refusal(head + "1,016"))


@pytest.mark.parametrize("cell", ["about 700", "700²", "#REF!", "inf", "7 00", "1.2.3", "70%", "(700)", "1e400", "=A1"])
def test_what_is_not_a_number_is_refused_with_its_place(cell):
    with pytest.raises(InputError, match=r"^row 3, NTC EE>LV: '"):
        values("700", cell)


def test_units_are_converted_or_refused():
    assert lines(read(f"start;end;NTC EE>LV [GW]\n{SPAN};0,7"))[0].endswith(" 700")
    assert "energy" in str(refusal("start;end;NTC EE>LV (MWh)\n2026-06-15T06:00Z;2026-06-15T06:15Z;175"))


def test_times_without_a_zone_are_asked_about():
    text = "Time;NTC EE>LV\n2026-06-15 08:00;700\n2026-06-15 09:00;700"
    assert refusal(text).code == "ask_timezone"
    assert lines(read(text, timezone="CET"))[0].startswith("2026-06-15T06:00Z 60")
    assert lines(read(text, timezone="europe/riga"))[0].startswith("2026-06-15T05:00Z 60")


def test_day_and_month_are_asked_about_unless_something_settles_them():
    text = "Time (UTC);NTC EE>LV\n05/06/2026 22:00;700\n05/06/2026 23:00;700\n"
    assert "5 June or 6 May" in str(refusal(text))
    assert lines(read(text, date_order="mdy"))[0].startswith("2026-05-06")
    assert lines(read(text, day=date(2026, 6, 5)))[0].startswith("2026-06-05")
    assert lines(read(text + "06/06/2026 00:00;700"))[0].startswith("2026-06-05")
    assert lines(read(text + "05/13/2026 00:00;700"))[0].startswith("2026-05-06")


@pytest.mark.parametrize(
    "cell",
    ["2026-06-15T08:00+02:00", "2026-06-15 01:00:00-05:00", "2026-06-15T01:00-05:00", "2026-06-15T11:30+0530",
     "2026-06-15T06:00:00.000Z", "15.6.26 8:00", "15 June 2026 08:00", "Mon, Jun 15, 2026 8:00 AM", "20260615T0600Z",
     "2026/06/15 08.00", "15-Jun-26 09:00 EEST", "2026.06.15. 08:00", "202606150800"],
)  # fmt: skip
def test_a_time_may_be_spelt_in_any_usual_way(cell):
    reading = read(f"Time;NTC EE>LV\n{cell};700", timezone="CET", resolution="PT60M")
    assert lines(reading) == ["2026-06-15T06:00Z 60 NTC EE>LV 700"]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2026-06-15 08:00-12:00", "2026-06-15T06:00Z 240"),
        ("15.06.2026 08:00 – 11:59", "2026-06-15T06:00Z 240"),
        ("2026-06-15T06:00Z/2026-06-15T10:00Z", "2026-06-15T06:00Z 240"),
        ("2026-06-15 22:00-00:00", "2026-06-15T20:00Z 120"),
        ("2026-10-25 00:00-24:00", "2026-10-24T22:00Z 1500"),
        ("2026-10-25", "2026-10-24T22:00Z 1500"),
        ("2026-02", "2026-01-31T23:00Z 40320"),
        ("01.02.2026 - 28.02.2026", "2026-01-31T23:00Z 40320"),
    ],
)
def test_a_row_may_span_any_period(cell, expected):
    assert lines(read(f"Period (CET);NTC EE>LV\n{cell};700"))[0].startswith(expected + " ")


def test_a_time_that_the_clock_skips_is_refused():
    error = refusal("Time (CET);NTC EE>LV\n2026-03-29 01:30;1\n2026-03-29 02:30;1")
    assert str(error) == (
        "row 3: 02:30 does not exist on 29 March 2026 in CET/CEST. That day has 23 hours, or 92 quarter-hours."
    )


def test_a_repeated_hour_given_once_is_refused():
    assert "comes twice" in str(refusal("Time (CET);NTC EE>LV\n2026-10-25 01:00;1\n2026-10-25 02:00;1"))


@pytest.mark.parametrize(
    ("heading", "day", "numbers"),
    [
        ("Hour", AUTUMN, range(1, 25)),
        ("Hour", SPRING, range(1, 25)),
        ("Hour", SUMMER, range(1, 26)),
        ("Hour", AUTUMN, range(9, 13)),
        ("Hour", SUMMER, [1, 2, 2]),
        ("Position", AUTUMN, range(1, 97)),
        ("Position", SPRING, range(1, 97)),
        ("Position", SUMMER, range(1, 101)),
    ],
)
def test_numbers_that_do_not_fit_the_day_are_refused(heading, day, numbers):
    assert "That day has" in str(refusal(numbered(heading, day, numbers)))


def test_a_few_positions_need_their_resolution():
    text = numbered("Position", SUMMER, range(33, 49))
    assert refusal(text).code == "ask_resolution"
    assert lines(read(text, axis=Axis.of_day(SUMMER)))[0].startswith("2026-06-15T06:00Z 15")


def test_positions_count_from_the_start_of_an_afternoons_round():
    afternoon = Axis.of_day(SUMMER).part(range(48, 96))
    assert read(numbered("Position", SUMMER, range(1, 49)), axis=afternoon).table.span()[0] == afternoon.start


def test_times_that_end_with_24_00_are_the_ends_of_their_periods():
    text = "Time CET;NTC EE>LV\n" + "".join(f"{hour:02}:00;{hour}\n" for hour in range(1, 25))
    assert lines(read(text, day=SUMMER))[0] == "2026-06-14T22:00Z 60 NTC EE>LV 1"
    assert "starts or ends" in str(refusal(text.replace("24:00", "00:00"), day=SUMMER))


def test_a_file_may_change_from_hours_to_quarter_hours():
    hours, quarters = Axis.of_day(date(2025, 9, 30)).edges[:-1:4], Axis.of_day(date(2025, 10, 1)).edges[:-1]
    table = read(",NTC EE>LV\n" + "".join(f"{start},700\n" for start in hours + quarters)).table
    both = Axis(day_start(date(2025, 9, 30)), QUARTER_HOUR, 192)
    assert table.on(Key("NTC", "EE>LV"), both).missing() == []


def test_the_day_of_an_export_is_not_the_delivery_day():
    table = "Hour;NTC EE>LV\n1;700\n2;700"
    assert refusal(f"Exported;2026-06-14\n{table}").code == "ask_day"
    assert lines(read(f"Exported;2026-06-14\nDate;2026-06-15\n{table}"))[0].startswith("2026-06-14T22:00Z")


def test_two_different_values_for_one_time_are_refused_with_both_places():
    error = refusal(f"start;end;NTC EE>LV\n{SPAN};700\n{SPAN};700\n2026-06-15T06:30Z;2026-06-15T08:00Z;650")
    assert "row 4" in error.place
    assert "650 here, and 700 in row 2" in error.cause


@pytest.mark.parametrize("rows", ["08:O0;1\n09:00;1\n10:00;1", "08:00;1\nnine;1\n10:00;1", "08:00;1\n09:00;1\n;1"])
def test_a_row_with_a_value_and_no_time_is_never_passed_over(rows):
    assert refusal(f"Time CET;NTC EE>LV\n{rows}", day=SUMMER).place.startswith("row ")


def test_totals_and_remarks_are_left_out():
    reading = read("Hour;NTC EE>LV\n1;700\nsee log;\n2;600\nTotal;1300\n\nChecked by the control room", day=SUMMER)
    assert [row.value for row in reading.table.rows()] == [700, 600]
    assert "Row 5 was ignored as a summary." in reading.notes


def test_tables_below_each_other_are_each_read_under_their_own_title():
    reading = read("NTC 2026-06-15\nHour;EE>LV\n1;700\n\nATC 2026-06-15\nHour;LV>EE\n1;600")
    assert lines(reading) == ["2026-06-14T22:00Z 60 NTC EE>LV 700", "2026-06-14T22:00Z 60 ATC LV>EE 600"]


def test_rows_of_a_table_with_times_across_take_merged_labels_from_above():
    reading = read(
        "Direction;Quantity;1;2;3\nEE>LV;NTC;7;7;7\n;ATC;6;6;6\nTotal;;13;13;13", day=SUMMER, resolution="PT1H"
    )
    assert list(reading.table) == [Key("NTC", "EE>LV"), Key("ATC", "EE>LV")]


def test_reasons_beside_the_values_are_read_for_their_stretch():
    (reason,) = read("Hour;NTC EE>LV;Category;Reason\n9;7;thermal;Hot\n10;7;thermal;Hot\n11;8;;", day=SUMMER).reasons
    assert (reason.category, reason.justification, (reason.end - reason.start).seconds) == ("thermal", "Hot", 7200)


def test_sheets_are_named_by_quantity_and_hidden_ones_are_left_out():
    table = [["Hour", "EE>LV"], [1, 1.016]]
    reading = read(as_xlsx({"NTC": table, "ATC": table, "TTC": table}, hidden=["TTC"]), day=SUMMER)
    assert lines(reading) == ["2026-06-14T22:00Z 60 NTC EE>LV 1.016", "2026-06-14T22:00Z 60 ATC EE>LV 1.016"]
    assert "The hidden sheet 'TTC' was ignored." in reading.notes


@pytest.mark.parametrize("cell", ["#REF!", "=B2-150"])
def test_an_error_or_an_uncalculated_formula_is_not_taken_for_an_empty_cell(cell):
    assert "row 3, NTC EE>LV: '#" in str(
        refusal(as_xlsx({"A": [["Hour", "NTC EE>LV"], [1, 7], [2, cell]]}), day=SUMMER)
    )


def test_a_zip_is_read_file_by_file():
    files = {"a.csv": f"start;end;NTC EE>LV\n{SPAN};7", "b/c.csv": f"start;end;NTC LV>EE\n{SPAN};8", "README.txt": "Hi"}
    assert len(read(as_zip(files)).table) == 2
    assert refusal(as_zip(files | {"d.csv": f"start;end;ATC LV>EE\n{SPAN};x"})).place.startswith("'d.csv', row 2")


@pytest.mark.parametrize(
    "text", ["Time;EE>LV\n46188,3333333333;7\n46188,375;7", "Date;Time;EE>LV\n46188;0.333333333;7\n46188;0.375;7"]
)
def test_a_spreadsheets_own_numbers_for_dates_and_times_are_read(text):
    assert lines(read(text, quantity="NTC", timezone="CET"))[0] == "2026-06-15T06:00Z 60 NTC EE>LV 7"


def test_an_unreadable_date_is_not_replaced_by_the_rounds_day():
    assert "'16 juuni' is not a date" in str(refusal(numbered("Hour", "16 juuni", [1, 2]), axis=Axis.of_day(SUMMER)))


def test_a_column_of_new_values_is_never_ignored_for_a_plainer_one():
    assert refusal(f"start;end;NTC EE>LV;New NTC EE>LV\n{SPAN};850;700").code == "conflict"


@pytest.mark.parametrize("heading", ["MW", "Ours"])
def test_a_title_is_not_taken_for_the_heading_row(heading):
    assert refusal(f"Border;EE-LV\nHour;{heading}\n1;700", day=SUMMER, quantity="NTC").code in (
        "ask_direction",
        "no_table",
    )


def test_day_ahead_and_total_schedules_are_kept_apart():
    reading = read(f"start;end;Day Ahead BZN|EE > BZN|LV [MW];Total BZN|EE > BZN|LV [MW]\n{SPAN};300;420")
    assert [key.quantity for key in reading.table] == ["SCHEDULE_DAY_AHEAD", "SCHEDULE_TOTAL"]


def test_the_day_may_head_the_column_of_hours():
    text = "15.06.2026;NTC EE>LV\n" + "".join(f"{hour};700\n" for hour in range(1, 25))
    assert read(text).table.span() == (day_start(SUMMER), day_start(date(2026, 6, 16)))


@pytest.mark.parametrize("corner", ["2026-06-15", "2026-06-15 CET", "15.06.2026 (CET)"])
def test_the_day_may_stand_in_the_corner_of_a_table_with_times_across(corner):
    reading = read(f"{corner};00:00-01:00;01:00-02:00;Total\nNTC EE_LV;1;2;3\nNTC LV_EE;3;4;7", timezone="CET")
    assert [row.value for row in reading.table.rows()] == [1, 2, 3, 4]
    assert reading.table.span()[0] == day_start(SUMMER)


def test_a_footer_is_no_row_of_values():
    assert len(lines(read(numbered("Hour", SUMMER, [1, 2]) + "Average per hour;;700\n2 rows"))) == 2


def test_group_headings_that_leave_a_column_without_a_direction_are_not_trusted():
    assert refusal(";;EE>LV;;LV>EE\nHour;NTC;ATC;NTC;ATC\n1;1;2;3;4", day=SUMMER).code == "ask_direction"


def test_a_title_with_both_directions_gives_the_values_neither():
    assert refusal(f"Capacity EE>LV and LV>EE\nstart;end;NTC\n{SPAN};700").code == "ask_direction"


@pytest.mark.parametrize("rows", ["", "2026-06-15T06:00Z,2026-06-15T07:00Z,NTC,EE>LV,,n/e"])
def test_a_table_without_values_is_refused_unless_it_may_be_empty(rows):
    assert read(SERIES_TABLE + rows, may_be_empty=True).notes == ["The table has no values."]
    with pytest.raises(InputError, match="has no values"):
        read(SERIES_TABLE + rows)


@pytest.mark.parametrize("area", ["DE-AT-LU", "UA-IPS", "IT-CENTRE-NORTH"])
def test_another_zone_keeps_its_whole_name(area):
    text = f"Time (CET),BZN|{area} > BZN|PL [MW],BZN|PL > BZN|{area} [MW]\n15.06.2026 08:00 - 15.06.2026 09:00,7,8"
    assert [key.area for key in read(text, quantity="FLOW").table] == [f"{area}>PL", f"PL>{area}"]


@pytest.mark.parametrize("calculated", [False, True])
def test_an_error_in_an_xls_file_is_not_taken_for_an_empty_cell(calculated):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for number, row in enumerate([["Hour", "NTC EE>LV"], [1, 7], [2]]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    if calculated:
        sheet.write(2, 1, xlwt.Formula("1/0"))
    else:
        sheet.row(2).set_cell_error(1, "#REF!")
    book.save(out)
    # xlwt stores an empty text as a formula's result; Excel stores what it calculated, here #DIV/0!.
    data = out.getvalue().replace(struct.pack("<Q", 0xFFFF000000000003), struct.pack("<Q", 0xFFFF000000070002))
    with pytest.raises(InputError, match="row 3, NTC EE>LV: '#ERROR' is not a number"):
        read(data, day=SUMMER)
