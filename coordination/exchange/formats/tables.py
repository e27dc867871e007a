"""Reads the tables of a file. Every layout is a case of one: columns for time, for labels and for values."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import pairwise

from calculations.errors import InputError
from calculations.table import Key
from coordination.exchange.formats import labels
from coordination.exchange.formats.blocks import Block, find_blocks, next_table
from coordination.exchange.formats.columns import Columns, classify, names_values, role_of
from coordination.exchange.formats.labels import Label, fold, parse_label
from coordination.exchange.formats.numbers import Numbers, is_missing
from coordination.exchange.formats.points import Points
from coordination.exchange.formats.result import Options, Reading, Shape, StatedReason, ask, quoted
from coordination.exchange.formats.row_times import RowTimes, off_the_minute
from coordination.exchange.formats.sheets import Sheet
from coordination.exchange.formats.spelling import from_serials, has_seconds
from coordination.exchange.formats.split_times import join_times
from coordination.exchange.formats.timeline import Span, instant
from coordination.exchange.formats.titles import Titles

SERIES_TABLE, OWN_SHEET, ACROSS = "series table", "table of times and directions", "table with times across"
PLATFORM, NORD_POOL = "Transparency Platform export", "Nord Pool export"
NO_TABLE = "no_table"

_SCALES = {"KW": Decimal("0.001"), "GW": Decimal(1000), "KWH": Decimal("0.001"), "GWH": Decimal(1000)}


def read_sheets(sheets: list[Sheet], *, name: str, options: Options, reading: Reading) -> None:
    sheets = _chosen(sheets, options.sheet) if options.sheet else sheets
    points, without = Points(), []
    for sheet in sheets:
        prefix = f"sheet {quoted(sheet.name)}" if len(sheets) > 1 else ""
        try:
            blocks, first = find_blocks(sheet, reading), None
            for block in blocks:
                titles = Titles(block.titles, sheet.name, name, first)
                first = first or titles
                direction = titles.direction([other.name for other in sheets]) or options.direction
                TableReader(block, sheet, titles, replace(options, direction=direction), reading).read(points, prefix)
        except InputError as error:
            raise (error.within(prefix) if prefix else error) from None
        if not blocks:
            without.append(sheet)
    if len(without) == len(sheets):
        if not any(sheet.rows for sheet in sheets):
            raise InputError("the file is empty.", code=NO_TABLE)
        if not any(map(_has_headings_alone, sheets)):
            raise _no_table()
        without = []
    for sheet in without:
        if sheet.rows:
            reading.note(f"The sheet {quoted(sheet.name)} holds no table of values, and was ignored.")
    if not points:
        if not options.may_be_empty:
            raise InputError("the table has no values.", code="empty")
        reading.note("The table has no values.")
    points.into(reading.table)


def _chosen(sheets: list[Sheet], name: str) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if fold(sheet.name) == fold(name)]
    if not chosen:
        raise ask("sheet", f"there is no sheet {quoted(name)}, only {', '.join(quoted(s.name) for s in sheets)}.")
    return chosen


def _has_headings_alone(sheet: Sheet) -> bool:
    """A series table without rows, which is what `tieline read` prints for a reply that there is no data."""
    return len(sheet.rows) == 1 and {"START", "END", "QUANTITY", "AREA", "VALUE"} <= set(map(fold, sheet.rows[0].cells))


def require_table(sheet: Sheet) -> None:
    if next_table(sheet.rows, 0) is None:
        raise _no_table()


def _no_table() -> InputError:
    return InputError(
        "no table of values was found. It needs a heading row with a time column and directions such as EE>LV "
        "(or start, end, quantity, area, party and value), and rows below it.",
        code=NO_TABLE,
    )


class TableReader:
    def __init__(self, block: Block, sheet: Sheet, titles: Titles, options: Options, reading: Reading) -> None:
        self.block, self.sheet, self.titles, self.options, self.reading = block, sheet, titles, options, reading
        self.rows = block.rows
        _spell_out_serials(block)
        join_times(block)
        self.columns = self._across_columns() if block.across else classify(block.headings, block.rows)
        self.layout = self._layout()

    def _across_columns(self) -> Columns:
        others = {row.cells[2] for row in self.rows if not names_values(row.cells[2])}
        self._ignore(sorted(quoted(label) for label in others), "rows")
        self.rows = [row for row in self.rows if row.cells[2] not in others]
        columns = classify(self.block.headings[:2], self.rows)
        return replace(columns, headings=self.block.headings, values={3: Label()}, labels={"label": 2}, ignored=[])

    def _layout(self) -> str:
        columns = self.columns
        headings = [fold(heading) for heading in columns.headings]
        start = columns.times.get("start")
        if self.block.across:
            return ACROSS
        if {"quantity", "area"} <= columns.labels.keys() and "end" in columns.times:
            return SERIES_TABLE
        if start is not None and headings[start] == "HOURS" and "date" in columns.times:
            is_nord_pool = any(re.search(r"\w > \w", heading) for heading in headings)
            return NORD_POOL if is_nord_pool and not headings[columns.times["date"]] else OWN_SHEET
        if start is not None and headings[start].startswith("MTU") and {"OUT AREA", "IN AREA"} <= set(headings):
            return PLATFORM
        return PLATFORM if any(re.search(r"(\)|\|\w+) > .*\[MW\]", heading) for heading in headings) else OWN_SHEET

    def place(self, index: int, column: int | None = None, prefix: str = "") -> str:
        row = self.rows[index]
        if self.block.across:
            return ", ".join(filter(None, (prefix, f"row {row.number}", f"under {quoted(row.cells[1])}")))
        name = "" if column is None else self.columns.name(column)
        return ", ".join(filter(None, (prefix, f"row {row.number}", name)))

    def read(self, points: Points, prefix: str) -> None:
        columns, rows, reading = self.columns, self.rows, self.reading
        if not columns.values or not rows:
            return
        if not columns.times.keys() - {"zone", "end date"}:
            if precise := next((cell for row in rows[:30] for cell in row.cells if has_seconds(cell)), ""):
                raise off_the_minute(precise)
            cell = next((cell for cell in rows[0].cells if cell), "")
            raise InputError(
                f"no column holds dates, times, hours or positions; this row begins with {quoted(cell)}.",
                place=self.place(0),
                code="interval",
            )
        reading.count(len(rows) * len(columns.values))
        self._ignore([columns.name(index) for index in columns.ignored], "columns")
        if self.layout not in reading.layouts:
            reading.layouts.append(self.layout)
        if template := self.titles.template():
            reading.round_id, reading.revision = template

        if self.layout == OWN_SHEET:
            self._fill_labels_down()
        tracks: dict[tuple[str, ...], list[int]] = {}
        for index, row in enumerate(rows):
            tracks.setdefault(tuple(row.cells[column] for column in columns.labels.values()), []).append(index)
        foreign = {column for column, label in columns.values.items() if label.area and not labels.is_ours(label.area)}
        ours = columns.values.keys() - foreign or columns.values
        filled = [any(not is_missing(row.cells[column]) for column in ours) for row in rows]
        times = RowTimes(columns, self.titles, self.place, self.options, reading)
        spans = times.spans(rows, list(tracks.values()), filled, market=self.layout in (PLATFORM, NORD_POOL))

        self._read_values(points, tracks, spans, list(ours), prefix)

    def _fill_labels_down(self) -> None:
        """A direction or a quantity is often written once, in a merged cell."""
        for role, column in self.columns.labels.items():
            for above, row in pairwise(self.rows) if role in ("area", "out", "in", "quantity") else ():
                if above.cells[column] and not row.cells[column]:
                    row.cells[column] = above.cells[column]
                    self.reading.note(f"Empty cells under {self.columns.name(column)} were read as the one above.")

    def _read_values(
        self,
        points: Points,
        tracks: dict[tuple[str, ...], list[int]],
        spans: list[list[Span | None]],
        ours: list[int],
        prefix: str,
    ) -> None:
        columns, rows, reading = self.columns, self.rows, self.reading
        usual = "." if self.sheet.separator == "," or self.layout == PLATFORM else "," * (self.layout == NORD_POOL)
        cells = (row.cells[column] for column in columns.values for row in rows)
        numbers = Numbers(cells, told=self.options.decimal, usual=usual)
        for (cells_of_labels, track), own_spans in zip(tracks.items(), spans, strict=True):
            try:
                of_row = self._row_label(dict(zip(columns.labels, cells_of_labels, strict=True)))
            except InputError as error:
                raise error.within(self.place(track[0])) from None
            for column in columns.values:
                try:
                    self._read_column(points, column, of_row, track, own_spans, numbers, prefix)
                except InputError:
                    if column in ours:
                        raise
                    self._ignore([columns.name(column)], "columns")  # a fault in another zone's column is not ours
            self._read_reasons(of_row, track, own_spans)
        if not self.block.across:
            where = (columns.times, list(columns.labels.values()), list(columns.values))
            reading.shapes.append(Shape(rows[0].number, len(columns.headings), *where, self._plain_key))
        if numbers.settled:
            reading.note(f"{quoted(numbers.settled)} was read as {numbers.read(numbers.settled)}.")

    def _ignore(self, names: list[str], what: str) -> None:
        if names:
            self.reading.ignored += [name for name in names if name not in self.reading.ignored]
            self.reading.note(f"Ignored {what}: {', '.join(names[:30])}{' and more' * (len(names) > 30)}.")

    def _row_label(self, cells: dict[str, str]) -> Label:
        if "label" in cells:
            label = parse_label(cells["label"])
            return replace(label, area=labels.parse_area(cells["label"])) if label.undirected else label
        label = parse_label(cells.get("area", ""))
        if not label.quantity or label.words:
            label = Label(area=labels.parse_area(cells["area"]) if cells.get("area") else "")
        if cells.get("out") and cells.get("in"):
            label = Label(area=f"{labels.parse_area(cells['out'])}>{labels.parse_area(cells['in'])}")
        unit = parse_label(cells.get("unit", "").replace("MAW", "MW")).unit
        return replace(
            label,
            quantity=labels.parse_quantity(cells["quantity"]) if cells.get("quantity") else label.quantity,
            party=labels.parse_party(cells.get("party", "")),
            unit=unit or label.unit,
        )

    def _key(self, column: int, of_row: Label) -> Key:
        own, options = self.columns.values[column], self.options
        area = own.area or of_row.area or options.direction
        if not area and self.columns.labels.keys() & {"area", "out", "in"}:
            raise InputError("the area is missing. Give a zone, or a direction such as EE>LV.", code="area")
        if not area:
            raise ask("direction", "the values have no direction. Head the column as in EE>LV, or say which it is.")
        quantity = own.quantity or of_row.quantity
        if not quantity and "quantity" not in self.columns.labels:
            quantity = self.titles.quantity() if self.layout != NORD_POOL or not options.quantity else ""
        quantity = quantity or options.quantity
        if not quantity and self.layout in (PLATFORM, NORD_POOL) and "CAPACIT" in fold(self._captions(column)):
            quantity = "NTC"
            self.reading.note("The file says only 'capacity', which was read as NTC.")
        if not quantity and options.unnamed and "quantity" not in self.columns.labels:
            quantity = options.unnamed
            self.reading.note(f"The file does not name its quantity, so the values are called {quantity}.")
        if not quantity:
            raise ask("quantity", "the quantity is not named. Say which it is, such as NTC or FLOW.")
        if own.words:
            self.reading.note(f"The column {quoted(self.columns.name(column))} was read as {quantity} {area}.")
        return Key(quantity, area, own.party or of_row.party)

    def _plain_key(self, column: int, cells: tuple[str, ...]) -> Key:
        of_row = self._row_label(dict(zip(self.columns.labels, cells, strict=True)))
        if (self.columns.values[column].unit or of_row.unit or self.titles.unit()) not in ("", "MW"):
            raise InputError("the values are not in MW.", code="quantity")
        return self._key(column, of_row)

    def _captions(self, column: int) -> str:
        return " ".join([self.columns.headings[column], *self.block.titles])

    def _read_column(
        self,
        points: Points,
        column: int,
        of_row: Label,
        track: list[int],
        spans: list[Span | None],
        numbers: Numbers,
        prefix: str,
    ) -> None:
        unit = self.columns.values[column].unit or of_row.unit or self.titles.unit()
        scale, energy = _SCALES.get(unit), unit in ("KWH", "MWH", "GWH")
        source = partial(self.place, column=column, prefix=prefix)
        found, rows, index = [], self.rows, track[0]
        try:
            for index, span in zip(track, spans, strict=True):
                value = numbers.read(rows[index].cells[column])
                if value is not None and span is not None:
                    if energy and span[1] - span[0] != 60:
                        raise InputError("the value is energy, in MWh. Give power, in MW.", code="quantity")
                    found.append((*span, value * scale if scale else value, source, index))
            if found:
                index = found[0][4]
                if replace(of_row, words=()).derived:
                    raise InputError(f"the unit is {unit}, not MW.", code="quantity")
                points.of(self._key(column, of_row)).extend(found)
        except InputError as error:
            raise error.within(self.place(index, column)) from None
        if scale:
            self.reading.note(f"Values in {unit[0].replace('K', 'k')}W were converted to MW.")

    def _read_reasons(self, of_row: Label, track: list[int], spans: list[Span | None]) -> None:
        for area in dict.fromkeys(area for _, area in self.columns.reasons):
            own = {role: column for (role, of), column in self.columns.reasons.items() if of == area}
            for index, span in zip(track, spans, strict=True):
                texts = {role: self.rows[index].cells[column] for role, column in own.items()}
                if span and not all(map(is_missing, texts.values())):
                    start, end = instant(span[0]), instant(span[1])
                    reason = StatedReason(start, end, area or of_row.area, of_row.quantity, codes=(), **texts)
                    add_reason(self.reading.reasons, reason)


def _spell_out_serials(block: Block) -> None:
    for column, heading in enumerate(block.headings):
        if role_of(heading) in ("time", "start", "end") or not (column or heading):
            spelt = from_serials([row.cells[column] for row in block.rows])
            for row, cell in zip(block.rows, spelt or (), strict=False):
                row.cells[column] = cell


def add_reason(reasons: list[StatedReason], reason: StatedReason) -> None:
    """Append a reason, or lengthen the last one if this only continues it."""
    if (
        reasons
        and reasons[-1].end == reason.start
        and replace(reasons[-1], start=reason.start, end=reason.end) == reason
    ):
        reasons[-1] = replace(reasons[-1], end=reason.end)
    else:
        reasons.append(reason)
