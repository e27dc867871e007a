"""What a report is laid out in. The page, the PDF and the workbook show the same blocks, so they cannot disagree."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import ClassVar, NamedTuple

from calculations.market_time import CET
from coordination.web import formats


class Period(NamedTuple):
    start: datetime
    end: datetime

    def __str__(self) -> str:
        """In market time for every reader, since a report is quoted between parties."""
        first, last = self.start.astimezone(CET), self.end.astimezone(CET)
        last_day = (self.end - timedelta(microseconds=1)).astimezone(CET)
        day, until = f"{first.day} {first:%b}", f"{last_day.day} {last_day:%b}"
        if first.time() == last.time() == time():
            return day if day == until else f"{day} – {until}"
        closing = f"{'24:00' if last.time() == time() else f'{last:%H:%M}'} {last:%Z}"
        opening = f"{day} {first:%H:%M}" + ("" if first.tzname() == last.tzname() else f" {first:%Z}")
        return f"{opening}–{closing}" if day == until else f"{opening} – {until} {closing}"


Cell = str | int | Decimal | Period | None


class Column(NamedTuple):
    heading: str
    kind: str = "text"
    """text, number, period, words (long text that wraps) or sheet (long text that only the workbook has room for)."""
    places: int | None = None


class Line(NamedTuple):
    cells: Sequence[Cell]
    url: str = ""
    """Where the figures come from, for readers who may see that."""
    total: bool = False


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"

    title: str
    columns: Sequence[Column]
    lines: Sequence[Line]
    empty: str = "None."

    @property
    def shown_columns(self) -> list[Column]:
        return [column for column in self.columns if column.kind != "sheet"]

    def texts(self, line: Line) -> list[str]:
        pairs = zip(self.columns, line.cells, strict=True)
        return [_text(cell, column) for column, cell in pairs if column.kind != "sheet"]


def _text(cell: Cell, column: Column) -> str:
    if isinstance(cell, int | Decimal) or cell is None:
        return formats.number(cell, column.places)
    return str(cell)


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"

    text: str
    title: str = ""


@dataclass(frozen=True)
class Bars:
    """Upright bars are stacked by series. Level ones have one series, and may be set against a target."""

    kind: ClassVar[str] = "bars"

    title: str
    unit: str
    labels: Sequence[str]
    series: dict[str, list[float]]
    upright: bool = False
    target: float | None = None


Block = Table | Text | Bars


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: Sequence[Block]
    annex: bool = False
    wide: bool = False


@dataclass(frozen=True)
class Layout:
    title: str
    subtitle: str
    status: str
    facts: list[tuple[str, str]]
    notices: list[str]
    sections: list[Section] = field(default_factory=list)
