"""Gathers the values of a file's tables, and refuses two different ones for the same time."""

from collections.abc import Callable
from decimal import Decimal
from operator import itemgetter

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution, describe_span
from calculations.series import Series, format_value
from calculations.table import Key, Table
from coordination.exchange.formats.timeline import instant

Source = Callable[[int], str]
"""Names the place of a row, given its index."""

Point = tuple[int, int, Decimal, Source, int]


class Points:
    def __init__(self) -> None:
        self._by_key: dict[Key, list[Point]] = {}

    def __bool__(self) -> bool:
        return any(self._by_key.values())

    def of(self, key: Key) -> list[Point]:
        return self._by_key.setdefault(key, [])

    def into(self, table: Table) -> None:
        for key, points in self._by_key.items():
            points.sort(key=itemgetter(0, 1))
            values: list[Decimal] = []
            first = reached = length = 0
            earlier = points[0] if points else None
            for point in points:
                start, end, value = point[:3]
                if values and start < reached:
                    assert earlier is not None
                    if value != earlier[2]:
                        raise _conflict(key, earlier, point)
                    if end <= reached:
                        continue
                    start = reached
                if values and (start != reached or end - start != length):
                    table.add(key, Series(Axis(instant(first), Resolution(length), len(values)), tuple(values)))
                    values = []
                if not values:
                    first, length = start, end - start
                values.append(value)
                reached, earlier = end, point
            if values:
                table.add(key, Series(Axis(instant(first), Resolution(length), len(values)), tuple(values)))


def _conflict(key: Key, earlier: Point, later: Point) -> InputError:
    when = describe_span(instant(later[0]), instant(min(later[1], earlier[1])))
    return InputError(
        f"{key} has two different values for {when}: {format_value(later[2])} here, "
        f"and {format_value(earlier[2])} in {earlier[3](earlier[4])}. Keep one.",
        place=later[3](later[4]),
        code="conflict",
    )
