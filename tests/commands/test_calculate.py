import csv
import io
import subprocess
import sys
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from calculations import rulebooks
from calculations.grid.sketch import to_xiidm
from calculations.market_time import DAY, HOUR, Axis
from coordination.demo import brell
from coordination.exchange.reading import read_file
from coordination.exchange.series_table import write_table
from tests.calculations.rulebooks import examples, test_loop
from tests.conftest import ROOT

CASES = [
    "baltic-ccm.day-ahead",
    "baltic-ccm.day-ahead.first-month",
    "baltic-ccm.intraday",
    "baltic-long-term.month",
    "ee-lv-2014.day-ahead",
    "ee-lv-2014.intraday",
    "russia-2020.day-ahead",
    "third-countries-2021.day-ahead",
]
HOUR_1, HOUR_2 = "2026-11-10T23:00Z,2026-11-11T00:00Z", "2026-11-11T00:00Z,2026-11-11T01:00Z"
YEAR = "2025-12-31T23:00Z,2026-12-31T23:00Z"


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command("calculate", *map(str, arguments), stdout=out, stderr=err)
    return list(csv.DictReader(io.StringIO(out.getvalue()))), err.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(*rows, name="inputs.csv"):
        (tmp_path / name).write_text("\n".join(["start,end,quantity,area,party,value", *rows]))
        return tmp_path / name

    return write


def saved(table, path):
    with path.open("w") as out:
        write_table(table, out)
    return path


def by_quarter_hour(rows):
    found = {}
    for row in rows:
        start, end = datetime.fromisoformat(row["start"]), datetime.fromisoformat(row["end"])
        while start < end:
            found[row["quantity"], row["area"], row["party"], start] = Decimal(row["value"])
            start += timedelta(minutes=15)
    return found


def column(rows, quantity, area="EE>LV"):
    return [row["value"] for row in rows if (row["quantity"], row["area"]) == (quantity, area)]


@pytest.mark.parametrize("case", CASES)
def test_worked_case_comes_out_exactly(shared, case):
    folder = shared / "cases" / case
    rows, _ = run(*case.split(".")[:2], folder / "inputs.csv")
    expected = by_quarter_hour(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert expected
    assert expected.items() <= by_quarter_hour(rows).items()


def test_baltic_rccs_published_atc_follows_from_its_ntc_and_allocations(shared):
    document = shared / "documents" / "rcc_capacity_8-3_A31_agreed_LT-LV_2025-05-01.xml"
    published = {
        (row.key.area, row.start): row.value for row in read_file(document).table.rows() if row.key[0] == "ATC"
    }
    rows, notes = run("baltic-ccm", "intraday", document)
    assert {(key[1], key[3]): value for key, value in by_quarter_hour(rows).items() if key[0] == "ATC"} == published
    assert len(published) == 192
    assert "does not use ATC" in notes


@pytest.mark.parametrize(
    ("name", "timeframe"),
    [(each.name, timeframe) for each in rulebooks.all_rulebooks() for timeframe in each.timeframes],
)
def test_every_timeframe_gives_every_border_its_offered_quantity(tmp_path, name, timeframe):
    day = Axis.of_day(examples.DAYS[name], DAY)
    rows, notes = run(name, timeframe, saved(examples.table(day, examples.COMPLETE[name]), tmp_path / "inputs.csv"))
    found = by_quarter_hour(rows)
    for border in rulebooks.get(name).borders_in(timeframe):
        offered = border.chains[timeframe][-1], border.code.replace("-", ">")
        assert sum(key[:2] == offered for key in found) == 96
    assert "missing" not in notes


@pytest.mark.parametrize(
    ("day", "mtus"),
    [
        ("2026-10-24T22:00Z,2026-10-25T23:00Z", 100),
        ("2026-03-28T23:00Z,2026-03-29T22:00Z", 92),
        ("2025-09-29T22:00Z,2025-10-01T22:00Z", 24 + 96),
    ],
)
def test_a_row_over_whole_days_gives_a_row_for_each_of_their_mtus(file, day, mtus):
    rows, _ = run("baltic-ccm", "day-ahead", file(f"{day},TTC,EE>LV,RCC,900", f"{day},TRM,EE>LV,,54"))
    assert column(rows, "ATC") == ["846"] * mtus


def test_files_of_different_resolution_meet_at_the_finer_and_a_standing_row_adds_no_days(file):
    rows, notes = run(
        "baltic-ccm",
        "day-ahead",
        file(f"{HOUR_1},TTC,EE>LV,RCC,900", f"{HOUR_1},TTC,LV>EE,RCC,900", name="ttc.csv"),
        file(f"{YEAR},TRM,EE>LV,,54", f"{YEAR},TRM,LV>EE,,67", f"{YEAR},AABC,LV>EE,,10", name="standing.csv"),
        file("2026-11-10T23:15Z,2026-11-10T23:30Z,AABC,EE>LV,,46", name="balancing.csv"),
    )
    assert (column(rows, "ATC"), notes) == (["846", "800", "846", "846"], "")


def test_hourly_trade_ramps_by_the_quarter_hour(file):
    link = [f"{YEAR},RAMP,SE4>LT,,300", f"{HOUR_1},AAC,SE4>LT,,0", f"{HOUR_2},AAC,SE4>LT,,200"]
    link += [f"{hour},{rest}" for hour in (HOUR_1, HOUR_2) for rest in ("NTC,SE4>LT,,700", "AAC,LT>SE4,,0")]
    rows, _ = run("baltic-ccm", "intraday", file(*link))
    assert column(rows, "ATC", "SE4>LT") == ["300"] * 4 + ["100"] + ["300"] * 3


def test_parameters_change_between_the_days_of_one_file(file):
    days = "2025-03-08T22:00Z,2025-03-09T00:00Z"
    rows, notes = run("baltic-ccm", "day-ahead", file(f"{days},TTC,EE>LV,RCC,900", f"{days},TRM,EE>LV,,70"))
    assert column(rows, "NTC") == ["850", "830"]
    assert "TRM given for EE>LV is not used" in notes


def test_a_missing_input_is_named_and_the_rest_is_printed_unless_strict(file):
    path = file(f"{HOUR_1},TTC,EE>LV,RCC,900", f"{HOUR_2},TTC,EE>LV,RCC,900", f"{HOUR_1},TRM,EE>LV,,54")
    rows, notes = run("baltic-ccm", "day-ahead", path)
    assert column(rows, "ATC") == ["846"]
    assert "TRM EE>LV from RCC is missing for 2026-11-11 01:00–02:00 CET." in notes
    with pytest.raises(CommandError, match="TRM EE>LV"):
        run("baltic-ccm", "day-ahead", path, "--strict")


def test_polands_limits_alone_are_calculated_without_complaint(file):
    rows, notes = run(
        "baltic-ccm", "day-ahead", file(*(f"{HOUR_1},{q}_LIMIT,PL,PSE,900.5" for q in ("EXPORT", "IMPORT")))
    )
    assert ([row["value"] for row in rows], notes) == (["900", "900"], "")


def test_days_outside_a_rulebooks_dates_get_a_warning(file):
    rows, notes = run("russia-2020", "day-ahead", file(f"{HOUR_1},TTC,EE>RU,,900", f"{HOUR_1},TRM,EE>RU,,60"))
    assert column(rows, "NTC", "EE>RU") == ["840"]
    assert "in force from 2020-11-05 to 2025-02-08" in notes


def test_explain_adds_formula_section_inputs_and_the_limiting_term(file):
    path = file(f"{HOUR_1},TTC,EE>LV,RCC,900", f"{HOUR_1},TTC,EE>LV,AST,800.5", f"{HOUR_1},TRM,EE>LV,,54")
    ttc, ntc, _ = run("baltic-ccm", "day-ahead", path, "--explain")[0]
    assert (ttc["value"], ttc["raw"], ntc["limiting"]) == ("800", "800.5", "TTC EE>LV from AST")
    assert (ntc["formula"], ntc["section"]) == ("TTC − TRM", "Baltic CCM 13.1 (4)")
    assert ntc["inputs"] == "TTC EE>LV from AST = 800.5; TTC EE>LV from RCC = 900; TRM EE>LV = 54"


def test_a_model_of_the_loop_gives_the_trading_capacity(tmp_path):
    given = examples.table(Axis.of_day(test_loop.DAY, HOUR), test_loop.limits(ee_lv=700))
    examples.table(Axis.of_day(test_loop.YESTERDAY, HOUR), test_loop.PLAN, into=given)
    (tmp_path / "loop.xiidm").write_bytes(to_xiidm(brell.network()))
    rows, notes = run("russia-2020", "day-ahead", saved(given, tmp_path / "in.csv"), "--model", tmp_path / "loop.xiidm")
    assert len(column(rows, "TRADING_CAPACITY", "RU>LV")) == 24
    assert "RU>LV is restricted by EE>LV, at its NTC of 700 MW, for 2021-06-16." in notes


@pytest.mark.parametrize(
    ("timeframe", "rows", "message"),
    [
        (
            "day-ahead",
            [f"{HOUR_1},TTC,EE>LV,RCC,900"],
            "inputs.csv: TRM EE>LV from RCC is missing for 2026-11-11 00:00",
        ),
        ("day-ahead", [f"{HOUR_1},FLOW,EE>LV,,900"], "no input for a border"),
        ("day-ahead", [f"{HOUR_1},AVAILABILITY,LT>SE4,SVK,57"], "inputs.csv.*AVAILABILITY.*between 0 and 1"),
        ("intraday", [f"{HOUR_1},AAC,EE>LV,AST,1", f"{HOUR_1},AAC,EE>LV,,2"], "AAC EE>LV is in conflict"),
        ("day-ahead", ["2026-01-01T00:00Z,2062-01-01T00:00Z,TTC,EE>LV,,900"], "more than 3700 days"),
        ("month", [f"{HOUR_1},TTC,EE>LV,RCC,900"], "Choose one of day-ahead, intraday"),
    ],
)
def test_unusable_input_is_refused_with_its_place_and_cause(file, timeframe, rows, message):
    with pytest.raises(CommandError, match=message):
        run("baltic-ccm", timeframe, file(*rows))


def test_two_files_that_disagree_end_the_command_with_status_two_and_no_home(file, tmp_path):
    files = [file(f"{HOUR_1},TTC,EE>LV,RCC,{value}", name=f"{value}.csv") for value in (900, 800)]
    command = [sys.executable, ROOT / "manage.py", "calculate", "baltic-ccm", "day-ahead", *files]
    ended = subprocess.run(command, capture_output=True, text=True, env={"TIELINE_HOME": str(tmp_path / "home")})
    assert (ended.returncode, ended.stdout, len(ended.stderr.splitlines())) == (2, "", 1)
    assert "800.csv" in ended.stderr
    assert not (tmp_path / "home").exists()


def test_every_missing_input_is_named_however_many_there_are(file):
    with pytest.raises(CommandError) as raised:
        run("baltic-ccm", "day-ahead", file(f"{HOUR_1},TTC_F,PL>LT,LITGRID,500"))
    assert str(raised.value).count("is missing for") == 13


def test_a_file_of_headings_alone_adds_nothing(file):
    inputs = file(f"{HOUR_1},TTC,EE>LV,RCC,900", f"{HOUR_1},TRM,EE>LV,,50")
    assert run("baltic-ccm", "day-ahead", inputs, file(name="none.csv"))[0] == run("baltic-ccm", "day-ahead", inputs)[0]
