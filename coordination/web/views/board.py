"""The day board."""

from datetime import date, timedelta

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations.market_time import YEARS, delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.web import board
from coordination.web.display import current_zone
from coordination.web.plugin import CAPACITY_READERS


def _asked_day(request: HttpRequest) -> date | None:
    text = request.GET.get("day")
    try:
        day = date.fromisoformat(text) if text else None
    except ValueError:
        day = None
    if text and (day is None or day.year not in YEARS):
        messages.warning(request, "That is not a day that the board can show. Choose one such as 2026-11-11.")
        return None
    return day


@members_only(*CAPACITY_READERS)
@require_safe
def day_board(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    day = _asked_day(request) or board.current_day(actor, now)
    shown = board.build(day, actor, now)
    if file_format := requested_format(request):
        return _export(shown, day, file_format)
    today = delivery_day(now)
    context = {
        "board": shown,
        "day": day,
        "before": day - timedelta(days=1),
        "after": day + timedelta(days=1),
        "today": today,
        "tomorrow": today + timedelta(days=1),
        "elsewhere": board.open_elsewhere(day, actor, now),
        "requests": board.pending_requests(actor),
    }
    return render(request, "web/board.html", context)


def _export(shown: board.Board, day: date, file_format: str) -> HttpResponse:
    headings = ["Round", "Delivery", "Border", "State", "Revision", "Offered", "Lost, MWh", "Answers", "Fallbacks"]
    lines = (
        [
            stage.label,
            stage.period,
            summary.round.border_id,
            summary.state.word,
            summary.round.revision if summary.in_full else None,
            summary.offered_in_words,
            lost if summary.in_full else None,
            summary.replies_in_words,
            "; ".join(summary.fallback_labels),
            *(cell.text if cell else "" for cell in cells.values()),
            *(summary.deadline or (None, None)),
        ]
        for stage in shown.stages
        for summary, cells, lost, _ in stage.rows
    )
    return table_response(
        name=f"board {day}",
        headings=[*headings, *shown.columns, "Next deadline", "At"],
        rows=lines,
        file_format=file_format,
        zone=current_zone(),
    )
