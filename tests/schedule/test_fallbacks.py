from datetime import timedelta
from decimal import Decimal

import pytest

from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.rulebooks.rulebook import Rulebook
from calculations.table import Key
from coordination.demo import market
from coordination.schedule.fallbacks import declare_fallback, fallback_options
from tests.schedule.day import Day, distinct, kinds
from tests.world import AUTUMN, DAY, REASON, cet, eve
from validation.models import Round
from validation.standing import enter_standing_limit

YESTERDAY = DAY - timedelta(days=1)


def declare(day, kind, name="day-ahead"):
    who = {"actor": day.world.actor("RCC"), "now": day.world.now}
    declare_fallback(round_id=day.round(name).pk, kind=kind, why="The inputs are corrupt.", **who)


def coordinated_yesterday(day):
    """The reference day, from a file, so that it leaves no inputs behind."""
    day.world.firm(day.world.published(day=YESTERDAY, TTC=800, NTC=750, ATC=700))
    day.world.at(eve("07:00"))


def test_latest_inputs_fill_only_the_missing_mtus(day):
    day.inputs(ttc=700, day=YESTERDAY)
    day.supply("RCC", "TTC", 900, end="20:00")
    day.ticks("07:00", "08:29")
    assert day.round().proposal is None

    day.ticks("08:30", "09:15")

    assert [day.value("day-ahead", "ATC", at) for at in ("19:45", "20:00")] == [850, 650]
    labels = day.round().outcome.fallbacks
    assert {(each.kind, each.start, each.end) for each in labels} == {
        ("latest-inputs", cet(DAY, "20:00"), cet(DAY, "24:00"))
    }
    assert "TTC EE>LV from RCC of 2026-11-10" in labels[0].basis
    assert day.round().entries.get(action="round.closed").data["fallbacks"][0]["kind"] == "latest-inputs"


def test_latest_inputs_follow_the_clock_on_a_longer_day(world):
    day = Day(world, "EE-LV", day=AUTUMN)
    day.inputs(day=AUTUMN - timedelta(days=1))
    day.supply("RCC", "TTC", 500, start="02:00", end="03:00", day=AUTUMN - timedelta(days=1))
    day.tick("08:30")

    assert day.round().proposed[Key("TTC", "EE>LV")].to_runs() == [[8, "900"], [8, "500"], [84, "900"]]


def test_latest_inputs_may_be_other_inputs_to_the_same_end(world):
    day = Day(world, "EE-FI")
    day.supply("ELERING", "TTC_ESTLINK_1", 0, day=YESTERDAY)
    day.supply("ELERING", "TTC_ESTLINK_2", 658, day=YESTERDAY)
    day.supply("FINGRID", "TTC", 1016)
    day.tick("08:30")

    assert (distinct(day.round().proposed, "ATC", "EE>FI"), kinds(day.round().proposal)) == ({658}, {"latest-inputs"})


def test_inputs_older_than_a_week_do_not_stand_in(day):
    day.inputs(day=DAY - timedelta(days=8))
    day.tick("08:30")

    assert kinds(day.round().proposal) == {"tso-values"}


def test_without_a_calculation_the_lowest_of_the_tsos_values_stands(day):
    day.supply("RCC", "TRM", 50)
    day.tick("08:30")
    for party, ttc in (("AST", 800), ("ELERING", 700)):
        day.world.reduce(day.round(), party, ttc, quantity="TTC", reason=None)
    day.tick("09:15")

    assert [day.value("day-ahead", "ATC", at) for at in ("10:00", "13:00")] == [650, 0]
    assert kinds(day.round().outcome) == {"tso-values", "zero"}
    assert not day.round().reductions.exists()


def test_reference_day_is_capped_by_the_limits_and_allocations_of_today(day):
    coordinated_yesterday(day)
    day.supply("RCC", "AABC", 100, "EE>LV")
    day.supply("ELERING", "TTC", 600, "EE>LV", start="18:00")
    period = {"start": cet(DAY, "08:00"), "end": cet(DAY, "12:00")}
    limit = {"border": "EE-LV", "direction": "EE>LV", "quantity": "NTC", "value": Decimal(400), "reason": REASON}
    enter_standing_limit(**period, **limit, actor=day.world.actor("AST"), now=day.world.now)
    day.ticks("08:30", "09:15")

    assert [day.value("day-ahead", "ATC", at) for at in ("06:00", "10:00", "19:00")] == [650, 300, 450]
    assert day.value("day-ahead", "ATC", direction=1) == 700
    assert kinds(day.round().outcome) == {"reference-day"}


def test_failed_calculation_falls_back_and_says_why(day, monkeypatch):
    day.inputs()
    monkeypatch.setattr(Rulebook, "calculate", lambda *_, **__: 1 / 0)
    day.ticks("07:00", "08:30")

    assert "failed for a technical reason" in day.round().proposal.fallbacks[0].basis
    day.tick("09:15")
    assert kinds(day.round().outcome) == {"zero"}


def test_proper_values_replace_a_fallback_during_validation(day):
    day.tick("08:30")
    day.inputs()
    day.ticks("08:40", "09:15")

    assert (day.value("day-ahead", "ATC"), day.round().outcome.fallbacks) == (750, [])


def test_proper_values_replace_a_fallback_after_the_close_once_they_are_validated(day):
    day.ticks("08:30", "09:15")
    day.inputs()
    day.tick("10:00")
    assert (day.round().state, day.value("day-ahead", "ATC")) == ("in-validation", 0)

    day.ticks("10:10", "11:00")
    assert (day.round().state, day.value("day-ahead", "ATC"), day.round().outcome.fallbacks) == ("firm", 750, [])


@pytest.mark.parametrize("when", ["10:55", "11:30"])
def test_fallback_stays_if_it_would_be_firm_before_it_is_replaced(day, when):
    day.ticks("08:30", "09:15")
    day.inputs()
    day.ticks(when, "11:45")

    assert (day.round().state, kinds(day.round().outcome)) == ("firm", {"zero"})


def test_after_an_outage_past_the_close_the_tsos_still_get_to_validate(day):
    coordinated_yesterday(day)
    day.tick()
    day.inputs()
    day.tick("09:50")
    assert (day.round().state, kinds(day.round().outcome)) == ("in-validation", {"reference-day"})

    day.tick("10:00")
    assert (day.value("day-ahead", "ATC"), day.round().outcome.fallbacks) == (750, [])


def test_labels_of_a_grid_run_ride_into_the_proposal(day):
    day.supply("RCC", "TRM", 50)
    label = Fallback(FallbackKind.EARLIER_MODEL, "EE>LV", cet(DAY, "00:00"), cet(DAY, "24:00"), "Yesterday's model.")
    day.supply("RCC", "TTC", 900, fallbacks=[label])
    day.supply("RCC", "TTC", 950, start="12:00")
    day.tick("08:30")

    assert [(each.kind, each.area, each.end) for each in day.round().proposal.fallbacks] == [
        ("earlier-model", "EE>LV", cet(DAY, "12:00"))
    ]


def test_missing_allocation_constraints_are_the_latest_known_and_labelled(world):
    day = Day(world, "LT-PL")
    actors = {party: world.actor(party) for party in ("RCC", "ELERING", "FINGRID", "LITGRID", "SVK", "PSE", "AST")}
    market.supply_standing(since=YESTERDAY, actors=actors, now=world.now)
    market.supply_day(day=YESTERDAY, actors=actors, now=world.now)
    before = market.publish_round(border="LT-PL", day=YESTERDAY, now=eve("08:00", YESTERDAY))
    for party in ("LITGRID", "PSE"):
        day.supply(party, "TTC", 200)
    day.tick("08:30")

    key = Key("EXPORT_LIMIT", "PL")
    assert day.round().proposed[key].values == before.proposed[key].values
    assert {(each.kind, each.quantity) for each in day.round().proposal.fallbacks} == {
        ("latest-constraints", "EXPORT_LIMIT"),
        ("latest-constraints", "IMPORT_LIMIT"),
    }


def test_options_follow_the_text_and_say_why_one_is_unavailable(day):
    day.inputs()
    day.tick()

    assert {option.kind: option.unavailable for option in fallback_options(day.round(), day.world.now)} == {
        "latest-inputs": "No input is missing.",
        "tso-values": "",
        "reference-day": "The reference day, 2026-11-10, has no coordinated values.",
        "zero": "",
    }
    with pytest.raises(InputError, match="has no coordinated values"):
        declare(day, "reference-day")


@pytest.mark.parametrize(("kind", "atc"), [("tso-values", 650), ("reference-day", 650), ("zero", 0)])
def test_declared_fallback_is_not_undone_by_the_inputs_that_it_set_aside(day, kind, atc):
    coordinated_yesterday(day)
    day.inputs()
    day.tick()
    declare(day, kind)
    day.ticks("07:05", "08:30", "09:15", "09:20")

    assert (day.round().state, day.round().revision, day.value("day-ahead", "ATC")) == (Round.State.COORDINATED, 2, atc)


def test_declared_fallback_is_replaced_when_new_inputs_come(day):
    day.inputs()
    day.tick()
    declare(day, "zero")
    day.inputs(ttc=880)
    day.tick("07:10")

    assert (day.value("day-ahead", "ATC", proposed=True), day.round().proposal.fallbacks) == (730, [])
