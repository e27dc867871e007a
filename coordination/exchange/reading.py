"""The one way in: any supported file, read into the series table. The content decides the format, never the name."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, tzinfo
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, TypedDict, Unpack

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution
from calculations.markup import is_xml
from calculations.zips import MIB, gunzip, is_gzip, is_zip, unzip
from coordination.exchange.formats import sheets
from coordination.exchange.formats.documents import read_document
from coordination.exchange.formats.labels import parse_area, parse_quantity
from coordination.exchange.formats.result import MAX_ROWS, Options, Reading, question_of, quoted
from coordination.exchange.formats.spelling import parse_zone
from coordination.exchange.formats.tables import NO_TABLE, read_sheets, require_table

if TYPE_CHECKING:
    from coordination.exchange.formats.arrays import ArrayReading

__all__ = ["Answers", "Reading", "read_arrays", "read_bytes", "read_file"]

MAX_BYTES = 128 * MIB
MAX_UNPACKED = 256 * MIB
MAX_NESTING = 2

_EXAMPLES = {
    "quantity": "NTC",
    "timezone": "CET",
    "day": "2026-10-25",
    "date_order": "dmy",
    "decimal": "point",
    "resolution": "PT15M",
    "direction": "'EE>LV'",
    "sheet": "NAME",
}
_NOT_DATA = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".jpeg", ".xsd", ".sig", ".p7s")


class Answers(TypedDict, total=False):
    """What a file may leave open; see `Options`."""

    quantity: str | None
    timezone: str | tzinfo | None
    day: date | None
    date_order: str | None
    decimal: str | None
    resolution: str | None
    direction: str | None
    sheet: str | None
    axis: Axis | None
    unnamed: str | None
    max_rows: int
    may_be_empty: bool


def read_bytes(data: bytes, *, name: str = "", **answers: Unpack[Answers]) -> Reading:
    """Read a file, or raise InputError with its name, the place and the cause."""
    options, reading = to_options(answers), Reading()
    try:
        if len(data) > MAX_BYTES:
            raise _too_large()
        _read(data, name, options, reading, [MAX_UNPACKED], 0)
    except InputError as error:
        raise (error.within(name) if name else error) from None
    return reading


def read_file(path: str | Path, **answers: Unpack[Answers]) -> Reading:
    """Read a file named on a command line. A question about it says which option answers it."""
    with _naming_options():
        return read_bytes(_load(path), name=str(path), **answers)


def read_arrays(path: str | Path, **answers: Unpack[Answers]) -> "ArrayReading":
    """Read a file into floating-point arrays, for statistics over long series. A large regular CSV is read fast."""
    from coordination.exchange.formats.arrays import from_reading, read_regular

    with _naming_options():
        data = _load(path)
        fast = read_regular(data, lambda part: read_bytes(part, name=str(path), **answers))
        return fast or from_reading(read_bytes(data, name=str(path), **answers))


def to_options(answers: Answers) -> Options:
    zone = answers.get("timezone") or None
    resolution = Resolution.parse(text) if (text := answers.get("resolution")) else None
    if resolution and (resolution.unit != "minute" or 1440 % resolution.count):
        raise InputError("the resolution must be a part of a day, such as PT15M or PT60M.", code="resolution")
    return Options(
        quantity=parse_quantity(text) if (text := answers.get("quantity")) else "",
        timezone=parse_zone(zone) if isinstance(zone, str) else zone,
        day=answers.get("day"),
        date_order=answers.get("date_order") or "",
        decimal={"point": ".", "comma": ","}.get(answers.get("decimal") or "", ""),
        minutes=resolution.count if resolution else 0,
        direction=parse_area(text) if (text := answers.get("direction")) else "",
        sheet=answers.get("sheet") or "",
        axis=answers.get("axis"),
        unnamed=answers.get("unnamed") or "",
        max_rows=answers.get("max_rows", MAX_ROWS),
        may_be_empty=answers.get("may_be_empty", False),
    )


@contextmanager
def _naming_options() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if question := question_of(error):
            hint = f"(tieline read --{question.replace('_', '-')} {_EXAMPLES[question]})"
            raise InputError(f"{error.cause} {hint}", place=error.place, code=error.code) from None
        raise


def _load(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            if Path(path).stat().st_size > MAX_BYTES:
                raise _too_large().within(str(path))
            return file.read(MAX_BYTES + 1) if not Path(path).is_file() else file.read()
    except OSError as error:
        raise InputError(
            f"it cannot be opened: {(error.strerror or '').lower()}.", place=str(path), code="file"
        ) from None


def _too_large() -> InputError:
    return InputError(f"the file is larger than {MAX_BYTES // MIB} MiB. Split it.", code="too-large")


def _read(data: bytes, name: str, options: Options, reading: Reading, allowance: list[int], depth: int) -> None:
    """`allowance` holds how many more bytes may be unpacked, over all the archives in a file."""
    title = PurePosixPath(name.replace("\\", "/")).name
    if (is_zip(data) or is_gzip(data)) and depth > MAX_NESTING:
        raise InputError("archives are packed inside each other too deeply. Unpack them.", code="too-large")
    if is_gzip(data):
        data = gunzip(data, max_bytes=allowance[0])
        allowance[0] -= len(data)
        _read(data, name, options, reading, allowance, depth + 1)
    elif is_zip(data):
        members = list(unzip(data, max_bytes=allowance[0]))
        allowance[0] -= sum(len(member.data) for member in members)
        if sheets.is_workbook(members):
            found = sheets.workbook_sheets(sheets.repack(members), reading)
            read_sheets(found, name=title, options=options, reading=reading)
        else:
            _read_members(sorted(members), options, reading, allowance, depth + 1)
    elif data.startswith(sheets.OLD_EXCEL):
        read_sheets(sheets.workbook_sheets(data, reading), name=title, options=options, reading=reading)
    elif is_xml(data):
        read_document(data, options=options, reading=reading)
    else:
        if len(data) > MIB:  # its start shows whether all of it is worth splitting
            require_table(sheets.text_sheet(data, Reading(), max_rows=options.max_rows, most=MIB // 4))
        read_sheets(
            [sheets.text_sheet(data, reading, max_rows=options.max_rows)], name=title, options=options, reading=reading
        )


def _read_members(
    members: list[tuple[str, bytes]], options: Options, reading: Reading, allowance: list[int], depth: int
) -> None:
    read = 0
    for name, data in members:
        try:
            if name.lower().endswith(_NOT_DATA):
                raise InputError("", code=NO_TABLE)
            _read(data, name, options, reading, allowance, depth)
            read += 1
        except InputError as error:
            if error.code != NO_TABLE or name.lower().endswith((".csv", ".tsv", ".xlsx", ".xls", ".ods", ".xml")):
                raise error.within(quoted(name)) from None
            reading.note(f"{quoted(name)} in the zip holds no values, and was ignored.")
    if not read:
        raise InputError("the zip holds no table and no document.", code=NO_TABLE)
