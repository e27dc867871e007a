"""The verifier and the core share no code, so they must be shown to agree."""

import random
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.carry import Link
from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import DAY, HOUR, MONTH, Axis, Resolution, day_start
from calculations.series import Series
from calculations.table import Key
from coordination.accounts.parties import change_party
from coordination.reports.evidence.selfcheck import check_everything
from coordination.reports.verifier.recomputing import HeldLimit, Shape, recompute
from coordination.reports.verifier.rules import Owner
from coordination.reports.verifier.series import Timeline
from tests.reports.quarter import other_round
from tests.world import REASON
from validation import approvals, closing, firmness, proposals, reopening, responses, standing
from validation.actors import SYSTEM
from validation.addenda import add_addendum
from validation.attribution import find_reductions
from validation.limits import Limit
from validation.lowest import Basis, Claim, settle
from validation.models import Entry, StandingLimit
from validation.outcomes import Fill
from validation.records import dump_instant, dump_links

AXIS = Axis(day_start(date(2026, 11, 11)), HOUR, 4)
TICK = timedelta(seconds=1)
WAYS = ("EE>LV", "LV>EE")
CHAINS = [("TTC", "NTC", "ATC")] * 4 + [("NTC", "ATC"), ("TTC", "NTC"), ("NTC", "TRADING_CAPACITY"), ("NTC",)]
# Few different values, so that ties and zeros are common.
MEGAWATTS = [0, 0, 0, 40, 50, 100, 100, 150, "100.000001", "133.35", 200, 200]


def series(chance, axis, missing=0.0, pool=MEGAWATTS):
    values = [None if chance.random() < missing else chance.choice(pool) for _ in range(axis.length)]
    return Series.of(axis, [values[0] if chance.random() < 0.4 else value for value in values])


def some_values(chance, axis, chain, missing):
    keys = [Key(quantity, way) for quantity in chain for way in WAYS]
    return {key: series(chance, axis, missing) for key in keys if key.quantity == chain[-1] or chance.random() < 0.8}


def some_links(chance, axis, chain):
    options = {"step": [None, 1, "0.1"], "margin_share": [None, None, "0.3"], "zero_below": [None, None, 50]}
    return [
        Link(
            *(way, source, target, series(chance, axis, 0.2, [-60, 0, "12.34", 50])),
            **{name: (value := chance.choice(pool)) and Decimal(value) for name, pool in options.items()},
        )
        for way in WAYS
        for place, source in enumerate(chain)
        for target in chain[place + 1 :]
        if chance.random() < 0.5
    ]


def some_limits(chance, axis, chain, unreasoned=0.0):
    return [
        Limit(chance.choice(chain), chance.choice(WAYS), series(chance, axis, 0.3), reason)
        for reason in (None if chance.random() < unreasoned else REASON for _ in range(chance.randint(1, 3)))
    ]


def timeline(axis):
    return Timeline(dump_instant(axis.start), dump_instant(axis.end), str(axis.resolution))


def columns(values):
    return {(key.quantity, key.area): list(each) for key, each in values.items()}


def agree(chance):
    chain = chance.choice(CHAINS)
    proposal = some_values(chance, AXIS, chain, chance.choice([0, 0, 0.3, 1])) | {
        Key("RAMP", "EE"): series(chance, AXIS)
    }
    fill = some_values(chance, AXIS, chain, 0.3) if chance.random() < 0.5 else {}
    links = some_links(chance, AXIS, chain)
    claims = [
        Claim(party, limit, source, place)
        for party in ("AST", "ELERING", "LITGRID")
        for source in ("own", "carried", "standing-2", "standing-10")
        if chance.random() < (0.6 if source == "own" else 0.1)
        for place, limit in enumerate(some_limits(chance, AXIS, chain, 0.2))
    ]
    settlement = settle(Basis(AXIS, WAYS, chain, proposal, links), claims, fill)

    def owner(claim):
        return Owner(claim.party, claim.source, claim.index, claim.limit.direction)

    held = [
        HeldLimit(owner(each), each.limit.quantity, list(each.limit.values), bool(each.limit.reason)) for each in claims
    ]
    chance.shuffle(held)
    values, runs, origins = recompute(
        Shape(timeline(AXIS), WAYS, chain), columns(proposal), dump_links(links), held, columns(fill)
    )
    assert values == columns(settlement.values)
    assert origins == {way: [mtu.origin for mtu in mtus] for way, mtus in settlement.mtus.items()}
    assert sorted((run.cut, run.first, run.mtus) for run in runs) == sorted(
        (
            (owner(each.claim), each.quantity),
            AXIS.index(each.before.start),
            [*zip(each.before, each.after, each.lost, strict=True)],
        )
        for each in find_reductions(settlement)
    )


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_verifier_and_core_give_the_same_values_and_reductions(seed):
    agree(random.Random(seed))


@pytest.mark.parametrize("resolution", [Resolution(15), DAY, Resolution(7, "day"), MONTH, Resolution(12, "month")])
def test_verifier_and_core_place_mtus_alike_across_clock_changes(resolution):
    axis = Axis(day_start(date(2026, 3, 1)), resolution, 40)
    assert [timeline(axis).edge(position) for position in range(timeline(axis).length + 1)] == list(axis.edges)
    for start, end in ((axis.edges[2], axis.edges[30]), (axis.start - TICK, axis.edges[1] + TICK)):
        assert timeline(axis).overlapping(start, end) == axis.overlapping(start, end)


def happenings(world, actor, round_, chance):
    """Anything that anybody might try on a round. Most of it is refused most of the time."""
    party = chance.choice(round_.validators)
    tso, rcc = ({"actor": actor(code), "now": world.now} for code in (party, "RCC"))
    here, axis, later = {"round_id": round_.pk}, round_.axis, world.now + timedelta(minutes=30)
    limits, links = some_limits(chance, axis, round_.chain), some_links(chance, axis, round_.chain)
    values = {
        Key(quantity, way): series(chance, axis, pool=pool)
        for quantity, pool in (("TTC", [200, 250]), ("NTC", [0, 150, 200]), ("ATC", MEGAWATTS))
        for way in WAYS
    }

    def last(rows):
        return rows.order_by("pk").values_list("pk", flat=True).last() or 0

    period = {"start": axis.edges[1], "end": axis.end, "border": "EE-LV", "direction": WAYS[0], "quantity": "NTC"}
    fill = Fill(values, [Fallback(FallbackKind.REFERENCE_DAY, way, axis.start, axis.end, "Monday") for way in WAYS])
    second = {"actor": actor(party, 2), "now": world.now}
    respond = [
        lambda: responses.give_own_values(**here, revision=round_.revision, limits=limits, **tso),
        lambda: responses.accept_proposal(
            **here, revision=round_.revision, keep_own_values=chance.random() < 0.3, **tso
        ),
    ]
    publish = [lambda: proposals.publish_proposal(**here, values=values, links=links, **rcc)]
    if round_.is_closed:
        return [
            lambda: reopening.reopen_round(**here, closes_at=later, why="New data", **rcc),
            *[lambda: reopening.request_reopening(**here, limits=limits, **tso)] * 2,
            *[lambda: reopening.grant_request(**here, request_id=last(round_.reopen_requests), **rcc)] * 2,
            lambda: reopening.decline_request(**here, request_id=last(round_.reopen_requests), why="No", **rcc),
            lambda: responses.give_own_values(
                **here, revision=1, limits=limits, **tso | {"now": round_.closes_at - timedelta(seconds=1)}
            ),
            lambda: firmness.mark_sent(**here, version=round_.outcome.version, **rcc),
            lambda: firmness.make_firm(**here, allocated=True, **rcc),
            *[lambda: firmness.curtail(**here, limits=limits, ground="emergency", justification="Storm", **tso)] * 2,
            lambda: add_addendum(reduction_id=last(round_.reductions), text="More", **tso),
        ]
    return [
        *(respond * 3 + publish * 2 if round_.proposal else publish * 20),
        lambda: proposals.leave_to_tsos(**here, why="No model", links=links, **rcc),
        lambda: responses.withdraw_response(**here, source=chance.choice(["own", "carried"]), **tso),
        lambda: responses.carry_limits(**here, party=party, limits=limits, **rcc),
        lambda: standing.enter_standing_limit(**period, value=Decimal(100), reason=REASON, **tso),
        lambda: standing.withdraw_standing_limit(limit_id=last(StandingLimit.objects), **tso),
        lambda: approvals.approve_response(**here, response_id=last(round_.responses.filter(party=party)), **second),
        lambda: closing.close_early(**here, **rcc),
        *[lambda: closing.close_at_deadline(**here, actor=SYSTEM, now=world.at(round_.closes_at), fill=fill)] * 2,
    ]


def live_through(world, chance, rounds, steps=22):
    change_party(code="AST", requires_approval=True, actor=world.actor("ADMIN"), now=world.now)
    actor = cache(world.actor)
    for offset in range(rounds):
        round_ = other_round(world, "day-ahead", Axis(AXIS.start + timedelta(days=offset), HOUR, 4))
        for _ in range(steps):
            with suppress(InputError):
                chance.choice(happenings(world, actor, world.reload(round_), chance))()


def test_whatever_the_core_allows_in_a_round_verifies_and_matches_the_tables(world):
    live_through(world, random.Random(1), rounds=14)
    assert check_everything() == []
    assert set(Entry.objects.values_list("action", flat=True)) >= {
        *("round.amended", "round.reopened", "round.curtailed", "request.granted", "response.approved"),
        *("response.withdrawn", "standing_limit.entered", "reduction.addendum_added"),
    }
