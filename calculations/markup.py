"""XML from outside, parsed safely: no entities, no network, and limits on size and depth."""

import re
from collections.abc import Iterator
from typing import Any

from lxml import etree

from calculations.errors import InputError
from calculations.text import decode, wide_encoding
from calculations.zips import MIB

Element = etree._Element

MAX_BYTES = 128 * MIB
MAX_TAGS = 2_000_000
"""For a document that is held whole; one that is streamed has no such limit."""

_CHUNK = 1 << 16
_DECLARATION = re.compile(rb"<\?xml\s[^>]{0,200}\?>")
_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.-]+)""")
# Without huge_tree, libxml2 itself refuses more than 256 levels and text nodes of more than 10 MB.
_OPTIONS: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "load_dtd": False,
    "huge_tree": False,
    "remove_comments": True,
    "remove_pis": True,
    "remove_blank_text": True,
    "collect_ids": False,
}


def is_xml(data: bytes) -> bool:
    head = data[:1024].decode(wide_encoding(data) or "utf-8", "ignore")
    return re.match(r"[\s\ufeff]*<[?!A-Za-z_]", head) is not None


def local_name(element: Element) -> str:
    """An element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def root_name(data: bytes) -> str:
    """The local name of the root, from the first few kilobytes alone."""
    head = data[:16_384].decode(wide_encoding(data) or "utf-8", "ignore")
    _refuse_entities(head.encode("utf-8", "replace"))
    match = re.search(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.sub(r"<!--.*?-->", "", head, flags=re.DOTALL))
    return match[1] if match else ""


def parse_xml(data: bytes, *, max_bytes: int = MAX_BYTES, max_tags: int = MAX_TAGS) -> Element:
    """The root of a document, without its comments and processing instructions."""
    data = _prepare(data, max_bytes)
    if data.count(b"<") > max_tags:
        raise InputError(f"the document has more than {max_tags:,} tags. Split it.", code="too-large")
    try:
        return etree.fromstring(data, etree.XMLParser(**_OPTIONS))
    except etree.XMLSyntaxError as error:
        raise _malformed(error) from None


def stream_xml(data: bytes, names: tuple[str, ...], *, max_bytes: int = MAX_BYTES) -> Iterator[Element]:
    """Each element with one of these local names as it ends, and the root last.

    The caller removes what it has used. A long stretch without such an element is refused, since it would pile up.
    """
    data = _prepare(data, max_bytes)
    parser = etree.XMLPullParser(events=("end",), tag=[f"{{*}}{name}" for name in names], **_OPTIONS)
    last_seen = 0
    try:
        for offset in range(0, len(data), _CHUNK):
            parser.feed(data[offset : offset + _CHUNK])
            for _, element in parser.read_events():
                last_seen = offset
                yield element  # type: ignore[misc]
            if offset - last_seen > MIB:
                raise InputError(f"more than 1 MiB of the document holds no {names[0]}.", code="too-large")
        yield parser.close()
    except etree.XMLSyntaxError as error:
        raise _malformed(error) from None


def _prepare(data: bytes, max_bytes: int) -> bytes:
    """The document in UTF-8 without its declaration, so that what is checked here is what the parser sees."""
    if len(data) > max_bytes:
        raise InputError(f"the document is larger than {max_bytes // MIB} MiB. Split it.", code="too-large")
    if wide_encoding(data):
        data = decode(data).text.encode("utf-8", "replace")
    elif not data.isascii():
        data = _text(data).encode("utf-8", "replace")
    _refuse_entities(data)
    if b"\0" in data[:8] or not data.strip():
        raise InputError("the file holds no XML.", code="format")
    return _DECLARATION.sub(b"", data[:1024], count=1) + data[1024:]


def _refuse_entities(data: bytes) -> None:
    if b"<!DOCTYPE" in data or b"<!ENTITY" in data:
        raise InputError("the document declares a DOCTYPE or entities, which are not accepted.", code="format")


def _text(data: bytes) -> str:
    declaration = _DECLARATION.search(data[:1024])
    declared = _ENCODING.search(declaration[0]) if declaration else None
    try:
        # Editors save as UTF-8 and leave the old declaration; a code page is almost never valid UTF-8 by chance.
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        pass
    try:
        if declared and not declared[1].lower().startswith(b"utf"):
            return data.decode(declared[1].decode())
    except (LookupError, ValueError):
        pass
    return decode(data).text


def _malformed(error: etree.XMLSyntaxError) -> InputError:
    cause = re.sub(r", line \d+, column \d+.*", "", str(error.msg), flags=re.DOTALL).strip()[:160]
    if "depth" in cause.lower():
        return InputError("the document is nested more than 256 levels deep.", code="too-large")
    place = f"line {error.lineno}" if error.lineno else ""
    return InputError(f"the XML is damaged or cut short ({cause}).", place=place, code="format")
