"""Finds the tables in a sheet: their titles, their headings and their rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from calculations.errors import InputError
from calculations.text import TextRow
from coordination.exchange.formats.columns import NUMBERED, kind_of, names_values, role_of
from coordination.exchange.formats.footnotes import as_titles
from coordination.exchange.formats.labels import fold, parse_label
from coordination.exchange.formats.numbers import is_missing, is_number
from coordination.exchange.formats.result import Reading, quoted
from coordination.exchange.formats.sheets import Sheet
from coordination.exchange.formats.spelling import days_in, parse_ordinal, zone_in

MAX_LOOSE_ROWS = 200
"""So many rows in a run may be titles or remarks."""

_TIME_ROLES = ("start", "time", *NUMBERED)
_SUMMARY = re.compile(
    r"(?:GRAND |SUB|DAILY )?(?:TOTALS?|SUM|SUMMA|MIN|MAX|MINIMUM|MAXIMUM|AVERAGE|AVG|MEAN|COUNT|KOKKU|KOPĀ|IŠ VISO)"
    r"(?: (?:PER|OF|FOR) [A-Z ]{1,20})?(?: ?[(\[]?[MG]WH?[)\]]?)?[:.]?"
)


@dataclass
class Block:
    titles: list[str]
    headings: list[str]
    rows: list[TextRow] = field(default_factory=list)
    across: bool = False
    """Times run across the sheet. Each of `rows` is then one of its cells, after its labels and its time."""


def find_blocks(sheet: Sheet, reading: Reading) -> list[Block]:
    """A sheet may hold several tables, one below the other."""
    rows, position, first_titles, blocks = sheet.rows, 0, list[str](), list[Block]()
    while found := next_table(rows, position):
        at, first = found
        above = rows[position:at]
        titles = list(map(_text, above))
        _refuse_loose_values(above if blocks else [], _is_numbered)
        if _times_across(rows[at].cells):
            block, position = _across(rows, at, above)
        else:
            block = Block([], _headings(above, rows[at], rows[at + 1 : first]))
            position = _gather(block, sheet, first, reading)
        block.titles = titles or first_titles
        first_titles = first_titles or titles
        blocks.append(block)
    below = rows[position:] if blocks else []
    _refuse_loose_values(below, lambda cells: _is_numbered(cells) or _is_timed(cells))
    legend = [said for row in below[:MAX_LOOSE_ROWS] for said in as_titles(_text(row))]
    for block in blocks:
        block.titles = block.titles + legend
    return blocks


def _text(row: TextRow) -> str:
    return " ".join(cell for cell in row.cells if cell)


def _is_timed(cells: list[str]) -> bool:
    return any(map(is_number, cells)) and any(map(_is_time, cells))


def _is_numbered(cells: list[str]) -> bool:
    """Whether a row begins with an hour or a time of day, and has a number after it."""
    first, *rest = filter(None, cells)
    return kind_of(first) in ("number", "clock", "instant") and any(map(is_number, rest))


def _refuse_loose_values(rows: list[TextRow], has_values: Callable[[list[str]], bool]) -> None:
    for row in rows:
        if has_values(row.cells) and not _is_summary(row.cells):
            raise InputError(
                "it has values, but stands below the table. Give it a heading row of its own.",
                place=f"row {row.number}",
                code="format",
            )


def next_table(rows: list[TextRow], position: int) -> tuple[int, int] | None:
    """The heading row and the first row of values. A title may look like a heading, but no values follow it."""
    at = None
    for index in range(position, min(position + MAX_LOOSE_ROWS, len(rows))):
        cells = rows[index].cells
        if at is not None and _has_values(cells, rows[at].cells):
            return at, index
        if _times_across(cells) and any(_belongs_under(cells, row.cells) for row in rows[index + 1 : index + 4]):
            return index, index + 1
        heads_times = any(role_of(cell) in _TIME_ROLES and not zone_in(cell, whole=True) for cell in cells)
        if _is_header(cells) and not (at is not None and index - at <= 2 and _only_units(cells) and not heads_times):
            at = index
        elif heads_times and at is not None and any(rows[at].cells[:1]):
            at = None  # what looked like a heading row, such as 'Border | EE-LV', was a title
    return None


def _is_header(cells: list[str]) -> bool:
    named = any(names_values(cell) or fold(cell) == "QUANTITY" for cell in cells if cell and not is_number(cell))
    return named and any(cells[1:]) and not any(map(is_number, cells))


def _only_units(cells: list[str]) -> bool:
    labels = [parse_label(cell) for cell in cells if cell]
    return any(label.unit for label in labels) and not any(label.area or label.quantity for label in labels)


def _is_time(cell: str) -> bool:
    return kind_of(cell) in ("instant", "clock", "date")


def _has_values(cells: list[str], headings: list[str]) -> bool:
    """Whether a row has a time, and something in a column of values."""
    holds = [names_values(heading) or fold(heading) == "QUANTITY" for heading in headings]
    timed = any(kind_of(cell) for cell, value in zip(cells, holds, strict=False) if not value)
    values = [cell for cell, value in zip(cells, holds, strict=False) if value]
    named_time = any(role_of(heading) in _TIME_ROLES for heading in headings)
    if not timed:  # a first row with a faulty time must be refused, not passed over
        return (named_time or not headings[0]) and any(map(is_number, values)) and not _is_summary(cells)
    return named_time or any(map(is_number, values)) or bool(kind_of(cells[0]))


def _is_summary(cells: list[str]) -> bool:
    return any(cell[:1].isalpha() and _SUMMARY.fullmatch(fold(cell)) for cell in cells) and not any(
        map(_is_time, (cell for cell in cells if not is_number(cell)))
    )


def _headings(above: list[TextRow], header: TextRow, below: list[TextRow]) -> list[str]:
    """Headings with the group names above them and the units below them joined in."""
    headings = list(header.cells)
    for row in below:
        for index, cell in enumerate(row.cells[: len(headings)]):
            if parse_label(cell).unit and names_values(headings[index]):
                headings[index] += f" [{cell}]"
            elif zone_in(cell):
                headings[index] += f" ({cell})"
    for row in reversed(above[-2:]):
        groups = [cell if names_values(cell) else "" for cell in row.cells]
        if row.number < header.number - 2 or not any(groups) or (groups[0] and not any(groups[1:])):
            break
        named = [label for cell in groups if (label := parse_label(cell)).area]
        if len(named) == 1 and not named[0].arrow:
            break  # one 'EE-LV' above the headings is the border's name
        group = ""
        for index, heading in enumerate(headings):
            cell = row.cells[index] if index < len(row.cells) else ""
            group = cell or group  # a merged cell has its text in the first column alone
            own, upper = parse_label(heading), parse_label(group)
            adds = (upper.area and not own.area) or (upper.quantity and not own.quantity) or upper.derived
            if role_of(cell) and (not heading or zone_in(heading, whole=True)):
                headings[index] = f"{cell} {heading}".strip()
            elif adds and heading and not role_of(heading):
                headings[index] = f"{group} {heading}"
    return headings


def _gather(block: Block, sheet: Sheet, first: int, reading: Reading) -> int:
    """Take the rows of a table, and return the position after its last."""
    width, end = len(block.headings), first
    usual_width = len(sheet.rows[first].cells)
    timed = [index for index, cell in enumerate(sheet.rows[first].cells[:width]) if kind_of(cell)]
    column = next((index for index in timed if not names_values(block.headings[index])), 0)
    remarks: list[TextRow] = []
    for position in range(first, len(sheet.rows)):
        row = sheet.rows[position]
        cells = row.cells
        if not (column < len(cells) and _begins_as_a_time(cells, column)) and not any(map(_is_time, cells)):
            if _is_summary(cells):
                reading.note(f"Row {row.number} was ignored as a summary.")
                continue
            if _is_header(cells) or _times_across(cells) or len(remarks) > MAX_LOOSE_ROWS:
                break
            if not any(map(is_number, cells[column + 1 :] + cells[:column])) and not _has_labels(cells):
                remarks.append(row)
                continue
        elif not cells[min(column, len(cells) - 1)][:1].isdigit() and _titles_next_table(sheet.rows, position):
            break
        if len(cells) > width and (any(cells[width:]) or (sheet.separator == "," and len(cells) != usual_width)):
            raise InputError(
                f"it has {len(cells)} cells under {width} headings. A number or text with "
                f"{'a comma' if sheet.separator == ',' else 'the separator'} in it needs quotation marks.",
                place=f"row {row.number}",
                code="format",
            )
        for remark in remarks:
            _pass_over(remark, reading)
        remarks.clear()
        block.rows.append(row if len(cells) >= width else TextRow(row.number, cells + [""] * (width - len(cells))))
        end = position + 1
    return end


def _pass_over(remark: TextRow, reading: Reading) -> None:
    """One that names only a direction, a quantity or a day is the title of the rows below it."""
    text = _text(remark)
    label = parse_label(text)
    if ((">" in label.area or label.quantity) and not label.words) or (days_in(text) and len(text.split()) <= 4):
        raise InputError(
            f"{quoted(text)} seems to begin another table. Repeat the heading row below it.",
            place=f"row {remark.number}",
            code="format",
        )
    reading.note(f"Row {remark.number} has no time and no value, and was ignored.")


def _begins_as_a_time(cells: list[str], column: int) -> bool:
    """A footer such as '24 rows' begins with a digit too, but stands alone and ends in a word."""
    cell = cells[column]
    return cell[:1].isdigit() and not (cell[-4:].isalpha() and sum(map(bool, cells)) == 1)


def _has_labels(cells: list[str]) -> bool:
    """A row with labels in several columns is a row of the table, whatever is wrong with its time."""
    return any(parse_label(cell).area for cell in cells) and sum(map(bool, cells)) > 2


def _titles_next_table(rows: list[TextRow], position: int) -> bool:
    """A row such as 'Date | 2026-10-25' that stands just above another heading row."""
    return not any(map(is_number, rows[position].cells)) and any(
        _is_header(row.cells) for row in rows[position + 1 : position + 4]
    )


def _times_across(cells: list[str]) -> list[int]:
    """The columns of a heading row that are times, or hours and positions counted upwards."""
    timed = [index for index, cell in enumerate(cells) if cell and _is_time(cell)]
    if len(timed) > 2 and kind_of(cells[timed[0]]) == "date" != kind_of(cells[timed[1]]) == "clock":
        timed = timed[1:]  # the day stands in the corner
    if len(timed) < 2:
        counted = [(index, ordinal[0]) for index, cell in enumerate(cells) if (ordinal := parse_ordinal(cell))]
        rising = all(0 <= b[1] - a[1] <= 2 for a, b in pairwise(counted))
        timed = (
            [index for index, _ in counted]
            if rising and len({n for _, n in counted}) >= 3 and counted[-1][1] <= 100
            else []
        )
    if len(timed) < 2 or timed[0] == 0 or any(">" in parse_label(cell).area for cell in cells[timed[0] :]):
        return []
    return timed if all(is_missing(cell) or not is_number(cell) for cell in cells[: timed[0]]) else []


def _is_labelled(cells: list[str]) -> bool:
    return any(names_values(cell) for cell in cells[:6] if cell and not is_number(cell))


def _belongs_under(header: list[str], cells: list[str]) -> bool:
    """Under times that run across, a row says what its values are, or which day they are for."""
    return _is_labelled(cells) or (role_of(header[0]) == "time" and kind_of(cells[0]) == "date")


def _across(rows: list[TextRow], at: int, above: list[TextRow]) -> tuple[Block, int]:
    """Turn a table with times across into one with a row for each value."""
    header = rows[at].cells
    timed = _times_across(header)
    lead = timed[0]
    corner = " ".join(header[:lead])
    words = [role for word in re.findall(r"[^\W_]+", corner) if (role := role_of(word)) in NUMBERED]
    zone = f" ({corner})" if zone_in(corner) else ""
    time_heading = words[0] if words else "hour" if fold(header[lead]).startswith("H") else "position"
    block = Block([], ["date", f"{time_heading}{zone}", "label", "value"], across=True)
    dates = _filled_right(above[-1].cells, len(header)) if above else []
    if not (dates and kind_of(dates[lead]) == "date"):
        dates = [next((cell for cell in header[:lead] if kind_of(cell) == "date"), "")] * len(header)
    labels, position = [""] * lead, at + 1
    for position in range(at + 1, len(rows) + 1):
        if position == len(rows) or _starts_another(rows, position, header, lead):
            break
        row = rows[position]
        cells = row.cells + [""] * (len(header) - len(row.cells))
        if any(cells[len(header) :]):
            raise InputError("it has more cells than there are times.", place=f"row {row.number}", code="format")
        if not any(map(is_number, cells[lead:])) and not _is_labelled(cells):
            continue
        # Merged cells: a row takes from the row above what stands left of its own first label.
        own = next((index for index, cell in enumerate(cells[:lead]) if cell), 0)
        labels = cells[:lead] if _is_summary(cells) else labels[:own] + cells[own:lead]
        day = next((cell for cell in labels if kind_of(cell) == "date"), "")
        label = _joined([cell for cell in labels if cell != day], header) or ("value" if day else "")
        block.rows += [TextRow(row.number, [day or dates[i], header[i], label, cells[i]]) for i in timed]
    return block, position


def _starts_another(rows: list[TextRow], position: int, header: list[str], lead: int) -> bool:
    cells = rows[position].cells
    if _is_labelled(cells) and any(map(is_number, cells[lead:])):
        return False
    return any(row.cells[lead : lead + 3] == header[lead : lead + 3] for row in rows[position : position + 3])


def _joined(labels: list[str], header: list[str]) -> str:
    """The labels of a row as one heading. Two zones under From and To make a direction."""
    roles = [role_of(heading) for heading in header]
    zones = [cell for cell in labels if (area := parse_label(cell).area) and ">" not in area]
    sides = [role in ("start", "out") for role in roles if role in ("start", "out", "end", "in")]
    if len(zones) == 2 and sorted(sides) == [False, True]:
        labels = [">".join(zones if sides[0] else zones[::-1]), *(cell for cell in labels if cell not in zones)]
    return " ".join(cell for cell in labels if cell)


def _filled_right(cells: list[str], width: int) -> list[str]:
    filled, last = [], ""
    for cell in cells + [""] * (width - len(cells)):
        last = cell or last
        filled.append(last)
    return filled
