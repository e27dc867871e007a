import html
from datetime import date, timedelta
from decimal import Decimal

import pytest

from calculations import rulebooks
from calculations.rulebooks.explanation import flatten
from calculations.table import Key
from coordination.exchange.reading import read_bytes
from coordination.inputs.models import InputVersion
from coordination.inputs.parameters import set_parameter
from coordination.inputs.supplying import Detail
from coordination.schedule.models import Calculation
from coordination.schedule.replay import replay
from tests.schedule.day import Day
from tests.world import DAY, cet, flat_values
from validation.firmness import curtail

TEN = 40


def explained(day, quantity, name="day-ahead", area="EE>LV", position=TEN, **more):
    """From the API. The page and its export must take the same story."""
    client, asked = day.world.client("AST"), {"quantity": quantity, "area": area, "position": position, **more}
    told = client.get(f"/api/v1/rounds/{day.round(name).pk}/explanation/", asked).json()
    for export in ({}, {"export": "csv"}):
        page = client.get(f"/rounds/{day.round(name).pk}/explain/", asked | export)
        assert told["set_by"] in html.unescape(page.content.decode())
    return told


def term(told, name):
    return next(each for _, each in flatten(told["formula"]) if each["name"] == name)


def test_calculated_value_names_its_formula_its_inputs_and_the_limiting_term(day):
    day.inputs()
    detail = Detail(Key("TTC", "EE>LV"), cet(DAY, "10:00"), cet(DAY, "11:00"), "Limited by Tartu-Valmiera.")
    day.supply("AST", "TTC", 820, details=[detail], provenance={"file": "ttc.csv"})
    day.tick("07:30")

    told = explained(day, "ATC")

    assert (told["value"], told["formula"]["formula"], told["formula"]["section"]) == (
        "670",
        "NTC − AABC",
        "Baltic CCM 13.1 (5)",
    )
    assert told["set_by"] == "Calculated; limited by TTC EE>LV from AST"
    (supplied,) = term(told, "TTC EE>LV from AST")["supplied"]
    assert (supplied["author"], supplied["at"], supplied["provenance"]) == (
        "AST validator",
        "2026-11-10T06:00:00Z",
        {"file": "ttc.csv"},
    )
    assert [each["text"] for each in supplied["details"]] == ["Limited by Tartu-Valmiera."]
    assert term(explained(day, "ATC", position=0), "TTC EE>LV from AST")["supplied"][0]["details"] == []


def test_earlier_revision_is_explained_from_the_inputs_that_it_had(day):
    day.inputs()
    day.tick()
    day.inputs(ttc=700)
    day.tick("07:10")

    assert term(explained(day, "NTC", revision=1), "TTC EE>LV from RCC")["value"] == "900"
    assert term(explained(day, "NTC"), "TTC EE>LV from RCC")["value"] == "700"


def test_coordinated_value_names_the_tso_that_set_it_and_intraday_the_round_before(day):
    day.inputs()
    day.tick()
    day.world.reduce(day.round(), "AST", 700)
    day.world.reduce(day.round(), "ELERING", 800, quantity="TTC")
    day.tick("09:15")
    day.results()
    day.tick("13:00")

    told = explained(day, "ATC")
    assert (told["proposed"], told["value"], told["coordinated"], told["set_by"]) == (
        "750",
        "600",
        True,
        "Lowered by AST's NTC",
    )
    assert {each["party"]: each["binding"] for each in told["limits"]} == {"AST": True, "ELERING": False}
    earlier = term(explained(day, "ATC", "IDA1"), "NTC EE>LV")["earlier"]
    assert (earlier["round"], earlier["before_limits"]) == (day.round().pk, "850")
    assert {(each["party"], each["value"]) for each in earlier["limits"]} == {("AST", "700"), ("ELERING", "750")}


def test_value_from_a_file_names_the_file_and_a_curtailed_one_the_curtailment(day):
    round_ = day.world.opened()
    round_ = day.world.firm(day.world.publish(round_, flat_values(round_.axis), provenance={"file": "proposal.xml"}))
    assert explained(day, "NTC")["set_by"] == "Published from the file proposal.xml"

    why = {"ground": "emergency", "justification": "A substation is on fire."}
    curtail(
        round_id=round_.pk, limits=[day.world.limit(round_, 0)], **why, actor=day.world.actor("AST"), now=day.world.now
    )
    told = explained(day, "ATC")
    assert (told["value"], told["set_by"], told["curtailments"][0]["ground"]) == ("0", "Curtailed", "emergency")


def test_fallback_value_says_which_fallback_and_from_what(day):
    day.supply("RCC", "TRM", 50)
    day.supply("RCC", "TTC", 700, "EE>LV", day=DAY - timedelta(days=1))
    day.ticks("08:30", "09:15")

    told = explained(day, "ATC")
    assert told["set_by"] == "Fallback: Latest available inputs"
    assert term(told, "TTC EE>LV from RCC")["reused_from"] == "2026-11-10"
    assert explained(day, "ATC", area="LV>EE")["set_by"] == "Fallback: 0 MW"


@pytest.mark.parametrize("asked", [{"quantity": "LOAD"}, {"position": 96}, {"revision": 9}, {"area": "LT>PL"}])
def test_value_that_the_round_lacks_is_refused(day, asked):
    round_, client = day.world.published(), day.world.client("AST")
    asked = {"quantity": "NTC", "area": "EE>LV", "position": 0} | asked

    assert client.get(f"/rounds/{round_.pk}/explain/", asked).status_code == 404
    assert client.get(f"/api/v1/rounds/{round_.pk}/explanation/", asked).status_code in (400, 404, 422)


def test_replay_uses_the_inputs_and_parameters_of_its_own_time(world):
    day = Day(world, "EE-FI")
    for party in ("ELERING", "FINGRID"):
        day.supply(party, "TTC", 1016)
    day.tick()
    change = {"name": "estlink_2_rating", "since": date(2026, 1, 1), "value": Decimal(500), "why": "Derated."}
    set_parameter(rulebook="baltic-ccm", **change, actor=world.actor("ADMIN"), now=world.now)
    day.tick("07:10")
    day.supply("FINGRID", "TTC", 300)
    day.tick("07:20")

    replays = [replay(each) for each in day.round().calculations.all()]

    assert [each.values[Key("ATC", "EE>FI")][0] for each in replays] == [1016, 858, 300]
    assert all(each.identical for each in replays)


def test_replay_finds_an_input_or_a_result_that_was_changed_in_the_database(day):
    day.inputs()
    day.tick()
    InputVersion.objects.filter(quantity="TTC", area="EE>LV").update(runs=[[24, "901"]])
    findings = " ".join(replay(Calculation.objects.get()).findings)
    assert "are not those that the trail recorded" in findings
    assert "NTC EE>LV differs" in findings

    Calculation.objects.update(results={})
    assert "is not the one that the trail recorded" in replay(Calculation.objects.get()).findings[0]


def test_exported_inputs_give_the_same_values_outside_the_application(day):
    day.inputs()
    day.tick()
    calculation = Calculation.objects.get()
    client = day.world.client("RCC")

    table = read_bytes(client.get(calculation.get_absolute_url(), {"export": "csv"}).content, name="inputs.csv").table

    again = rulebooks.get("baltic-ccm").calculate("EE-LV", "day-ahead", day.round().axis, table)
    assert again.values == day.round().proposed
    assert client.get(f"/api/v1/rounds/{day.round().pk}/calculations/1/replay/").json()["identical"]
