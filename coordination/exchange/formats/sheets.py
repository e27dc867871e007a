"""Text files and workbooks as sheets of text cells."""

import io
import json
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from calculations.errors import InputError
from calculations.text import TextRow, clean, decode, find_separator, split_rows
from calculations.zips import Member
from coordination.exchange.formats.numbers import Exact
from coordination.exchange.formats.result import Reading, quoted

CELLS_A_ROW = 15
"""On average, in a file that has as many rows as it may."""
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
WORKBOOK_SECONDS = 120
TEMPLATE_COPY = "Proposal"
"""A template's hidden copy of the proposal, against which the spreadsheet marks what was changed."""

_NOT_CALCULATED = re.compile(
    rb'<c (r="\w+")[^<>]{0,200}(?<!t="str")><f[^<>]{0,200}(?:/>|>[^<]{0,9000}</f>)(?:<v ?/>|<v></v>)?</c>'
)
_PROBLEMS = {
    "password": ("the workbook is protected by a password. Save it without one.", "format"),
    "large": ("the workbook has too many cells. Delete unused rows and columns, or save it as CSV.", "too-large"),
    "damaged": (
        "the workbook is damaged or too large, or it is not a spreadsheet. Save it again as XLSX or CSV.",
        "format",
    ),
}


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[TextRow]
    separator: str = ""
    """Empty for a sheet of a workbook."""


def text_sheet(data: bytes, reading: Reading, *, max_rows: int, most: int | None = None) -> Sheet:
    """With `most`, only about so many characters from the start, with a quoted cell that was cut closed again."""
    text, guess = decode(data)
    if most:
        text = "".join(text[:most].splitlines(keepends=True)[:2000])
        text += '"' * (text.count('"') % 2)
    max_cells = max_rows * CELLS_A_ROW
    if max(text.count("\n"), text.count("\r")) > max_rows or max(map(text.count, ",;\t|")) > max_cells:
        raise InputError(f"there are more than {max_rows:,} rows or {max_cells:,} cells. Split it.", code="too-large")
    if guess and re.search(r"[^\x00-\xbf]", text):
        reading.note(f"The file is not Unicode; its letters were read in the Windows code page {guess}.")
    separator = find_separator(text)
    rows = list(split_rows(text, separator))
    if rows and all(len(row.cells) == 1 for row in rows[:50]):
        # Excel puts each line in one quoted cell when it opens a file with another separator than its own.
        lines = "\n".join(row.cells[0] for row in rows)
        if re.search(r"\S {2,}\S", lines[:4096]) and not re.search(r"[;\t]|\D,", lines[:4096]):
            lines = re.sub(r" {2,}", "\t", lines)
        separator = find_separator(lines)
        rows = list(split_rows(lines, separator))
    return Sheet("", rows, separator)


def is_workbook(members: list[Member]) -> bool:
    return any(member.name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") for member in members)


def repack(members: list[Member]) -> bytes:
    """A workbook whose error cells and uncalculated formulas are text. calamine would return them as empty."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in dict(members).items():
            if b"<!DOCTYPE" in data and name.endswith((".xml", ".rels")) and not name.startswith("META-INF"):
                raise InputError("the workbook declares a DOCTYPE or entities, which are not accepted.", code="format")
            if name.startswith("xl/worksheets/"):
                data = re.sub(
                    _NOT_CALCULATED,
                    rb'<c \1 t="str"><v>#NOT CALCULATED</v></c>',
                    data.replace(b' t="e"', b' t="str"'),
                )
            elif name == "content.xml":
                data = re.sub(rb'office:string-value=""(?= calcext:value-type="error")', b"", data)
            archive.writestr(name or "unnamed", data)
    return out.getvalue()


def workbook_sheets(data: bytes, reading: Reading) -> list[Sheet]:
    """The visible sheets of an XLSX, XLS or ODS workbook.

    They are read in a process of their own with a cap on memory, because a few bytes can describe a sheet of
    billions of cells, and the library then aborts the process that it runs in.
    """
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=WORKBOOK_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        result = "large"
    else:
        ran_out = b"memory" in done.stderr.lower()
        result = json.loads(done.stdout) if done.returncode == 0 else "large" if ran_out else "damaged"
    if isinstance(result, str):
        cause, code = _PROBLEMS[result]
        raise InputError(cause, code=code)
    sheets = []
    for name, rows in result:
        if rows is None:
            if name != TEMPLATE_COPY:
                reading.note(f"The hidden sheet {quoted(name)} was ignored.")
            continue
        cleaned = (
            TextRow(number, [clean(cell) if isinstance(cell, str) else Exact(f"{cell:.15g}") for cell in cells])
            for number, cells in rows
        )
        sheets.append(Sheet(name, [row for row in cleaned if any(row.cells)]))
    return sheets
