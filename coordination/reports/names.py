"""Comparing names and sentences as people type them, whatever their case, accents and dashes."""

import re
import unicodedata
from functools import lru_cache

# Letters that Unicode does not split into a base letter and an accent.
_PLAIN = str.maketrans("łøđıß", "lodis")


@lru_cache(maxsize=4096)
def _fold_letter(letter: str) -> str:
    return unicodedata.normalize("NFKD", letter)[0].lower()[0].translate(_PLAIN)


def fold(text: str) -> str:
    """The text in lower case without accents, letter for letter, so that a position in it is one in the original."""
    return text.lower() if text.isascii() else "".join(map(_fold_letter, text))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(unicodedata.normalize("NFC", text)))


@lru_cache(maxsize=4096)
def element_key(name: str) -> str:
    """The same for "Līksna–Ignalina" and "ignalina - liksna": a line has no direction."""
    return " ".join(sorted(words(name))) or name


@lru_cache(maxsize=1024)
def sentence_key(text: str) -> str:
    """The same for two justifications that differ only in their figures, dates and punctuation."""
    return " ".join(word for word in words(text) if not word.isdigit()) or text
