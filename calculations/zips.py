"""Zip and gzip files, opened within limits: a small file may unpack to more than the machine holds."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from calculations.errors import InputError

MIB = 1 << 20
MAX_UNPACKED = 256 * MIB
MAX_MEMBERS = 2_000
MAX_RATIO = 250
"""The most repetitive real documents pack about 100 to 1; a file made to exhaust memory packs 1,000 to 1."""

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


class Member(NamedTuple):
    name: str
    """Its path inside the archive. That is anybody's text: never use it as a path on disk."""
    data: bytes


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_gzip(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b")


def unzip(data: bytes, *, max_bytes: int = MAX_UNPACKED, max_members: int = MAX_MEMBERS) -> Iterator[Member]:
    """The files in a zip, one at a time, without folders and the files that macOS and Windows add.

    Every limit is checked before the first file is unpacked. A zip inside the zip is returned as it is.
    """
    if data.count(b"PK\x01\x02") > max_members:
        raise InputError(f"the zip holds more than {max_members} files. Split it.", code="too-large")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            _require_within(sum(entry.file_size for entry in entries), len(data), max_bytes)
            for entry in entries:
                _require_plain(entry)
            for entry in entries:
                if not entry.is_dir() and not _is_litter(entry.filename):
                    with archive.open(entry) as member:
                        # With a size, no more is unpacked than was declared, even where the declaration is false.
                        yield Member(entry.filename, member.read(entry.file_size + 1))
    except _DAMAGE:
        raise InputError("the zip is damaged or cut short. Pack it again.", code="format") from None


def gunzip(data: bytes, *, max_bytes: int = MAX_UNPACKED) -> bytes:
    """The content of a gzip file, under the same limits as a zip's."""
    try:
        # Measure first and keep nothing, so that a refusal costs no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            size = 0
            while chunk := packed.read(MIB):
                size += len(chunk)
                _require_within(size, len(data), max_bytes)
        return gzip.decompress(data)
    except _DAMAGE:
        raise InputError("the gzip file is damaged or cut short. Pack it again.", code="format") from None


def _require_within(unpacked: int, packed: int, max_bytes: int) -> None:
    if unpacked > max_bytes:
        raise InputError(f"it unpacks to more than {max_bytes // MIB} MiB. Split it.", code="too-large")
    if unpacked > max(packed * MAX_RATIO, 8 * MIB):
        raise InputError(
            f"it unpacks to more than {MAX_RATIO} times its size, which no real data does.", code="too-large"
        )


def _require_plain(entry: zipfile.ZipInfo) -> None:
    if entry.flag_bits & 1:
        raise InputError("the zip is protected by a password. Pack it without one.", code="format")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the zip uses an unusual compression. Pack it with the usual one, deflate.", code="format")


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith(("._", "~$")) or path.name in (".DS_Store", "Thumbs.db")
