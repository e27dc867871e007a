"""What the formulas read: the parties' inputs and the dated parameters, laid on the axis of a calculation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from statistics import mean
from typing import TYPE_CHECKING

from calculations.errors import InputError
from calculations.market_time import HOUR, Axis, delivery_day, describe_span
from calculations.quantities import QUANTITIES, Quantity
from calculations.reference_day import by_wall_clock
from calculations.rulebooks.declarations import Dated, Input, Parameter
from calculations.rulebooks.terms import Elsewhere, Explanation, Leaf, Stated, Term, mark_limiting, spell
from calculations.series import ZERO, Combine, Series, Value, format_value
from calculations.table import Key, Table

if TYPE_CHECKING:
    from calculations.grid.model import Grid

Changes = Mapping[str, Sequence[Dated]]
"""An administrator's entries for parameters, by name. They are merged by date with those of the text."""


class Supplied(Leaf):
    """One quantity in one area, from whichever parties gave it."""

    def __init__(self, quantity: Quantity, area: str, axis: Axis, given: Mapping[str, Series], owner: str) -> None:
        """`owner` is the party to ask where it is missing."""
        self.quantity = quantity
        self.area = area
        self.axis = axis
        self.given = given
        self.owner = owner
        self.conflicts: dict[int, str] = {}
        columns = [series.values for series in given.values()]
        if len(columns) > 1:
            values = tuple(self._counting(position, row) for position, row in enumerate(zip(*columns, strict=True)))
        else:
            values = columns[0] if columns else (None,) * axis.length
        super().__init__(f"{quantity.code} {area}", values)

    def _counting(self, position: int, row: tuple[Value, ...]) -> Value:
        known = [value for value in row if value is not None]
        if not known:
            return None
        if self.quantity.agreed and len(set(known)) > 1:
            self.conflicts[position] = " and ".join(
                f"{format_value(value)} " + (f"from {party}" if party else "without a party")
                for party, value in zip(self.given, row, strict=True)
                if value is not None
            )
            return None
        return max(known) if self.quantity.cautious == "highest" else min(known)

    def _input(self, party: str, value: Value) -> Explanation:
        key = Key(self.quantity.code, self.area, party)
        return {"name": str(key), "value": spell(value), "kind": "input", **key._asdict(), "unit": self.quantity.unit}

    def explain(self, position: int) -> Explanation:
        terms = [self._input(party, own[position]) for party, own in self.given.items() if own[position] is not None]
        if len(terms) < 2:
            return terms[0] if terms else self._input(self.owner, None)
        found = {"name": self.name, "value": spell(self.values[position]), "kind": "formula", "terms": terms}
        if self.quantity.agreed:
            return {**found, "formula": "the value on which the parties agree"}
        mark_limiting(found, spell(self.values[position]))
        return {**found, "formula": f"the {self.quantity.cautious} of the parties' values"}

    def summary(self) -> list[Explanation]:
        period = describe_span(self.axis.start, self.axis.end)
        distinct = {party: set(series.known()) for party, series in self.given.items()}
        return [
            {**self._input(party, min(values) if len(values) == 1 else None), "period": period}
            for party, values in distinct.items()
        ]


class Setting(Leaf):
    """A parameter, with the value in force on the day of each MTU."""

    def __init__(self, parameter: Parameter, entries: Sequence[Dated]) -> None:
        super().__init__(parameter.name, (value for _, value in entries))
        self.parameter = parameter
        self.entries = entries

    def details(self, position: int) -> Explanation:
        since = self.entries[position][0]
        return {
            "kind": "parameter",
            "note": self.parameter.meaning,
            "unit": self.parameter.unit,
            "section": self.parameter.section,
            "since": None if since == date.min else since.isoformat(),
        }

    def summary(self) -> list[Explanation]:
        return [self.explain(self.entries.index(entry)) for entry in dict.fromkeys(self.entries)]


@dataclass(frozen=True)
class Sources:
    """What one border's formulas are given."""

    border: str
    timeframe: str
    axis: Axis
    table: Table
    declared: Sequence[Input]
    parameters: Mapping[str, Parameter]
    changes: Changes
    overdue: bool = False
    """The time for inputs is up, so the text's fallbacks apply."""
    grid_changed: bool = False
    """The values of earlier rounds no longer hold."""
    now: datetime | None = None
    """None where a past day is recomputed, with every deadline behind it."""
    model: "Grid | None" = None
    combine: Combine | None = None
    """What counts where an input changes within an MTU, if not its quantity's cautious value."""
    read: list[Leaf] = field(default_factory=list)
    """Everything that the formulas have asked for so far, on any axis."""
    notes: list[str] = field(default_factory=list)
    _laid: dict[tuple[Key, Axis], Series] = field(default_factory=dict)

    @cached_property
    def days(self) -> list[date]:
        """The delivery day of each MTU."""
        if delivery_day(self.axis.start) == delivery_day(self.axis.edges[-2]):
            return [delivery_day(self.axis.start)] * self.axis.length
        return [delivery_day(start) for start in self.axis.edges[:-1]]

    def on(self, axis: Axis) -> "Sources":
        return self if axis == self.axis else replace(self, axis=axis)

    def averaging(self) -> "Sources":
        """For measurements, of which an MTU takes the mean."""
        return replace(self, combine=mean, _laid={})

    def on_day(self, day: date) -> "Sources":
        """Another day, by the hour or at this calculation's finer MTU."""
        finer = self.axis.resolution.unit == "minute" and self.axis.resolution.count < HOUR.count
        return self.on(Axis.of_day(day, self.axis.resolution if finer else HOUR))

    def get(self, quantity: str, area: str, *parties: str) -> Supplied:
        """An input, from any party or from those named. The empty party is that of a common value.

        Of several parties' limits the more cautious counts. Parties that differ on a fact leave it unknown.
        """
        return self._supplied(quantity, area, lambda party: not parties or party in parties, *parties[:1])

    def own(self, quantity: str, area: str, *parties: str) -> Supplied:
        """One side's input. A common value counts for every side."""
        return self.get(quantity, area, *parties, "")

    def others(self, quantity: str, area: str, *parties: str) -> Supplied:
        """An input from every party but these. Common values are left out."""
        return self._supplied(quantity, area, lambda party: party not in (*parties, ""))

    def _supplied(self, quantity: str, area: str, counts: Callable[[str], bool], owner: str = "") -> Supplied:
        suppliers = [each for each in self.declared if each.quantity == quantity and each.area == area]
        if not suppliers:
            raise LookupError(f"The formulas read {quantity} {area}, which {self.border} does not declare.")
        keys = sorted(key for key in self.table if key.quantity == quantity and key.area == area and counts(key.party))
        laid = {key.party: self._lay(key) for key in keys}
        given = {party: series for party, series in laid.items() if any(value is not None for value in series.values)}
        owner = owner or max(suppliers, key=lambda each: each.required).party
        supplied = Supplied(QUANTITIES[quantity], area, self.axis, given, owner)
        self.read.append(supplied)
        return supplied

    def _lay(self, key: Key) -> Series:
        if (key, self.axis) not in self._laid:
            quantity = QUANTITIES[key.quantity]
            series = self.table.on(key, self.axis, self.combine or quantity.combine)
            for value in dict.fromkeys(series.known()):
                try:
                    quantity.check(value)
                except InputError as error:
                    when = self.axis.describe([at for at, other in enumerate(series) if other == value], most=1)
                    raise error.within(f"{key}, {when}") from None
            self._laid[key, self.axis] = series
        return self._laid[key, self.axis]

    def parameter(self, name: str) -> Setting:
        parameter = self.parameters[name]
        by_day = {day: parameter.on(day, self.changes.get(name, ())) for day in set(self.days)}
        setting = Setting(parameter, [by_day[day] for day in self.days])
        self.read.append(setting)
        return setting

    def stated(self, name: str, section: str, note: str, value: Decimal = ZERO) -> Term:
        return Stated(name, value, self.axis.length, section, note)

    def series(self, term: Term) -> Series:
        return Series(self.axis, term.values)

    def from_day(self, term: Term, earlier: "Sources", section: str) -> Term:
        """A term of an earlier day, at the same times on the clock."""
        if earlier is self:
            return term
        day = earlier.days[0]
        numbered = Series.of(earlier.axis, range(earlier.axis.length))
        positions = [int(position or 0) for position in by_wall_clock(numbered, self.axis)]
        about = {"formula": f"the value at this time on {day}", "section": section}
        return Elsewhere(term.name, (term.values[at] for at in positions), [term], about, positions.__getitem__)

    def finest(self) -> "Sources":
        """The same period by the hour, where the MTU is longer than that."""
        if self.axis.resolution.unit == "minute":
            return self
        return self.on(Axis.between(self.axis.start, self.axis.end, HOUR))
