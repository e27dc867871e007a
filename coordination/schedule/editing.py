"""An administrator's edits to the timetable and to the dates of a rulebook."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from django.db.models import F

from calculations import rulebooks
from calculations.errors import InputError
from calculations.rulebooks.declarations import Deadline
from coordination.inputs.parameters import require_administrator
from coordination.schedule.models import Progress, RulebookDates, StageEdit
from coordination.schedule.timetable import DEADLINES, Slot, all_dates, all_slots, dump_deadline
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import NotFound, change
from validation.models import Round
from validation.records import Record
from validation.rounds import reschedule_round

MOST_DAYS_BEFORE = 400
MOST_VALIDATION = timedelta(days=7)


def named_slot(rulebook: str, name: str) -> Slot:
    for slot in all_slots():
        if (slot.rulebook.name, slot.name) == (rulebook, name):
            return slot
    raise NotFound(f"The timetable has no '{name[:40]}' under '{rulebook[:40]}'.")


def slot_record(slot: Slot) -> Record:
    return {name: dump_deadline(getattr(slot.stage, name)) for name in DEADLINES} | {
        "minimum_validation_minutes": slot.minimum_validation // timedelta(minutes=1),
        "opens_by_itself": slot.opens_by_itself,
        "publishes_by_itself": slot.publishes_by_itself,
    }


@change("timetable.edit")
def edit_slot(
    *,
    rulebook: str,
    name: str,
    actor: Actor,
    now: datetime,
    deadlines: Mapping[str, Deadline] | None = None,
    minimum_validation: timedelta | None = None,
    opens_by_itself: bool | None = None,
    publishes_by_itself: bool | None = None,
) -> Receipt:
    """Change what is given. Rounds that await their proposal follow, unless that would make it overdue at once."""
    require_administrator(actor)
    before = named_slot(rulebook, name)
    times: dict[str, Any] = dict(deadlines or {})
    if unknown := [each for each in times if each not in DEADLINES or getattr(before.stage, each) is None]:
        raise InputError(f"This kind of round has no deadline '{unknown[0][:40]}'.")
    given: dict[str, Any] = {
        "minimum_validation": minimum_validation,
        "opens_by_itself": opens_by_itself,
        "publishes_by_itself": publishes_by_itself,
    }
    settings = {key: value for key, value in given.items() if value is not None}
    after = replace(before, stage=replace(before.stage, **times), **settings)
    _check(after)
    StageEdit.objects.update_or_create(
        rulebook=rulebook,
        timeframe=after.stage.timeframe,
        auction=after.stage.auction,
        defaults={"deadlines": {each: dump_deadline(getattr(after.stage, each)) for each in DEADLINES}}
        | {key: getattr(after, key) for key in given},
    )
    return _follow(before, after, actor, now)


@change("timetable.edit")
def reset_slot(*, rulebook: str, name: str, actor: Actor, now: datetime) -> Receipt:
    """Go back to the rulebook's own times."""
    require_administrator(actor)
    before = named_slot(rulebook, name)
    StageEdit.objects.filter(rulebook=rulebook, timeframe=before.stage.timeframe, auction=before.stage.auction).delete()
    return _follow(before, named_slot(rulebook, name), actor, now)


def _check(slot: Slot) -> None:
    if not timedelta(minutes=1) <= slot.minimum_validation <= MOST_VALIDATION:
        raise InputError(f"The least time for validation must be from a minute to {MOST_VALIDATION.days} days.")
    own = slot.rulebook.stage(slot.stage.timeframe, slot.stage.auction)
    named = [(name, deadline) for name in DEADLINES if (deadline := getattr(slot.stage, name))]
    for name, deadline in named:
        fewest = min(getattr(own, name).days_before, 0)
        if not fewest <= deadline.days_before <= MOST_DAYS_BEFORE or deadline.at.second or deadline.at.tzinfo:
            raise InputError(
                f"give {fewest} to {MOST_DAYS_BEFORE} days before delivery, and a time in whole minutes.",
                place=DEADLINES[name],
                code="interval",
            )
    validated = any(border.validators for border in slot.rulebook.borders.values())
    # Deadlines in different zones, or in the hour of a clock change, can be in order on one day and not on another.
    for day in (date(2026, 1, 1) + timedelta(days=offset) for offset in range(365)):
        for (earlier, first), (later, second) in pairwise(named):
            between = second.before(day) - first.before(day)
            if between < timedelta(0):
                raise InputError(f'"{DEADLINES[later]}" cannot come before "{DEADLINES[earlier]}".', code="interval")
            if later == "closes" and validated and between < slot.minimum_validation:
                minutes = slot.minimum_validation // timedelta(minutes=1)
                raise InputError(f"Leave the TSOs {minutes} minutes between proposal and close.", code="interval")
        if own.closes.before(day) <= slot.start(day) < slot.stage.closes.before(day):
            raise InputError("Validation must close before delivery begins.", code="interval")


def _follow(before: Slot, after: Slot, actor: Actor, now: datetime) -> Receipt:
    data = {"rulebook": after.rulebook.name, "stage": after.name}
    receipt = record(
        "timetable.edited",
        actor=actor,
        at=now,
        data=data | {"before": slot_record(before), "after": slot_record(after)},
    )
    same = {"rulebook": after.rulebook.name, "timeframe": after.stage.timeframe, "auction": after.stage.auction}
    for round_ in Round.objects.filter(**same, state=Round.State.AWAITING):
        deadlines = after.deadlines(round_.day)
        if deadlines.proposal_due > now and deadlines != before.deadlines(round_.day):
            reschedule_round(round_id=round_.pk, deadlines=deadlines, actor=SYSTEM, now=now)
    _read_again(now)
    return receipt


def _read_again(now: datetime) -> None:
    """Have the next tick open what the edit made due, but not for the time before the edit."""
    Progress.objects.filter(opened_until__lte=now, next_opening__gt=now).update(opened_until=now)
    Progress.objects.update(next_opening=F("opened_until"))


@change("timetable.edit")
def set_dates(*, rulebook: str, first_day: date | None, last_day: date | None, actor: Actor, now: datetime) -> Receipt:
    """Set the delivery days for which a rulebook opens rounds. Rounds that are open stay so."""
    require_administrator(actor)
    before = all_dates()[rulebooks.get(rulebook).name]
    if first_day and last_day and last_day < first_day:
        raise InputError("The last day cannot come before the first.", code="interval")
    RulebookDates.objects.update_or_create(rulebook=rulebook, defaults={"first_day": first_day, "last_day": last_day})
    _read_again(now)
    days = {"before": (before.first_day, before.last_day), "after": (first_day, last_day)}
    data = {when: [day.isoformat() if day else None for day in pair] for when, pair in days.items()}
    return record("timetable.dates_set", actor=actor, at=now, data={"rulebook": rulebook, **data})
