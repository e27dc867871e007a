"""The lists that go with a model, as CSV files or as the documents that the trade exchanges."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice

from calculations.errors import InputError
from calculations.grid.inputs import Action, Contingency, Element, Limit, LinkEnd, Lists, NetPosition, Outage, Span
from calculations.grid.shift_keys import Block, ZoneKey
from calculations.text import read_rows
from calculations.zips import MIB, is_zip

MAX_BYTES = 20 * MIB
_TITLE_ROWS = 20
_SYNONYMS = {"area": "zone"}


@dataclass(frozen=True)
class _Row:
    cells: Mapping[str, str]
    place: str

    def refuse(self, cause: str) -> InputError:
        return InputError(cause, place=self.place)

    def get(self, column: str) -> str:
        return self.cells.get(column, "")

    def text(self, column: str) -> str:
        if not self.get(column):
            raise self.refuse(f"the {column} is missing. Fill it in, or remove the row.")
        return self.cells[column]

    def number(self, column: str, lowest: float = -math.inf) -> float:
        text = re.sub(r"[\s'’]", "", self.text(column)).replace("−", "-")
        if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
            raise self.refuse(f"'{text}' may be thousands or a decimal. Write it without the comma, or with a point.")
        if grouped := re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(?!\1)[.,]\d+", text):
            text = text.replace(grouped[1], "")
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text):
            raise self.refuse(f"the {column} '{text[:40]}' is not a number such as 1250 or 1250.5.")
        if not lowest <= (value := float(text.replace(",", "."))) or abs(value) > 500_000:
            raise self.refuse(f"the {column} {text[:40]} is out of range.")
        return value

    def whole(self, column: str) -> int | None:
        if self.get(column) and not self.number(column).is_integer():
            raise self.refuse(f"the {column} must be a whole number.")
        return int(self.number(column)) if self.get(column) else None

    def choice(self, column: str, choices: tuple[str, ...]) -> str:
        for choice in choices:
            if choice.casefold() == self.text(column).casefold():
                return choice
        raise self.refuse(f"the {column} '{self.get(column)[:40]}' is not one of {', '.join(choices)}.")

    def instant(self, column: str) -> datetime:
        text = self.text(column)
        try:
            instant = datetime.fromisoformat(re.sub(r"\s*(UTC|Z)$", "Z", text.upper()))
            if instant.tzinfo is not None and 1990 <= instant.year <= 2200:
                return instant.astimezone(UTC)
        except ValueError:
            pass
        raise self.refuse(f"the {column} '{text[:40]}' is not a time with its zone, such as 2026-11-10T23:00Z.")

    def span(self) -> Span:
        start, end = self.instant("start"), self.instant("end")
        if end <= start:
            raise self.refuse("the period must end after it starts.")
        return start, end


def _rows(data: bytes, name: str, required: tuple[str, ...]) -> Iterator[_Row]:
    """The rows under the header, which may follow a title and may hold other columns too."""
    try:
        if is_zip(data):
            raise InputError("this is a workbook or a zip. Save the list as CSV.", code="format")
        rows = iter(read_rows(data))
    except InputError as error:
        raise error.within(name) from None
    for header in islice(rows, _TITLE_ROWS):
        columns = [
            _SYNONYMS.get(word, word) for cell in header.cells for word in [re.sub(r"[\s-]+", "_", cell.casefold())]
        ]
        if set(required) <= set(columns):
            break
    else:
        raise InputError(f"there is no header row with the columns {', '.join(required)}.", place=name, code="format")
    if twice := [column for column in columns if column and columns.count(column) > 1]:
        raise InputError(f"the column '{twice[0]}' stands twice. Keep one.", place=name, code="format")
    for number, cells in rows:
        place = f"{name}, row {number}"
        if any(cells[len(columns) :]):
            raise InputError("the row has more cells than the header. Quote text that holds a comma.", place=place)
        if cells != header.cells and not cells[0].startswith("# "):
            yield _Row(dict(zip(columns, cells, strict=False)), place)


def _elements(data: bytes, name: str) -> Lists:
    return Lists(elements=[Element(row.text("element"), row.place) for row in _rows(data, name, ("element",))])


def _contingencies(data: bytes, name: str) -> Lists:
    """Rows with one name are one contingency of several elements."""
    grouped: dict[str, list[_Row]] = {}
    for row in _rows(data, name, ("contingency", "element")):
        grouped.setdefault(row.text("contingency"), []).append(row)
    return Lists(
        contingencies=[
            Contingency(title, tuple(row.text("element") for row in rows), rows[0].place)
            for title, rows in grouped.items()
        ]
    )


def _outages(data: bytes, name: str) -> Lists:
    rows = _rows(data, name, ("start", "end", "element"))
    return Lists(outages=[Outage(row.text("element"), row.span(), row.place) for row in rows])


def _limits(data: bytes, name: str) -> Lists:
    limits = []
    for row in _rows(data, name, ("element", "limit", "unit")):
        first, last, months = row.whole("from_month"), row.whole("to_month"), None
        if (first, last) != (None, None):
            if not (first and last and 1 <= first <= 12 and 1 <= last <= 12):
                raise row.refuse("a season needs from_month and to_month, each from 1 to 12.")
            months = frozenset((first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1))
        span = row.span() if row.get("start") or row.get("end") else None
        unit = row.choice("unit", ("MW", "A", "MVA"))
        limits.append(Limit(row.text("element"), row.number("limit", 0), unit, span, months, row.place))  # type: ignore[arg-type]
    return Lists(limits=limits)


def _net_positions(data: bytes, name: str) -> Lists:
    rows = list(_rows(data, name, ("start", "end", "zone", "value")))
    for row in rows:
        if row.get("quantity"):
            row.choice("quantity", ("NET_POSITION",))
    return Lists(
        net_positions=[NetPosition(row.text("zone"), row.number("value"), row.span(), row.place) for row in rows]
    )


def _keys(data: bytes, name: str) -> Lists:
    keys = []
    for row in _rows(data, name, ("zone", "generation", "load")):
        generation, load = row.number("generation", 0), row.number("load", 0)
        if abs(generation + load - 1) > 1e-6:
            raise row.refuse(f"generation and load add up to {generation + load:g}, and must add up to 1 (6.5.3).")
        blocks = (Block("proportional", False, generation), Block("proportional", True, load))
        keys.append(ZoneKey(row.text("zone"), blocks, place=row.place))
    return Lists(keys=keys)


def _actions(data: bytes, name: str) -> Lists:
    """Rows with one name are switched together."""
    actions: dict[str, Action] = {}
    for row in _rows(data, name, ("action", "element", "operation")):
        title, element, operation = (
            row.text("action"),
            row.text("element"),
            row.choice("operation", ("open", "close", "tap")),
        )
        if title in actions and (operation == "tap" or actions[title].shifter):
            raise row.refuse(f"'{title}' is named twice. A phase shifter's taps are an action of their own.")
        action = actions.get(title, Action(title, place=row.place))
        if operation == "tap":
            actions[title] = action._replace(shifter=element, taps=(row.whole("min_tap"), row.whole("max_tap")))
        elif operation == "open":
            actions[title] = action._replace(opens=(*action.opens, element))
        else:
            actions[title] = action._replace(closes=(*action.closes, element))
    return Lists(actions=list(actions.values()))


def _links(data: bytes, name: str) -> Lists:
    return Lists(
        links=[
            LinkEnd(row.text("link"), row.text("element"), row.text("zone"), row.number("rating", 0), row.place)
            for row in _rows(data, name, ("link", "element", "zone", "rating"))
        ]
    )


def _zones(data: bytes, name: str) -> Lists:
    zones: dict[str, str] = {}
    for row in _rows(data, name, ("element", "zone")):
        if zones.setdefault(row.text("element"), row.text("zone")) != row.text("zone"):
            raise row.refuse(f"'{row.text('element')}' is given two zones. Keep one.")
    return Lists(zones=list(zones.items()))


READERS: dict[str, Callable[[bytes, str], Lists]] = {
    "elements": _elements,
    "contingencies": _contingencies,
    "outages": _outages,
    "limits": _limits,
    "net-positions": _net_positions,
    "glsk": _keys,
    "remedial-actions": _actions,
    "links": _links,
    "zones": _zones,
}


def read_list(kind: str, data: bytes, name: str) -> Lists:
    """A file of one of the kinds in `READERS`."""
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // MIB} MiB.", place=name, code="too_large")
    if b"<" not in data[:64]:
        return READERS[kind](data, name)
    from calculations.grid import glsk, network_code
    from calculations.markup import is_xml, parse_xml

    documents = {
        "elements": network_code.assessed_elements,
        "contingencies": network_code.contingencies,
        "remedial-actions": network_code.remedial_actions,
        "glsk": glsk.shift_keys,
    }
    if kind not in documents or not is_xml(data):
        return READERS[kind](data, name)
    try:
        return documents[kind](parse_xml(data), name)
    except InputError as error:
        raise error.within(name) from None
