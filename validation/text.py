"""People's own words, checked before they are stored."""

import re

from calculations.errors import InputError

# Control characters and lone surrogates cannot be stored in PostgreSQL or written to XML.
_UNSTORABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

MAX_NAME = 200
MAX_WORDS = 4000


def checked_text(text: str, what: str, *, limit: int = MAX_WORDS, required: bool = True, code: str = "invalid") -> str:
    """The text without surrounding space, or an error that says what is wrong with `what`."""
    text = text.replace("\r\n", "\n").strip()
    if required and not text:
        raise InputError(f"Give {what}.", code=code)
    if len(text) > limit:
        raise InputError(f"Shorten {what} to {limit} characters; it has {len(text)}.", code=code)
    if found := _UNSTORABLE.search(text):
        raise InputError(f"Remove the control character at position {found.start() + 1} of {what}.", code=code)
    return text
