"""Long-term and historical rounds, through the same code as the daily ones."""

from datetime import date, timedelta

import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.demo import market
from coordination.schedule.reassessing import recoordinate
from coordination.schedule.timetable import slot_of
from tests.schedule.day import Day, distinct, kinds, told
from tests.world import cet, eve

WEEK = date(2026, 11, 23)


@pytest.fixture
def week(world):
    week = Day(world, "LT-SE4", rulebook="baltic-long-term", day=WEEK)
    for name in ("year", "quarter", "month"):
        week.set(name, opens_by_itself=False)
    week.tick(cet(date(2026, 11, 10), "12:00"))
    return week


def supply_week(week, party, ttc, timeframe="week"):
    for offset in range(7):
        week.supply(party, "TTC", ttc, day=WEEK + timedelta(days=offset), timeframe=timeframe)


def again(week):
    who = {"actor": week.world.actor("RCC"), "now": week.world.now}
    recoordinate(round_id=week.round("week").pk, why="The outage plan changed.", **who)


def test_each_long_term_timeframe_is_calculated_on_every_border(world):
    actors = {party: world.actor(party) for party in ("RCC", "ELERING", "AST", "LITGRID", "FINGRID", "SVK", "PSE")}
    first = date(2029, 1, 1)
    market.supply_standing(since=first, actors=actors, now=world.now)
    for timeframe in ("year", "quarter", "month", "week"):
        axis = slot_of("baltic-long-term", timeframe).axis(first)
        market.supply_long_term(timeframe=timeframe, axis=axis, actors=actors, now=world.now)
        for border in market.BORDERS:
            round_ = market.publish_round(border=border, day=first, timeframe=timeframe, now=world.now)
            assert (round_.proposal.origin, round_.proposal.fallbacks) == ("calculated", [])


def test_inputs_of_one_timeframe_do_not_serve_another(week):
    supply_week(week, "LITGRID", 700)
    supply_week(week, "SVK", 500, timeframe="month")
    week.later(1)

    assert week.round("week").proposal is None


def test_published_long_term_values_are_updated_on_the_calculators_word_and_limits_hold(week):
    for party in ("LITGRID", "SVK"):
        supply_week(week, party, 700)
    week.later(1)
    week.world.reduce(week.round("week"), "SVK", 400, "00:00", "24:00")
    week.tick(week.round("week").closes_at)
    with pytest.raises(InputError, match="published already"):
        again(week)
    assert week.round("week").is_closed

    supply_week(week, "LITGRID", 600)
    week.later(60)
    assert "changed after it closed" in told("RCC")[-1]
    again(week)
    assert distinct(week.round("week").delivered, "NTC", "LT>SE4") == {400, 700}
    week.tick(week.round("week").closes_at)

    assert (week.round("week").state, distinct(week.round("week").delivered, "NTC", "LT>SE4")) == (
        "coordinated",
        {400, 600},
    )


def test_long_term_fallback_is_the_lowest_of_the_tsos_values(week):
    week.tick(week.round("week").proposal_due)
    for party, ttc in (("LITGRID", 700), ("SVK", 650)):
        week.world.reduce(week.round("week"), party, ttc, "00:00", "24:00", quantity="TTC", reason=None)
    week.tick(week.round("week").closes_at)

    assert week.value("week", "NTC") == 650
    assert "tso-values" in kinds(week.round("week").outcome)


def test_without_a_calculator_each_tsos_formulas_are_its_response(world):
    day = Day(world, "EE-LV", rulebook="ee-lv-2014", day=date(2014, 6, 11))
    for party, ttc, trm in (("AST", 900, 50), ("ELERING", 950, 120)):
        day.supply(party, "TTC", ttc)
        day.supply(party, "TRM", trm)
    day.supply("AST", "TTC_1", 700)
    day.supply("AST", "DOWN_REGULATION", 100)
    for party, zones in (("AST", ["LV", "BY"]), ("LITGRID", ["LT"]), ("ELERING", ["EE"])):
        day.supply(party, "RESERVE", 100, zones)
    day.ticks("07:00", "07:01", "09:15")
    assert day.round().responses.count() == 2
    assert (day.value("day-ahead", "NTC"), day.value("day-ahead", "NTC", direction=1)) == (780, 724)
    assert day.round().outcome.fallbacks == []

    day.results(300, 0)
    day.supply("AST", "FLOW_D2", 500, "EE>LV")
    day.ticks("12:45", "13:20", "13:40", "16:59")
    assert (day.value("intraday", "ATC"), kinds(day.round("intraday").outcome)) == (0, {"zero"})

    day.ticks("17:00", "17:10", "17:20")
    assert (day.value("R1", "ATC"), kinds(day.round("R1").outcome)) == (280, {"latest-inputs"})


def kaliningrad(day, when):
    for quantity, value in (("GENERATION", 900), ("LOAD", 600), ("USE_ACTUAL", 0)):
        day.supply("LITGRID", quantity, value, "KAL", day=when)


def test_without_validators_a_round_closes_on_publication(world):
    day = Day(world, "KAL-LT", rulebook="third-countries-2021", day=date(2022, 6, 15))
    day.supply("LITGRID", "TTC", 680)
    day.supply("LITGRID", "TRM", 80)
    kaliningrad(day, day.day)
    day.tick()
    assert (day.round().outcome.cause, day.value("day-ahead", "NTC"), day.round().deliver_by) == (
        "publication",
        300,
        None,
    )

    tomorrow = day.day + timedelta(days=1)
    day.tick(eve("09:30", tomorrow))
    assert distinct(day.round(day=tomorrow).coordinated, "NTC", "KAL>LT") == {0}
    assert kinds(day.round(day=tomorrow).outcome) == {"zero"}


def test_fallback_that_is_a_formula_of_the_text_applies_when_inputs_are_overdue(world):
    day = Day(world, "KAL-LT", rulebook="russia-2020", day=date(2021, 6, 16))
    day.supply("LITGRID", "TTC", 680)
    day.supply("LITGRID", "TRM", 80)
    kaliningrad(day, day.day - timedelta(days=1))
    day.tick()
    assert day.round().proposal is None

    day.ticks("08:40", "09:00", "11:00")
    assert (day.round().state, day.round().sent_at, kinds(day.round().outcome)) == ("firm", None, {"previous-day"})
    assert day.round().coordinated[Key("NTC", "KAL>LT")][10] == 300
