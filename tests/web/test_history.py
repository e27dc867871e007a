from datetime import date, timedelta

import pytest

from calculations.series import Series
from calculations.table import Key
from coordination.schedule.opening import round_for
from coordination.web import history, history_chart
from tests.web.scenes import text_of
from tests.world import AUTUMN, DAY
from validation.actors import SYSTEM


def load(world, first, last, timeframe="day-ahead", party="AST"):
    return history.load(history.Selection("EE-LV", timeframe, "", "NTC", first, last), world.actor(party))


def test_day_has_its_range_its_mean_by_duration_and_its_reductions(world):
    world.close(world.reduce(world.published(day=AUTUMN), "AST"))

    level = load(world, AUTUMN, AUTUMN).days["EE>LV"][AUTUMN]

    assert (level.lowest, level.highest, level.mean) == (700, 850, 850 - 600 / 25)
    assert (level.reductions, level.lost) == (1, 600)


def test_day_without_a_closed_round_is_a_gap_not_zero(world):
    for day in (DAY - timedelta(days=3), DAY - timedelta(days=1)):
        world.close(world.published(day=day))
    world.published()

    found = load(world, DAY - timedelta(days=7), DAY)

    assert history_chart.figure(found, "EE>LV")["data"][1]["y"] == [850, None, 850]


def test_long_term_round_is_spread_over_its_days(world):
    first = date(2026, 12, 1)
    round_ = round_for(
        rulebook="baltic-long-term", border="EE-LV", timeframe="month", day=first, actor=SYSTEM, now=world.now
    )
    world.at(round_.proposal_due)
    rising = Series.of(round_.axis, range(700, 731))
    world.close(world.publish(round_, {Key("NTC", direction): rising for direction in round_.directions}))

    days = load(world, date(2026, 12, 30), date(2027, 1, 5), "month").days["LV>EE"]

    assert {day.day: level.mean for day, level in days.items()} == {30: 729, 31: 730}


def test_long_period_is_summed_up_by_month(world):
    for day, ntc in ((date(2026, 9, 1), 800), (date(2026, 9, 2), 600), (date(2026, 10, 1), 500)):
        world.close(world.published(day=day, NTC=ntc, ATC=ntc))

    table = load(world, date(2026, 1, 1), DAY).table(monthly=True)

    assert [(start.month, levels[0].mean) for start, levels in table] == [(10, 500), (9, 700)]


@pytest.mark.parametrize(
    "query", [{"first": "2027-01-01"}, {"first": "0001-01-01"}, {"border": "XX"}, {"last": "soon"}]
)
def test_impossible_selection_is_refused_in_the_form(world, query):
    assert world.client("AST").get("/history/", query).status_code == 400


def test_empty_history_says_what_to_try(world):
    assert "Choose a longer period" in text_of(world.client("AST").get("/history/"))
