"""The explorer's figures for one stage. Each carries the filter that gives the reductions behind it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from calculations.market_time import CET, add_months, day_start, format_instant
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
class StageTotal:
    stage: Stage
    name: str
    reductions: int
    lost_mwh: Decimal

    @property
    def key(self) -> str:
        return str(self.stage)


@dataclass(frozen=True)
class Exploration:
    stages: list[StageTotal]
    stage: Stage | None
    totals: Totals
    step: str
    """The length of the trend's periods: day, week or month."""
    trend: list[Point]
    hours: list[Point]
    parties: list[Group]
    elements: list[Group]


def window_of(first_day: date | None, last_day: date | None) -> Window:
    return Window(day_start(first_day or date(2000, 1, 1)), day_start((last_day or date(2199, 12, 31)) + timedelta(1)))


def explore(reductions: QuerySet[Reduction], window: Window, wanted: str = "") -> Exploration:
    """The figures of the `wanted` stage, or of the first that has reductions."""
    by_stage = grouped(measure(reductions, window), lambda each: each.stage)
    names = in_order({stage: own[0].label for stage, own in by_stage.items()})
    stage = next((stage for stage in names if wanted in ("", str(stage))), None)
    shown = by_stage[stage] if stage else []
    step, trend = _trend(shown)
    parties = grouped(shown, lambda each: (each.party, each.direction))
    elements = sorted(by_element(shown).items(), key=lambda pair: -lost_mwh(pair[1]))[:MOST_ELEMENTS]
    return Exploration(
        stages=[StageTotal(each, name, len(by_stage[each]), lost_mwh(by_stage[each])) for each, name in names.items()],
        stage=stage,
        totals=add_up(shown),
        step=step,
        trend=trend,
        hours=_hours(shown),
        parties=[
            Group(party, direction, add_up(own), {"party": party, "direction": direction})
            for (party, direction), own in sorted(parties.items(), key=lambda pair: -lost_mwh(pair[1]))
        ],
        elements=[Group(name, "", add_up(own), {"element": name}) for name, own in elements],
    )


_PERIODS: dict[str, Callable[[date], tuple[date, date]]] = {
    "day": lambda day: (day, day),
    "week": lambda day: (day - timedelta(day.weekday()), day + timedelta(6 - day.weekday())),
    "month": lambda day: (day.replace(day=1), add_months(day, 1) - timedelta(1)),
}


def _trend(reductions: Sequence[Measured]) -> tuple[str, list[Point]]:
    by_border = {border: lost_by_day(own) for border, own in grouped(reductions, lambda each: each.border).items()}
    days = [day for lost in by_border.values() for day in lost]
    length = (max(days) - min(days)).days if days else 0
    step = "day" if length <= 125 else "week" if length <= 2 * 366 else "month"
    points = []
    for border, lost in sorted(by_border.items()):
        for (first, _), inside in grouped(lost, _PERIODS[step]).items():
            query = {"border": border, "first_day": inside[0], "last_day": inside[-1]}
            points.append(Point(first, border, sum((lost[day] for day in inside), ZERO), query))
    return step, points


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
