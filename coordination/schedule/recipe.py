"""A recipe: everything that one run of the formulas reads. Running it again gives the same values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from calculations import rulebooks
from calculations.market_time import Axis, stretches
from calculations.quantities import QUANTITIES
from calculations.reference_day import by_wall_clock
from calculations.rulebooks.calculation import Calculation as Computed
from calculations.rulebooks.sources import Changes
from calculations.series import Series, format_value
from calculations.table import Key, Table, Values
from coordination.inputs.layers import Piece, Span, cut, each_partys_latest, in_force, table_of, window, without
from coordination.inputs.models import InputVersion
from validation.models import Round
from validation.records import Record, dump_instant, dump_values, load_values


class Reuse(NamedTuple):
    """An earlier day's values of one input, standing in at some MTUs."""

    key: Key
    day: date
    positions: tuple[int, ...]


@dataclass(frozen=True)
class Recipe:
    round: Round
    versions: tuple[InputVersion, ...]
    changes: Changes
    now: datetime
    overdue: bool = False
    grid_changed: bool = False
    earlier: Values = field(default_factory=dict)
    """What the earlier rounds coordinated, where it still holds."""
    reused: tuple[Reuse, ...] = ()

    @cached_property
    def span(self) -> Span:
        return window(self.round.rulebook, self.round.border_id, self.round.timeframe, self.round.axis)

    @cached_property
    def pieces(self) -> list[Piece]:
        return in_force(self.versions, *self.span)

    def pieces_on(self, key: Key, day: date) -> list[Piece]:
        axis = Axis.of_day(day)
        return in_force((version for version in self.versions if version.key == key), axis.start, axis.end)

    def values_on(self, key: Key, day: date) -> Series:
        """An earlier day's input, at the same times on the clock."""
        axis = Axis.of_day(day, self.round.axis.resolution)
        given = table_of(self.pieces_on(key, day)).on(key, axis, QUANTITIES[key.quantity].combine)
        return by_wall_clock(given, self.round.axis)

    def table(self) -> Table:
        table = table_of(self.pieces)
        for key, series in self.earlier.items():
            if series.present():
                table.add(key, series)
        for reuse in self.reused:
            for series in self._standing_in(reuse):
                table.add(reuse.key, series)
        return table

    def _standing_in(self, reuse: Reuse) -> Iterator[Series]:
        series, edges = self.values_on(reuse.key, reuse.day), self.round.axis.edges
        spans = [(edges[run.start], edges[run.stop]) for run in stretches(list(reuse.positions))]
        for piece in (piece for piece in self.pieces if piece.version.key == reuse.key):
            spans = without(spans, piece.start, piece.end)
        return (part for span in spans for part in cut(series, *span))

    @cached_property
    def computed(self) -> Computed:
        round_ = self.round
        return rulebooks.get(round_.rulebook).calculate(
            round_.border_id,
            round_.timeframe,
            round_.axis,
            self.table(),
            changes=self.changes,
            overdue=self.overdue,
            grid_changed=self.grid_changed,
            now=self.now,
        )

    def to_record(self, parameters: Changes) -> Record:
        """`parameters` are the entries that were read, which keep their values whatever a later release declares."""
        spans = [self.span, *((axis.start, axis.end) for axis in {Axis.of_day(each.day) for each in self.reused})]
        return {
            "versions": sorted(version.pk for version in _bearing(self.versions, spans)),
            "parameters": {
                name: [[since.isoformat(), None if value is None else format_value(value)] for since, value in entries]
                for name, entries in parameters.items()
            },
            "now": dump_instant(self.now),
            "overdue": self.overdue,
            "grid_changed": self.grid_changed,
            "earlier": dump_values(self.earlier),
            "reused": [
                {"key": list(each.key), "day": each.day.isoformat(), "positions": list(each.positions)}
                for each in self.reused
            ],
        }

    @classmethod
    def from_record(cls, round_: Round, record: Record) -> "Recipe":
        versions = InputVersion.objects.filter(pk__in=record["versions"]).select_related("supply__party")
        return cls(
            round_,
            tuple(versions),
            {
                name: [(date.fromisoformat(since), None if value is None else Decimal(value)) for since, value in own]
                for name, own in record["parameters"].items()
            },
            datetime.fromisoformat(record["now"]),
            record["overdue"],
            record["grid_changed"],
            load_values(record["earlier"], round_.axis),
            tuple(
                Reuse(Key(*each["key"]), date.fromisoformat(each["day"]), tuple(each["positions"]))
                for each in record["reused"]
            ),
        )


def _bearing(versions: Iterable[InputVersion], spans: list[Span]) -> Iterator[InputVersion]:
    """The versions that count somewhere, and the withdrawals that cut them short."""
    versions = list(versions)
    counting = {piece.version.pk for span in spans for piece in each_partys_latest(versions, *span)}
    return (version for version in versions if version.pk in counting or version.withdraws)
