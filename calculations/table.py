"""The series table: every input and result, keyed by quantity, area and party."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution, describe_span
from calculations.series import Combine, Series, format_value, resample


class Key(NamedTuple):
    """What a series is of. The area is a direction (EE>LV) or a zone; the party is empty for a common value."""

    quantity: str
    area: str
    party: str = ""

    def __str__(self) -> str:
        return f"{self.quantity} {self.area}" + (f" from {self.party}" if self.party else "")


class Row(NamedTuple):
    start: datetime
    end: datetime
    key: Key
    value: Decimal


Values = dict[Key, Series]
"""Series that share one axis, such as those of a round."""


def directions(border: str) -> tuple[str, str]:
    """EE-LV has the directions EE>LV and LV>EE."""
    first, second = border.split("-")
    return f"{first}>{second}", f"{second}>{first}"


def reverse(direction: str) -> str:
    source, sink = direction.split(">")
    return f"{sink}>{source}"


class Table:
    """Series by key. One key may have several periods, of different resolution and with gaps between them."""

    def __init__(self, values: Mapping[Key, Series] | None = None) -> None:
        self._periods: dict[Key, list[Series]] = {}
        for key, series in (values or {}).items():
            self.add(key, series)

    @classmethod
    def from_rows(cls, rows: Iterable[Row]) -> "Table":
        """Gather rows, in any order, into as few series as their lengths allow."""
        by_key: dict[Key, list[Row]] = {}
        for row in rows:
            by_key.setdefault(row.key, []).append(row)
        table = cls()
        for key, own in by_key.items():
            own.sort(key=lambda row: row.start)
            first = 0
            for index, (row, following) in enumerate(zip(own, [*own[1:], None], strict=True), start=1):
                if following and following.start == row.end and following.end - row.end == row.end - row.start:
                    continue
                table.add(key, _series(own[first].start, own[first].end, [row.value for row in own[first:index]]))
                first = index
        return table

    def add(self, key: Key, series: Series) -> None:
        """Add a period. A value may be given twice, but not differently."""
        periods = self._periods.setdefault(key, [])
        first, last = self._touching(periods, series.start, series.end)
        if first == last:
            periods.insert(first, series)
        else:
            periods[first:last] = _merge(key, [*periods[first:last], series])

    def update(self, other: "Table") -> None:
        for key in other:
            for series in other.periods(key):
                self.add(key, series)

    def __iter__(self) -> Iterator[Key]:
        return iter(self._periods)

    def __len__(self) -> int:
        return len(self._periods)

    def __contains__(self, key: object) -> bool:
        return key in self._periods

    def periods(self, key: Key) -> list[Series]:
        return self._periods.get(key, [])

    def span(self) -> tuple[datetime, datetime]:
        """The first start and the last end in a table that is not empty."""
        periods = self._periods.values()
        return min(own[0].start for own in periods), max(own[-1].end for own in periods)

    def on(self, key: Key, axis: Axis, combine: Combine | None = None) -> Series:
        """The values of one key on an axis, missing where the table has none; see `resample`."""
        periods = self.periods(key)
        first, last = self._touching(periods, axis.start, axis.end)
        if last - first == 1 and periods[first].axis == axis:
            return periods[first]
        parts = [series.part(series.axis.overlapping(axis.start, axis.end)) for series in periods[first:last]]
        try:
            if len(parts) == 1:
                return parts[0].onto(axis, combine)
            return resample((point for part in parts for point in part.points()), axis, combine)
        except InputError as error:
            raise error.within(str(key)) from None

    def rows(self) -> Iterator[Row]:
        for key, periods in self._periods.items():
            for series in periods:
                for start, end, value in series.points():
                    yield Row(start, end, key, value)

    @staticmethod
    def _touching(periods: list[Series], start: datetime, end: datetime) -> tuple[int, int]:
        return (
            bisect_right(periods, start, key=lambda series: series.end),
            bisect_left(periods, end, key=lambda series: series.start),
        )


def _series(start: datetime, first_end: datetime, values: list[Decimal]) -> Series:
    minutes, rest = divmod(first_end - start, timedelta(minutes=1))
    if minutes < 1 or rest:
        raise InputError(
            "a value must last a whole number of minutes, and at least one.",
            place=start.isoformat(),
            code="interval",
        )
    return Series(Axis(start, Resolution(minutes), len(values)), tuple(values))


def _merge(key: Key, overlapping: list[Series]) -> list[Series]:
    """The points of overlapping periods, each instant once."""
    merged: list[Series] = []
    for start, end, value in sorted(point for series in overlapping for point in series.points()):
        if merged and start < merged[-1].end:
            earlier = merged[-1].known()[0]
            if earlier != value:
                raise InputError(
                    f"two different values are given, {format_value(earlier)} and {format_value(value)}. Keep one.",
                    place=f"{key}, {describe_span(start, min(end, merged[-1].end))}",
                    code="conflict",
                )
            if end <= merged[-1].end:
                continue
            start = merged[-1].end
        merged.append(_series(start, end, [value]))
    return merged
