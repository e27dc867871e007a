"""A second person's approval, for parties that require it.

A reduction that is still unapproved at the close applies all the same, marked as such: the lower value is the safe one.
"""

from datetime import datetime

from validation.access import require_validator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Response, Round, StandingLimit
from validation.rounds import lock_round
from validation.standing import own_standing_limit


@change("response.approve")
def approve_response(*, round_id: int, response_id: int, actor: Actor, now: datetime) -> Receipt:
    """Approve one exact version, so that nobody approves values that changed while they were looking."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    response = round_.responses.filter(pk=response_id, party=party).first()
    if response is None:
        raise NotFound(f"{party.name} has no response {response_id} in this round.")
    if not response.current:
        raise Conflict("This response has been replaced. Look at the new one.", code="stale")
    if not round_.takes_responses(now):
        raise Conflict("Validation has closed. The values applied, marked as unapproved.", code="late")
    if response.is_standing:
        return approve_standing_limit(limit_id=response.provenance["standing_limit"], actor=actor, now=now)
    _require_second_person(response, actor)
    return _approve_response(round_, response, actor, now)


@change("standing_limit.approve")
def approve_standing_limit(*, limit_id: int, actor: Actor, now: datetime) -> Receipt:
    limit = own_standing_limit(limit_id, actor)
    _require_second_person(limit, actor)
    _approve(limit, actor, now)
    receipt = record("standing_limit.approved", actor=actor, at=now, data={"standing_limit": limit.pk})
    answers = Response.objects.filter(round__state=Round.State.IN_VALIDATION, source=limit.source, current=True)
    for response in answers.select_related("round"):
        if response.unapproved and response.round.takes_responses(now):
            _approve_response(response.round, response, actor, now)
    return receipt


def _require_second_person(submission: Response | StandingLimit, actor: Actor) -> None:
    if not submission.unapproved:
        raise Conflict("This needs no approval, or has it already.")
    if actor.user_id is None or actor.user_id == submission.author_user:
        raise Forbidden("A second person must approve: you entered these values yourself.")


def _approve(submission: Response | StandingLimit, actor: Actor, now: datetime) -> None:
    submission.approved_by = actor.name
    submission.approved_at = now
    submission.save(update_fields=["approved_by", "approved_at"])


def _approve_response(round_: Round, response: Response, actor: Actor, now: datetime) -> Receipt:
    _approve(response, actor, now)
    data = {"party": response.party_id, "source": response.source, "version": response.version}
    return record("response.approved", actor=actor, at=now, round_=round_, data=data)
