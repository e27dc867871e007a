"""Calculating again outside the timetable: intraday reassessments, and updates of rounds that have closed."""

from datetime import date, datetime, timedelta

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import Axis
from coordination.inputs.catalogue import carried_quantity
from coordination.schedule.calculating import calculate_round, publish_calculation
from coordination.schedule.models import Reassessment
from coordination.schedule.timetable import Slot, all_dates, slot_for, slot_of
from validation.access import require_manager
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, change
from validation.models import Duty, Round
from validation.records import dump_instant
from validation.reopening import reopen_round
from validation.rounds import Deadlines, clock_time, lock_round, open_round
from validation.text import checked_text

FOR_INPUTS = timedelta(minutes=10)
"""How long a reassessment waits for inputs by default."""

FOR_DELIVERY = timedelta(minutes=10)

TRIGGERS = Reassessment.Trigger.choices[:3]
"""Those of the text, which people choose from. The others are Tieline's own."""


def next_minute(instant: datetime) -> datetime:
    return (instant + timedelta(microseconds=59_999_999)).replace(second=0, microsecond=0)


def reassessed_slot(rulebook: str, border: str) -> Slot | None:
    """The slot of the timeframe that carries on from earlier rounds, if the border has one."""
    rule = rulebooks.get(rulebook).borders.get(border)
    timeframes = [each for each in (rule.chains if rule else ()) if carried_quantity(rulebook, border, each)]
    return slot_of(rulebook, timeframes[0]) if timeframes else None


def default_close(slot: Slot, now: datetime) -> datetime:
    return next_minute(now + FOR_INPUTS + slot.minimum_validation)


def may_reassess(actor: Actor, rulebook: str, border: str) -> bool:
    """A TSO is the first to know of an outage, so it need not wait for the calculator."""
    return actor == SYSTEM or actor.role(rulebook, border) in (Duty.Role.CALCULATOR, Duty.Role.VALIDATOR)


def reassessments_of(rulebook: str, border: str, day: date) -> list[Round]:
    return list(Round.objects.filter(rulebook=rulebook, border=border, day=day, reassessment__isnull=False))


@change("round.reassess")
def open_reassessment(
    *,
    rulebook: str,
    border: str,
    day: date,
    trigger: str,
    why: str,
    actor: Actor,
    now: datetime,
    closes_at: datetime | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> Round:
    """Open a round for the MTUs of a day that begin after its close (Baltic CCM 14.8).

    `start` and `end` narrow the time that the change bears on. The other MTUs keep their coordinated NTC.
    """
    if not may_reassess(actor, rulebook, border):
        raise Forbidden(f"Only the calculator and the TSOs of {border[:40]} can have it reassessed.")
    slot = reassessed_slot(rulebook, border)
    if slot is None or not all_dates()[rulebook].cover(day, border):
        raise InputError(f"{rulebook} has no intraday rounds on {border} for {day}.", code="area")
    if trigger not in Reassessment.Trigger.values:
        raise InputError(f"Choose what happened: one of {', '.join(Reassessment.Trigger.values)}.", code="reason")
    why = checked_text(why, "a description of what happened", code="reason")
    closes_at = closes_at or default_close(slot, now)
    axis = _still_open(slot, day, closes_at, now)
    start, end = max(start or axis.start, axis.start), min(end or axis.end, axis.end)
    if end <= start:
        raise InputError(f"The change must bear on {axis.describe(range(axis.length))}.", code="interval")
    before = reassessments_of(rulebook, border, day)
    _require_turn(rulebook, border, day, before)
    stage, number = slot.stage, len(before) + 1
    delivery = closes_at + FOR_DELIVERY
    round_ = open_round(
        rulebook=rulebook,
        border=border,
        timeframe=stage.timeframe,
        auction=f"R{number}",
        label=f"Reassessment {number}",
        axis=axis,
        deadlines=Deadlines(
            closes_at - slot.minimum_validation,
            closes_at,
            delivery if stage.deliver_by else None,
            delivery if stage.firm else None,
            slot.minimum_validation,
        ),
        actor=SYSTEM,
        now=now,
    )
    Reassessment.objects.create(
        round=round_, trigger=trigger, why=why, start=start, end=end, author=actor.name, created_at=now
    )
    data = {"trigger": trigger, "why": why, "start": dump_instant(start), "end": dump_instant(end)}
    record("round.reassessed", actor=actor, at=now, round_=round_, data=data)
    return round_


def _still_open(slot: Slot, day: date, closes_at: datetime, now: datetime) -> Axis:
    if closes_at < now + slot.minimum_validation:
        earliest = clock_time(next_minute(now + slot.minimum_validation))
        raise InputError(f"The TSOs need time to validate. Close at {earliest} or later.", code="interval")
    whole = Axis.of_day(day, slot.stage.resolution(day))
    first = sum(start < closes_at for start in whole.edges[:-1])
    if first == whole.length:
        raise InputError(f"No MTU of {day} begins after {clock_time(closes_at)}.", code="interval")
    return whole.part(range(first, whole.length))


def _require_turn(rulebook: str, border: str, day: date, before: list[Round]) -> None:
    if under_way := [each for each in before if not each.is_closed]:
        raise Conflict(f"{under_way[0]} is under way. It takes in new inputs, and lower values, until it closes.")
    if not Round.objects.filter(rulebook=rulebook, border=border, day=day, outcome__isnull=False).exists():
        raise Conflict(f"{border} has no coordinated values for {day} yet. Its open round takes in new inputs.")


def close_after_update(round_: Round, now: datetime) -> datetime:
    """A round that never becomes firm gets its full time again; any other the least that the TSOs need."""
    if round_.firm_at:
        return next_minute(now + round_.minimum_validation)
    deadlines = slot_for(round_).deadlines(round_.day)
    usual = min(deadlines.closes_at - deadlines.proposal_due, (round_.end - now) / 2)
    usual = timedelta(days=usual.days) or usual
    return next_minute(now + max(usual, round_.minimum_validation))


@change("round.recoordinate")
def recoordinate(*, round_id: int, why: str, actor: Actor, now: datetime, closes_at: datetime | None = None) -> Receipt:
    """Calculate a round again and put the result to the TSOs, reopening it if it has closed.

    This is the re-coordination after a correction, and the update after publication (long-term Articles 8 and 10).
    """
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    why = checked_text(why, "the reason for coordinating again", code="reason")
    if round_.is_closed:
        closes_at = closes_at or close_after_update(round_, now)
        reopen_round(round_id=round_id, closes_at=closes_at, why=why, actor=actor, now=now)
    calculation = calculate_round(round_id=round_id, actor=actor, now=now)
    if calculation.revision == round_.revision and round_.calculator_id:
        raise Conflict("The inputs give the values that are published already. Supply the corrected ones first.")
    return publish_calculation(round_id=round_id, closes_at=closes_at, note=why, actor=actor, now=now)
