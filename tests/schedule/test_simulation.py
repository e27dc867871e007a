"""Weeks of days with a fake clock, careless parties and an unreliable scheduler.

TIELINE_SIMULATION_DAYS=12 plays so many days from 20 March instead, on all five borders and with long-term rounds.
"""

import os
import random
from datetime import date, timedelta

import pytest

from calculations.rulebooks.rulebook import Rulebook
from calculations.table import Key
from coordination.demo import market
from coordination.schedule.advance import advance
from coordination.schedule.plugin import PLUGIN
from coordination.schedule.replay import replay
from tests.schedule.day import Day
from tests.world import AUTUMN, SPRING, cet, eve
from validation.models import Round

PARTIES = ("RCC", "ELERING", "AST", "LITGRID", "FINGRID", "SVK", "PSE", "NEMO")
AUCTIONS = ("", "IDA1", "IDA2", "IDA3")

RUNS = [(SPRING - timedelta(days=15), 31, ["EE-LV"]), (AUTUMN - timedelta(days=15), 31, ["LV-LT"])]
if DAYS := int(os.environ.get("TIELINE_SIMULATION_DAYS", 0)):
    RUNS = [(date(2026, 3, 20), DAYS, market.BORDERS)]


class Simulation:
    def __init__(self, world, first, borders):
        self.world, self.borders, self.dice = world, borders, random.Random(first.toordinal())
        self.day = Day(world, *borders, day=first, long_term=bool(DAYS))
        self.actors = {party: world.actor(party) for party in PARTIES}
        self.elsewhere = [party for party, actor in self.actors.items() if not actor.duties]
        self.broken = False
        self.reductions = {}
        market.supply_standing(since=first, actors=self.actors, now=world.now)

    def chance(self, share):
        return self.dice.random() < share

    def tick(self, at, missed=0.15):
        self.world.at(at)
        for _ in range(0 if self.chance(missed) else 2 if self.chance(0.2) else 1):
            advance(self.world.now, steps=PLUGIN.steps, strict=True)
            self.day.deliver()

    def supply(self, day, when, late=()):
        now = self.world.at(eve(when, day))
        market.supply_day(day=day, actors=self.actors, now=now, leave_out=[*late, *self.elsewhere])

    def play(self, day, number):
        # Every tenth day the scheduler is down altogether, and on some others the formulas fail.
        missed = 1 if number % 10 == 7 else 0.15
        self.broken = number % 9 == 4
        late = [party for party in PARTIES if self.chance(0.2)]
        self.supply(day, "07:30", late)
        self.tick(eve("08:30", day), missed)
        self.answer(day)
        self.tick(eve("09:15", day), missed)
        if late and self.chance(0.5):
            self.supply(day, "09:45")
            self.tick(eve("09:45", day), missed)
        self.broken = False
        if not self.chance(0.15):
            market.supply_results(day=day, actors=self.actors, now=self.world.at(eve("13:00", day)))
        for when in ("14:00", "21:00"):
            self.tick(eve(when, day), missed)

    def answer(self, day):
        for round_ in Round.objects.filter(day=day, timeframe="day-ahead", state="in-validation"):
            for party in round_.validators:
                if round_.proposal.origin == "none" and self.chance(0.4):
                    self.world.reduce(round_, party, 300, "00:00", "18:00", quantity="ATC", reason=None)
                elif Key("NTC", round_.directions[0]) in round_.proposed and self.chance(0.25):
                    self.reductions[round_.border_id, day] = 100
                    self.world.reduce(round_, party, 100, "13:00", "16:00")
                elif round_.proposal.origin != "none" and self.chance(0.5):
                    self.world.accept(round_, party)


def assert_one_accounted_value(round_):
    """Each MTU has a value in each direction: at most the calculated one, or else under a fallback's label."""
    calculation = round_.calculations.filter(revision=round_.outcome.revision).last()
    calculated = replay(calculation).values if round_.proposal.origin == "calculated" else {}
    for direction in round_.directions:
        key = Key(round_.offered, direction)
        labels = [each for each in round_.outcome.fallbacks if each.area == direction and not each.quantity]
        labelled = {at for each in labels for at in round_.axis.overlapping(each.start, each.end)}
        assert all(each.basis for each in labels)
        assert len(round_.coordinated[key].known()) == round_.axis.length, round_
        for position, value in enumerate(round_.coordinated[key]):
            assert position in labelled or 0 <= value <= calculated[key][position], round_
        assert not calculation.error or len(labelled) == round_.axis.length


@pytest.mark.parametrize(("first", "days", "borders"), RUNS)
def test_every_round_ends_with_one_value_for_each_mtu_and_direction(world, monkeypatch, first, days, borders):
    simulation = Simulation(world, first, borders)
    calculate = Rulebook.calculate
    monkeypatch.setattr(Rulebook, "calculate", lambda *a, **k: 1 / 0 if simulation.broken else calculate(*a, **k))
    simulation.tick(world.now, missed=0)
    delivery_days = [first + timedelta(days=number) for number in range(days)]

    for number, day in enumerate(delivery_days):
        simulation.play(day, number)
    for hour in ("12:00", "13:00", "14:00"):
        simulation.tick(cet(delivery_days[-1], hour), missed=0)

    rounds = list(Round.objects.filter(closes_at__lte=world.now).select_related("proposal", "outcome"))
    daily = [each for each in rounds if each.rulebook == "baltic-ccm" and each.day in delivery_days]
    planned = sorted((each.day, each.border_id, each.auction) for each in daily if each.auction in AUCTIONS)
    assert planned == [(day, border, name) for day in delivery_days for border in sorted(borders) for name in AUCTIONS]
    assert {each.state for each in daily} == {"firm"}
    for round_ in rounds:
        assert_one_accounted_value(round_)
    for round_ in daily:
        if limit := simulation.reductions.get((round_.border_id, round_.day)):
            ntc = round_.coordinated.get(Key("NTC", round_.directions[0]))
            at = round_.axis.index(cet(round_.day, "15:45"))
            assert not 0 <= at < round_.axis.length or ((ntc and ntc[at]) or 0) <= limit, round_

    # The run met what it is meant to survive.
    assert {each.axis.length for each in daily} & {92, 100}
    seen = {label.kind.value for each in daily for label in each.outcome.fallbacks}
    assert seen >= {"latest-inputs", "reference-day", "day-ahead-ntc", "zero"}
    assert any(each.calculations.exclude(error="").exists() for each in daily)
    assert any("no-answer" in each.outcome.answers.values() for each in daily)
    assert simulation.reductions
