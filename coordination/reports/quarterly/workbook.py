"""A report as a workbook: a sheet of text, and a sheet for each table with its numbers as numbers."""

import io
import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from calculations.market_time import CET
from coordination.exchange.export import new_workbook
from coordination.reports.quarterly.blocks import Cell, Layout, Period, Table, Text

LONGEST_NAME = 31
WIDEST = 60


def to_workbook(layout: Layout, *, made_at: datetime) -> bytes:
    out = io.BytesIO()
    with new_workbook(out) as book:
        book.set_properties({"title": layout.title, "created": made_at.astimezone(UTC).replace(tzinfo=None)})
        styles = {
            "heading": book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}),
            "total": book.add_format({"bold": True, "valign": "top"}),
            "words": book.add_format({"text_wrap": True, "valign": "top"}),
        }
        _write_text(book.add_worksheet("Report"), layout, styles)
        taken = {"report"}
        for table in (block for section in layout.sections for block in section.blocks if isinstance(block, Table)):
            _write_table(book.add_worksheet(_sheet_name(table.title, taken)), table, styles)
    return out.getvalue()


def _sheet_name(title: str, taken: set[str]) -> str:
    name = re.sub(r"[\[\]:*?/\\]", " ", title)[:LONGEST_NAME].strip("' ")
    if name.lower() in taken:
        name = f"{name[: LONGEST_NAME - 4]} {len(taken)}"
    taken.add(name.lower())
    return name


def _write_text(sheet: Any, layout: Layout, styles: dict[str, Any]) -> None:
    rows = [("Report", layout.title), ("", layout.subtitle), ("Status", layout.status), *layout.facts]
    rows += [("Note", notice) for notice in layout.notices]
    rows += [
        (block.title or section.title, block.text)
        for section in layout.sections
        for block in section.blocks
        if isinstance(block, Text)
    ]
    for number, (name, text) in enumerate(rows):
        sheet.write_string(number, 0, name, styles["total"])
        sheet.write_string(number, 1, text, styles["words"])
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 110)


def _write_table(sheet: Any, table: Table, styles: dict[str, Any]) -> None:
    headings = [
        name for each in table.columns for name in (("Start", "End") if each.kind == "period" else [each.heading])
    ]
    sheet.write_row(0, 0, headings, styles["heading"])
    widths = [min(len(heading), 14) + 3 for heading in headings]
    for number, line in enumerate(table.lines, start=1):
        style = styles["total"] if line.total else None
        for column, cell in enumerate(part for whole in line.cells for part in _split(whole)):
            if isinstance(cell, int | Decimal):
                sheet.write_number(number, column, float(cell), style)
            elif cell:
                sheet.write_string(number, column, cell, style)
                widths[column] = max(widths[column], len(cell) + 1)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, WIDEST))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.lines), len(headings) - 1)


def _split(cell: Cell) -> list[str | int | Decimal | None]:
    if isinstance(cell, Period):
        return [edge.astimezone(CET).isoformat(timespec="minutes") for edge in cell]
    return [cell]
