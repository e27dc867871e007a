"""`tieline ttc`."""

import io
import json
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from calculations.grid.sketch import Line, to_xiidm
from tests.calculations.grid.small_grids import two_zones
from tests.conftest import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "model.xiidm").write_bytes(to_xiidm(two_zones(lines=[Line("C", "North", "South", 100, 1000)])))
    (tmp_path / "trips.csv").write_text("contingency,element\nN-1 A,A\n")
    (tmp_path / "outages.csv").write_text("start,end,element\n2026-10-25T00:45Z,2026-10-25T01:15Z,C\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(arguments):
    out, err = io.StringIO(), io.StringIO()
    call_command("ttc", "model.xiidm", *arguments.split(), stdout=out, stderr=err)
    return [json.loads(line) for line in out.getvalue().splitlines()], err.getvalue()


def test_day_has_a_line_for_each_direction_and_mtu(folder):
    lines, _ = run(
        "--direction EE>LV --direction lv->ee --mode dc --contingencies trips.csv"
        " --day 2026-10-25 --outages outages.csv"
    )
    assert [(line["from"], line["to"]) for line in lines] == [("EE", "LV")] * 100 + [("LV", "EE")] * 100
    assert [line["start"] for line in lines[:100] if line["ttc"] == 571.5] == ["2026-10-25T00:45Z", "2026-10-25T01:00Z"]


def test_result_without_a_secure_shift_is_null_and_comes_with_a_warning(folder):
    (folder / "limits.csv").write_text("element,limit,unit\nA,1,A\n")
    (line,), warning = run("--direction EE>LV --limits limits.csv")
    assert (line["mode"], line["ttc"], line["violations"][0]["element"]) == ("ac", None, "A")
    assert "warning: EE>LV: No shift is secure: A at" in warning


def test_outages_need_a_day(folder):
    with pytest.raises(CommandError, match=r"outages.csv, row 2: .* --day"):
        run("--direction EE>LV --outages outages.csv")


def test_process_prints_results_alone_and_ends_bad_input_with_status_2(folder):
    command = [sys.executable, ROOT / "manage.py", "ttc", "model.xiidm", "--direction", "EE>LV", "--mode", "dc"]
    done = subprocess.run([*command, "--contingencies", "trips.csv"], capture_output=True, text=True)
    line = json.loads(done.stdout)
    assert (line["start"], line["ttc"], line["shift"], line["contingency"], done.stderr) == (
        None,
        1143.1,
        1143.1,
        "N-1 A",
        "",
    )
    refused = subprocess.run([*command, "--elements", "absent.csv"], capture_output=True, text=True)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert refused.stderr == "error: absent.csv: the file cannot be read (No such file or directory).\n"
