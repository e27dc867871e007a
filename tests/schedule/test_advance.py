from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from django.db import connection

from coordination import registry
from coordination.schedule import steps as own_steps
from coordination.schedule.advance import advance
from coordination.schedule.opening import open_due
from coordination.schedule.plugin import PLUGIN
from tests.schedule.day import Day
from tests.world import DAY, eve
from validation.models import Entry, Round


def days_of(timeframe):
    return sorted(set(Round.objects.filter(timeframe=timeframe).values_list("day", flat=True)))


def test_fresh_installation_opens_only_the_rounds_that_are_not_yet_overdue(world):
    advance(world.at(eve("08:00")), strict=True)

    assert days_of("day-ahead") == [DAY]
    assert days_of("week") == [date(2026, 11, 23)]
    assert not Round.objects.filter(proposal_due__lt=world.now).exists()
    open_due(world.at(eve("09:10")))
    assert not Round.objects.filter(proposal_due__lt=eve("08:00")).exists()


def test_doubled_tick_changes_nothing(world, day):
    advance(world.at(eve("08:00")), strict=True)
    advance(world.at(eve("09:15")), strict=True)
    entries = Entry.objects.count()

    advance(world.now, strict=True)

    assert Entry.objects.count() == entries


def test_rounds_missed_in_an_outage_are_opened_and_closed(world, day):
    advance(world.at(eve("08:00")), strict=True)
    advance(world.at(eve("10:00") + timedelta(days=2)), strict=True)

    assert days_of("day-ahead") == [DAY + timedelta(days=days) for days in range(3)]
    assert not Round.objects.filter(state__in=Round.OPEN, closes_at__lte=world.now).exists()


def test_failing_step_does_not_stop_the_others(world, day, monkeypatch):
    steps = [registry.Step("broken", 0, lambda now: 1 / 0), *registry.steps()]
    monkeypatch.setattr(registry, "steps", lambda: steps)

    assert advance(world.now) == ["broken"]
    assert days_of("day-ahead") == [DAY]
    with pytest.raises(ZeroDivisionError):
        advance(world.now, strict=True)


def test_failing_round_does_not_hold_up_the_others(world, monkeypatch):
    day = Day(world, "EE-LV", "LV-LT")
    day.inputs()
    tend = own_steps.tend
    monkeypatch.setattr(
        own_steps, "tend", lambda pk, now: tend(pk, now) if Round.objects.get(pk=pk).border_id == "EE-LV" else 1 / 0
    )

    assert advance(world.now, steps=PLUGIN.steps) == ["calculate and publish"]
    assert day.round().revision == 1


def test_round_closes_at_zero_even_if_finding_its_fallback_fails(world, day, monkeypatch):
    day.tick()
    monkeypatch.setattr(own_steps, "close_round", lambda **_: 1 / 0)

    assert "close rounds" in advance(world.at(eve("09:40")), steps=PLUGIN.steps[2:])
    assert day.value("day-ahead", "ATC") == 0


def test_idle_tick_costs_a_few_queries(world, day, django_assert_max_num_queries):
    day.inputs()
    day.ticks("07:00", "07:01")

    with django_assert_max_num_queries(5):
        advance(world.at(eve("07:02")), steps=PLUGIN.steps, strict=True)


def test_day_runs_from_inputs_to_firmness_by_itself(day):
    day.tick()
    assert day.round().state == "awaiting-proposal"

    day.inputs()
    day.tick("07:30")
    assert (day.round().state, day.round().proposal.origin) == ("in-validation", "calculated")

    day.ticks("09:15", "11:00")
    assert day.round().state == "firm"
    assert [day.value("day-ahead", quantity) for quantity in ("TTC", "NTC", "ATC")] == [900, 850, 750]
    assert day.round().outcome.fallbacks == []


@pytest.mark.django_db(transaction=True)
def test_schedulers_that_run_at_once_do_everything_once(world, day):
    day.inputs()

    def run(now):
        try:
            return advance(now, steps=PLUGIN.steps, strict=True)
        finally:
            connection.close()

    for when in ("07:00", "09:15"):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(run, [world.at(eve(when))] * 3))

    actions = list(day.round().entries.values_list("action", flat=True))
    assert actions == ["round.opened", "round.calculated", "proposal.published", "round.closed"]
