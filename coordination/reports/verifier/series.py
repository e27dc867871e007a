"""A round's MTUs, and the series recorded on them."""

import re
from bisect import bisect_left, bisect_right
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from coordination.reports.verifier.chain import Failure, Json

Column = list[Decimal | None]
Columns = dict[tuple[str, str], Column]
"""By quantity and area."""

MAX_MTUS = 1_000_000
_MARKET = ZoneInfo("Europe/Brussels")


class Timeline:
    def __init__(self, start: str, end: str, resolution: str) -> None:
        match = re.fullmatch(r"P(T?)([1-9]\d{0,6})([MDY])", resolution)
        if match is None:
            raise Failure("its resolution is not one that the format knows.")
        self._start, last = datetime.fromisoformat(start), datetime.fromisoformat(end)
        count, self._unit = int(match[2]), match[1] + match[3]
        self._step = count * 12 if self._unit == "Y" else count
        if self._unit == "TM":
            self.length = (last - self._start) // timedelta(minutes=count)
        else:
            self.length = next((steps for steps in range(1, 4000) if self.edge(steps) >= last), 0)
        if not 0 < self.length <= MAX_MTUS or self.edge(self.length) != last:
            raise Failure("its period is not a whole number of MTUs.")

    def edge(self, position: int) -> datetime:
        """Where an MTU begins."""
        steps = self._step * position
        if self._unit == "TM":
            return self._start + timedelta(minutes=steps)
        wall_clock = self._start.astimezone(_MARKET)
        if self._unit == "D":
            return (wall_clock + timedelta(days=steps)).astimezone(UTC)
        years, month = divmod(wall_clock.month - 1 + steps, 12)
        first = wall_clock.replace(year=wall_clock.year + years, month=month + 1, day=1)
        return (first + timedelta(days=wall_clock.day - 1)).astimezone(UTC)

    def name(self, position: int) -> str:
        return f"{self.edge(position):%Y-%m-%dT%H:%MZ}"

    def overlapping(self, start: datetime, end: datetime) -> range:
        """The positions of the MTUs that a period touches."""
        ends, starts = range(1, self.length + 1), range(self.length)
        return range(bisect_right(ends, start, key=self.edge), bisect_left(starts, end, key=self.edge))

    def column(self, runs: list[list[object]]) -> Column:
        column = unroll(runs, self.length)
        if len(column) != self.length:
            raise Failure("a series does not cover the round's MTUs.")
        return column

    def columns(self, values: Json) -> Columns:
        return {(name, area): self.column(runs) for name, areas in values.items() for area, runs in areas.items()}


def unroll(runs: list[list[object]], most: int) -> Column:
    column: Column = []
    for count, text in runs:
        if not isinstance(count, int) or not 0 < count <= most - len(column):
            raise Failure("a series runs beyond the round's MTUs.")
        column += [None if text is None else Decimal(str(text))] * count
    return column
