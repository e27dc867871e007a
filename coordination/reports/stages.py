"""Rounds in a period, and the stages that they belong to.

One delivery hour is offered many times: a year ahead, a day ahead, in each intraday auction. Within one stage it is
offered once, so figures are added within a stage and never across stages.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from django.db.models import QuerySet

from calculations import rulebooks
from calculations.market_time import Axis, Resolution, delivery_day
from validation.models import Round

LONGEST_ROUND = timedelta(days=367)

Span = tuple[int, int]
"""An MTU's start and end, in minutes since 1970. Sets of these are far quicker than sets of instants."""


class Window(NamedTuple):
    start: datetime
    end: datetime


class Stage(NamedTuple):
    rulebook: str
    timeframe: str
    auction: str

    def __str__(self) -> str:
        return "/".join(self).rstrip("/")


def minutes(instant: datetime) -> int:
    return int(instant.timestamp()) // 60


def instant(minute: int) -> datetime:
    return datetime.fromtimestamp(minute * 60, UTC)


@lru_cache(maxsize=512)
def spans_within(start: datetime, end: datetime, resolution: str, window: Window) -> tuple[int, tuple[Span, ...]]:
    """The MTUs of a period that lie in the window, cut at its edges, and the position of the first."""
    step = Resolution.parse(resolution)
    first, last = minutes(window.start), minutes(window.end)
    if step.unit == "minute":
        edges = list(range(minutes(start), minutes(end) + 1, step.count))
    else:
        edges = [minutes(edge) for edge in Axis.between(start, end, step).edges]
    inside = [position for position in range(len(edges) - 1) if edges[position] < last and edges[position + 1] > first]
    return inside[0] if inside else 0, tuple((max(edges[at], first), min(edges[at + 1], last)) for at in inside)


def rounds_within(window: Window) -> QuerySet[Round]:
    # The days say nothing new, but they are indexed.
    days = delivery_day(window.start - LONGEST_ROUND), delivery_day(window.end)
    return Round.objects.filter(day__range=days, start__lt=window.end, end__gt=window.start)


def in_order(labels: Mapping[Stage, str]) -> dict[Stage, str]:
    """The stages as the rulebooks order them, each with a name that tells it from the others."""
    declared = [
        Stage(rulebook.name, stage.timeframe, stage.auction)
        for rulebook in rulebooks.all_rulebooks()
        for stage in rulebook.stages
    ]
    books = list(dict.fromkeys(stage.rulebook for stage in declared))

    def place(stage: Stage) -> tuple[int, int, Stage]:
        book = books.index(stage.rulebook) if stage.rulebook in books else len(books)
        return book, declared.index(stage) if stage in declared else len(declared), stage

    names = {stage: label if stage.auction in label else f"{label} {stage.auction}" for stage, label in labels.items()}
    uses = Counter(names.values())
    return {
        stage: names[stage] if uses[names[stage]] == 1 else f"{names[stage]} ({stage.rulebook})"
        for stage in sorted(labels, key=place)
    }
