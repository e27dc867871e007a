"""A TSO's answer: it accepts, or gives its own values with reasons, and may change its mind until the close."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from calculations.errors import InputError
from validation.access import require_calculator, require_validator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Conflict, change
from validation.limits import Limit, checked_limits
from validation.lowest import Basis, Claim
from validation.models import Outcome, Party, Response, Round
from validation.outcomes import coordinate
from validation.revisions import differences, summarise
from validation.rounds import clock_time, lock_round, require_not_firm
from validation.versions import held_against_proposal, store_response


@change("response.accept")
def accept_proposal(
    *,
    round_id: int,
    revision: int,
    actor: Actor,
    now: datetime,
    keep_own_values: bool = False,
    provenance: Mapping[str, Any] | None = None,
) -> Receipt:
    """Accept the current revision. That withdraws the party's own values, unless it accepts only the rest."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    _require_in_time(round_, now)
    _require_current(round_, revision)
    own = _current(round_, party, Response.OWN) if keep_own_values else None
    kept = held_against_proposal(round_, own.limits_on(round_.axis)) if own else []
    proposed = round_.proposed
    if not kept and not any(series.present() for key, series in proposed.items() if key.quantity == round_.offered):
        raise Conflict("The calculator gave no values, so there is nothing to accept. Give your own.")
    return _respond(
        round_,
        party,
        Response.Verdict.OWN_VALUES if kept else Response.Verdict.ACCEPTED,
        actor=actor,
        now=now,
        limits=kept,
        needs_approval=bool(kept and own and own.unapproved),
        provenance=provenance,
    )


@change("response.own_values")
def give_own_values(
    *,
    round_id: int,
    revision: int,
    limits: Sequence[Limit],
    actor: Actor,
    now: datetime,
    provenance: Mapping[str, Any] | None = None,
) -> Receipt:
    """Replace the party's response with these limits. They hold whichever revision they answer."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    _require_in_time(round_, now)
    _require_known(round_, revision)
    limits = check_own_values(round_, limits)
    return _respond(
        round_,
        party,
        Response.Verdict.OWN_VALUES,
        actor=actor,
        now=now,
        limits=limits,
        revision=revision,
        needs_approval=party.requires_approval and any(limit.reason for limit in limits),
        provenance=provenance,
    )


@change("response.withdraw")
def withdraw_response(*, round_id: int, actor: Actor, now: datetime, source: str = Response.OWN) -> Receipt:
    """Take back the party's own response, or lift the limits carried into this round from an earlier one."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    _require_in_time(round_, now)
    if source not in (Response.OWN, Response.CARRIED):
        raise InputError("A standing limit is withdrawn as a whole, on its own page.")
    current = _current(round_, party, source)
    if current is None or current.verdict == Response.Verdict.WITHDRAWN:
        raise Conflict(f"{party.name} has nothing to withdraw in this round.")
    return _respond(round_, party, Response.Verdict.WITHDRAWN, actor=actor, now=now, source=source)


@change("response.carry")
def carry_limits(
    *,
    round_id: int,
    party: str,
    limits: Sequence[Limit],
    actor: Actor,
    now: datetime,
    provenance: Mapping[str, Any] | None = None,
) -> Receipt:
    """Hold a TSO's limits from an earlier round in this one, until the TSO lifts them. They are not an answer."""
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    if round_.state != Round.State.IN_VALIDATION:
        raise Conflict(f"{round_} is not in validation.")
    if party not in round_.validators:
        raise InputError(f"{party} does not validate {round_.border_id}.")
    # One at a time, since several rounds together may hold more stretches than one response can.
    limits = [checked_limits([limit], round_.axis, round_.directions, round_.chain)[0] for limit in limits]
    if not limits or not all(limit.reason for limit in limits):
        raise InputError("A carried limit keeps the reason that it was given with.", code="reason")
    return store_response(
        round_,
        party,
        Response.Verdict.OWN_VALUES,
        actor=actor,
        now=now,
        limits=limits,
        source=Response.CARRIED,
        provenance=provenance,
    )


def check_own_values(round_: Round, limits: Sequence[Limit]) -> list[Limit]:
    """Raise what giving these limits would raise about the limits themselves. It stores nothing."""
    limits = checked_limits(limits, round_.axis, round_.directions, round_.chain)
    basis = round_.basis()
    for direction in round_.directions:
        points = basis.points(direction, basis.values)
        own = [limit for limit in limits if limit.direction == direction]
        for limit in own:
            proposed = [position for position in limit.values.present() if points[position]]
            if proposed and limit.reason is None:
                raise InputError(
                    "own values need a reason: its category, the limit at risk and a justification.",
                    place=f"{limit.key}, {round_.axis.describe(proposed)}",
                    code="reason",
                )
            if proposed and not basis.series(limit.quantity, direction).present():
                held = " or ".join(points[proposed[0]])
                raise InputError(f"the proposal holds none. Give {held}.", place=str(limit.key), code="quantity")
        _require_derivable(basis, direction, own, [at for at, point in enumerate(points) if not point])
    return limits


def _require_derivable(basis: Basis, direction: str, limits: list[Limit], unproposed: list[int]) -> None:
    claims = [Claim("", limit) for limit in limits]
    derived = {position: basis.derive(direction, position, claims) for position in unproposed}
    if short := [position for position, point in derived.items() if point and basis.offered not in point]:
        raise InputError(
            f"nothing was proposed, and the margins to derive it are not known. Give the {basis.offered} as well.",
            place=f"{basis.offered} {direction}, {basis.axis.describe(short)}",
            code="quantity",
        )


def _current(round_: Round, party: Party, source: str) -> Response | None:
    return Response.objects.filter(round=round_, party=party, source=source, current=True).first()


def _respond(
    round_: Round, party: Party, verdict: Response.Verdict, *, actor: Actor, now: datetime, **details: Any
) -> Receipt:
    receipt = store_response(round_, party.code, verdict, actor=actor, now=now, **details)
    if round_.is_closed:
        coordinate(round_, Outcome.Cause.AMENDMENT, actor=actor, now=now)
    return receipt


def _require_in_time(round_: Round, now: datetime) -> None:
    """The clock at the time of the request decides, whether or not a worker has closed the round.

    So a request made before the deadline counts even if the close reached the lock first: it amends the outcome.
    """
    require_not_firm(round_, now)
    if round_.state == Round.State.AWAITING:
        raise Conflict(f"{round_} has no proposal yet. You will be told when it is published.")
    advice = "For a lower value, send a request to reopen."
    if now >= round_.closes_at:
        raise Conflict(f"Validation closed at {clock_time(round_.closes_at)}. {advice}", code="late")
    overtaken = round_.outcome and round_.outcome.cause in (Outcome.Cause.DEADLINE, Outcome.Cause.AMENDMENT)
    if round_.is_closed and not overtaken:
        raise Conflict(f"The calculator has closed validation. {advice}", code="late")


def _require_known(round_: Round, revision: int) -> None:
    if not 1 <= revision <= round_.revision:
        raise Conflict(f"There is no revision {revision}; the current one is {round_.revision}.", code="stale")


def _require_current(round_: Round, revision: int) -> None:
    _require_known(round_, revision)
    if revision != round_.revision:
        seen = round_.proposals.get(revision=revision).values_on(round_.axis)
        found = differences(seen, round_.proposed, round_.axis)
        found.sort(key=lambda difference: difference.key.quantity not in round_.chain)
        raise Conflict(
            f"Revision {revision} was replaced by revision {round_.revision}: {summarise(found)}. "
            "Look at it and answer again.",
            code="stale",
        )
