"""The explorer's figures for one stage. Each carries the filter that gives the reductions behind it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from calculations.market_time import CET, day_start, format_instant
from calculations.series import ZERO
from coordination.reports.measures import (
    Measured,
    Totals,
    add_up,
    by_element,
    grouped,
    lost_by_day,
    lost_mwh,
    measure,
    mwh,
)
from coordination.reports.stages import Stage, Window, in_order, instant
from validation.models import Reduction

Query = dict[str, Any]

MOST_ELEMENTS = 10
HEAT_MAP_DAYS = 366


@dataclass(frozen=True)
class Point:
    """Capacity lost in one period of the trend, or in one hour of the heat map."""

    day: date
    name: str
    """The border, or the hour in CET/CEST."""
    lost_mwh: Decimal
    query: Query


@dataclass(frozen=True)
class Group:
    name: str
    direction: str
    totals: Totals
    query: Query

    @property
    def hours(self) -> Decimal:
        return round(Decimal(self.totals.minutes) / 60, 2)


@dataclass(frozen=True)
class Exploration:
    """One stage's reductions. Each figure is worked out when it is first read."""

    stage: Stage
    name: str
    reductions: list[Measured]

    @property
    def key(self) -> str:
        return str(self.stage)

    @property
    def lost_mwh(self) -> Decimal:
        return lost_mwh(self.reductions)

    @cached_property
    def totals(self) -> Totals:
        return add_up(self.reductions)

    @cached_property
    def step(self) -> str:
        """The length of the trend's periods."""
        length = (max(each.end for each in self.reductions) - self.reductions[0].start).days
        return "day" if length <= 125 else "week" if length <= 2 * 366 else "month"

    @cached_property
    def trend(self) -> list[Point]:
        points = []
        for border, own in sorted(grouped(self.reductions, lambda each: each.border).items()):
            lost = lost_by_day(own)
            for first, days in grouped(lost, _PERIODS[self.step]).items():
                query = {"border": border, "first_day": days[0], "last_day": days[-1]}
                points.append(Point(first, border, sum((lost[day] for day in days), ZERO), query))
        return points

    @cached_property
    def hours(self) -> list[Point]:
        return _hours(self.reductions)

    @cached_property
    def parties(self) -> list[Group]:
        groups = grouped(self.reductions, lambda each: (each.party, each.direction))
        return [
            Group(party, direction, add_up(own), {"party": party, "direction": direction})
            for (party, direction), own in sorted(groups.items(), key=lambda pair: -lost_mwh(pair[1]))
        ]

    @cached_property
    def elements(self) -> list[Group]:
        ranked = sorted(by_element(self.reductions).items(), key=lambda pair: -lost_mwh(pair[1]))
        return [Group(name, "", add_up(own), {"element": name}) for name, own in ranked[:MOST_ELEMENTS]]


def window_of(asked: Query) -> Window:
    """The period of a cleaned filter."""
    first, last = asked.get("first_day") or date(2000, 1, 1), asked.get("last_day") or date(2199, 12, 31)
    return Window(day_start(first), day_start(last + timedelta(days=1)))


def explore_stages(reductions: QuerySet[Reduction], window: Window) -> list[Exploration]:
    by_stage = grouped(measure(reductions, window), lambda each: each.stage)
    names = in_order({stage: own[0].label for stage, own in by_stage.items()})
    return [Exploration(stage, name, by_stage[stage]) for stage, name in names.items()]


_PERIODS: dict[str, Callable[[date], date]] = {
    "day": lambda day: day,
    "week": lambda day: day - timedelta(days=day.weekday()),
    "month": lambda day: day.replace(day=1),
}


def _hours(reductions: Sequence[Measured]) -> list[Point]:
    """The last year at most. The autumn hour that comes twice is one cell."""
    lost: dict[int, Decimal] = defaultdict(Decimal)
    for each in reductions:
        for hour, amount in each.losses():
            lost[hour] += amount
    since = max(lost, default=0) - HEAT_MAP_DAYS * 24 * 60
    cells = grouped(sorted(hour for hour in lost if hour > since), _cell)
    return [
        Point(
            *cell,
            mwh(sum((lost[hour] for hour in hours), ZERO)),
            {"ends_after": format_instant(instant(hours[0])), "starts_before": format_instant(instant(hours[-1] + 60))},
        )
        for cell, hours in cells.items()
    ]


def _cell(hour: int) -> tuple[date, str]:
    local = instant(hour).astimezone(CET)
    return local.date(), f"{local:%H}:00"
