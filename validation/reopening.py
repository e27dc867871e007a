"""After the close and before firmness: reopening a round, and a TSO's request for it."""

from collections.abc import Sequence
from datetime import datetime

from calculations.errors import InputError
from validation.access import require_manager, require_validator
from validation.actors import Actor
from validation.answers import claims_of, current_responses
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, NotFound, change
from validation.limits import Limit
from validation.lowest import Claim, settle
from validation.models import Outcome, ReopenRequest, Response, Round
from validation.outcomes import Fill, coordinate
from validation.records import dump_instant, dump_limits
from validation.responses import check_own_values
from validation.revisions import differences, summarise
from validation.rounds import lock_round, require_not_firm, require_possible_close
from validation.standing import apply_standing_limits
from validation.text import checked_text
from validation.versions import store_response


@change("round.reopen")
def reopen_round(*, round_id: int, closes_at: datetime, why: str, actor: Actor, now: datetime) -> Receipt:
    """Put a coordinated round back into validation. Its values and every response hold until it closes again."""
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    _require_changeable(round_, now)
    if not round_.is_closed:
        raise Conflict(f"{round_} is not closed.")
    why = checked_text(why, "the reason for reopening", code="reason")
    require_possible_close(round_, closes_at, now)
    round_.state = Round.State.IN_VALIDATION
    round_.closes_at = closes_at
    round_.save(update_fields=["state", "closes_at"])
    data = {"closes_at": dump_instant(closes_at), "why": why}
    receipt = record("round.reopened", actor=actor, at=now, round_=round_, data=data)
    apply_standing_limits(round_, now)
    return receipt


@change("request.send")
def request_reopening(*, round_id: int, limits: Sequence[Limit], actor: Actor, now: datetime) -> Receipt:
    """Ask for lower values after the close. The receipt's entry holds the request's number."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    _require_changeable(round_, now)
    if round_.state == Round.State.AWAITING or round_.takes_responses(now):
        raise Conflict(f"{round_} has not closed. Give your values as a response.")
    limits = check_own_values(round_, limits)
    if not all(limit.reason for limit in limits):
        raise InputError("A request to reopen needs a reason for each of its values.", code="reason")
    _require_nothing_raised(round_, party.code, limits)
    request = ReopenRequest.objects.create(
        round=round_,
        party=party,
        limit_records=dump_limits(limits),
        author=actor.name,
        author_user=actor.user_id,
        created_at=now,
    )
    data = {"request": request.pk, "party": party.code, "limits": request.limit_records}
    return record("request.sent", actor=actor, at=now, round_=round_, data=data)


@change("request.grant")
def grant_request(*, round_id: int, request_id: int, actor: Actor, now: datetime) -> Receipt:
    """In one step the request becomes the TSO's response, and a closed round is settled again.

    The TSO's earlier limits stay in that response: asking for less in one hour must not release another.
    """
    round_, request = _pending(round_id, request_id, actor)
    _require_changeable(round_, now)
    _require_nothing_raised(round_, request.party_id, request.limits_on(round_.axis))
    seen = round_.proposals.filter(created_at__lte=request.created_at).last()
    receipt = decide(request, ReopenRequest.State.GRANTED, "", actor=actor, now=now)
    earlier = Response.objects.filter(round=round_, party=request.party_id, source=Response.OWN, current=True).first()
    provenance = {"request": request.pk}
    if earlier and request.party.requires_approval:
        provenance["approved_limits"] = earlier.approved_limits if earlier.unapproved else len(earlier.limit_records)
    store_response(
        round_,
        request.party_id,
        Response.Verdict.OWN_VALUES,
        actor=Actor(request.author, request.party, request.author_user),
        now=now,
        limits=[*(earlier.limits_on(round_.axis) if earlier else []), *request.limits_on(round_.axis)],
        revision=seen.revision if seen else None,
        needs_approval=request.party.requires_approval,
        provenance=provenance,
    )
    return coordinate(round_, Outcome.Cause.REQUEST, actor=actor, now=now) if round_.is_closed else receipt


@change("request.decline")
def decline_request(*, round_id: int, request_id: int, why: str, actor: Actor, now: datetime) -> Receipt:
    _, request = _pending(round_id, request_id, actor)
    why = checked_text(why, "the reason for declining", code="reason")
    return decide(request, ReopenRequest.State.DECLINED, why, actor=actor, now=now)


def decide(request: ReopenRequest, state: ReopenRequest.State, note: str, *, actor: Actor, now: datetime) -> Receipt:
    request.state = state
    request.decided_by = actor.name
    request.decided_at = now
    request.decision_note = note
    request.save()
    data = {"request": request.pk, "party": request.party_id, "note": note}
    return record(f"request.{state.value}", actor=actor, at=now, round_=request.round, data=data)


def _require_changeable(round_: Round, now: datetime) -> None:
    require_not_firm(round_, now)
    # Some rounds never become firm, yet their record must not stay open to change for ever.
    if round_.end <= now:
        raise Conflict(f"The period of {round_} is over, so its values can no longer change.", code="late")


def _require_nothing_raised(round_: Round, party: str, limits: Sequence[Limit]) -> None:
    """Where a last resort stands, a TSO's values take its place, and the other TSO could not answer higher ones."""
    if not round_.is_closed:
        return
    claims = claims_of(round_, current_responses(round_)) + [Claim(party, limit) for limit in limits]
    after = settle(round_.basis(), claims, Fill.of(round_).values).values
    changes = differences(round_.coordinated, after, round_.axis)
    if raised := [each for each in changes if each.before is not None and (each.after or 0) > each.before]:
        raise InputError(
            f"This would raise {summarise(raised)}. A request can only lower values; "
            "for higher ones the round must be reopened.",
            code="quantity",
        )


def _pending(round_id: int, request_id: int, actor: Actor) -> tuple[Round, ReopenRequest]:
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    request = round_.reopen_requests.filter(pk=request_id).first()
    if request is None:
        raise NotFound(f"This round has no request {request_id}.")
    if request.state != ReopenRequest.State.PENDING:
        raise Conflict(f"This request is no longer waiting: {request.get_state_display().lower()}.")
    return round_, request
