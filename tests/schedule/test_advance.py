from datetime import timedelta

import pytest

from coordination import registry
from coordination.schedule.advance import advance
from tests.world import DAY, eve
from validation.models import Entry, Round


def days_of(timeframe):
    return sorted(set(Round.objects.filter(timeframe=timeframe).values_list("day", flat=True)))


def test_fresh_installation_opens_only_the_rounds_that_can_still_be_validated(world):
    advance(world.at(eve("08:00")), strict=True)

    assert days_of("day-ahead") == [DAY]
    assert not Round.objects.filter(closes_at__lte=world.now).exists()


def test_doubled_tick_changes_nothing(world):
    advance(world.at(eve("08:00")), strict=True)
    advance(world.at(eve("09:15")), strict=True)
    entries = Entry.objects.count()

    advance(world.now, strict=True)

    assert Entry.objects.count() == entries


def test_rounds_missed_in_an_outage_are_opened_and_closed(world):
    advance(world.at(eve("08:00")), strict=True)
    advance(world.at(eve("10:00") + timedelta(days=2)), strict=True)

    assert days_of("day-ahead") == [DAY + timedelta(days=days) for days in range(3)]
    assert not Round.objects.filter(state__in=Round.OPEN, closes_at__lte=world.now).exists()


def test_failing_step_does_not_stop_the_others(world, monkeypatch):
    steps = [registry.Step("broken", 0, lambda now: 1 / 0), *registry.steps()]
    monkeypatch.setattr(registry, "steps", lambda: steps)

    assert advance(world.now) == ["broken"]
    assert days_of("day-ahead") == [DAY]
    with pytest.raises(ZeroDivisionError):
        advance(world.now, strict=True)
