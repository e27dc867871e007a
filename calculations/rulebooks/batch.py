"""Calculating whatever a table has inputs for: any borders, any days, at the resolution that the inputs call for."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from math import gcd
from typing import TYPE_CHECKING

from calculations.errors import InputError
from calculations.market_time import DAY, Axis, Resolution, calendar_period, day_start, delivery_day, describe_span
from calculations.rulebooks.calculation import Calculation, Missing
from calculations.rulebooks.declarations import Input, Stage
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.terms import Term
from calculations.table import Key, Row, Table, directions

if TYPE_CHECKING:
    from calculations.grid.model import Grid

MOST_DAYS = 3700
MOST_MTUS = 40_000
"""In one period: a leap year of quarter-hours fits."""

Span = tuple[datetime, datetime]
MINUTE, ONE_HOUR = timedelta(minutes=1), timedelta(hours=1)


@dataclass
class Piece:
    """One border over one period of the timeframe."""

    border: str
    calculation: Calculation
    positions: dict[Key, list[int]]
    """For each result, the MTUs at which there is any input for it."""
    hourly: bool
    """Whether the finest inputs are hourly, although the MTU is shorter."""

    def missing(self) -> Iterator[Missing]:
        results = self.calculation.results
        groups: dict[tuple[int, ...], dict[Key, Term]] = {}
        for key, term in {**results.capacities, **results.constraints}.items():
            if positions := self.positions.get(key):
                groups.setdefault(tuple(positions), {})[key] = term
        for shared, terms in groups.items():
            yield from self.calculation.missing_for(terms, list(shared))

    def rows(self) -> Iterator[tuple[Row, int]]:
        """Each result with the position of its MTU. Hourly inputs give hourly rows, unless the hour's values differ."""
        axis = self.calculation.axis
        for key, positions in self.positions.items():
            series = self.calculation.values.get(key)
            if series is None:
                continue
            step = 60 // axis.resolution.count if self.hourly else 1
            if any(series[position] != series[position - position % step] for position in positions):
                step = 1
            for position in positions:
                if position % step == 0 and (value := series[position]) is not None:
                    yield Row(axis.edges[position], axis.edges[position + step], key, value), position


@dataclass
class Batch:
    rulebook: Rulebook
    timeframe: str
    table: Table
    overdue: bool = False
    model: "Grid | None" = None
    declared: dict[str, tuple[Input, ...]] = field(init=False)

    def __post_init__(self) -> None:
        borders = self.rulebook.borders_in(self.timeframe)
        self.declared = {border.code: self.rulebook.inputs(border.code, self.timeframe) for border in borders}

    def unused(self) -> list[Key]:
        """The keys that no formula of this timeframe reads."""
        used = set(self._keys(each for inputs in self.declared.values() for each in inputs))
        return [key for key in self.table if key not in used]

    def pieces(self) -> Iterator[Piece]:
        stage = self.rulebook.stage(self.timeframe)
        own = {border: self._own(border) for border in self.declared}
        # A static input or an allocation may span years, and does not ask for all of them to be calculated.
        leading = {
            border: self._spans(each for each in inputs if not each.standing and (each.required or each.reusable))
            for border, inputs in own.items()
        }
        anywhere = _merged(span for spans in leading.values() for span in spans)
        for border, inputs in own.items():
            spans = self._spans(inputs)
            asked = _within(spans, anywhere)
            if not leading[border]:
                asked = self._spans(each for each in inputs if each.quantity == "NTC") or (asked if anywhere else spans)
            for period, parts in _by_period(asked, stage):
                yield self._piece(border, stage, period, parts)

    def _own(self, border: str) -> list[Input]:
        """The inputs whose presence means that a border is to be calculated: not those that it shares with others."""
        users = Counter(pair for inputs in self.declared.values() for pair in {(e.quantity, e.area) for e in inputs})
        return [
            each
            for each in self.declared[border]
            if not each.history and (each.area in directions(border) or users[each.quantity, each.area] == 1)
        ]

    def _keys(self, inputs: Iterable[Input]) -> list[Key]:
        wanted = {(each.quantity, each.area) for each in inputs}
        return [key for key in self.table if (key.quantity, key.area) in wanted]

    def _points(self, keys: Iterable[Key], span: Span) -> Iterator[Span]:
        """The start and end of each value that lies in a span."""
        for key in keys:
            for series in self.table.periods(key):
                if series.start < span[1] and span[0] < series.end:
                    edges = series.axis.edges
                    present = (at for at in series.axis.overlapping(*span) if series[at] is not None)
                    yield from ((edges[at], edges[at + 1]) for at in present)

    def _spans(self, inputs: Iterable[Input]) -> list[Span]:
        periods = (series for key in self._keys(inputs) for series in self.table.periods(key))
        return _merged((start, end) for series in periods for start, end, _ in series.points())

    def _piece(self, border: str, stage: Stage, period: date, asked: list[Span]) -> Piece:
        span = asked[0][0], asked[-1][1]
        points = set(self._points(self._keys(each for each in self.declared[border] if not each.history), span))
        edges = {*span, *(edge for point in points for edge in point if span[0] < edge < span[1])}
        mtu = stage.resolution(period)
        grain = gcd(60, *((edge - day_start(period)) // MINUTE for edge in edges))
        if mtu != DAY or any(edge != day_start(delivery_day(edge)) for edge in edges):
            mtu = Resolution(gcd(grain, mtu.count if mtu.unit == "minute" else 60))
        axis = Axis.between(*span, mtu)
        if axis.length > MOST_MTUS:
            raise InputError(
                f"the inputs change so often that this period has over {MOST_MTUS} steps. Give them by the hour.",
                place=f"{border}, {describe_span(*span)}",
                code="too_large",
            )
        calculation = self.rulebook.calculate(
            border, self.timeframe, axis, self.table, overdue=self.overdue, model=self.model
        )
        hourly = grain == 60 and mtu.unit == "minute" and any(end - start == ONE_HOUR for start, end in points)
        return Piece(border, calculation, self._positions(border, calculation, asked), hourly)

    def _positions(self, border: str, calculation: Calculation, asked: list[Span]) -> dict[Key, list[int]]:
        """A zone's limits and the border's capacities are each wanted only where they have inputs of their own."""
        axis, results = calculation.axis, calculation.results
        zones = {key.area for key in results.constraints} - set(directions(border))
        covered = {position for part in asked for position in axis.overlapping(*part)}
        own = self._own(border)
        by_area = {}
        for zone in (*zones, ""):
            keys = self._keys(each for each in own if (each.area == zone if zone else each.area not in zones))
            points = set(self._points(keys, (axis.start, axis.end)))
            by_area[zone] = sorted(covered.intersection(at for point in points for at in axis.overlapping(*point)))
        shown = (*results.capacities, *results.constraints, *(key for key in results.used if key.area in zones))
        return {key: by_area.get(key.area, by_area[""]) for key in shown if not key.party}


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(set(spans)):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def _within(spans: list[Span], bounds: list[Span]) -> list[Span]:
    shared = ((max(a, c), min(b, d)) for a, b in spans for c, d in bounds)
    return [(start, end) for start, end in shared if start < end]


def _by_period(spans: list[Span], stage: Stage) -> Iterator[tuple[date, list[Span]]]:
    """The spans, cut at the bounds of the stage's periods, under the first day of each period."""
    if sum((end - start for start, end in spans), timedelta()) > timedelta(days=MOST_DAYS):
        raise InputError(
            f"the inputs cover more than {MOST_DAYS} days. Check their dates, or calculate fewer at a time.",
            place=describe_span(spans[0][0], spans[-1][1]),
            code="too_large",
        )
    found: dict[date, list[Span]] = {}
    for start, end in spans:
        while start < end:
            first, following = calendar_period(delivery_day(start), stage.period)
            found.setdefault(first, []).append((start, min(end, day_start(following))))
            start = day_start(following)
    yield from found.items()
