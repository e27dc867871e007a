import csv
import io
import os
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal

import openpyxl
import pytest

from calculations.market_time import CET, DAY, Axis, day_start
from calculations.series import Series
from calculations.table import Key, Table
from coordination.exchange.export import table_response
from coordination.exchange.series_table import write_rows, write_table
from tests.conftest import ROOT
from tests.exchange.saving import read

FORMULAS = ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "a;=1", "{=1}"]
ROW = [Decimal("-700.50"), None, True, date(2026, 10, 25), datetime(2026, 10, 25, 1, tzinfo=UTC), "Ełk"]


def tieline_read(tmp_path, text, *options):
    (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
    command = [sys.executable, ROOT / "manage.py", "read", "sheet.csv", *options]
    environment = os.environ | {"TIELINE_HOME": str(tmp_path / "home")}
    return subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment, check=False)


def test_read_prints_the_series_table_with_notes_apart_and_needs_no_home(tmp_path):
    done = tieline_read(
        tmp_path, "Time;EE → LV;Shift\n15.06.2026 08:00-12:00;700,5;B", "--quantity", "NTC", "--timezone", "EET"
    )
    assert done.stdout == "start,end,quantity,area,party,value\n2026-06-15T05:00Z,2026-06-15T09:00Z,NTC,EE>LV,,700.5\n"
    assert (done.returncode, done.stderr) == (0, "note: Ignored columns: Shift.\n")
    assert not (tmp_path / "home").exists()


def test_read_ends_with_status_2_and_one_message_that_names_the_option(tmp_path):
    done = tieline_read(tmp_path, "Time;NTC EE>LV\n15.06.2026 08:00-12:00;700")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == (
        "error: sheet.csv, row 2: the times have no time zone. Say whether they are in CET, EET or UTC. "
        "(tieline read --timezone CET)\n"
    )


def exported(file_format, rows):
    return table_response(name="a/b", headings=["=h"], rows=rows, file_format=file_format, zone=CET).content


def test_csv_keeps_numbers_and_times_exact():
    assert (
        exported("csv", [ROW]).decode("utf-8-sig").splitlines()[1]
        == "-700.5,,yes,2026-10-25,2026-10-25T02:00+01:00,Ełk"
    )


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_is_a_formula_whichever_separator_the_spreadsheet_expects(separator):
    text = exported("csv", [[formula] for formula in FORMULAS]).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.strip().startswith(("=", "+", "-", "@"))] == []


def test_xlsx_keeps_text_as_text_and_numbers_as_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(exported("xlsx", [FORMULAS, ROW]))).active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [(formula, "s") for formula in FORMULAS]
    assert (sheet["A1"].data_type, sheet["A3"].value, sheet["D3"].value.date()) == ("s", -700.5, date(2026, 10, 25))


def test_both_writers_give_a_series_table_that_reads_back_the_same():
    days = Axis.between(day_start(date(2026, 10, 24)), day_start(date(2026, 10, 27)), DAY)
    quarters = Series.of(Axis.of_day(date(2026, 10, 25)), [None if n == 9 else Decimal(n) / 8 for n in range(100)])
    table = Table({Key("NTC", "EE>LV"): Series.of(days, [1, "1.016", 0]), Key("TTC", "LV>EE", "AST"): quarters})
    whole, by_row = io.StringIO(), io.StringIO()
    write_table(table, whole)
    write_rows(table.rows(), by_row)
    assert whole.getvalue() == by_row.getvalue()
    assert list(read(whole.getvalue()).table.rows()) == list(table.rows())
