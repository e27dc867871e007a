"""Text as people save it: any usual encoding, line end and separator."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from calculations.errors import InputError

MAX_COLUMNS = 2_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A capacity file has a handful of accented letters, too few for a statistical detector. The region's alphabets tell.
_ALPHABETS = {
    "cp1252": "äåöõüßéšž",
    "cp1257": "äöõüšžāčēģīķļņūąęėįųćłńóśźż",
    "cp1250": "ąćęłńóśźż",
}
_SAMPLE = 65_536
_PADDING = " \t\r\n\0\xa0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff\x1a"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


class Decoded(NamedTuple):
    text: str
    guess: str = ""
    """The Windows code page that was assumed, where the file is not Unicode."""


class TextRow(NamedTuple):
    number: int
    """Counted from 1, as a spreadsheet shows it."""
    cells: list[str]


def decode(data: bytes) -> Decoded:
    """The text of a file. Digits and unaccented letters are the same in every code page that may be assumed."""
    if encoding := wide_encoding(data):
        try:
            return Decoded(data.decode(encoding).lstrip("\ufeff"))
        except UnicodeDecodeError:
            raise InputError(
                f"the file begins as {encoding.upper()} text but is damaged or cut short. Save it again.",
                code="encoding",
            ) from None
    head = data[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head) // 50 or head.startswith(b"%PDF"):
        raise InputError("this is not a text file. Save the table as CSV or XLSX.", code="format")
    try:
        return Decoded(data.decode("utf-8").lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        sample = data[max(error.start - _SAMPLE // 2, 0) :][:_SAMPLE]
    page = _code_page(sample)
    if sum(not letter.isascii() for letter in sample.decode("utf-8", "ignore")) * 4 < len(
        sample.translate(None, _ASCII)
    ):
        return Decoded(data.removeprefix(codecs.BOM_UTF8).decode(page, "replace"), page)
    # UTF-8 with a few bytes from a code page, as when a file has been edited on two systems.
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return Decoded(data.decode("utf-8", "surrogateescape").translate(strays).lstrip("\ufeff"), "cp1252")


_ASCII = bytes(range(128))


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, where a byte-order mark or the pattern of zero bytes shows it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2].count(0), data[1:200:2].count(0)
    half = len(data[:200]) / 4
    if odd > half and not even:
        return "utf-16-le"
    return "utf-16-be" if even > half and not odd else None


def _code_page(sample: bytes) -> str:
    high = sample.translate(None, _ASCII)
    if 2 * sum(map(len, re.findall(rb"(?<![A-Za-z])[\xc0-\xff]{3,}(?![A-Za-z])", sample))) > len(high):
        return "cp1251"  # whole words without a Latin letter
    return max(_ALPHABETS, key=lambda page: sum(c in _ALPHABETS[page] for c in high.decode(page, "ignore").lower()))


def clean(cell: str) -> str:
    """A cell without the padding that nobody sees, and with its accents composed."""
    cell = cell.strip(_PADDING)
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def find_separator(text: str) -> str:
    """What separates the cells. A tab or semicolon beats the comma, which may be a decimal mark."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1]
    widths = {separator: _widths(text[:_SAMPLE], separator) for separator in "\t;,|"}
    regular_commas = max(widths[","].values(), default=0)
    best = max("\t;", key=lambda separator: widths[separator].total())
    if widths[best].total() >= max(regular_commas, 1):
        return best
    return "|" if widths["|"].total() > widths[","].total() else ","


def _widths(sample: str, separator: str) -> Counter[int]:
    """How many of the first rows split into 2, 3, ... cells."""
    widths: Counter[int] = Counter()
    try:
        for cells in islice(csv.reader(io.StringIO(sample, newline=""), delimiter=separator), 200):
            if len(cells) > 1:
                widths[len(cells)] += 1
    except csv.Error:
        pass
    return widths


def split_rows(text: str, separator: str | None = None) -> Iterator[TextRow]:
    """The rows that hold anything, with their cells trimmed. A `sep=` line and code fences are left out."""
    separator = separator or find_separator(text)
    lines = io.StringIO(_SEPARATOR_LINE.sub("", text[:20], count=1) + text[20:] + "\n\n", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number, raw = 0, list[str]()
    try:
        for number, raw in enumerate(reader, start=1):
            if len(raw) > MAX_COLUMNS:
                raise InputError(f"there are more than {MAX_COLUMNS} columns.", place=f"row {number}", code="too-large")
            if raw and raw[-1].endswith("\n\n") and lines.tell() >= len(text):
                raise csv.Error
            cells = [clean(cell) for cell in raw]
            if any(cells) and not cells[0].startswith("```"):
                yield TextRow(number, cells)
    except csv.Error:
        raise InputError(
            "a quotation mark is opened and never closed, or a cell is too long.",
            place=f"row {number if raw and raw[-1].endswith(chr(10)) else number + 1}",
            code="format",
        ) from None


def read_rows(data: bytes) -> list[TextRow]:
    """The numbered rows of a CSV or TSV file. Rows may differ in length, and title rows are among them."""
    return list(split_rows(decode(data).text))
