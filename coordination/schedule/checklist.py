"""What is still missing, for whom, and by when."""

from collections import Counter
from dataclasses import asdict, dataclass
from datetime import date, datetime

from calculations.rulebooks.calculation import Missing
from coordination.inputs.catalogue import carried_quantity, items
from coordination.schedule.drafting import Draft, draft_round
from coordination.schedule.models import Lack
from coordination.schedule.timetable import Slot, all_dates, all_slots
from validation.actors import Actor
from validation.models import Proposal, Round


@dataclass(frozen=True)
class Line:
    """One round, which may be one that has not opened yet."""

    round: Round
    missing: list[Missing]
    own: list[Missing]
    """What the actor can supply of it."""
    error: str = ""
    in_full: bool = True


def note_lack(draft: Draft) -> None:
    parties = Counter(key.party for key in {each.key for each in draft.missing})
    lack = Lack(round=draft.round, parties=dict(parties))
    Lack.objects.bulk_create([lack], update_conflicts=True, unique_fields=["round"], update_fields=["parties"])


def checklist(
    actor: Actor, now: datetime, day: date | None = None, only: tuple[str, str, str] | None = None
) -> list[Line]:
    """The open rounds and the next day's, or one delivery day's, the most pressing first.

    A party without a role on a border is shown only the inputs that it owes there. `only` names one
    rulebook, border and timeframe.
    """
    rounds = Round.objects.filter(state__in=Round.OPEN).select_related("proposal")
    found = [*(rounds.filter(day=day) if day else rounds), *_upcoming(now, day)]
    found = [each for each in found if only in (None, (each.rulebook, each.border_id, each.timeframe))]
    lines = (_line(round_, actor, now) for round_ in found if _concerns(round_, actor))
    shown = (line for line in lines if line.in_full or line.own)
    return sorted(shown, key=lambda line: (line.round.closes_at, line.round.pk or 0))


def _concerns(round_: Round, actor: Actor) -> bool:
    return bool(actor.role(round_.rulebook, round_.border_id)) or any(
        item.is_supplied_by(actor) and round_.border_id in item.borders and round_.timeframe in item.timeframes
        for item in items(round_.rulebook).values()
    )


def _line(round_: Round, actor: Actor, now: datetime) -> Line:
    in_full = bool(actor.role(round_.rulebook, round_.border_id))
    if round_.proposal and round_.proposal.origin == Proposal.Origin.FILE:
        return Line(round_, [], [], in_full=in_full)
    draft = draft_round(round_, now)
    catalogue = items(round_.rulebook)
    missing = list(dict.fromkeys(draft.missing))
    own = [each for each in missing if each.key in catalogue and catalogue[each.key].is_supplied_by(actor)]
    if in_full:
        return Line(round_, missing, own, draft.error)
    own = [each for each in own if not each.conflict or catalogue[each.key].from_market]
    return Line(round_, own, own, in_full=False)


def _upcoming(now: datetime, day: date | None) -> list[Round]:
    """The daily rounds that are not open yet. Those that carry on from an earlier round cannot be foreseen."""
    dates, found = all_dates(), []
    for slot in (slot for slot in all_slots() if slot.stage.period == "day"):
        name, timeframe = slot.rulebook.name, slot.stage.timeframe
        first_day = day or next(slot.closing_after(now))
        if not dates[name].cover(first_day) or slot.stage.closes.before(first_day) <= now:
            continue
        opened = Round.objects.filter(rulebook=name, timeframe=timeframe, auction=slot.stage.auction, day=first_day)
        taken = set(opened.values_list("border_id", flat=True))
        found += [
            _unopened(slot, rule.code, first_day)
            for rule in slot.rulebook.borders_in(timeframe)
            if rule.code not in taken
            and dates[name].cover(first_day, rule.code)
            and not carried_quantity(name, rule.code, timeframe)
        ]
    return found


def _unopened(slot: Slot, border: str, day: date) -> Round:
    axis, stage = slot.axis(day), slot.stage
    return Round(
        rulebook=slot.rulebook.name,
        border_id=border,
        timeframe=stage.timeframe,
        auction=stage.auction,
        label=stage.label,
        day=day,
        start=axis.start,
        end=axis.end,
        resolution=str(axis.resolution),
        chain=list(slot.rulebook.borders[border].chains[stage.timeframe]),
        **asdict(slot.deadlines(day)),
    )
