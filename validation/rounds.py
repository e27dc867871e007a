"""Opening a round, and moving its deadlines."""

from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import CET, Axis, delivery_day
from validation.access import require_manager
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import lock_trail, record
from validation.changes import Conflict, NotFound, change
from validation.models import Duty, Round
from validation.models.rounds import MINIMUM_VALIDATION
from validation.records import Record, dump_instant
from validation.standing import apply_standing_limits


@dataclass(frozen=True)
class Deadlines:
    proposal_due: datetime
    closes_at: datetime
    deliver_by: datetime | None = None
    firm_at: datetime | None = None
    minimum_validation: timedelta = MINIMUM_VALIDATION

    def check(self) -> None:
        if self.closes_at < self.proposal_due:
            raise InputError("Validation cannot close before the proposal is due.")
        if any(later and later < self.closes_at for later in (self.deliver_by, self.firm_at)):
            raise InputError("Delivery and firmness cannot come before validation closes.")

    def to_record(self) -> Record:
        times = {name: value for name, value in asdict(self).items() if name != "minimum_validation"}
        return {name: dump_instant(value) if value else None for name, value in times.items()} | {
            "minimum_validation_seconds": int(self.minimum_validation.total_seconds())
        }


def clock_time(instant: datetime) -> str:
    """An instant for a message, in market time."""
    return f"{instant.astimezone(CET):%H:%M %Z on %Y-%m-%d}"


def lock_round(round_id: int) -> Round:
    """The round as it is once no other change can touch it."""
    lock_trail()
    # Every change starts here, and the ORM takes longer to write this query than the database to run it.
    found = Round.objects.raw("SELECT * FROM validation_round WHERE id = %s", [round_id]) if round_id < 2**63 else []
    for round_ in found:
        return round_
    raise NotFound(f"There is no round {round_id}.")


def require_not_firm(round_: Round, now: datetime) -> None:
    if round_.is_firm(now):
        raise Conflict(
            f"{round_} is firm. Its values change only by a curtailment for force majeure or an emergency; "
            "capacity that is not allocated can still change in a later round.",
            code="firm",
        )


def require_possible_close(round_: Round, closes_at: datetime, now: datetime) -> None:
    if closes_at <= now:
        raise InputError(f"{clock_time(closes_at)} has passed. Choose a later close.", code="interval")
    if round_.firm_at and now < round_.firm_at < closes_at:
        raise InputError(
            f"Validation must close by the firmness deadline, {clock_time(round_.firm_at)}.", code="interval"
        )
    if now < round_.end <= closes_at:
        raise InputError(f"Validation must close before the period ends, {clock_time(round_.end)}.", code="interval")


@change("round.open")
def open_round(
    *,
    rulebook: str,
    border: str,
    timeframe: str,
    axis: Axis,
    deadlines: Deadlines,
    actor: Actor,
    now: datetime,
    auction: str = "",
    label: str = "",
) -> Round:
    """The round for this border, timeframe and period. It is opened unless it exists already."""
    rule = rulebooks.get(rulebook).borders.get(border)
    duties = list(Duty.objects.filter(rulebook=rulebook, border=border)) if rule else []
    if rule is None or not duties or timeframe not in rule.chains:
        raise InputError(f"{rulebook} has no {timeframe[:40]} round on {border[:40]}.", code="area")
    require_manager(actor, rulebook, border)
    identity = {"rulebook": rulebook, "timeframe": timeframe, "auction": auction}
    if existing := Round.objects.filter(border=border, start=axis.start, **identity).first():
        return existing
    deadlines.check()
    round_ = Round.objects.create(
        **identity,
        **asdict(deadlines),
        border_id=border,
        label=label or auction or timeframe.capitalize(),
        day=delivery_day(axis.start),
        start=axis.start,
        end=axis.end,
        resolution=str(axis.resolution),
        chain=list(rule.chains[timeframe]),
        calculator_id=next((duty.party_id for duty in duties if duty.role == Duty.Role.CALCULATOR), None),
        validators=[duty.party_id for duty in duties if duty.role == Duty.Role.VALIDATOR],
    )
    data = {
        **identity,
        "border": border,
        "directions": round_.directions,
        "start": dump_instant(axis.start),
        "end": dump_instant(axis.end),
        "resolution": round_.resolution,
        "chain": round_.chain,
        "calculator": round_.calculator_id,
        "validators": round_.validators,
        "deadlines": deadlines.to_record(),
    }
    record("round.opened", actor=actor, at=now, round_=round_, data=data)
    return round_


@change("round.reschedule")
def reschedule_round(*, round_id: int, deadlines: Deadlines, actor: Actor, now: datetime) -> Receipt:
    """Follow an edit of the timetable. Once there is a proposal, the TSOs keep the time that they were promised."""
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    if round_.state != Round.State.AWAITING:
        raise Conflict(f"{round_} has a proposal, so its validation can only be extended.")
    deadlines.check()
    Round.objects.filter(pk=round_id).update(**asdict(deadlines))
    return record("round.rescheduled", actor=actor, at=now, round_=round_, data={"deadlines": deadlines.to_record()})


@change("round.extend")
def extend_validation(*, round_id: int, closes_at: datetime, actor: Actor, now: datetime) -> Receipt:
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    require_not_firm(round_, now)
    if round_.is_closed:
        raise Conflict(f"{round_} is closed. Reopen it instead.")
    if closes_at <= round_.closes_at:
        raise InputError(f"Choose a time after the present close, {clock_time(round_.closes_at)}.", code="interval")
    require_possible_close(round_, closes_at, now)
    round_.closes_at = closes_at
    round_.save(update_fields=["closes_at"])
    receipt = record("round.extended", actor=actor, at=now, round_=round_, data={"closes_at": dump_instant(closes_at)})
    if round_.state == Round.State.IN_VALIDATION:
        apply_standing_limits(round_, now)
    return receipt
