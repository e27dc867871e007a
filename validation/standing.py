"""Standing limits: entered once, they answer every round that they cover until they end or are withdrawn."""

from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from calculations import rulebooks
from calculations.errors import InputError
from calculations.series import Series, format_value
from calculations.table import directions
from validation.actors import Actor, system_for
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.limits import Limit, check_megawatts
from validation.models import Duty, Response, Round, StandingLimit
from validation.reasons import Reason
from validation.records import dump_instant
from validation.versions import store_response

LONGEST = timedelta(days=2 * 366)


@change("standing_limit.enter")
def enter_standing_limit(
    *,
    border: str,
    direction: str,
    quantity: str,
    value: Decimal,
    start: datetime,
    end: datetime,
    reason: Reason,
    actor: Actor,
    now: datetime,
) -> Receipt:
    """It answers the rounds now in validation at once. The receipt's entry holds the limit's number."""
    duties = actor.present_duties.items()
    validated = [book for (book, code), role in duties if code == border and role == Duty.Role.VALIDATOR]
    if actor.party is None or not validated:
        raise Forbidden(f"{border[:40]} is not a border that {actor.party or actor.name} validates.")
    if direction not in directions(border):
        raise InputError(f"Choose the direction: {' or '.join(directions(border))}.", code="area")
    chains = (chain for book in validated for chain in rulebooks.get(book).borders[border].chains.values())
    quantities = list(dict.fromkeys(name for chain in chains for name in chain))
    if quantity not in quantities:
        raise InputError(f"Choose the quantity: {' or '.join(quantities)}.", code="quantity")
    check_megawatts(value)
    if end <= max(start, now):
        raise InputError("A standing limit must end after it starts, and in the future.", code="interval")
    if end - start > LONGEST:
        raise InputError("A standing limit lasts at most two years.", code="interval")
    limit = StandingLimit.objects.create(
        party=actor.party,
        border_id=border,
        direction=direction,
        quantity=quantity,
        value=value,
        start=start,
        end=end,
        reason_record=reason.checked().to_record(),
        needs_approval=actor.party.requires_approval,
        author=actor.name,
        author_user=actor.user_id,
        created_at=now,
    )
    data = {
        "standing_limit": limit.pk,
        "border": border,
        "direction": direction,
        "quantity": quantity,
        "value": format_value(value),
        "start": dump_instant(start),
        "end": dump_instant(end),
        "reason": limit.reason_record,
    }
    receipt = record("standing_limit.entered", actor=actor, at=now, data=data, confidential=True)
    for round_ in _in_validation(limit, now):
        apply_standing_limits(round_, now)
    return receipt


@change("standing_limit.withdraw")
def withdraw_standing_limit(*, limit_id: int, actor: Actor, now: datetime) -> Receipt:
    """Rounds still in validation lose it. Closed ones keep their values."""
    limit = own_standing_limit(limit_id, actor)
    if limit.withdrawn_at:
        raise Conflict("This standing limit is already withdrawn.")
    limit.withdrawn_at = now
    limit.save(update_fields=["withdrawn_at"])
    receipt = record("standing_limit.withdrawn", actor=actor, at=now, data={"standing_limit": limit.pk})
    for round_ in _in_validation(limit, now):
        apply_standing_limits(round_, now)
    return receipt


def own_standing_limit(limit_id: int, actor: Actor) -> StandingLimit:
    limit = StandingLimit.objects.filter(pk=limit_id).first()
    if limit is None:
        raise NotFound(f"There is no standing limit {limit_id}.")
    if limit.party_id != actor.code:
        raise Forbidden("Only the TSO that entered a standing limit can do this.")
    return limit


def apply_standing_limits(round_: Round, now: datetime) -> None:
    """Bring a locked round in validation up to date with the standing limits on its period."""
    covering = StandingLimit.objects.filter(border=round_.border_id, start__lt=round_.end, end__gt=round_.start)
    for limit in covering.select_related("party"):
        answer = round_.responses.filter(source=limit.source, current=True).first()
        approved_since = answer and answer.unapproved and not limit.unapproved
        if (answer is None or approved_since) and not limit.withdrawn_at:
            _answer(round_, limit, now)
        elif answer and limit.withdrawn_at and answer.verdict != Response.Verdict.WITHDRAWN:
            actor = system_for(limit.party)
            store_response(
                round_, limit.party_id, Response.Verdict.WITHDRAWN, actor=actor, now=now, source=limit.source
            )


def rounds_not_reached(limit: StandingLimit) -> QuerySet[Round]:
    """Rounds that closed before the limit was entered. They need a request to reopen, or a curtailment."""
    return _covered(limit).filter(state__in=Round.CLOSED).exclude(responses__source=limit.source)


def _covered(limit: StandingLimit) -> QuerySet[Round]:
    return Round.objects.filter(border=limit.border_id, start__lt=limit.end, end__gt=limit.start).order_by("start")


def _in_validation(limit: StandingLimit, now: datetime) -> list[Round]:
    rounds = _covered(limit).filter(state=Round.State.IN_VALIDATION).select_related("proposal")
    return [round_ for round_ in rounds if round_.takes_responses(now)]


def _answer(round_: Round, limit: StandingLimit, now: datetime) -> None:
    # An NTC is never above its TTC, so a round without a TTC is capped one step further on.
    quantity = "NTC" if limit.quantity == "TTC" and "TTC" not in round_.chain else limit.quantity
    if limit.party_id not in round_.validators or quantity not in round_.chain:
        return
    values = Series.constant(round_.axis, limit.value, round_.axis.overlapping(limit.start, limit.end))
    store_response(
        round_,
        limit.party_id,
        Response.Verdict.OWN_VALUES,
        actor=system_for(limit.party),
        now=now,
        limits=[Limit(quantity, limit.direction, values, limit.reason)],
        source=limit.source,
        needs_approval=limit.unapproved,
        provenance={"standing_limit": limit.pk, "entered_by": limit.author},
    )
