"""Sending, firmness, and the one way to change firm values: a curtailment."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from django.db.models import Q, QuerySet

from calculations.errors import InputError
from calculations.series import Series
from calculations.table import Key, Values
from validation.access import is_calculator, require_calculator, require_validator
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.closing import close_at_deadline
from validation.limits import MAX_DECIMALS, Limit, checked_limits
from validation.lowest import Claim, settle
from validation.models import Curtailment, Outcome, ReopenRequest, Round
from validation.outcomes import outcome_record, store_outcome
from validation.reasons import Category, Reason
from validation.records import dump_limits, dump_values
from validation.reopening import decide
from validation.rounds import lock_round
from validation.text import checked_text

# Limits lower a value only when they have a reason. A curtailment's real one is its ground and justification.
_CURTAILED = Reason(Category.OTHER, "Firm capacity", "Curtailment")


@change("round.mark_sent")
def mark_sent(*, round_id: int, version: int, actor: Actor, now: datetime) -> Receipt | None:
    """Note that a version of the coordinated values reached the market. A repeat or an older one changes nothing."""
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    outcome = round_.outcome
    if outcome is None or outcome.version != version:
        outcome = round_.outcomes.filter(version=version).first()
    if outcome is None:
        raise NotFound(f"{round_} has no version {version}.")
    if round_.sent_outcome and round_.sent_outcome.version >= version:
        return None
    round_.sent_outcome = outcome
    round_.sent_at = round_.sent_at or now
    round_.save(update_fields=["sent_outcome", "sent_at"])
    return record("round.sent", actor=actor, at=now, round_=round_, data={"version": version})


def due_to_become_firm(now: datetime) -> QuerySet[Round]:
    with_the_market = Q(deliver_by=None) | Q(sent_at__isnull=False)
    return Round.objects.filter(with_the_market, state=Round.State.COORDINATED, firm_at__lte=now).order_by("firm_at")


@change("round.make_firm")
def make_firm(*, round_id: int, actor: Actor, now: datetime, allocated: bool = False) -> Receipt | None:
    """Note that a coordinated round is firm: by the clock, or because the market has `allocated` from it."""
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    if round_.state != Round.State.COORDINATED or not (allocated or round_.is_firm(now)):
        return None
    round_.state = Round.State.FIRM
    round_.save(update_fields=["state"])
    data = {"version": round_.outcome.version if round_.outcome else None, "allocated": allocated}
    receipt = record("round.firm", actor=actor, at=now, round_=round_, data=data)
    for request in round_.reopen_requests.filter(state=ReopenRequest.State.PENDING):
        decide(request, ReopenRequest.State.LAPSED, "The round became firm.", actor=actor, now=now)
    return receipt


def curtailed_values(round_: Round, limits: Sequence[Limit]) -> Values:
    """What would stand after a curtailment. It stores nothing."""
    claims = [Claim("", replace(limit, reason=_CURTAILED), index=index) for index, limit in enumerate(limits)]
    return settle(round_.basis(round_.coordinated), claims).values


@change("round.curtail")
def curtail(
    *, round_id: int, limits: Sequence[Limit], ground: str, justification: str, actor: Actor, now: datetime
) -> Receipt:
    """Lower firm values for force majeure or an emergency. A TSO of the border or its calculator may."""
    round_ = lock_round(round_id)
    if actor.party is None:
        raise Forbidden("A curtailment is made by a TSO or the calculator, never automatically.")
    party = actor.party if is_calculator(actor, round_) else require_validator(actor, round_)
    if not round_.is_firm(now):
        raise Conflict(f"{round_} is not firm. Give a response, or after the close a request to reopen.")
    if ground not in Curtailment.Ground.values:
        raise InputError("Choose the ground: force-majeure or emergency.", code="reason")
    justification = checked_text(justification, "the justification", code="reason")
    limits = checked_limits(limits, round_.axis, round_.directions, round_.chain)

    # The clock may be ahead of the worker.
    close_at_deadline(round_id=round_id, actor=SYSTEM, now=now)
    make_firm(round_id=round_id, actor=SYSTEM, now=now)
    round_ = lock_round(round_id)
    if round_.state != Round.State.FIRM or round_.outcome is None:
        raise Conflict(f"{round_} is still in validation. Curtail it once it has closed.")

    before, after, firm = round_.coordinated, curtailed_values(round_, limits), round_.outcome
    changed = sorted({at for key in after for at, (old, new) in enumerate(before[key].pairs(after[key])) if old != new})
    if not changed:
        raise InputError("None of these values is below the firm ones, so nothing would be curtailed.", code="quantity")
    outcome = store_outcome(
        round_,
        Outcome.Cause.CURTAILMENT,
        actor=actor,
        now=now,
        series=dump_values(after),
        fallback_records=firm.fallback_records,
        answers=firm.answers,
    )
    lost: list[Series] = [before[key] - after[key] for key in (Key(round_.offered, way) for way in round_.directions)]
    curtailment = Curtailment.objects.create(
        round=round_,
        outcome=outcome,
        party=party,
        ground=ground,
        justification=justification,
        limit_records=dump_limits(limits),
        start=round_.axis.edges[changed[0]],
        end=round_.axis.edges[changed[-1] + 1],
        depth_mw=max(max(series.known()) for series in lost),
        lost_mwh=round(lost[0].energy() + lost[1].energy(), MAX_DECIMALS),
        author=actor.name,
        created_at=now,
    )
    data = outcome_record(outcome) | {
        "party": party.code,
        "ground": ground,
        "justification": justification,
        "limits": curtailment.limit_records,
    }
    return record("round.curtailed", actor=actor, at=now, round_=round_, data=data)
