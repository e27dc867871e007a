"""Where each person starts, and the validator's inbox."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from coordination import clock, registry
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.web.display import current_zone
from coordination.web.formats import within_a_day
from coordination.web.summaries import Summary, rounds_seen_by, summarise
from coordination.web.unusual import Note, find_unusual
from validation.access import is_validator
from validation.models import Party, Round, StandingLimit

LOOK_AHEAD = timedelta(days=1)
MOST_UPCOMING = 6
STARTS: dict[str, str] = {Party.Kind.REGULATOR: "reports:reductions", Party.Kind.MARKET: "exchange:deliveries"}
"""Everyone else starts on the first page of their navigation."""

Row = tuple[Summary, list[Note]]


@members_only()
@require_safe
def home(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    pages = registry.navigation(actor)
    if actor.kind in STARTS:
        pages.sort(key=lambda page: page.url_name != STARTS[actor.kind])
    elif actor.kind == Party.Kind.ADMINISTRATION:
        pages.sort(key=lambda page: page.group != "administration")
    return redirect(pages[0].url_name)


def _needs_this_person(summary: Summary) -> bool:
    return summary.mine is not None and (summary.mine.answer.awaited or bool(summary.to_approve))


def _is_pressing(summary: Summary) -> bool:
    """A year's capacity, with days left to study it, must not be accepted in passing with the morning's rounds."""
    return within_a_day(summary.round.axis) or summary.round.closes_at < summary.now + LOOK_AHEAD


def _acceptable(rows: list[Row]) -> list[Row]:
    return [(summary, notes) for summary, notes in rows if summary.acceptable and not summary.to_approve]


@members_only(Party.Kind.TSO)
@require_safe
def inbox(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    rounds = rounds_seen_by(actor).filter(state__in=Round.OPEN, closes_at__gt=now).order_by("closes_at", "border")
    rounds = rounds.exclude(state=Round.State.AWAITING, proposal_due__gt=now + LOOK_AHEAD)
    summaries = summarise((round_ for round_ in rounds if is_validator(actor, round_)), actor, now)
    running = [summary for summary in summaries if summary.is_open]
    notes = find_unusual(running, actor)
    rows = [(summary, notes[summary.round.pk]) for summary in running]
    if file_format := requested_format(request):
        return _export(rows, file_format)
    needed = [row for row in rows if _needs_this_person(row[0])]
    waiting = [row for row in needed if _is_pressing(row[0])]
    later = [row for row in needed if row not in waiting]
    limits = StandingLimit.objects.filter(party=actor.party, end__gt=now, needs_approval=True, approved_at=None)
    context = {
        "waiting": waiting,
        "acceptable": _acceptable(waiting),
        "later": later,
        "acceptable_later": _acceptable(later),
        "answered": [row for row in rows if row not in needed],
        "upcoming": [summary for summary in summaries if summary.round.proposal_id is None][:MOST_UPCOMING],
        "limits_to_approve": limits.filter(withdrawn_at=None).exclude(author_user=actor.user_id).count(),
    }
    return render(request, "web/inbox.html", context)


def _export(rows: list[Row], file_format: str) -> HttpResponse:
    lines = (
        [
            summary.round.border_id,
            summary.round.label,
            summary.period,
            summary.round.revision,
            summary.round.closes_at,
            summary.offered_in_words,
            summary.replies_in_words,
            "; ".join(f"{note.label}: {note.text}" for note in notes),
        ]
        for summary, notes in rows
    )
    headings = ["Border", "Round", "Delivery", "Revision", "Closes", "Offered", "Answers", "Unusual"]
    return table_response(name="inbox", headings=headings, rows=lines, file_format=file_format, zone=current_zone())
