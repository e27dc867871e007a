"""A delivery period played through the real functions, from its inputs to the market's acknowledgement."""

from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.db.models import Max

from calculations.market_time import Axis
from calculations.series import Series
from calculations.table import Key, Table
from coordination.demo import market
from coordination.exchange.delivery import acknowledge, note_sent, queue_delivery
from coordination.exchange.models import Delivery
from coordination.inputs.models import InputVersion, Supply
from coordination.inputs.supplying import supply_inputs
from coordination.outbox.models import Message
from coordination.schedule.fallbacks import close_round
from coordination.schedule.models import Calculation
from tests.world import REASON
from validation.actors import SYSTEM
from validation.firmness import make_firm
from validation.limits import Limit
from validation.models import Entry, Outcome, Proposal, Reduction, Response, Round
from validation.reasons import Category
from validation.responses import accept_proposal, give_own_values
from validation.rounds import open_round

STORIES = {("accepts", "accepts"): 78, ("accepts", "silent"): 10, ("reduces", "accepts"): 6}
STORIES |= {("accepts", "reduces"): 5, ("reduces", "reduces"): 1}
MODELS = (Round, Proposal, Response, Outcome, Reduction, Calculation, Delivery, Message, Supply, InputVersion)


def supply_standing(since, actors, now):
    """Belarus's reserve counts until the synchronisation, which the demo's figures do not reach back to."""
    market.supply_standing(since=since, actors=actors, now=now)
    reserve = Table({Key("RESERVE", "BY"): Series.constant(Axis.of_day(since), 300)})
    supply_inputs(rulebook=market.LONG_TERM, table=reserve, standing=True, actor=SYSTEM, now=now)


def last_ids():
    return {model: model.objects.aggregate(last=Max("pk"))["last"] or 0 for model in (*MODELS, Entry)}


@contextmanager
def noted():
    """Yields a dictionary, which afterwards holds the rows that were added, by model."""
    before, added = last_ids(), {}
    yield added
    added |= {model: list(model.objects.filter(pk__gt=last).order_by("pk").values()) for model, last in before.items()}


def play(slots, day, border, actors, chance):
    """The rows of the period's inputs, and those of one border's rounds. Nothing stays in the database."""
    with transaction.atomic():
        first = slots[0]
        with noted() as inputs:
            given = {"actors": actors, "now": first.stage.opens.before(day)}
            if first.rulebook.name == market.LONG_TERM:
                market.supply_long_term(timeframe=first.stage.timeframe, axis=first.axis(day), **given)
            else:
                market.supply_day(day=day, **given)
        with noted() as rounds:
            for before, slot in zip([None, *slots], slots, strict=False):
                if before:
                    results = {"auction": before.stage.auction, "borders": [border]}
                    market.supply_results(day=day, **results, actors=actors, now=slot.stage.opens.before(day))
                round_ = _published(slot, day, border)
                _answer(round_, actors, chance)
                _deliver(round_, actors)
        transaction.set_rollback(True)
    return inputs, rounds


def _published(slot, day, border):
    """Opened directly, since five years reach back beyond the rulebook's own dates."""
    stage, deadlines = slot.stage, slot.deadlines(day)
    where = {"border": border, "timeframe": stage.timeframe, "auction": stage.auction}
    open_round(
        rulebook=slot.rulebook.name,
        **where,
        label=stage.label,
        axis=slot.axis(day),
        deadlines=deadlines,
        actor=SYSTEM,
        now=stage.opens.before(day),
    )
    round_ = market.publish_round(**where, day=day, now=deadlines.proposal_due)
    assert not round_.proposal.fallback_records, (round_, round_.calculations.last().missing)
    return round_


def _answer(round_, actors, chance):
    [story] = chance.choices(list(STORIES), list(STORIES.values()))
    axis, now = round_.axis, round_.proposal_due
    for party, answer in zip(round_.validators, story, strict=True):
        now += timedelta(minutes=7)
        given = {"round_id": round_.pk, "revision": 1, "actor": actors[party], "now": now}
        if answer == "accepts":
            accept_proposal(**given)
        elif answer == "reduces":
            first, direction = chance.randrange(axis.length), chance.choice(round_.directions)
            period = axis.edges[first], axis.edges[min(first + chance.randrange(4, 24), axis.length)]
            reason = replace(REASON, category=chance.choice(Category.values))
            value = round_.proposed[Key("NTC", direction)][first] * chance.randrange(50, 85) // 100
            give_own_values(limits=[Limit.flat(axis, "NTC", direction, *period, value, reason)], **given)
    close_round(round_id=round_.pk, actor=SYSTEM, now=round_.closes_at)


def _deliver(round_, actors):
    if round_.deliver_by:
        now = round_.closes_at + timedelta(seconds=2)
        delivery = queue_delivery(round_id=round_.pk, actor=SYSTEM, now=now)
        Message.objects.filter(sent_at=None).update(due_at=None, attempts=1, sent_at=now)
        note_sent(delivery.pk, now)
        acknowledge(delivery_id=delivery.pk, accepted=True, actor=actors["NEMO"], now=now + timedelta(seconds=20))
    if round_.firm_at:
        make_firm(round_id=round_.pk, actor=SYSTEM, now=round_.firm_at)
