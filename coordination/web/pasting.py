"""A table pasted into the editor with its headings or times. It is read like any file."""

import re

from calculations.errors import InputError
from calculations.series import Series
from calculations.table import Key
from coordination.exchange.formats.result import question_of
from coordination.exchange.reading import read_bytes
from coordination.web import formats
from coordination.web.display import current_display
from coordination.web.drafts import as_typed
from coordination.web.editing import Editing

Entry = tuple[str, str, int, str]
"""Quantity, direction, MTU position and the text of a cell."""


def _with_headings(text: str, directions: tuple[str, str], pasted_into: str) -> str:
    """Times and values copied without their headings fill the grid's columns from the one pasted into."""
    time, *values = text.partition("\n")[0].split("\t")
    columns = directions[directions.index(pasted_into) :] if pasted_into in directions else ()
    if not (values and re.search(r"\d:\d\d", time)) or any(re.search(r"[^\W\d]", value) for value in values):
        return text
    if len(values) > len(columns):
        raise InputError(f"{len(values)} columns of values do not fit from here. Copy their headings too.", code="area")
    return "\t".join(["Time", *columns[: len(values)]]) + "\n" + text


def read_pasted(text: str, editing: Editing, quantity: str, direction: str) -> tuple[list[Entry], str]:
    """The cells that the table fills, and a sentence on how it was understood.

    The quantity and the direction are those of the cell pasted into, and count only where the table names none.
    """
    round_ = editing.round
    data = _with_headings(text, round_.directions, direction).encode(errors="replace")
    try:
        reading = read_bytes(
            data, name="The table", unnamed=quantity, timezone=current_display().zone, axis=round_.axis
        )
    except InputError as error:
        if question_of(error):
            raise InputError(f"{error} To answer that, send it as a file from the round's page.") from None
        raise
    usable = [
        key
        for key in reading.table
        if key.quantity in round_.chain
        and key.area in round_.directions
        and key.party in ("", editing.summary.actor.code)
    ]
    if not usable:
        raise InputError(f"The table holds no {' or '.join(round_.chain)} for {round_.border_id}.", code="area")
    entries: list[Entry] = []
    understood = []
    for key in usable:
        periods = reading.table.periods(key)
        if periods[0].start < round_.start or periods[-1].end > round_.end:
            given = formats.period(periods[0].start, periods[-1].end)
            raise InputError(f"The table is for {given}, but this round for {editing.summary.period}.", code="interval")
        own = reading.table.on(key, round_.axis)
        before = editing.before.get(Key(key.quantity, key.area)) or Series.constant(round_.axis, None)
        cells = [
            (key.quantity, key.area, position, "" if value == before[position] else as_typed(value))
            for position, value in enumerate(own)
            if value is not None
        ]
        entries += cells
        understood.append(f"{key.quantity} {key.area} differs in {sum(bool(c[3]) for c in cells)} MTUs")
    left_out = [str(key) for key in reading.table if key not in usable]
    notes = [*reading.notes, *([f"Left out: {', '.join(left_out)}."] if left_out else [])]
    return entries, " ".join([f"Pasted: {'; '.join(understood)}.", *notes])
