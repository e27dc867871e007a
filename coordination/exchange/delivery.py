"""Delivering coordinated capacities and allocation constraints to the market operator (Baltic CCM 22.1)."""

import hashlib
import zlib
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db.models import F, Q, QuerySet

from coordination.exchange.models import Delivery
from coordination.exchange.round_documents import agreed_document, first_party, identifier
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of
from coordination.operations.restoring import is_in_gap
from coordination.outbox.models import Message
from coordination.outbox.sending import enqueue
from coordination.schedule.guard import guarded
from validation.access import in_full_sight, require_manager
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.firmness import mark_sent
from validation.models import Outcome, Party, Round
from validation.rounds import clock_time, lock_round
from validation.text import checked_text

CHANNEL = "market"
WARNING = timedelta(minutes=5)
"""So long before the delivery deadline, a missing acknowledgement, or a rejection, raises the alarm."""
TIME_TO_ANSWER = timedelta(minutes=2)
HELD = (
    "It fell due between a backup and its restoring, so answers may be lost and the market may have other values. "
    "Check these with the TSOs and the market operator, and then choose Send again."
)

State = Delivery.State


def visible_deliveries(actor: Actor) -> QuerySet[Delivery]:
    seen = Q(sent_at__isnull=False) if actor.kind == Party.Kind.MARKET else in_full_sight(actor, "round__")
    return Delivery.objects.filter(seen).select_related("round").defer("packed")


def queue_due(now: datetime) -> None:
    """Queue every version that the market does not have, as long as some of its period is still to come."""
    due = Round.objects.filter(end__gt=now, state__in=Round.CLOSED, deliver_by__isnull=False)
    for round_ in due.filter(outcome__delivery=None).exclude(sent_outcome=F("outcome")).order_by("deliver_by"):
        with guarded(f"queue the delivery of {round_}"):
            try:
                queue_delivery(round_id=round_.pk, actor=SYSTEM, now=now)
            except Exception:
                advice = "Tieline keeps trying. Give the market operator the values, and have the log looked at."
                _alarm(round_, f"unbuilt-{round_.outcome_id}", "has no document for the market", advice, now)
                raise


@change("delivery.queue")
def queue_delivery(*, round_id: int, actor: Actor, now: datetime) -> Delivery | None:
    round_ = lock_round(round_id)
    outcome = round_.outcome
    if outcome is None or not round_.is_closed or Delivery.objects.filter(outcome=outcome).exists():
        return None
    market = first_party(Party.Kind.MARKET) or Party(code="MARKET", kind=Party.Kind.MARKET)
    document = agreed_document(round_, outcome, market, in_full=False)
    round_.deliveries.filter(state=State.QUEUED).update(state=State.REPLACED)
    round_.deliveries.update(alarm_at=None)
    delivery = Delivery.objects.create(
        round=round_,
        outcome=outcome,
        mrid=identifier(round_, "AGREED"),
        revision=outcome.version,
        packed=zlib.compress(document),
        sha256=hashlib.sha256(document).hexdigest(),
        created_at=now,
        alarm_at=_alarm_time(round_, now),
    )
    record("delivery.queued", actor=actor, at=now, round_=round_, data=_about(delivery))
    # Once the calculator has let the round through, its later changes follow by themselves.
    if (round_.sent_at is None or outcome.cause == Outcome.Cause.DEADLINE) and is_in_gap(round_.closes_at):
        _note_problem(delivery, HELD, now)
        _alarm(round_, _event(delivery, "held"), "is held back from the market", HELD, now)
    else:
        _enqueue(delivery, now)
    return delivery


@change("delivery.send_again")
def send_again(*, delivery_id: int, actor: Actor, now: datetime) -> Receipt:
    """Send the latest revision once more, at once: after a rejection, or when the market has lost it."""
    delivery = _find(actor, delivery_id)
    round_ = delivery.round
    require_manager(actor, round_.rulebook, round_.border_id)
    if delivery.outcome_id != round_.outcome_id:
        raise Conflict(f"Revision {delivery.revision} has been replaced. Only the latest can be sent again.")
    if now >= round_.end:
        raise Conflict(f"{round_} is over, so its values are not sent any more.", code="late")
    if round_.reopened_past_firmness:
        raise Conflict(f"{round_} is reopened, and these values would be firm on sending. It is sent when it closes.")
    delivery.sendings += 1
    delivery.state, delivery.problem = State.QUEUED, ""
    delivery.answered_at, delivery.alarm_at = None, _alarm_time(round_, now)
    delivery.save(update_fields=["sendings", "state", "problem", "answered_at", "alarm_at"])
    _enqueue(delivery, now)
    return record("delivery.repeated", actor=actor, at=now, round_=round_, data=_about(delivery))


def may_have_arrived(delivery: Delivery) -> bool:
    """An answer may overtake the note that the document has left, but not the attempt to send it."""
    return delivery.sent_at is not None or Message.objects.filter(key=_key(delivery), attempts__gt=0).exists()


def note_sent(delivery_id: int, now: datetime) -> None:
    """Runs under the trail's lock, once the document has left."""
    delivery = Delivery.objects.defer("packed").get(pk=delivery_id)
    if delivery.state in (State.QUEUED, State.REPLACED, State.EXPIRED):
        delivery.state, delivery.problem, delivery.sent_at = State.SENT, "", delivery.sent_at or now
        delivery.save(update_fields=["state", "problem", "sent_at"])
        mark_sent(round_id=delivery.round_id, version=delivery.revision, actor=SYSTEM, now=now)


def note_failure(delivery_id: int, problem: str, now: datetime) -> None:
    delivery = Delivery.objects.defer("packed").select_related("round").get(pk=delivery_id)
    if delivery.state != State.QUEUED:
        return
    _note_problem(delivery, problem, now)
    advice = f"{problem} Tieline keeps trying."
    _alarm(delivery.round, _event(delivery, "failed"), "could not be sent to the market", advice, now)


def _note_problem(delivery: Delivery, problem: str, now: datetime) -> None:
    if not delivery.problem:  # retries come every few seconds, and one entry says enough
        data = _about(delivery) | {"problem": problem}
        record("delivery.failed", actor=SYSTEM, at=now, round_=delivery.round, data=data)
    Delivery.objects.filter(pk=delivery.pk).update(problem=problem)


@change("delivery.give_up")
def give_up(*, delivery_id: int, actor: Actor, now: datetime) -> None:
    """Its period is over. Arriving now, it could only be mistaken for a current document."""
    delivery = _find(actor, delivery_id)
    if delivery.state != State.QUEUED:
        return
    problem = f"Its period ended before it could be sent. {delivery.problem.removeprefix(HELD)}".strip()
    Delivery.objects.filter(pk=delivery_id).update(state=State.EXPIRED, problem=problem, alarm_at=None)
    record("delivery.failed", actor=actor, at=now, round_=delivery.round, data=_about(delivery) | {"problem": problem})
    _alarm(delivery.round, _event(delivery, "expired"), "is no longer being sent to the market", problem, now)


@change("delivery.acknowledge")
def acknowledge(
    *,
    delivery_id: int,
    accepted: bool,
    actor: Actor,
    now: datetime,
    reason: str = "",
    provenance: Mapping[str, Any] | None = None,
) -> Receipt:
    """The market operator's answer. Tieline itself gives it where it came in the reply to the delivery."""
    if actor is not SYSTEM and actor.kind != Party.Kind.MARKET:
        raise Forbidden("Only the market operator acknowledges a delivery.")
    # A document that answers a delivery shows that it has left, even if that is not noted yet.
    delivery = Delivery.objects.get(pk=delivery_id) if provenance else _find(actor, delivery_id)
    reason = checked_text(reason, "the reason for rejecting it", required=not accepted, code="reason")
    round_ = delivery.round
    alarming = not accepted and delivery.outcome_id == round_.outcome_id
    delivery.state = State.ACKNOWLEDGED if accepted else State.REJECTED
    delivery.problem = "" if accepted else reason
    delivery.sent_at, delivery.answered_at = delivery.sent_at or now, now
    delivery.alarm_at = _alarm_time(round_, now) if alarming else None
    delivery.save(update_fields=["state", "problem", "sent_at", "answered_at", "alarm_at"])
    if accepted:
        mark_sent(round_id=round_.pk, version=delivery.revision, actor=SYSTEM, now=now)
    data = _about(delivery) | {"reason": reason, "provenance": dict(provenance or {})}
    action = "delivery.acknowledged" if accepted else "delivery.rejected"
    receipt = record(action, actor=actor, at=now, round_=round_, data=data)
    if alarming:
        _alarm(round_, f"rejected-{receipt.sequence}", "was rejected by the market operator", _rejection(delivery), now)
    return receipt


def raise_alarms(now: datetime) -> None:
    for delivery_id in Delivery.objects.filter(alarm_at__lte=now).values_list("pk", flat=True):
        with guarded(f"raise the alarm for delivery {delivery_id}"):
            _overdue(delivery_id=delivery_id, actor=SYSTEM, now=now)


@change("delivery.alarm")
def _overdue(*, delivery_id: int, actor: Actor, now: datetime) -> None:
    if not Delivery.objects.filter(pk=delivery_id, alarm_at__lte=now).update(alarm_at=None):
        return
    delivery = _find(actor, delivery_id)
    if delivery.problem == HELD:  # it is not in the outbox, which gives up the others
        if now >= delivery.round.end:
            give_up(delivery_id=delivery_id, actor=actor, now=now)
            return
        Delivery.objects.filter(pk=delivery_id).update(alarm_at=delivery.round.end)
    deadline = delivery.round.deliver_by
    due = f"It is due by {clock_time(deadline)}. " if deadline and deadline > now else ""
    if delivery.state == State.REJECTED:
        event, what, advice = "unmended", "is still rejected by the market operator", _rejection(delivery)
    else:
        what = "has not been acknowledged by the market operator" if delivery.sent_at else "has not reached the market"
        event, advice = "overdue", "Call the market operator, or send it again."
    _alarm(delivery.round, _event(delivery, event), what, due + advice, now)
    record("delivery.overdue", actor=actor, at=now, round_=delivery.round, data=_about(delivery))


def _find(actor: Actor, delivery_id: int) -> Delivery:
    delivery = visible_deliveries(actor).filter(pk=delivery_id).first()
    if delivery is None:
        raise NotFound(f"There is no delivery {delivery_id}, or it is not for your party to see.")
    return delivery


def _alarm_time(round_: Round, now: datetime) -> datetime:
    return max((round_.deliver_by or now) - WARNING, now + TIME_TO_ANSWER)


def _enqueue(delivery: Delivery, now: datetime) -> None:
    payload = {"delivery": delivery.pk, "sending": delivery.sendings}
    enqueue(CHANNEL, _key(delivery), payload, now=now)


def _key(delivery: Delivery) -> str:
    return f"{delivery.mrid}-{delivery.revision}-{delivery.sendings}"


def _about(delivery: Delivery) -> dict[str, Any]:
    return {"mrid": delivery.mrid, "version": delivery.revision, "sha256": delivery.sha256}


def _rejection(delivery: Delivery) -> str:
    return f"The market does not have these values. Call its operator, or send them again. Reason: {delivery.problem}"


def _event(delivery: Delivery, name: str) -> str:
    return f"{name}-{delivery.pk}-{delivery.sendings}"


def _alarm(round_: Round, event: str, what: str, body: str, now: datetime) -> None:
    """Each `event` is told once."""
    notify(
        Kind.DELIVERY_FAILED,
        key=f"delivery-{event}",
        parties=[round_.calculator_id] if round_.calculator_id else parties_of(round_),
        title=f"{round_} {what}",
        body=body,
        round_=round_,
        now=now,
    )
