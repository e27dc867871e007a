"""A quarter of day-ahead rounds, each played through the functions that real ones go through."""

import random
from collections.abc import Callable
from datetime import date, datetime, timedelta

from calculations.market_time import calendar_period, delivery_day
from coordination.demo import market
from coordination.demo.incidents import INCIDENTS
from coordination.demo.market import Actors
from coordination.schedule.fallbacks import close_round
from coordination.schedule.timetable import slot_of
from validation.actors import SYSTEM
from validation.firmness import curtail, make_firm, mark_sent
from validation.limits import Limit
from validation.models import Curtailment, Round
from validation.responses import accept_proposal, give_own_values
from validation.rounds import Deadlines

DAYS = 92
DAYS_OF_THE_LAST_QUARTER = 21
"""At least these, so that its report has something in it."""
DAYS_BY_BORDER = {"LV-LT": 35, "EE-FI": 14, "LT-SE4": 14, "LT-PL": 14}
"""Only EE-LV goes all the way back, which shortens the wait at the first start."""
SILENCE = 0.04
DAYS_SINCE_CURTAILMENT = 12
DAYS_SINCE_MISSING_INPUTS = (3, 9)


def deadlines(day: date) -> Deadlines:
    return slot_of(market.RULEBOOK, "day-ahead", "").deadlines(day)


def first_day(now: datetime) -> date:
    today = delivery_day(now)
    quarter, _ = calendar_period(today, "quarter")
    return min(today - timedelta(days=DAYS - 1), quarter - timedelta(days=DAYS_OF_THE_LAST_QUARTER))


def populate(*, actors: Actors, now: datetime, progress: Callable[[], object]) -> None:
    """Every delivery day whose validation has closed."""
    today, day = delivery_day(now), first_day(now)
    while deadlines(day).closes_at <= now:
        rounds = _play(day, (today - day).days, actors, now)
        if (today - day).days == DAYS_SINCE_CURTAILMENT:
            _curtail(rounds["EE-FI"], actors)
        progress()
        day += timedelta(days=1)


def _play(day: date, age: int, actors: Actors, now: datetime) -> dict[str, Round]:
    due = deadlines(day)
    borders = tuple(border for border in market.BORDERS if age < DAYS_BY_BORDER.get(border, age + 1))
    late = ["PSE"] if age in DAYS_SINCE_MISSING_INPUTS else []
    leave_out = late if borders == market.BORDERS else [party for party in actors if party != "RCC"]
    market.supply_day(day=day, actors=actors, now=due.proposal_due - timedelta(minutes=40), leave_out=leave_out)
    published_at = due.proposal_due - timedelta(minutes=0 if late else 10)
    rounds = {border: market.publish_round(border=border, day=day, now=published_at) for border in borders}

    dice = random.Random(day.toordinal())
    desks = [(round_, party) for round_ in rounds.values() for party in round_.validators]
    dice.shuffle(desks)
    for turn, (round_, party) in enumerate(desks, start=1):
        at = due.proposal_due + timedelta(minutes=3 * turn, seconds=dice.randrange(170))
        _answer(round_, party, dice, actors, at)

    for round_ in rounds.values():
        close_round(round_id=round_.pk, actor=SYSTEM, now=due.closes_at)
    for round_ in rounds.values():
        mark_sent(round_id=round_.pk, version=1, actor=SYSTEM, now=min(due.closes_at + timedelta(seconds=5), now))
    if due.firm_at and due.firm_at <= now:
        for round_ in rounds.values():
            make_firm(round_id=round_.pk, actor=SYSTEM, now=due.firm_at)
    return rounds


def _answer(round_: Round, party: str, dice: random.Random, actors: Actors, at: datetime) -> None:
    possible = [each for each in INCIDENTS if each.party == party and each.direction in round_.directions]
    if limits := [each.limit(round_, dice) for each in possible if dice.random() < each.chance]:
        give_own_values(round_id=round_.pk, revision=1, limits=limits, actor=actors[party], now=at)
    elif dice.random() >= SILENCE:
        accept_proposal(round_id=round_.pk, revision=1, actor=actors[party], now=at)


def _curtail(round_: Round, actors: Actors) -> None:
    start = round_.start + timedelta(hours=3)
    at = start - timedelta(minutes=20)
    curtail(
        round_id=round_.pk,
        limits=[Limit.flat(round_.axis, "NTC", way, start, round_.end, 358, None) for way in round_.directions],
        ground=Curtailment.Ground.FORCE_MAJEURE,
        justification="Illustrative: a cable fault took Estlink 2 out of service.",
        actor=actors["ELERING"],
        now=at,
    )
    mark_sent(round_id=round_.pk, version=2, actor=SYSTEM, now=at + timedelta(seconds=5))
