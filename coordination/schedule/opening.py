"""Opening rounds from the timetable."""

from datetime import date, datetime, timedelta

from calculations.errors import InputError
from coordination.schedule.guard import guarded
from coordination.schedule.models import Progress
from coordination.schedule.timetable import Slot, all_dates, all_slots, slot_of
from validation.actors import SYSTEM, Actor
from validation.changes import change
from validation.models import Duty, Round
from validation.rounds import open_round

CATCH_UP = timedelta(days=31)
"""After a longer outage the rounds before this are left out."""

LOOK_AGAIN = timedelta(hours=1)
"""Borders and duties may be added, so the timetable is read this often even when nothing is to open."""


def _find(slot: Slot, border: str, day: date) -> Round | None:
    rounds = Round.objects.select_related("proposal", "outcome").filter(rulebook=slot.rulebook.name, border=border)
    return rounds.filter(timeframe=slot.stage.timeframe, auction=slot.stage.auction, day=slot.first_day(day)).first()


@change("round.open")
def round_for(
    *, rulebook: str, border: str, timeframe: str, day: date, actor: Actor, now: datetime, auction: str = ""
) -> Round:
    """The round whose delivery period holds `day`. It is opened, with the timetable's deadlines, if it is not yet."""
    slot = slot_of(rulebook, timeframe, auction)
    if found := _find(slot, border, day):
        return found
    if border in slot.rulebook.borders and not all_dates()[rulebook].cover(day, border):
        raise InputError(
            f"{rulebook} opens no round on {border} for {day}. Check the day; an administrator can change the dates.",
            code="interval",
        )
    return _open(slot, border, slot.first_day(day), actor, now)


def _open(slot: Slot, border: str, first_day: date, actor: Actor, now: datetime) -> Round:
    return open_round(
        rulebook=slot.rulebook.name,
        border=border,
        timeframe=slot.stage.timeframe,
        auction=slot.stage.auction,
        label=slot.stage.label,
        axis=slot.axis(first_day),
        deadlines=slot.deadlines(first_day),
        actor=actor,
        now=now,
    )


def open_due(now: datetime) -> None:
    """Open the rounds whose time has come, and those that an outage made us miss altogether.

    A round that was overdue before the first tick is left out. It was run elsewhere, and here would close at 0 MW.
    """
    progress = Progress.objects.first() or Progress(opened_until=now, next_opening=now, began_at=now)
    if progress.opened_until <= now < progress.next_opening:
        return
    since = max(min(progress.opened_until, now), now - CATCH_UP)
    wanted, next_opening = _wanted(since, now)
    if began_at := progress.began_at and min(progress.began_at, now):
        wanted = [(slot, border, day) for slot, border, day in wanted if slot.deadlines(day).proposal_due >= began_at]
    existing = Round.objects.filter(day__in={day for _, _, day in wanted})
    known = set(existing.values_list("rulebook", "timeframe", "auction", "border_id", "day"))
    waiting = [
        (slot, border, day)
        for slot, border, day in wanted
        if (slot.rulebook.name, slot.stage.timeframe, slot.stage.auction, border, day) not in known
    ]
    opened = 0
    for slot, border, day in waiting:
        with guarded(f"open {border} {slot.stage.label} {day}"):
            _open(slot, border, day, SYSTEM, now)
            opened += 1
    # A round that failed to open is tried again at the next tick.
    until, upcoming = (now, next_opening) if opened == len(waiting) else (since, since)
    reached = {"opened_until": until, "next_opening": upcoming, "began_at": began_at}
    Progress.objects.update_or_create(id=1, defaults=reached)


def _wanted(since: datetime, now: datetime) -> tuple[list[tuple[Slot, str, date]], datetime]:
    """The rounds that were to be open at some time from `since` to `now`, and when the next one opens."""
    staffed = set(Duty.objects.values_list("rulebook", "border_id"))
    dates = all_dates()
    wanted: list[tuple[Slot, str, date]] = []
    next_opening = now + LOOK_AGAIN
    for slot in (slot for slot in all_slots() if slot.opens_by_itself):
        name = slot.rulebook.name
        borders = [rule.code for rule in slot.rulebook.borders_in(slot.stage.timeframe) if (name, rule.code) in staffed]
        for day in slot.closing_after(since):
            if (opens := slot.stage.opens.before(day)) > now:
                next_opening = min(next_opening, opens)
                break
            wanted += [(slot, border, day) for border in borders if dates[name].cover(day, border)]
    return sorted(wanted, key=lambda each: each[0].stage.opens.before(each[2])), next_opening
