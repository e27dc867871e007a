"""What is due for the rounds: each round by itself, so that one failure holds up no other."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from calculations import rulebooks
from coordination.inputs.catalogue import carried_quantity
from coordination.schedule.fallbacks import close_round
from coordination.schedule.guard import guarded
from coordination.schedule.models import Attention, Cursor
from coordination.schedule.tending import tend
from validation.actors import SYSTEM
from validation.audit.trail import lock_trail
from validation.closing import close_at_deadline, due_to_close
from validation.firmness import due_to_become_firm, make_firm
from validation.models import Entry, Proposal, Round

OF_A_RULEBOOK = ("inputs.supplied", "inputs.withdrawn", "parameter.set", "timetable.edited")
OF_A_ROUND = (
    "round.opened",
    "round.rescheduled",
    "round.reopened",
    "round.extended",
    "proposal.published",
    "response.withdrawn",
)
OF_A_DAY = ("round.closed", "round.amended", "round.curtailed", "round.reassessed")
"""The entries of the trail that can change what a calculation gives, by how far they reach."""

MOST_ENTRIES = 200
"""After more news than this, every round is looked at."""

RETRY = timedelta(seconds=30)

PASSES = 3
"""A reassessment that one pass opens is published by the next."""


def tend_due(now: datetime) -> None:
    """Calculate, publish or fall back wherever an input, an earlier round or the clock calls for it."""
    for _ in range(PASSES):
        _take_notice(now)
        due = {each.pk: each.round for each in Attention.objects.filter(at__lte=now).select_related("round")}
        if not due:
            return
        # After an outage, a round needs the values of those that should have closed before it.
        overdue = {round_.pk: round_ for round_ in due_to_close(now)}
        for round_ in sorted((due | overdue).values(), key=lambda each: (each.closes_at, each.pk)):
            if round_.pk in due:
                _look_at(round_, now)
            if round_.pk in overdue:
                _close(round_, now)


def _look_at(round_: Round, now: datetime) -> None:
    done = False
    with guarded(f"calculate {round_}"), transaction.atomic():
        lock_trail()
        attention = Attention.objects.filter(pk=round_.pk, at__lte=now)
        if attention.exists():
            again = tend(round_.pk, now)
            if again:
                attention.update(at=again)
            else:
                attention.delete()
        done = True
    if not done:
        Attention.objects.filter(pk=round_.pk).update(at=now + RETRY)


def _news() -> QuerySet[Entry]:
    seen = Coalesce(Subquery(Cursor.objects.values("sequence")), 0)
    return Entry.objects.filter(sequence__gt=seen, action__in=[*OF_A_RULEBOOK, *OF_A_ROUND, *OF_A_DAY])


def _take_notice(now: datetime) -> None:
    if not _news().exists():
        return
    with transaction.atomic():
        lock_trail()
        news = list(_news().select_related("round").order_by("-sequence")[:MOST_ENTRIES])
        if not news:
            return
        live = Round.objects.filter(Q(state__in=Round.OPEN) | Q(end__gt=now))
        rounds = [each for each in live if len(news) == MOST_ENTRIES or any(_bears_on(entry, each) for entry in news)]
        marks = [Attention(round=round_, at=now) for round_ in rounds]
        Attention.objects.bulk_create(marks, update_conflicts=True, unique_fields=["round"], update_fields=["at"])
        Cursor.objects.update_or_create(id=1, defaults={"sequence": news[0].sequence})


def _bears_on(entry: Entry, round_: Round) -> bool:
    follows = carried_quantity(round_.rulebook, round_.border_id, round_.timeframe)
    if round_.state == Round.State.FIRM and not follows:
        return False
    if (other := entry.round) is None:
        return entry.data["rulebook"] == round_.rulebook and _is_read(entry, round_)
    if other.pk == round_.pk:
        # What Tieline has calculated and published needs no second look.
        return bool(entry.data.get("origin", Proposal.Origin.FILE) == Proposal.Origin.FILE)
    same_day = (other.rulebook, other.border_id, other.day) == (round_.rulebook, round_.border_id, round_.day)
    return bool(follows) and same_day and entry.action in OF_A_DAY


def _is_read(entry: Entry, round_: Round) -> bool:
    """An open round may also read earlier days, for its formulas or for a fallback."""
    if "inputs" not in entry.data:
        return True
    start, end = (entry.data[edge] and datetime.fromisoformat(entry.data[edge]) for edge in ("start", "end"))
    areas = {each.area for each in rulebooks.get(round_.rulebook).inputs(round_.border_id, round_.timeframe)}
    in_time = start <= round_.end and (not round_.is_closed or not end or end > round_.start)
    return bool(in_time and any(name.split()[1] in areas for name in entry.data["inputs"]))


def close_due(now: datetime) -> None:
    for round_ in due_to_close(now):
        _close(round_, now)


def _close(round_: Round, now: datetime) -> None:
    with guarded(f"close {round_}"):
        with guarded(f"find the last resort for {round_}"):
            close_round(round_id=round_.pk, actor=SYSTEM, now=now)
            return
        close_at_deadline(round_id=round_.pk, actor=SYSTEM, now=now)


def make_due_firm(now: datetime) -> None:
    for round_ in due_to_become_firm(now):
        with guarded(f"make {round_} firm"):
            make_firm(round_id=round_.pk, actor=SYSTEM, now=now)
