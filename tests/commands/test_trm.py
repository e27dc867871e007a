import csv
import io

import pytest
from django.core.management import CommandError, call_command


def run(planned, actual, *more):
    out, err = io.StringIO(), io.StringIO()
    call_command("trm", f"--planned={planned}", f"--actual={actual}", *more, stdout=out, stderr=err)
    return {row["area"]: int(row["value"]) for row in csv.DictReader(io.StringIO(out.getvalue()))}, err.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(name, day="2026-01-05", **series):
        """series: FLOW_EE_LV=[hourly values]"""
        rows = ["start,end,quantity,area,party,value"]
        for label, values in series.items():
            quantity, source, sink = label.rsplit("_", 2)
            hours = (f"{day}T{hour:02}:00Z,{day}T{hour + 1:02}:00Z" for hour in range(len(values)))
            rows += [f"{hour},{quantity},{source}>{sink},,{value}" for hour, value in zip(hours, values, strict=True)]
        (tmp_path / name).write_text("\n".join(rows))
        return tmp_path / name

    return write


def test_latvias_published_flows_give_the_known_margins(shared):
    margins, _ = run(shared / "flows" / "LV_scheduled_total.csv", shared / "flows" / "LV_physical.csv")
    assert margins == {"EE>LV": 54, "LV>EE": 67, "LV>LT": 83, "LT>LV": 95}


def test_both_directions_are_netted_and_each_rulebook_has_its_sign(file):
    planned = file("planned.csv", SCHEDULE_TOTAL_EE_LV=[100, 0, 0], SCHEDULE_TOTAL_LV_EE=[0, 50, 0])
    actual = file("actual.csv", FLOW_EE_LV=[70, 0, 0], FLOW_LV_EE=[0, 70, 10])
    assert run(planned, actual)[0] == {"EE>LV": 30, "LV>EE": 0}
    assert run(planned, actual, "--rulebook=russia-2020")[0] == {"EE>LV": 0, "LV>EE": 30}


def test_day_ahead_and_total_schedules_are_never_added(file):
    planned = file("planned.csv", SCHEDULE_DAY_AHEAD_EE_LV=[500, 500], SCHEDULE_TOTAL_EE_LV=[100, 100])
    margins, notes = run(planned, file("actual.csv", FLOW_EE_LV=[90, 90]))
    assert margins == {"EE>LV": 10}
    assert "SCHEDULE_TOTAL is taken as the plan" in notes


def test_an_hvdc_link_has_no_margin(file):
    margins, notes = run(file("planned.csv", FLOW_SE4_LT=[700, 700]), file("actual.csv", FLOW_SE4_LT=[600, 650]))
    assert margins == {"SE4>LT": 0}
    assert "HVDC" in notes


def test_flows_from_before_the_synchronisation_get_a_warning(file):
    flows = file("flows.csv", day="2024-05-01", FLOW_EE_LV=[1, 2])
    assert "only flows since 2025-02-09" in run(flows, flows)[1]


@pytest.mark.parametrize(
    ("actual", "more", "message"),
    [
        ({"FLOW_LV_LT": [1, 2]}, [], "no direction in common"),
        ({"FLOW_EE_LV": [1, 2], "day": "2026-02-01"}, [], "share no time"),
        ({"NTC_EE_LV": [1, 2]}, [], "actual.csv: it holds NTC between zones, but --actual needs FLOW"),
        ({"FLOW_EE_LV": [1, 2]}, ["--rulebook=ee-lv-2014"], "no formula for the TRM"),
    ],
)
def test_unusable_files_are_refused(file, actual, more, message):
    with pytest.raises(CommandError, match=message):
        run(file("planned.csv", FLOW_EE_LV=[1, 2]), file("actual.csv", **actual), *more)
