"""Rows as the trail gives them against rows as they are stored. A difference names its place, and never a value."""

import zlib
from collections.abc import Hashable, Iterator
from datetime import datetime

from calculations.errors import InputError
from validation.models import Entry
from validation.records import Record

Rows = dict[Hashable, Record]
"""By what tells them apart."""
Difference = tuple[str, str]
"""A subject, such as "round 12", and what is wrong with it."""

UNREADABLE = (InputError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError, zlib.error)


def differences(what: str, expected: Rows, stored: Rows) -> Iterator[str]:
    """Only the columns of the expected row are compared."""
    for key in dict.fromkeys([*expected, *stored]):
        name = f"{what} {' '.join(map(str, key)) if isinstance(key, tuple) else key}"
        if key not in stored:
            yield f"{name} is in the trail but not in its table."
        elif key not in expected:
            yield f"{name} is in its table but not in the trail."
        elif wrong := [column for column, value in expected[key].items() if stored[key][column] != value]:
            yield f"{name} differs from the trail in {', '.join(wrong)}."


def instant(text: str | None) -> datetime | None:
    return datetime.fromisoformat(text) if text else None


def pick(data: Record, *same: str, **renamed: str) -> Record:
    return {name: data[name] for name in same} | {column: data[name] for column, name in renamed.items()}


def made(entry: Entry) -> Record:
    return {"author": entry.actor_name, "created_at": entry.at}
