"""Times that a table spreads over several columns, such as Hour and Quarter, joined into one."""

import re

from calculations.errors import InputError
from coordination.exchange.formats.blocks import Block
from coordination.exchange.formats.columns import NUMBERED, kind_of, names_values, role_of
from coordination.exchange.formats.labels import fold
from coordination.exchange.formats.positions import FROM_ZERO, first_number
from coordination.exchange.formats.spelling import parse_ordinal

_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00(?:\.0+)?)?$")
_COUNTED = re.compile(r"\b(?:HE|ENDING|NO|NR|NUMBER|1\W+2\d)\b")
"""Such an hour is not the one on the clock."""


def join_times(block: Block) -> None:
    """Rewrite the block's columns in place. Beside a column of whole times, their parts only repeat it."""
    if block.across or not block.rows:
        return
    _drop_midnights(block)
    first = zip(block.headings, block.rows[0].cells, strict=False)
    kinds = {kind_of(cell) for heading, cell in first if not names_values(heading) and role_of(heading) != "stamp"}
    if not kinds & {"instant", "date"}:
        _join_date(block)
    if not kinds & {"instant", "clock"}:
        _join_hour(block)


def _cells(block: Block, column: int) -> list[str]:
    return [row.cells[column] for row in block.rows]


def _named(block: Block, *names: str) -> int | None:
    return next((column for column, heading in enumerate(block.headings) if fold(heading) in names), None)


def _replace(block: Block, column: int, heading: str, cells: list[str], *parts: int) -> None:
    block.headings[column] = heading
    for row, cell in zip(block.rows, cells, strict=True):
        row.cells[column] = cell
    for part in sorted(parts, reverse=True):
        for line in (block.headings, *(row.cells for row in block.rows)):
            del line[part]


def _drop_midnights(block: Block) -> None:
    """Databases write a date as 2026-06-15 00:00:00, although another column gives the time of day."""
    first = block.rows[0].cells
    dates = [column for column, heading in enumerate(block.headings) if role_of(heading) == "time"]
    dated = next((column for column in dates if kind_of(first[column]) == "instant"), None)
    if dated is None or not all(_MIDNIGHT.search(cell) for cell in _cells(block, dated) if cell):
        return
    cells = _cells(block, dated)
    for column, heading in enumerate(block.headings):
        timed = role_of(heading) in ("time", "start", *NUMBERED) and kind_of(first[column]) in ("clock", "number")
        # A column with one number for each date only counts the days.
        if timed and len(set(zip(cells, _cells(block, column), strict=True))) > len(set(cells)):
            _replace(block, dated, block.headings[dated], [_MIDNIGHT.sub("", cell) for cell in cells])
            return


def _join_date(block: Block) -> None:
    year, month, day = (_named(block, name) for name in ("YEAR", "MONTH", "DAY"))
    if year is not None and month is not None and day is not None:
        parts = zip(_cells(block, day), _cells(block, month), _cells(block, year), strict=True)
        dates = [".".join(each) if any(each) else "" for each in parts]
        _replace(block, day, "Date", dates, year, month)


def _join_hour(block: Block) -> None:
    roles = [role_of(heading) for heading in block.headings]
    if "hour" not in roles:
        return
    hour = roles.index("hour")
    heading, hours, last = block.headings[hour], [], ""
    for cell in _cells(block, hour):
        hours.append(last := cell or last)  # an hour is often written once, in a merged cell
    if (minute := _named(block, "MINUTE", "MINUTES")) is not None and not _COUNTED.search(fold(heading)):
        _replace(block, hour, heading, list(map(_clock, hours, _cells(block, minute))), minute)
    elif "quarter" in roles:
        quarter = roles.index("quarter")
        quarters = [(parse_ordinal(cell) or (0, None))[0] for cell in _cells(block, quarter)]
        if max(quarters) <= 4:
            # The hour's heading may name the zone, which is kept, and its first number, which is not.
            zone = FROM_ZERO.sub("", fold(heading))
            _replace(block, hour, f"Quarter [{zone}]", _positions(block, heading, hours, quarters), quarter)


def _clock(hour: str, minute: str) -> str:
    """2B and 15 make 2:15B."""
    number = hour.rstrip("ABab")
    return f"{number}:{minute:0>2}{hour[len(number) :]}"


def _positions(block: Block, heading: str, hours: list[str], quarters: list[int]) -> list[str]:
    """Each row's quarter-hour of the day, from 1, with its hour's mark if that is a repeated one."""
    ordinals = list(map(parse_ordinal, hours))
    first = first_number(heading, ordinals)
    positions = []
    for row, ordinal, quarter in zip(block.rows, ordinals, quarters, strict=True):
        if ordinal is None or not quarter:
            raise InputError(
                "it needs the number of an hour, and a quarter from 1 to 4.", place=f"row {row.number}", code="position"
            )
        number, mark = ordinal
        positions.append(f"{(number - first) * 4 + quarter}{'' if mark is None else 'AB'[mark]}")
    return positions
