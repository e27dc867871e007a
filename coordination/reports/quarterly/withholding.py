"""A report without the parts that the regulators withhold (CACM Article 26(6)).

Every published format is made from the document that this returns, so none can hold what it lacks.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any

from django.db import models

from coordination.reports.models import Document
from coordination.reports.names import element_key, fold, words
from coordination.reports.pointers import Kind
from coordination.reports.quarterly.scope import Row

MARK = "[withheld]"


class Part(models.TextChoices):
    NAMES = "names", "The grid elements and contingencies that reasons list"
    WORDS = "words", "Justifications and other words on single events"
    REDUCTIONS = "reductions", "The list of single reductions"
    FALLBACKS = "fallbacks", "Fallbacks"
    CURTAILMENTS = "curtailments", "Curtailments"
    UNANSWERED = "unanswered", "Unanswered validations"
    CONSTRAINTS = "constraints", "Allocation constraints"
    INDICATOR = "indicator", "The NTC/TTC indicator"
    ASSESSMENT = "assessment", "The section for Regulation 2019/943"
    POINTERS = "pointers", "Pointers for review"


_SECTIONS: dict[str, tuple[str, ...]] = {part: (part,) for part in Part.values} | {
    Part.NAMES: (),
    Part.WORDS: (),
    Part.ASSESSMENT: ("revisions", "assessment", "recommendations"),
}
_NAMES = frozenset({"elements", "contingencies", "element"})
_WORDS = frozenset({"limit_at_risk", "justification", "addenda", "basis", "note"})
_CODES = frozenset(
    {"format", "quarter", "issuers", "parties", "stages", "stage", "border", "direction", "areas", "zone", "party"}
    | {"quantity", "category", "kind", "ground", "section", "what", "start", "end", "issued_at"}
)
"""Keys that hold no words of a user. Any other text is searched for names, so a new key is safe by default."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_FIGURES = re.compile(r".*mwh?|steps|share.*|mean|lowest|figure")
_BETWEEN = r"[\W_]*(?:(?:to|and)[\W_]+)?"
_COMMON = frozenset(
    {"line", "lines", "link", "cable", "circuit", "transformer", "substation", "busbar", "bus", "unit", "plant"}
    | {"the", "and", "loss", "trip", "outage", "north", "south", "east", "west"}
)


def asset_names(document: Document) -> list[str]:
    """Every element and contingency that the report names, once."""
    named = (name for row in document["reductions"] for name in (*row["elements"], *row["contingencies"]))
    return sorted({element_key(name): name for name in named}.values(), key=fold)


def withhold(document: Document, parts: Collection[str], names: Iterable[str], known: Iterable[str] = ()) -> Document:
    """`known` are the names in earlier versions, which the note on a correction may mention."""
    named = [*asset_names(document), *known]
    hidden = [*names, *(named if Part.NAMES in parts else ())]
    without_names = _name_remover(hidden, named)
    hidden_keys = {element_key(name) for name in hidden}
    sections = {section for part in parts for section in _SECTIONS[part]}

    def clean(key: str, value: Any) -> Any:
        if key in _CODES:
            return value
        if isinstance(value, dict):
            inner = {name: clean(name, each) for name, each in value.items()}
            repeated = value.get("kind") == Kind.JUSTIFICATION and Part.WORDS in parts
            return inner | {"subject": MARK} if repeated else inner
        if isinstance(value, list):
            return [clean(key, each) for each in value]
        if not isinstance(value, str) or not value or (_NUMBER.fullmatch(value) and _is_figure(key)):
            return value
        if (key in _WORDS and Part.WORDS in parts) or (key in _NAMES and element_key(value) in hidden_keys):
            return MARK
        return without_names(value)

    changes = [_without_words(change) for change in document["changes"] if change["section"] not in sections]
    kept: Document = document | dict.fromkeys(sections) | {"changes": []}
    withheld = {"parts": sorted(parts), "names": bool(hidden)}
    return dict(clean("", kept)) | {"changes": changes, "withheld": withheld}


def _is_figure(key: str) -> bool:
    return bool(_FIGURES.fullmatch(key) or re.fullmatch(r"\d{4}-\d\d-\d\d", key))


def _without_words(change: Row) -> Row:
    """An earlier version may never have been published, so its words are not quoted: only its figures are."""
    fields = {
        name: pair if _is_figure(name) or all(isinstance(each, int) for each in pair) else None
        for name, pair in change["fields"].items()
    }
    place = {name: code for name, code in change["place"].items() if name in _CODES or isinstance(code, int)}
    return change | {"place": place, "fields": fields}


def _name_remover(hidden: Iterable[str], known: Iterable[str]) -> Callable[[str], str]:
    """Finds a name in any case, with or without accents, from either end, and each of its distinctive words alone.

    "Valmiera" goes with "Tartu-Valmiera", except where it is part of another name that is not withheld.
    """
    names = [parts for name in dict.fromkeys(hidden) if (parts := words(name))]
    if not names:
        return lambda text: text
    whole = {_phrase(order) for parts in names for order in (parts, parts[::-1])}
    single = {
        # Endings are inflected in the region's languages: Valmiera, Valmieras, Valmierā.
        re.escape(word[:-1] if len(word) > 5 else word) + (r"[^\W\d_]{0,3}" if len(word) > 3 else "")
        for parts in names
        for word in parts
        if len(word) > 2 and word not in _COMMON and not re.fullmatch(r"\d+(kv)?", word)
    }
    others = {
        _phrase(parts) for name in known if (parts := words(name)) and not any({*each} <= {*parts} for each in names)
    }
    pattern = re.compile(rf"(?<![^\W_])(?:{_any(whole)}|(?P<other>{_any(others)})|{_any(single)})(?![^\W\d_])")

    @cache
    def remove(text: str) -> str:
        # Invisible characters, such as a soft hyphen pasted with a name, would hide it from the search.
        text = "".join(each for each in unicodedata.normalize("NFC", text) if unicodedata.category(each) != "Cf")
        kept, position = [], 0
        for match in pattern.finditer(fold(text)):
            if not match["other"]:
                kept += [text[position : match.start()], MARK]
                position = match.end()
        return "".join([*kept, text[position:]])

    return remove


def _phrase(parts: list[str]) -> str:
    return _BETWEEN.join(map(re.escape, parts))


def _any(patterns: Iterable[str]) -> str:
    return "|".join(sorted(patterns, key=lambda pattern: (-len(pattern), pattern))) or "(?!)"
