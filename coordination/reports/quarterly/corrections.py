"""What changed between two versions of a report."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from coordination.reports.models import Document
from coordination.reports.quarterly.scope import Row

_PLACE = ("stage", "border")
_STRETCH = (*_PLACE, "round", "direction", "start", "end")

# A row is known by its place, not its number: settling a round again renumbers its reductions.
KEYS = {
    "reductions": (*_STRETCH, "party", "quantity"),
    "totals": (*_PLACE, "party"),
    "fallbacks": (*_PLACE, "round", "start", "end", "kind"),
    "curtailments": (*_STRETCH, "party"),
    "unanswered": (*_PLACE, "party"),
    "constraints": (*_PLACE, "zone", "quantity"),
    "indicator": (*_PLACE, "direction"),
    "revisions": (*_STRETCH, "revision"),
    "pointers": ("kind", "party", "subject"),
}
SINGLE = ("assessment", "recommendations", "rounds_never_closed")


def changes_between(old: Document, new: Document) -> list[Row]:
    """Each has its section, the row's place, what happened, and for a change the old and new value of each field."""
    found = [change for section in KEYS for change in _rows(section, old[section], new[section])]
    return found + [
        {"section": name, "place": {}, "what": "changed", "fields": {name: [old[name], new[name]]}}
        for name in SINGLE
        if old[name] != new[name]
    ]


def _rows(section: str, old: list[Row], new: list[Row]) -> Iterator[Row]:
    before, after = _keyed(section, old), _keyed(section, new)
    for key in dict.fromkeys([*after, *before]):
        row = after.get(key) or before[key]
        change = {"section": section, "place": {name: row[name] for name in KEYS[section]}}
        if key not in before or key not in after:
            yield change | {"what": "added" if key in after else "removed", "fields": {}}
        elif fields := {
            name: [before[key].get(name), value]
            for name, value in row.items()
            if name != "id" and before[key].get(name) != value
        }:
            yield change | {"what": "changed", "fields": fields}


def _keyed(section: str, rows: list[Row]) -> dict[tuple[Any, ...], Row]:
    seen: Counter[tuple[Any, ...]] = Counter()
    keyed = {}
    for row in rows:
        key = tuple(row[name] for name in KEYS[section])
        seen[key] += 1
        keyed[(*key, seen[key])] = row
    return keyed
