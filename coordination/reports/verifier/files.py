"""Reading evidence as it may have been saved on its way: with a byte-order mark, in UTF-16, or zipped with gzip."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from calculations.errors import InputError
from coordination.reports.verifier.chain import DECODER, Failure

MAX_TEXT = 64 * 2**20
"""The most characters in a bundle's line, a file of receipts or a report."""


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    try:
        with path.open("rb") as file:
            stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            encoding = "utf-16" if stream.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
            # A damaged byte must fail at its entry, by its digest, and not as an unreadable file.
            yield io.TextIOWrapper(stream, encoding, errors="replace")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Failure(f"{path.name} is compressed, and cut short or damaged.") from error
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}.", place=str(path)) from error


def read_lines(file: TextIO) -> Iterator[dict[str, Any]]:
    """Each line's object. A line that is not one gives an empty object, so that it fails where it stands."""
    while line := file.readline(MAX_TEXT):
        if line.strip(" \t\n\x1a"):
            try:
                value = DECODER.decode(line)
            except (ValueError, RecursionError):
                value = {}
            yield value if isinstance(value, dict) else {}


def read_values(path: Path) -> list[Any]:
    """The JSON values in a file, however they are spread over its lines. Empty if it is not JSON or too large."""
    with open_text(path) as file:
        text = file.read(MAX_TEXT).rstrip(" \t\n\x1a")
    values, position = [], 0
    try:
        while position < len(text):
            if text[position].isspace():
                position += 1
            else:
                value, position = DECODER.raw_decode(text, position)
                values += value if isinstance(value, list) else [value]
    except (ValueError, RecursionError):
        return []
    return values
