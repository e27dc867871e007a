"""Writes the series table, the one CSV layout for every input and result."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache
from itertools import islice, pairwise
from typing import Protocol

from calculations.market_time import Axis, format_instant
from calculations.series import format_value
from calculations.table import Row, Table

HEADINGS = ("start", "end", "quantity", "area", "party", "value")

_CLOCK = [f"T{minute // 60:02}:{minute % 60:02}Z" for minute in range(1440)]


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def write_rows(rows: Iterable[Row], out: Writable) -> None:
    """Write whole lines, many at a time, so that `out` may be a management command's `stdout`."""
    instant = lru_cache(maxsize=1024)(format_instant)
    lines = ((instant(row.start), instant(row.end), *row.key, format_value(row.value)) for row in rows)
    out.write(",".join(HEADINGS) + "\n")
    while batch := list(islice(lines, 5000)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(batch)
        out.write(text.getvalue())


def write_table(table: Table, out: Writable) -> None:
    """The same as `write_rows` gives, several times faster for long series."""
    out.write(",".join(HEADINGS) + "\n")
    spelt = lru_cache(maxsize=65_536)(format_value)
    for key in table:
        text = io.StringIO()
        csv.writer(text, lineterminator="").writerow(key)
        named = text.getvalue()
        for series in table.periods(key):
            spans = zip(pairwise(_edges(series.axis)), series, strict=True)
            lines = (f"{start},{end},{named},{spelt(value)}\n" for (start, end), value in spans if value is not None)
            while batch := "".join(islice(lines, 5000)):
                out.write(batch)


def _edges(axis: Axis) -> Iterator[str]:
    if axis.resolution.unit != "minute":
        return map(format_instant, axis.edges)
    first, step = int(axis.start.timestamp()) // 60, axis.resolution.count
    return (_day(at // 1440) + _CLOCK[at % 1440] for at in range(first, first + step * axis.length + 1, step))


@lru_cache(maxsize=16)
def _day(number: int) -> str:
    return (date(1970, 1, 1) + timedelta(days=number)).isoformat()
