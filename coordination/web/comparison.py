"""Two sets of a round's values side by side: two revisions, or the present one and what would replace it."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from calculations.series import Series, Value
from calculations.table import Key, Values
from coordination.web import charts, formats
from coordination.web.unusual import main_quantity
from validation.models import Round
from validation.revisions import differences


class Change(NamedTuple):
    key: Key
    bounds: tuple[datetime, datetime]
    period: str
    before: Value
    after: Value

    @property
    def amount(self) -> Value:
        return None if self.before is None or self.after is None else self.after - self.before


@dataclass(eq=False)
class Comparison:
    round: Round
    before: Values
    after: Values
    names: tuple[str, str]

    @cached_property
    def changes(self) -> list[Change]:
        """Capacities first, in the order of the chain."""
        axis, chain = self.round.axis, self.round.chain
        found = differences(self.before, self.after, axis)
        found.sort(key=lambda each: chain.index(each.key.quantity) if each.key.quantity in chain else len(chain))
        return [
            Change(
                each.key,
                (each.axis.start, each.axis.end),
                formats.stretch(axis, axis.positions(each.axis.start, each.axis.end)),
                each.before,
                each.after,
            )
            for each in found
        ]

    @property
    def offered(self) -> list[tuple[str, str]]:
        """Each direction, with the span of what would be offered."""
        columns = {way: self.after.get(Key(self.round.offered, way)) for way in self.round.directions}
        return [(way, formats.span(series.known() if series else [])) for way, series in columns.items()]

    @property
    def quantity(self) -> str:
        """The one to draw: the usual one if it changed, and otherwise the one offered."""
        usual = main_quantity(self.round)
        return usual if any(change.key.quantity == usual for change in self.changes) else self.round.offered

    @property
    def figures(self) -> list[tuple[str, charts.Figure]]:
        axis, drawn = self.round.axis, []
        for direction in self.round.directions:
            key = Key(self.quantity, direction)
            before, after = (values.get(key) or Series.constant(axis, None) for values in (self.before, self.after))
            traces = [
                charts.shaded(before, after, "Lower"),
                charts.shaded(after, before, "Higher", "gained"),
                *([charts.steps(before, self.names[0], "muted", dash="dot", width=1.5)] if before.present() else []),
                charts.steps(after, self.names[1]),
            ]
            drawn.append(charts.figure(axis, traces, f"{formats.quantity(self.quantity)}, MW"))
        return list(zip(self.round.directions, charts.on_one_scale(drawn), strict=True))
