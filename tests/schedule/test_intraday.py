from datetime import timedelta
from decimal import Decimal

import pytest

from calculations.errors import InputError
from calculations.market_time import HOUR
from coordination.schedule.calculating import calculate_round, publish_calculation
from coordination.schedule.reassessing import open_reassessment
from tests.schedule.day import kinds
from tests.world import DAY, REASON, cet, eve, flat_values
from validation.firmness import curtail
from validation.models import Reduction, Round, StandingLimit
from validation.responses import withdraw_response
from validation.standing import enter_standing_limit, withdraw_standing_limit

AFTERNOON = {"start": "13:00", "end": "16:00"}
IDA = {"IDA1": (eve("13:00"), eve("14:35")), "IDA2": (eve("20:00"), eve("21:35"))}
IDA["IDA3"] = cet(DAY, "08:00"), cet(DAY, "09:35")


def day_ahead(day, value=None, quantity="NTC", results=(200, 0)):
    """A firm day-ahead round with an NTC of 850 MW, which AST may have lowered in the afternoon."""
    day.inputs()
    day.tick()
    if value is not None:
        day.world.reduce(day.round(), "AST", value, quantity=quantity, **AFTERNOON)
    day.ticks("09:15", "11:00")
    if results:
        day.results(*results)


def run(day, *auctions):
    for auction in auctions:
        day.ticks(*IDA[auction])


def afternoon(day, name, quantity="NTC"):
    return day.value(name, quantity, "14:00")


def lift(day, name):
    withdraw_response(round_id=day.round(name).pk, source="carried", actor=day.world.actor("AST"), now=day.world.now)


def reassess(day, trigger="grid", party="RCC", **options):
    where = {"rulebook": day.rulebook, "border": day.border, "day": DAY}
    who = {"actor": day.world.actor(party), "now": day.world.now}
    return open_reassessment(**where, **who, trigger=trigger, why="A line tripped.", **options)


def test_intraday_atc_nets_the_market_results(day):
    day_ahead(day)
    run(day, "IDA1")
    day.results(300, 0, auction="IDA1")
    run(day, "IDA2")

    assert [day.value("IDA1", "ATC", direction=way) for way in (0, 1)] == [550, 950]
    assert [day.value("IDA2", "ATC", direction=way) for way in (0, 1)] == [450, 1050]
    assert not Round.objects.filter(auction="R1").exists()


@pytest.mark.parametrize(("quantity", "value"), [("TTC", 750), ("NTC", 700), ("ATC", 600)])
def test_day_ahead_reduction_holds_in_every_auction_while_its_tso_is_silent(day, quantity, value):
    day_ahead(day, value, quantity)
    run(day, *IDA)

    for auction in IDA:
        assert (afternoon(day, auction), afternoon(day, auction, "ATC")) == (700, 400)
        assert day.value(auction, "NTC", "16:00") == 850
        assert day.round(auction).outcome.answers["AST"] == "no-answer"
    assert Reduction.objects.get().round == day.round()


def test_reduction_of_an_hourly_proposal_from_a_file_holds_too(day):
    round_ = day.world.opened(resolution=HOUR)
    round_ = day.world.publish(round_, flat_values(round_.axis))
    day.world.firm(day.world.reduce(round_, "AST", 600, quantity="ATC", **AFTERNOON))
    day.results()
    run(day, "IDA1")

    assert [day.value("IDA1", "NTC", at) for at in ("12:45", "13:00", "15:45", "16:00")] == [850, 700, 700, 850]


def test_reduction_holds_against_an_intraday_proposal_from_a_file(day):
    day_ahead(day, 700, results=None)
    day.tick("13:00")
    day.world.publish(day.round("IDA1"), flat_values(day.round("IDA1").axis, NTC=850, ATC=850))
    day.tick("14:35")

    assert (afternoon(day, "IDA1"), afternoon(day, "IDA1", "ATC")) == (700, 700)


def test_reduction_holds_in_auctions_that_an_outage_made_us_miss(day):
    day_ahead(day, 700)
    day.tick(cet(DAY, "10:30"))

    for auction in IDA:
        assert (afternoon(day, auction, "ATC"), kinds(day.round(auction).outcome)) == (400, {"day-ahead-ntc"})


@pytest.mark.parametrize("by_itself", [True, False])
def test_lifting_gives_the_capacity_back_in_that_round_and_the_next(day, by_itself):
    day_ahead(day, 700)
    run(day, "IDA1")
    day.tick("20:00")
    day.set("IDA2", publishes_by_itself=by_itself)
    day.world.at(eve("21:34"))
    lift(day, "IDA2")
    day.ticks("21:34", "21:44")
    run(day, "IDA3")

    assert [afternoon(day, auction) for auction in IDA] == [700, 850, 850]
    assert day.round("IDA2").closes_at == eve("21:44")


def test_lifting_leaves_the_other_tsos_limit_even_if_it_never_bound(day):
    day.inputs()
    day.tick()
    day.world.reduce(day.round(), "ELERING", 800, **AFTERNOON)
    day_ahead(day, 700)
    day.tick("13:00")
    lift(day, "IDA1")
    day.ticks("13:01", "14:35")

    assert afternoon(day, "IDA1") == 800


def test_intraday_atc_limit_is_not_granted_again_after_it_was_traded(day):
    day_ahead(day)
    day.tick("13:00")
    day.world.reduce(day.round("IDA1"), "AST", 100, quantity="ATC", **AFTERNOON)
    day.tick("14:35")
    day.results(300, 0, auction="IDA1")
    run(day, "IDA2")

    assert [afternoon(day, auction, "ATC") for auction in ("IDA1", "IDA2")] == [100, 0]


def test_atc_limit_holds_where_netting_would_free_more(day):
    day_ahead(day, results=(0, 500))
    day.tick("13:00")
    day.world.reduce(day.round("IDA1"), "AST", 50, quantity="ATC", **AFTERNOON)
    day.tick("14:35")
    run(day, "IDA2")

    assert afternoon(day, "IDA2", "ATC") == 50


def test_withdrawing_a_standing_limit_gives_the_capacity_back(day):
    who = {"actor": day.world.actor("AST"), "now": day.world.now}
    limit = {"border": "EE-LV", "direction": "EE>LV", "quantity": "NTC", "value": Decimal(600), "reason": REASON}
    enter_standing_limit(**limit, start=cet(DAY, "13:00"), end=cet(DAY, "16:00"), **who)
    day_ahead(day)
    run(day, "IDA1")
    day.tick("20:00")
    withdraw_standing_limit(limit_id=StandingLimit.objects.get().pk, **who | {"now": day.world.now})
    day.ticks("20:01", "21:35")

    assert [afternoon(day, name) for name in ("day-ahead", "IDA1", "IDA2")] == [600, 600, 850]


@pytest.mark.parametrize("party", ["AST", "RCC"])
def test_curtailment_holds_in_the_auctions_after_it(day, party):
    day_ahead(day)
    limit = day.world.limit(day.round(), 300, reason=None, **AFTERNOON)
    why = {"ground": "emergency", "justification": "A substation is on fire."}
    curtail(
        round_id=day.round().pk, limits=[limit], **why, actor=day.world.actor(party), now=day.world.at(eve("12:00"))
    )
    run(day, "IDA1", "IDA2")

    assert [afternoon(day, auction) for auction in ("IDA1", "IDA2")] == [300, 300]


def test_new_ttc_is_taken_in_by_the_next_auction_and_the_reduction_survives_it(day):
    day_ahead(day, 700)
    day.supply("RCC", "TTC", 1000, start="12:00")
    run(day, "IDA1")
    assert [day.value("IDA1", "NTC", at) for at in ("11:00", "12:00", "14:00")] == [850, 950, 700]

    day.tick("20:00")
    lift(day, "IDA2")
    day.ticks("20:01", "21:35")
    assert [day.value("IDA2", "NTC", at) for at in ("11:00", "12:00", "14:00")] == [850, 950, 950]


def test_new_ttc_that_cannot_be_calculated_with_still_caps_the_coordinated_ntc(day):
    day.world.firm(day.world.published())
    day.world.at(eve("12:00"))
    day.results()
    day.supply("AST", "TTC", 500, "EE>LV", **AFTERNOON)
    day.ticks("13:00", "14:00", "14:35")
    run(day, "IDA2")

    assert [afternoon(day, auction) for auction in ("IDA1", "IDA2")] == [500, 500]
    assert (day.value("IDA1", "NTC"), kinds(day.round("IDA1").outcome)) == (850, {"day-ahead-ntc"})


def test_without_market_results_nothing_is_offered_until_they_come(day):
    day_ahead(day, results=None)
    day.ticks("13:00", "13:59")
    assert day.round("IDA1").proposal is None
    day.ticks("14:00", "14:35", "15:00")
    assert (day.value("IDA1", "ATC"), kinds(day.round("IDA1").outcome)) == (0, {"zero"})

    day.results()
    day.ticks("15:30", "15:50", "16:00")

    assert (day.round("R1").reassessment.trigger, day.round("R1").state) == ("fallback", "firm")
    assert (day.value("R1", "ATC"), day.value("IDA1", "ATC")) == (550, 0)


def test_auction_that_the_calculator_does_not_publish_gets_the_day_ahead_ntc(day):
    day.set("IDA1", publishes_by_itself=False)
    day_ahead(day)
    day.ticks("13:00", "14:00", "14:01", "14:35")

    assert (day.value("IDA1", "ATC"), kinds(day.round("IDA1").outcome)) == (550, {"day-ahead-ntc"})


@pytest.mark.parametrize(("trigger", "atc"), [("market-results", 150), ("inputs", 300)])
def test_news_after_the_last_auction_opens_one_reassessment_of_the_open_mtus(day, trigger, atc):
    day_ahead(day, 700)
    run(day, *IDA)
    day.tick(cet(DAY, "12:05"))
    if trigger == "inputs":
        day.supply("ELERING", "TTC", 650, "EE>LV")
    else:
        day.results(450, 0)
    for minutes in (0, 20, 10, 30):
        day.later(minutes)

    round_ = Round.objects.get(reassessment__isnull=False)
    assert (round_.start, round_.reassessment.trigger, afternoon(day, "R1", "ATC")) == (cet(DAY, "12:30"), trigger, atc)


def test_outage_without_new_inputs_gives_zero_until_they_come(day):
    day_ahead(day, 700)
    run(day, "IDA1")
    day.tick("16:00")
    reassess(day, party="ELERING", start=cet(DAY, "12:00"))
    day.tick("16:05")
    assert day.round("R1").proposal is None

    day.ticks("16:10", "16:20", "21:00", "21:35")
    for name in ("R1", "IDA2"):
        assert (day.value(name, "ATC"), afternoon(day, name, "ATC"), kinds(day.round(name).outcome)) == (
            550,
            0,
            {"zero"},
        )

    day.tick("22:30")
    day.supply("RCC", "TTC", 800)
    day.ticks("22:30", "22:50")
    assert [day.value("R2", "NTC", at) for at in ("12:00", "14:00")] == [750, 700]
    assert day.round("R2").outcome.fallbacks == []


def test_calculator_may_vouch_for_the_inputs_as_they_are_after_an_outage(day):
    day_ahead(day)
    run(day, "IDA1")
    day.tick("16:00")
    who = {"round_id": reassess(day).pk, "actor": day.world.actor("RCC"), "now": day.world.now}
    calculate_round(**who)
    publish_calculation(**who)
    day.ticks("16:01", "16:10", "16:20", "16:30")
    run(day, "IDA2")

    assert [day.value(name, "ATC") for name in ("R1", "IDA2")] == [550, 550]
    assert not Round.objects.filter(auction="R2").exists()


@pytest.mark.parametrize(("by_itself", "reported"), [(True, "14:25"), (True, "13:30"), (False, "13:30")])
def test_auction_that_closes_first_knows_of_the_reassessment_under_way(day, by_itself, reported):
    day.set("IDA1", publishes_by_itself=by_itself)
    day_ahead(day)
    day.tick("13:00")
    if not by_itself:
        publish_calculation(round_id=day.round("IDA1").pk, actor=day.world.actor("RCC"), now=day.world.now)
    day.tick(reported)
    reassess(day, closes_at=eve("15:30"))
    day.ticks(reported, "14:26", "14:35")

    assert (day.value("IDA1", "ATC"), kinds(day.round("IDA1").outcome)) == (0, {"zero"})


def test_forecast_change_recalculates_and_keeps_the_reduction(day):
    day_ahead(day, 700)
    day.tick("11:30")
    reassess(day, "forecast")
    day.ticks("11:30", "11:50")

    assert (day.value("R1", "NTC"), afternoon(day, "R1")) == (850, 700)


def test_reassessment_is_refused_with_the_reason(day):
    day.tick()
    with pytest.raises(InputError, match="no coordinated values"):
        reassess(day)
    day_ahead(day)
    with pytest.raises(InputError, match="Only the calculator and the TSOs"):
        reassess(day, party="LITGRID")
    with pytest.raises(InputError, match="need time to validate"):
        reassess(day, closes_at=day.world.now + timedelta(minutes=5))
    reassess(day)
    with pytest.raises(InputError, match="under way"):
        reassess(day)
    day.world.at(cet(DAY, "23:30"))
    with pytest.raises(InputError, match="No MTU"):
        reassess(day)


def test_inputs_for_the_hours_of_an_outage_leave_the_other_hours_as_they_were(day):
    day_ahead(day)
    day.tick("11:30")
    reassess(day)
    day.supply("ELERING", "TTC", 500, **AFTERNOON)
    day.ticks("11:31", "11:50")

    assert (day.value("R1", "NTC"), afternoon(day, "R1"), day.round("R1").outcome.fallbacks) == (850, 450, [])


def test_first_inputs_may_lower_an_ntc_that_came_in_a_file_but_never_raise_it(day):
    day.world.firm(day.world.published())
    day.world.at(eve("12:00"))
    day.inputs(ttc=1200)
    day.supply("AST", "TTC", 500, **AFTERNOON)
    day.results()
    run(day, "IDA1", "IDA2")

    for auction in ("IDA1", "IDA2"):
        assert (day.value(auction, "NTC"), afternoon(day, auction), day.round(auction).outcome.fallbacks) == (
            850,
            450,
            [],
        )


def test_intraday_replaces_a_firm_day_ahead_fallback_once_the_inputs_have_come(day):
    day.inputs(ttc=700, day=DAY - timedelta(days=1))
    day.ticks("08:30", "09:15", "11:00")
    day.inputs()
    day.results()
    run(day, "IDA1")

    assert [day.value(name, "NTC") for name in ("day-ahead", "IDA1")] == [650, 850]


def test_lifting_too_late_for_its_auction_is_given_back_by_a_reassessment(day):
    day_ahead(day, 700)
    day.tick("13:00")
    day.world.at(eve("14:34"))
    lift(day, "IDA1")
    day.ticks("14:36", "14:37", "14:57")

    assert [afternoon(day, name) for name in ("IDA1", "R1")] == [700, 850]


def test_reduction_holds_when_an_outage_began_during_the_day_ahead_validation(day):
    day.inputs()
    day.ticks("07:00", "08:30")
    day.world.reduce(day.round(), "AST", 700, **AFTERNOON)
    day.tick("21:00")

    assert (afternoon(day, "IDA1"), day.value("IDA2", "NTC", "14:00", proposed=True)) == (700, 700)


def test_atc_that_means_no_limit_is_held_over_without_harm(day):
    day_ahead(day, 99_999, "ATC")
    run(day, "IDA1")

    assert (afternoon(day, "IDA1"), day.round("IDA1").outcome.fallbacks) == (850, [])
