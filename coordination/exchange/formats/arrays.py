"""Long series as arrays of floats, with a fast path for the large regular CSV files that programs write."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.errors import InputError
from calculations.table import Key
from calculations.text import find_separator
from coordination.exchange.formats.numbers import LARGEST
from coordination.exchange.formats.result import FIRST_YEAR, LAST_YEAR, Reading

Seconds = NDArray[np.int64]

SAMPLE_ROWS = 400
SMALL = 1 << 18
"""Below this many bytes, importing pandas takes longer than it saves."""


class Points(NamedTuple):
    """Ascending periods that do not overlap, in seconds since 1970. A missing value has none."""

    starts: Seconds
    ends: Seconds
    values: NDArray[np.float64]


@dataclass(frozen=True)
class ArrayReading:
    columns: dict[Key, Points]
    notes: list[str]


class _Irregular(Exception):
    """The general reader must decide, and word the message if there is one."""


def from_reading(reading: Reading) -> ArrayReading:
    columns = {}
    for key in reading.table:
        parts = []
        for series in reading.table.periods(key):
            if series.resolution.unit == "minute":
                edges = int(series.start.timestamp()) + np.arange(len(series) + 1) * series.resolution.count * 60
            else:
                edges = np.array([int(edge.timestamp()) for edge in series.axis.edges])
            values = np.array([np.nan if value is None else float(value) for value in series])
            known = ~np.isnan(values)
            parts.append((edges[:-1][known], edges[1:][known], values[known]))
        columns[key] = Points(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
    return ArrayReading(columns, reading.notes)


def read_regular(data: bytes, read: Callable[[bytes], Reading]) -> ArrayReading | None:
    """Let the general reader make sense of the first rows, and pandas read the rest in the same way.

    The result is None unless every time is ISO 8601 with an offset, every value a plain number, and the first rows
    come out the same both ways.
    """
    if len(data) < SMALL:
        return None
    lines = data[: SMALL // 2].splitlines(keepends=True)[:-1][:SAMPLE_ROWS]
    try:
        sample = read(b"".join(lines))
        if len(sample.shapes) != 1:
            return None
        columns = _read_all(data, lines, sample)
        for key, expected in from_reading(sample).columns.items():
            own = columns[key]
            found = np.searchsorted(own.starts, expected.starts)
            if not (np.array_equal(own.ends[found], expected.ends) and np.allclose(own.values[found], expected.values)):
                return None
    except (InputError, _Irregular, ValueError, KeyError, IndexError):
        return None
    return ArrayReading(columns, sample.notes)


def _read_all(data: bytes, lines: list[bytes], sample: Reading) -> dict[Key, Points]:
    import pandas as pd

    shape = sample.shapes[0]
    separator = find_separator(b"".join(lines).decode("latin-1"))
    if not shape.times.keys() <= {"start", "end"} or separator != ",":
        raise _Irregular
    body = data[sum(map(len, lines[: shape.first_row - 1])) :]
    rows = body.count(b"\n") + (not body.endswith(b"\n"))
    if body.count(b",") != rows * (shape.width - 1):  # pandas overlooks surplus cells in columns that it skips
        raise _Irregular
    types: dict[int, str] = (
        dict.fromkeys(shape.times.values(), "S26")
        | dict.fromkeys(shape.labels, "category")
        | dict.fromkeys(shape.values, "float64")
    )
    missing: dict[Any, list[str]] = {column: ["", "NaN", "nan"] for column in shape.values}
    frame = pd.read_csv(
        io.BytesIO(body),
        header=None,
        names=range(shape.width),
        usecols=list(types),
        dtype=types,
        encoding_errors="replace",
        keep_default_na=False,
        na_values=missing,
    )
    starts = _seconds(frame[shape.times["start"]].to_numpy())
    ends = _seconds(frame[shape.times["end"]].to_numpy()) if "end" in shape.times else None
    tracks = frame.groupby(shape.labels, observed=True).indices if shape.labels else {(): slice(None)}
    columns = {}
    for cells, own in tracks.items():
        own_starts = starts[own]
        own_ends = _ends(own_starts) if ends is None else ends[own]
        if np.any(own_ends <= own_starts) or np.any(own_starts[1:] < own_ends[:-1]):
            raise _Irregular
        for column in shape.values:
            key = shape.key(column, cells if isinstance(cells, tuple) else (cells,))
            values = frame[column].to_numpy()[own]
            known = ~np.isnan(values)
            if key in columns or np.any(np.abs(values[known]) >= float(LARGEST)):
                raise _Irregular
            if known.any():
                columns[key] = Points(own_starts[known], own_ends[known], values[known])
    return columns


def _ends(starts: Seconds) -> Seconds:
    steps = np.diff(starts)
    step = steps.min()
    if step > 3600 or np.any((steps[1:] == steps[:-1]) & (steps[1:] > step) & (steps[1:] <= 3600)):
        raise _Irregular  # perhaps a change of resolution
    return starts + step


def _seconds(cells: NDArray[np.generic]) -> Seconds:
    """Times such as 2026-01-01 00:00:00+01:00, all spelt as the first is, worked out digit by digit."""
    text = cells.astype("S26")
    first = bytes(text[0])
    if not re.fullmatch(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:00)?(Z|\+\d\d:\d\d)", first):
        raise _Irregular
    letters = text.view(np.uint8).reshape(-1, 26)
    free = np.array([chr(byte).isdigit() for byte in first.ljust(26, b"\0")])
    free[16:19] &= first[16:19] != b":00"
    digits = letters - np.uint8(ord("0"))
    if not np.where(free, digits <= 9, letters == letters[0]).all():
        raise _Irregular

    def number(at: int) -> Seconds:
        return digits[:, at].astype(np.int64) * 10 + digits[:, at + 1]

    year, month, day, hour, minute = number(0) * 100 + number(2), number(5), number(8), number(11), number(14)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (hour < 24) & (minute < 60)
    if not (valid & (days.astype("datetime64[M]") == months)).all():
        raise _Irregular
    offset = 0 if first.endswith(b"Z") else number(len(first) - 5) * 60 + number(len(first) - 2)
    return (days.astype(np.int64) * 1440 + hour * 60 + minute - offset) * 60
