"""Makes small files as people and their programs save them."""

import csv
import io
import zipfile
from datetime import date, datetime, time

from calculations.market_time import format_instant
from calculations.series import format_value
from coordination.exchange.reading import read_bytes

SPRING, SUMMER, AUTUMN = date(2026, 3, 29), date(2026, 6, 15), date(2026, 10, 25)
DAYS = (SPRING, SUMMER, AUTUMN)


def read(text, **answers):
    return read_bytes(text.encode() if isinstance(text, str) else text, **answers)


def lines(reading):
    """What was read, a short line for each value."""
    return [
        f"{format_instant(start)} {(end - start).total_seconds() / 60:.0f} {key} {format_value(value)}"
        for start, end, key, value in reading.table.rows()
    ]


def as_csv(rows, separator=",", encoding="utf-8", quoting=csv.QUOTE_MINIMAL, line_end="\r\n"):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(rows)
    return out.getvalue().encode(encoding)


def as_xlsx(sheets, hidden=()):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_xls(sheets):
    import xlwt

    book = xlwt.Workbook()
    formats = {datetime: "DD.MM.YYYY HH:MM", date: "DD.MM.YYYY", time: "HH:MM"}
    styles = {kind: xlwt.easyxf(num_format_str=spelling) for kind, spelling in formats.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_ods(sheets):
    from odf import opendocument, table, text

    def cell_of(value):
        if isinstance(value, time):
            return table.TableCell(valuetype="time", timevalue=f"PT{value:%H}H{value:%M}M00S")
        if isinstance(value, date):
            return table.TableCell(valuetype="date", datevalue=value.isoformat())
        if isinstance(value, int | float):
            return table.TableCell(valuetype="float", value=value)
        cell = table.TableCell(valuetype="string")
        cell.addElement(text.P(text=value))
        return cell

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [""]:
                line.addElement(cell_of(value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    out = io.BytesIO()
    book.write(out)
    return out.getvalue()


def as_zip(files, compression=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", compression) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def period(points, start="2026-06-14T22:00Z", end="2026-06-15T02:00Z", resolution="PT60M"):
    body = "".join(f"<Point><position>{at}</position><quantity>{value}</quantity></Point>\n" for at, value in points)
    interval = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
    return f"<Period>{interval}<resolution>{resolution}</resolution>\n{body}</Period>"


def time_series(
    *periods, business="A27", curve="A01", extra="", unit="MAW", ends=("10Y1001A1001A39I", "10YLV-1001A00074")
):
    return (
        f"<TimeSeries><mRID>1</mRID><businessType>{business}</businessType>"
        f'<in_Domain.mRID codingScheme="A01">{ends[1]}</in_Domain.mRID>'
        f'<out_Domain.mRID codingScheme="A01">{ends[0]}</out_Domain.mRID>{extra}'
        f"<quantity_Measure_Unit.name>{unit}</quantity_Measure_Unit.name><curveType>{curve}</curveType>"
        f"{''.join(periods)}</TimeSeries>"
    )


def publication(*series, kind="A61"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:0">'
        f"<mRID>1</mRID><type>{kind}</type>{''.join(series)}</Publication_MarketDocument>"
    )
