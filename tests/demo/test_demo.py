from datetime import date, timedelta

import pytest

from coordination import clock
from coordination.accounts.models import Membership
from coordination.demo import filling, grid, history, market
from coordination.demo.open_rounds import keep_rounds_open
from coordination.demo.people import add_people
from coordination.grid.models import Run
from coordination.schedule.advance import advance
from tests.world import DAY, cet
from validation.actors import SYSTEM
from validation.models import Curtailment, Entry, Outcome, Party, Reduction, Response, Round
from validation.region import set_up_region


def open_borders(now):
    rounds = Round.objects.filter(timeframe="day-ahead", closes_at__gt=now + timedelta(minutes=15))
    return {round_.border_id for round_ in rounds if round_.takes_responses(now)}


def test_the_demo_holds_every_kind_of_case_and_the_day_runs_on_from_it(db, monkeypatch):
    monkeypatch.setattr(history, "DAYS", 6)
    monkeypatch.setattr(history, "DAYS_SINCE_CURTAILMENT", 2)
    monkeypatch.setattr(history, "DAYS_OF_THE_LAST_QUARTER", 5)
    now = cet(date(2026, 4, 2), "14:20")
    with clock.stopped_at(now):
        set_up_region(actor=SYSTEM, now=filling.beginning(now))
        assert not filling.is_filled()
        filling.fill(now)
        advance(now, strict=True)

    assert filling.is_filled()
    assert set(Membership.objects.values_list("party", flat=True)) == set(Party.objects.values_list("code", flat=True))
    assert open_borders(now) == set(market.BORDERS)
    today = Round.objects.filter(rulebook__startswith="baltic")
    assert {"day-ahead", "intraday", "week", "month"} <= set(today.values_list("timeframe", flat=True))
    outcomes = Outcome.objects.filter(round__in=today)
    assert any("no-answer" in outcome.answers.values() for outcome in outcomes)
    assert any(outcome.fallbacks for outcome in outcomes)
    assert Reduction.objects.filter(round__in=today).exists()
    assert Curtailment.objects.exists()
    assert [response.party_id for response in Response.objects.all() if response.unapproved] == ["LITGRID"]
    assert Run.objects.get().state == Run.State.DONE
    assert not Entry.objects.filter(at__gt=now).exists()


@pytest.mark.parametrize("hour", ["00:00", "08:54", "09:14", "23:59"])
def test_rounds_are_open_whatever_the_hour_and_again_weeks_later(world, monkeypatch, hour):
    monkeypatch.setattr(grid, "calculate_day", lambda **_: None)
    now = world.at(cet(DAY, hour))
    market.supply_standing(since=DAY, actors=add_people(now), now=now)
    for later in (now, now, now + timedelta(days=20)):
        keep_rounds_open(later)
        assert open_borders(later) == set(market.BORDERS)
    assert Round.objects.count() == 10
