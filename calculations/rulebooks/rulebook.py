"""A rulebook: everything that one methodology declares."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import TYPE_CHECKING

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.rulebooks.calculation import Calculation, Results
from calculations.rulebooks.declarations import BorderRule, Input, MarginRule, Parameter, Stage
from calculations.rulebooks.sources import Changes, Sources
from calculations.table import Table

if TYPE_CHECKING:
    from calculations.grid.model import Grid


@dataclass(frozen=True, eq=False)
class Rulebook:
    name: str
    title: str
    borders: Mapping[str, BorderRule]
    stages: tuple[Stage, ...]
    declare: Callable[[BorderRule, str], Iterable[Input]]
    """Yields the inputs of a border in a timeframe."""
    formulas: Callable[[Sources], Results]
    parameters: tuple[Parameter, ...] = ()
    margin: MarginRule | None = None
    """None where the text gives no formula for the TRM."""
    first_day: date | None = None
    """The first and last delivery day for which rounds open by default; None where there is no bound."""
    last_day: date | None = None
    historical: bool = False
    """A historical rulebook serves to recompute and audit past days."""

    @property
    def timeframes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stage.timeframe for stage in self.stages))

    def stage(self, timeframe: str, auction: str = "") -> Stage:
        """The stage of a timeframe; without an auction, its first."""
        for stage in self.stages:
            if stage.timeframe == timeframe and auction in ("", stage.auction):
                return stage
        asked = f"{timeframe} {auction}".strip()
        raise InputError(
            f"{self.name} has no timeframe '{asked[:40]}'. Choose one of {', '.join(self.timeframes)}.",
            code="timeframe",
        )

    def in_force(self, day: date, border: str = "") -> bool:
        """Whether the text applied on a delivery day, by its default dates."""
        last_day = (self.borders[border].last_day if border else None) or self.last_day
        return (self.first_day or date.min) <= day <= (last_day or date.max)

    def borders_in(self, timeframe: str) -> list[BorderRule]:
        """The borders that have a round in a timeframe."""
        self.stage(timeframe)
        return [border for border in self.borders.values() if timeframe in border.chains]

    def inputs(self, border: str, timeframe: str) -> tuple[Input, ...]:
        """Every input that the formulas of a border may read, once for each party that may supply it."""
        return _inputs(self, border, timeframe)

    def calculate(
        self,
        border: str,
        timeframe: str,
        axis: Axis,
        table: Table,
        *,
        changes: Changes | None = None,
        overdue: bool = False,
        grid_changed: bool = False,
        now: datetime | None = None,
        model: "Grid | None" = None,
    ) -> Calculation:
        """Run the formulas of one border over one period; `Sources` describes the options.

        The table holds the inputs at any resolution, each over its `window`. What it lacks is named in the result. A
        value that its quantity cannot take raises InputError.
        """
        declared = self.inputs(border, timeframe)
        parameters = {parameter.name: parameter for parameter in self.parameters}
        sources = Sources(
            border, timeframe, axis, table, declared, parameters, changes or {}, overdue, grid_changed, now, model
        )
        return Calculation(self.name, sources, self.formulas(sources), self.borders[border].chains[timeframe])


@cache
def _inputs(rulebook: Rulebook, border: str, timeframe: str) -> tuple[Input, ...]:
    for rule in rulebook.borders_in(timeframe):
        if rule.code == border:
            return tuple(rulebook.declare(rule, timeframe))
    raise InputError(f"{rulebook.name} has no {timeframe} round on '{border[:40]}'.", code="border")
