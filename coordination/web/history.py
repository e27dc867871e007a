"""Coordinated capacity day by day, over weeks to years. It is read from the stored runs, without building series."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q
from django.db.models.fields.json import KeyTransform

from calculations.market_time import Axis, Resolution, day_start, delivery_day
from calculations.series import ZERO, Runs
from calculations.table import directions
from coordination.web.summaries import outcome_shown_to
from validation.access import in_full_sight, visible_reductions, visible_rounds
from validation.actors import Actor
from validation.models import Curtailment

LONGEST_ROUND = timedelta(days=366)


class Selection(NamedTuple):
    border: str
    timeframe: str
    auction: str
    quantity: str
    first: date
    last: date


@dataclass(slots=True)
class Level:
    """The capacity of one direction over some time. The mean is by duration."""

    lowest: float
    highest: float
    megawatt_hours: float
    hours: float
    reductions: int = 0
    lost: Decimal = ZERO

    @property
    def mean(self) -> float:
        return round(self.megawatt_hours / self.hours, 1)

    @classmethod
    def of(cls, levels: list["Level"]) -> "Level":
        return cls(
            min(level.lowest for level in levels),
            max(level.highest for level in levels),
            sum(level.megawatt_hours for level in levels),
            sum(level.hours for level in levels),
            sum(level.reductions for level in levels),
            sum((level.lost for level in levels), ZERO),
        )


@dataclass
class History:
    selection: Selection
    days: dict[str, dict[date, Level]]
    """By direction, and by delivery day in ascending order."""
    rounds: dict[date, int] = field(default_factory=dict)
    curtailed: set[date] = field(default_factory=set)

    def table(self, *, monthly: bool) -> list[tuple[date, list[Level | None]]]:
        """The latest day or month first, with a level for each direction."""
        columns = [
            {
                start: Level.of([days[day] for day in run])
                for start, run in groupby(days, lambda day: day.replace(day=1) if monthly else day)
            }
            for days in self.days.values()
        ]
        starts = sorted({start for column in columns for start in column}, reverse=True)
        return [(start, [column.get(start) for column in columns]) for start in starts]


def _level(runs: Runs, hours_each: float) -> Level | None:
    known = [(int(count or 0), float(value)) for count, value in runs if value is not None]
    if not known:
        return None
    values = [value for _, value in known]
    total, count = sum(count * value for count, value in known), sum(count for count, _ in known)
    return Level(min(values), max(values), total * hours_each, count * hours_each)


def _by_day(runs: Runs, first: date, start: datetime, end: datetime, resolution: str) -> Iterator[tuple[date, Level]]:
    hours = (end - start).total_seconds() / 3600
    if hours <= 25:
        if level := _level(runs, hours / sum(int(count or 0) for count, _ in runs)):
            yield first, level
        return
    axis = Axis.between(start, end, Resolution.parse(resolution))
    values = (value for count, value in runs for _ in range(int(count or 0)))
    for (since, until), value in zip(axis.spans(), values, strict=True):
        day, days = delivery_day(since), max((delivery_day(until) - delivery_day(since)).days, 1)
        for offset in range(days):
            if level := _level([[1, value]], (until - since).total_seconds() / 3600 / days):
                yield day + timedelta(days=offset), level


def load(selection: Selection, actor: Actor) -> History:
    since, until = day_start(selection.first), day_start(selection.last + timedelta(days=1))

    def selected(path: str = "") -> Q:
        wanted = {"border": selection.border, "timeframe": selection.timeframe, "auction": selection.auction}
        wanted_time = {"start__range": (since - LONGEST_ROUND, until), "end__gt": since}
        return Q(**{path + name: value for name, value in (wanted | wanted_time).items()})

    stored = outcome_shown_to(actor)
    rounds = visible_rounds(actor).filter(selected()).exclude(**{stored: None}).order_by("start")
    found = rounds.values_list(
        "id", "day", "start", "end", "resolution", KeyTransform(selection.quantity, f"{stored}__series")
    )
    history = History(selection, {direction: {} for direction in directions(selection.border)})
    for round_id, first, start, end, resolution, by_direction in found:
        for direction, days in history.days.items():
            runs = (by_direction or {}).get(direction)
            for day, level in _by_day(runs, first, start, end, resolution) if runs else ():
                if selection.first <= day <= selection.last:
                    days[day] = Level.of([days[day], level]) if day in days else level
                    history.rounds[day] = round_id
    reductions = visible_reductions(actor).filter(selected("round__"), end__gt=since, start__lt=until)
    for direction, start, lost in reductions.order_by().values_list("direction", "start", "lost_mwh"):
        if marked := history.days[direction].get(delivery_day(max(start, since))):
            marked.reductions += 1
            marked.lost += lost
    curtailments = Curtailment.objects.filter(in_full_sight(actor, "round__"), selected("round__"))
    history.curtailed = {delivery_day(start) for start in curtailments.values_list("start", flat=True)}
    return history
