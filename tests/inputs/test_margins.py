from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from calculations.errors import InputError
from calculations.margins import Flows
from calculations.market_time import Axis
from calculations.table import Key
from coordination.inputs.flows import pack_flows, supply_flows, unpack
from coordination.inputs.layers import pieces_in_force
from coordination.inputs.margins import adopt_margin, recalculate_due, study_margin
from coordination.inputs.models import FlowRecord, MarginStudy
from tests.schedule.day import told
from tests.world import DAY, cet


def hourly(first, values):
    starts = int(cet(first, "00:00").timestamp()) + 3600 * np.arange(len(values))
    return Flows(starts, starts + 3600, np.array(values, dtype=float))


def supply(world, first=date(2026, 10, 1), rulebook="baltic-ccm", **flows):
    """Deviations of 0, 10 and 20 MW: a mean of 10 and a standard deviation of 10."""
    flows = flows or {"planned": [100, 110, 120], "actual": [100, 100, 100]}
    actor = world.actor("AST")
    records = pack_flows(rulebook, {(kind, "EE>LV"): hourly(first, values) for kind, values in flows.items()}, actor)
    supply_flows(records=records, actor=actor, now=world.now)


def values(study):
    return {direction: int(result["value"]) for direction, result in study.results.items()}


def test_trm_is_recalculated_once_a_month_over_the_last_year(world):
    supply(world)
    supply(world, date(2025, 10, 1), planned=[900, 0], actual=[0, 900])
    for days in (0, 1, 25):
        recalculate_due(world.now + timedelta(days=days))

    first, second = MarginStudy.objects.all()
    assert (first.start, first.end) == (cet(date(2025, 11, 1), "00:00"), cet(date(2026, 11, 1), "00:00"))
    assert values(first) == values(second) == {"EE>LV": 20, "LV>EE": 0}
    assert first.results["EE>LV"]["missing_share"] == pytest.approx(1 - 3 / 8760)
    assert told("RCC") == ["The TRM of EE-LV waits to be adopted"] * 2


def test_latest_flows_count_where_the_last_year_has_none(world):
    supply(world, date(2026, 11, 5))

    assert values(study_margin("baltic-ccm", "EE-LV", world.now))["EE>LV"] == 20


def test_flows_before_the_synchronisation_never_count(world):
    supply(world, date(2025, 1, 1))

    assert "share no time" in study_margin("baltic-ccm", "EE-LV", cet(date(2025, 6, 1), "12:00")).problem


def test_corrected_flows_replace_those_that_they_overlap(world):
    supply(world, actual=[1, 2, 3] + [4] * 23)
    supply(world, date(2026, 10, 2), actual=[7, 8, 9])

    assert list(unpack(FlowRecord.objects.all()).values[-5:]) == [4, 4, 7, 8, 9]
    assert len(unpack(FlowRecord.objects.all()).values) == 27


def test_trm_counts_from_the_day_of_its_adoption_in_daily_and_long_term_rounds(world):
    supply(world)
    recalculate_due(world.now)
    adoption = {
        "study_id": MarginStudy.objects.get().pk,
        "effective": DAY,
        "actor": world.actor("RCC"),
        "now": world.now,
    }
    for wrong, message in (
        ({"actor": world.actor("AST")}, "Only the calculator"),
        ({"effective": date(2026, 1, 1)}, "in the past"),
        ({"values": {"EE>LV": Decimal(0)}}, "allows no other TRM"),
    ):
        with pytest.raises(InputError, match=message):
            adopt_margin(**adoption | wrong)
    adopt_margin(**adoption)

    eve, year = Axis.of_day(DAY - timedelta(days=1)).start, Axis.of_day(date(2027, 11, 1)).end
    for rulebook in ("baltic-ccm", "baltic-long-term"):
        (piece,) = pieces_in_force(rulebook, {Key("TRM", "EE>LV", "RCC")}, (eve, year))
        assert (piece.start, piece.end, piece.version.series[0]) == (cet(DAY, "00:00"), year, 20)


def test_published_latvian_flows_give_the_known_margins_through_the_page(world, shared):
    with (
        (shared / "flows/LV_scheduled_total.csv").open("rb") as planned,
        (shared / "flows/LV_physical.csv").open("rb") as actual,
    ):
        assert world.client("AST").post("/inputs/trm/", {"planned": planned, "actual": actual}).status_code == 302
    recalculate_due(world.now)

    found = {direction: value for study in MarginStudy.objects.all() for direction, value in values(study).items()}
    assert found == {"EE>LV": 54, "LV>EE": 67, "LV>LT": 83, "LT>LV": 95}


def test_flows_and_adoption_go_through_the_api(world):
    def post(party, path, data):
        answer = world.client(party).post(f"/api/v1/trm/{path}", data, content_type="application/json")
        assert answer.status_code == 201, answer.content
        return answer.json()

    series = {"quantity": "FLOW", "area": "LV>EE", "start": "2026-10-01T00:00Z"}
    planned, actual = {"resolution": "PT60M", "values": [0]}, {"resolution": "PT20M", "values": [0, 10, 20]}
    post("ELERING", "flows/", {"planned": [series | planned], "actual": [series | actual]})
    study = post("RCC", "", {"border": "EE-LV"})["study"]
    post("RCC", f"{study['id']}/adoption/", {"effective": "2026-12-01"})

    assert study["results"]["EE>LV"]["value"] == "20"
    assert world.client("NRA_EE").get("/api/v1/trm/").json()["results"][0]["adopted_at"]
