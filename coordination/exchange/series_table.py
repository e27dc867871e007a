"""Writes the series table, the one CSV layout for every input and result."""

import csv
import io
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import Protocol

from calculations.market_time import format_instant
from calculations.series import format_value
from calculations.table import Row, Table

HEADINGS = ("start", "end", "quantity", "area", "party", "value")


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
    write_rows(table.rows(), out)
