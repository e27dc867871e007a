"""Turns a workbook on standard input into JSON on standard output. `sheets.py` runs it as a process of its own."""

import contextlib
import io
import json
import re
import sys
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.etree import ElementTree

import python_calamine as calamine

MAX_MEMORY = 1 << 30
MAX_CELLS = 8_000_000

Range = tuple[tuple[int, int], tuple[int, int]]
"""The first and the last cell, each as its row and column."""
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

# calamine returns an XLS error cell as empty. These find the byte by which a BOOLERR or FORMULA record says "error".
_CODE = rb"[\x00\x07\x0f\x17\x1d\x24\x2a]"
_ERROR_CELL = re.compile(rb"(\x05\x02\x08\x00.{6}" + _CODE + rb")\x01", re.DOTALL)
_ERROR_RESULT = re.compile(rb"(\x06\x00.[\x00-\x20].{3}\x00.{2})\x02(?=\x00" + _CODE + rb".{3}\xff\xff)", re.DOTALL)


def errors_as_booleans(data: bytes) -> bytes:
    if not data.startswith(b"\xd0\xcf\x11\xe0"):
        return data
    return _ERROR_RESULT.sub(b"\\g<1>\x01", _ERROR_CELL.sub(b"\\g<1>\x00", data))


def plain_or_error(cell: object) -> object:
    return "#ERROR" if isinstance(cell, bool) else plain(cell)


def plain(cell: object) -> object:
    """Times become text, to the nearest second: a spreadsheet holds them as binary fractions of a day."""
    if isinstance(cell, datetime):
        if cell.year <= 1900:  # a time of day that has reached 24:00
            return plain(cell - datetime(1899, 12, 31))  # noqa: DTZ001
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        return plain(datetime.combine(date.min, cell) - datetime.min)  # noqa: DTZ901
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if cell in (date(1899, 12, 31), date(1900, 1, 1)):
        return "24:00:00" if cell == date(1900, 1, 1) else "00:00:00"
    return str(cell) if isinstance(cell, date | bool) else cell


def spread_merged_numbers(grid: list[list[Any]], merged: list[Range]) -> None:
    """700 merged over four hours is stored in the first alone. Merged text is left for the table's reader to place."""
    for (top, left), (bottom, right) in merged:
        value = grid[top][left] if top < len(grid) and left < len(grid[top]) else ""
        for number in range(top, min(bottom + 1, len(grid))) if type(value) in (int, float) else ():
            grid[number][left : right + 1] = [value] * len(grid[number][left : right + 1])


def merged_in_ods(data: bytes) -> dict[str, list[Range]]:
    """By sheet. calamine knows the merged cells of Excel's formats only."""
    found: dict[str, list[Range]] = {}
    if b"-spanned" not in data or not zipfile.is_zipfile(io.BytesIO(data)):  # `repack` leaves it uncompressed
        return found
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = archive.read("content.xml") if "content.xml" in archive.namelist() else b"<none/>"
    for sheet in ElementTree.fromstring(content).iter(f"{_TABLE}table"):  # `repack` refuses a DOCTYPE
        ranges, top = found.setdefault(sheet.get(f"{_TABLE}name", ""), []), 0
        for row in sheet.iter(f"{_TABLE}table-row"):
            left = 0
            for cell in row:
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    ranges.append(((top, left), (top + down - 1, left + across - 1)))
                left += _count(cell, "columns-repeated")
            top += _count(row, "rows-repeated")
    return found


def _count(element: ElementTree.Element, name: str) -> int:
    return int(element.get(f"{_TABLE}number-{name}", 1))


def convert(data: bytes) -> object:
    marked = errors_as_booleans(data)
    spell = plain if marked == data else plain_or_error
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(marked))
    sheets: list[object] = []
    cells, merged = 0, merged_in_ods(data)
    for index, about in enumerate(book.sheets_metadata):
        if about.visible != calamine.SheetVisibleEnum.Visible:
            sheets.append([about.name, None])
        elif about.typ == calamine.SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_index(index)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MAX_CELLS:
                return "large"
            grid = sheet.to_python(skip_empty_area=False)
            spread_merged_numbers(grid, sheet.merged_cell_ranges or merged.get(about.name, []))
            rows = enumerate(grid, start=1)
            sheets.append([about.name, [[n, list(map(spell, row))] for n, row in rows if row.count("") < len(row)]])
    return sheets


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError):  # Windows and macOS have no such cap
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))  # refused if the cap is already lower
    try:
        result = convert(sys.stdin.buffer.read())
    except calamine.PasswordError:
        result = "password"
    except calamine.CalamineError as error:
        result = "large" if "limit" in str(error).lower() else "damaged"
    sys.stdout.write(json.dumps(result))
