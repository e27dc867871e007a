"""Small files that describe far more than they hold, each with the cause for which it must be refused."""

import gzip
import io
import struct
import zipfile

from tests.exchange.saving import as_ods, as_xlsx, as_zip, period, publication, time_series

SHEET = "xl/worksheets/sheet1.xml"
TABLE = {"A": [["Hour", "NTC EE>LV"], [1, 700]]}
ZEROS = 40 << 20


def member(workbook, name=SHEET):
    return zipfile.ZipFile(io.BytesIO(workbook)).read(name)


def with_sheet(workbook, content, name=SHEET):
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    return as_zip({each: archive.read(each) for each in archive.namelist()} | {name: content})


def entities():
    levels = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    return f'<!DOCTYPE a [<!ENTITY e0 "ha">{levels}]><Capacity_MarketDocument>&e9;</Capacity_MarketDocument>'


def understated_zip():
    packed = bytearray(as_zip({"a.csv": b"0" * ZEROS}))
    struct.pack_into("<I", packed, packed.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(packed)


def nested_zips():
    packed = b"a"
    for _ in range(10):
        packed = as_zip({"a.zip": packed})
    return packed


def far_cell():
    book = as_xlsx(TABLE)
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    return with_sheet(book, member(book).replace(b"</sheetData>", far))


def repeated_cells():
    book = as_ods(TABLE)
    content = member(book, "content.xml").replace(
        b"<table:table-row>", b'<table:table-row table:number-rows-repeated="500000">'
    )
    return with_sheet(
        book,
        content.replace(b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="5000" '),
        "content.xml",
    )


def endless_curve():
    return publication(time_series(period([(1, 7)], "1990-01-01T00:00Z", "2100-01-01T00:00Z", "PT1M"), curve="A03"))


def overlapping_curves():
    return publication(
        *[time_series(period([(1, 7)], "2020-01-01T00:00Z", "2022-01-01T00:00Z", "PT1M"), curve="A03")] * 2
    )


def oversize(path):
    with path.open("wb") as file:
        file.truncate(4 << 30)


def written(make):
    return lambda path: path.write_bytes(data.encode() if isinstance(data := make(), str) else data)


def inside(content):
    return f"<Capacity_MarketDocument>{content}</Capacity_MarketDocument>"


FILES = {
    "entities.xml": (written(entities), "entities"),
    "entities-utf16.xml": (written(lambda: entities().encode("utf-16")), "entities"),
    "deep.xml": (written(lambda: inside("<a>" * 100_000)), "256 levels"),
    "flat.xml": (written(lambda: inside("<a/>" * 2_000_000)), "holds no Point"),
    "endless.xml": (written(endless_curve), "more than 6,000,000 values"),
    "overlapping.xml": (written(overlapping_curves), "more than once"),
    "bomb.zip": (written(lambda: as_zip({"a.csv": b"0" * ZEROS})), "times its size"),
    "understated.zip": (written(understated_zip), "damaged"),
    "nested.zip": (written(nested_zips), "too deeply"),
    "many.zip": (written(lambda: as_zip({f"{n}.csv": b"" for n in range(3000)})), "more than 2000 files"),
    "bomb.gz": (written(lambda: gzip.compress(b"0" * ZEROS)), "times its size"),
    "far.xlsx": (written(far_cell), "too many cells"),
    "repeated.ods": (written(repeated_cells), "too large"),
    "wide.csv": (written(lambda: "," * 5_000_000), "columns"),
    "lines.csv": (written(lambda: "a\n" * 5_000_000), "no table"),
    "cell.csv": (written(lambda: "a" * 20_000_000), "too long"),
    "oversize.csv": (oversize, "larger than 128 MiB"),
}
