"""Any list as CSV or XLSX. Numbers stay numbers, and no text becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

from calculations.errors import InputError
from calculations.series import format_value

BINARY = "application/octet-stream"
CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = ("csv", "xlsx")
MAX_SHEET_ROWS = 1_048_575

Rows = Iterable[Sequence[object]]

# A spreadsheet set to another separator starts a new cell after a semicolon, tab or line break, quoted or not.
_FORMULA = re.compile(r"""(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])""")


def requested_format(request: HttpRequest) -> str | None:
    """The format that a list page was asked for with `?export=csv` or `?export=xlsx`, if any."""
    asked = request.GET.get("export")
    return asked if asked in FORMATS else None


def table_response(
    *, name: str, headings: Sequence[str], rows: Rows, file_format: str, zone: tzinfo = UTC
) -> HttpResponse:
    """A download of `name`.csv or `name`.xlsx. Instants are written in `zone`, with their offset."""
    if file_format == "xlsx":
        return download(to_xlsx(headings, rows, zone=zone, title=name), name=f"{name}.xlsx", content_type=XLSX)
    return download(to_csv(headings, rows, zone=zone), name=f"{name}.csv", content_type=CSV)


def download(content: bytes, *, name: str, content_type: str) -> HttpResponse:
    """A response that a browser saves, never shows and never caches."""
    disposition = content_disposition_header(True, re.sub(r"[^\w.() -]+", "_", name))
    return HttpResponse(
        content, content_type=content_type, headers={"Content-Disposition": disposition, "Cache-Control": "no-store"}
    )


def to_csv(headings: Sequence[str], rows: Rows, *, zone: tzinfo = UTC) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles the region's letters."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(_csv_cell(heading, zone) for heading in headings)
    writer.writerows([_csv_cell(cell, zone) for cell in row] for row in rows)
    return out.getvalue().encode("utf-8-sig", "replace")


def to_xlsx(headings: Sequence[str], rows: Rows, *, zone: tzinfo = UTC, title: str = "Tieline") -> bytes:
    out = io.BytesIO()
    with new_workbook(out) as book:
        sheet = book.add_worksheet(re.sub(r"[^\w .-]", " ", title)[:31].strip() or None)
        bold, day = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "yyyy-mm-dd"})
        widths = [len(str(heading)) + 2 for heading in headings]
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, str(heading), bold)
        number = 0
        for number, row in enumerate(rows, start=1):
            if number > MAX_SHEET_ROWS:
                raise InputError("the list has more rows than a sheet holds. Filter it, or take CSV.", code="too-large")
            for column, cell in enumerate(row):
                text = _text(cell, zone)
                if _is_number(cell):
                    sheet.write_number(number, column, float(text))
                elif type(cell) is date:
                    sheet.write_datetime(number, column, cell, day)
                elif text:
                    sheet.write_string(number, column, text)
                if column < len(widths):
                    widths[column] = max(widths[column], len(text))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, min(width, 60) + 1)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, max(len(headings) - 1, 0))
    return out.getvalue()


def new_workbook(out: io.BytesIO) -> Any:
    """A workbook that takes every string as text."""
    import xlsxwriter

    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    return xlsxwriter.Workbook(out, options)


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)


def _csv_cell(cell: object, zone: tzinfo) -> str:
    text = _text(cell, zone)
    return text if _is_number(cell) else _FORMULA.sub(r"\1'", text)


def _text(cell: object, zone: tzinfo) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Decimal):
        return format_value(cell)
    if isinstance(cell, datetime):
        timespec = "seconds" if cell.second else "minutes"
        return cell.astimezone(zone).isoformat(timespec=timespec).replace("+00:00", "Z")
    return str(cell)
