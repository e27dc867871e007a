"""What each column of a table is for, judged by its heading and its first cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from calculations.errors import InputError
from calculations.text import TextRow
from coordination.exchange.formats.labels import Label, fold, parse_label
from coordination.exchange.formats.numbers import is_number
from coordination.exchange.formats.result import quoted
from coordination.exchange.formats.spelling import parse_ordinal, parse_when

LABELS = ("area", "out", "in", "quantity", "party", "unit")
REASONS = ("category", "limit", "elements", "contingencies", "justification")
NUMBERED = ("hour", "quarter", "position")

_WHEN = r"(?:DELIVERY |MTU |PERIOD |INTERVAL |VALID |DATE ?TIME |DATE |TIME |HOUR |TIMESTAMP )?"
_ROLES = {
    "stamp": r".*\b(?:CREATED|UPDATED?|UPDATE ?TIME|DOWNLOAD|EXPORTED|PUBLISHED|MODIFIED|VERSION|REVISION)\b.*",
    "out": r"(?:OUT|FROM|SOURCE|EXPORTING) ?(?:AREA|ZONE|DOMAIN|MAP ?CODE)",
    "in": r"(?:IN|TO|SINK|TARGET|IMPORTING) ?(?:AREA|ZONE|DOMAIN|MAP ?CODE)",
    "area": r"AREA|ZONE|DIRECTION|BORDER|BORDER DIRECTION|SUUND|VIRZIENS|KRYPTIS",
    "quantity": r"QUANTITY|TYPE|BUSINESS TYPE|CAPACITY TYPE|PARAMETER|VARIABLE",
    "party": r"PARTY|TSO|SENDER",
    "unit": r"UNITS?",
    "zone": r"TIME ?ZONE|TZ",
    "hour": r"(?:DELIVERY |MARKET )?HOURS?(?: (?:ENDING|STARTING|BEGINNING|NO|NR|NUMBER|OF DAY|1 2\d|0 23))?|HE|HR|H"
    r"|TUND|STUNDA|VALANDA|TUNTI|TIMME|GODZINA",
    "start": rf"{_WHEN}(?:START|FROM|BEGIN|BEGINNING|ALGUS|SĀKUMS|PRADŽIA|NUO)(?: ?TIME| DATE| HOUR)?",
    "end": rf"{_WHEN}(?:END|ENDING|TO|UNTIL|TILL|STOP|LÕPP|BEIGAS|PABAIGA|LĪDZ|IKI)(?: ?TIME| DATE| HOUR)?",
    "quarter": r"QUARTER(?: HOURS?)?|QH|15 ?MIN",
    "position": r"(?:POSITION|POS|MTU|ISP|PERIOD|INTERVAL|SLOT|STEP)(?: (?:NO|NR|NUMBER))?",
    "time": r"(?:DELIVERY |MARKET |LOCAL )?(?:TIME(?:STAMP| INTERVAL| UNIT)?|DATE(?: ?TIME)?|DAY|MONTH|PERIOD)",
    "category": r"(?:REASON )?CATEGORY|REASON CODE",
    "limit": r"LIMIT AT RISK",
    "elements": r"(?:GRID |CRITICAL )?ELEMENTS?",
    "contingencies": r"CONTINGENC(?:Y|IES)",
    "justification": r"REASONS?|JUSTIFICATION|COMMENTS?|REMARKS?|EXPLANATION|PÕHJUS|IEMESLS|PRIEŽASTIS",
}
_ROLE = re.compile("|".join(f"(?P<{role}_>{pattern})" for role, pattern in _ROLES.items()))
_PROPOSED = frozenset({"PROPOSED", "PROPOSAL", "INITIAL", "CURRENT"})
_OWN = frozenset({"NEW", "OWN", "OUR", "TSO", "VALIDATED", "REDUCED", "ADJUSTED", "CORRECTED", "FINAL", "LIMIT"})
_OTHER_WAY = frozenset({"IMPORT", "IMPORTS", "REVERSE", "OPPOSITE"})
_CALENDAR = re.compile(r"(?!.*\b(?:HOURS?|MTU|ISP|POSITION)\b).*\b(?:DAY|WEEK|WK|MONTH|YEAR)\b")
"""A heading of numbered days, weeks, months or years, which 'Hour of the day' is not."""
_ZONE_WORDS = frozenset({"CET", "CEST", "EET", "EEST", "UTC", "GMT"})


@dataclass
class Columns:
    headings: list[str]
    values: dict[int, Label] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    """By role: date, start, end, end date, zone, or one of NUMBERED."""
    reasons: dict[tuple[str, str], int] = field(default_factory=dict)
    """By role and direction."""
    ignored: list[int] = field(default_factory=list)

    def name(self, index: int) -> str:
        return quoted(self.headings[index])[1:-1] or f"column {index + 1}"


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", fold(heading)))
    match = _ROLE.fullmatch(" ".join(word for word in words if word not in _ZONE_WORDS) or "TIME" * bool(words))
    return str(match.lastgroup).removesuffix("_") if match else ""


def _reason_role(heading: str) -> str:
    """The part of a reason that a heading such as 'Limit at risk EE>LV' names."""
    words = parse_label(heading).words
    return next((role for text in (heading, " ".join(words), *words) if (role := role_of(text)) in REASONS), "")


def names_values(heading: str) -> bool:
    """Whether a column with this heading holds values."""
    label = parse_label(heading)
    if role_of(heading) or label.derived or _reason_role(heading):
        return False
    if ">" in label.area or label.undirected or (label.quantity and len(label.words) <= 2):
        return True
    return bool(label.area or label.generic or label.unit) and not label.words


def may_hold_own_values(heading: str) -> bool:
    """Whether a column that was not read could be where its author put new values, as 'Revised EE>LV' could."""
    label = parse_label(heading)
    return not (label.derived or _reason_role(heading) or _PROPOSED & set(label.words))


def kind_of(cell: str) -> str:
    """What a cell can say about time: 'instant', 'clock', 'date', 'number' or nothing."""
    if parse_ordinal(cell):
        return "number"
    when = parse_when(cell)
    if when is None:
        return ""
    if when.start.day:
        return "instant" if when.start.clock else "date"
    return "clock" if not is_number(cell) or re.fullmatch(r"\d\d?\.\d\d", cell) else ""


def classify(headings: list[str], rows: Sequence[TextRow]) -> Columns:
    columns = Columns(headings)
    timed: dict[int, tuple[str, str]] = {}
    for index, heading in enumerate(headings):
        cells = [row.cells[index] for row in rows[:300] if index < len(row.cells) and row.cells[index]]
        role = _role(heading, cells)
        label = parse_label(heading)
        reason = _reason_role(heading)
        if role == "value":
            columns.values[index] = label
        elif role in LABELS and (role not in columns.labels or _is_of_directions(heading)):
            columns.labels[role] = index
        elif reason:
            earlier = columns.reasons.get((reason, label.area))
            if earlier is None or re.search("COMMENT|REMARK", fold(headings[earlier])):
                columns.reasons[reason, label.area] = index
        elif role == "zone":
            columns.times["zone"] = index
        elif role != "stamp" and not label.derived and (kind := _kind(cells)):
            timed[index] = (role, kind)
        elif re.search(r"\b(DATE|DAY)\b", fold(heading)) and role == "time" and re.search(r"\d", "".join(cells)):
            timed[index] = (role, "date")  # to be refused by its row, since a day from elsewhere could be wrong
    _refuse_side_by_side(columns, timed, rows)
    _choose_times(columns, timed, rows)
    _drop_border_names(columns)
    _name_schedules(columns)
    _drop_rivals(columns)
    used = {*columns.values, *columns.labels.values(), *columns.times.values(), *columns.reasons.values()}
    filled = {index for row in rows[:300] for index, cell in enumerate(row.cells) if cell}
    columns.ignored = [
        index for index, heading in enumerate(headings) if index not in used and (heading or index in filled)
    ]
    return columns


def _role(heading: str, cells: list[str]) -> str:
    role = role_of(heading)
    first = parse_label(cells[0]) if cells else Label()
    if role in ("start", "end") and first.area:  # From and To
        return "out" if role == "start" else "in"
    if role == "quantity" and cells and all(map(is_number, cells[:5])):
        return "value"
    if role == "quantity" and fold(heading) != "QUANTITY" and not first.quantity:
        return ""
    if not role and not first.words and (">" in first.area or first.quantity):
        return "area" if first.area else "quantity"
    return "value" if names_values(heading) else role


def _kind(cells: list[str]) -> str:
    kinds = [kind_of(cell) for cell in cells[:30]]
    # A spreadsheet gives midnight as a bare date, and a total's label may stand among the times.
    found = next((kind for kind in ("instant", "clock", "date", "number") if kind in kinds), "")
    return found if kinds.count("") <= len(kinds) / 2 else ""


def _refuse_side_by_side(columns: Columns, timed: dict[int, tuple[str, str]], rows: Sequence[TextRow]) -> None:
    """A row has one time, so a column of times that stands again after some values must only repeat the first."""
    firsts: dict[tuple[str, str], int] = {}
    for index, (role, kind) in timed.items():
        first = firsts.setdefault((fold(columns.headings[index]), kind), index)
        of_times = role or (columns.headings[index] and kind != "number")
        if of_times and any(first < column < index for column in columns.values):
            for row in rows:
                if row.cells[first] and row.cells[index] not in ("", row.cells[first]):
                    raise InputError(
                        "tables that stand side by side have different times. Put them one below the other.",
                        place=f"row {row.number}, {columns.name(index)}",
                        code="format",
                    )


def _is_of_directions(heading: str) -> bool:
    """Unlike a column of areas or borders, in which EE-LV may be just the border's name."""
    return re.search("DIRECTION|SUUND|VIRZIENS|KRYPTIS", fold(heading)) is not None


def _drop_border_names(columns: Columns) -> None:
    """Beside a column of directions, the one 'EE-LV' in the headings is the border."""
    named = columns.labels.get("area")
    directed = {"out", "in"} <= columns.labels.keys() or (
        named is not None and _is_of_directions(columns.headings[named])
    )
    labels = columns.values.values()
    if (
        directed
        and len({label.area for label in labels}) == 1
        and all(">" in each.area and not each.arrow for each in labels)
    ):
        columns.values = {index: replace(label, area="") for index, label in columns.values.items()}


def _choose_times(columns: Columns, timed: dict[int, tuple[str, str]], rows: Sequence[TextRow]) -> None:
    def pick(kinds: tuple[str, ...], *, end: bool = False) -> int | None:
        fitting = [i for i, (role, kind) in timed.items() if kind in kinds and (role == "end") == end]
        # An unknown heading counts only in the first columns, where the times of a table stand.
        known = (i for i in fitting if timed[i][0] or not columns.headings[i] or i < max(columns.values, default=i + 1))
        fitting = list(known)
        return min(fitting, key=lambda i: (timed[i][0] != "start", kinds.index(timed[i][1]), i), default=None)

    times = columns.times
    chosen = {"start": pick(("instant", "clock")), "end": pick(("instant", "clock"), end=True)}
    if chosen["start"] is None and chosen["end"] is None:
        counting = [
            (role, i)
            for i, (role, kind) in timed.items()
            if kind == "number" and (role in NUMBERED or not _CALENDAR.match(fold(columns.headings[i])))
        ]
        numbered = dict(counting)
        role = next((role for role in ("quarter", "position", "hour", "time") if role in numbered), None)
        if role is not None:
            times["position" if role == "time" else role] = numbered[role]
        elif "start" in numbered and "end" in numbered:
            chosen = {"start": numbered["start"], "end": numbered["end"]}
        elif "" in numbered and not _by_day(pick(("date",)), columns, rows):
            times["position"] = min(i for role, i in counting if not role)
    if chosen["start"] is None or timed[chosen["start"]][1] != "instant":
        chosen["date"] = pick(("date",))
    if chosen["end"] is None or timed[chosen["end"]][1] != "instant":
        chosen["end date"] = pick(("date",), end=True)
    times.update((role, index) for role, index in chosen.items() if index is not None)


def _by_day(date: int | None, columns: Columns, rows: Sequence[TextRow]) -> bool:
    """Whether the dates alone tell the rows apart, so that a column of numbers only counts them."""
    if date is None:
        return False
    named = [tuple(row.cells[index] for index in (date, *columns.labels.values())) for row in rows[:300]]
    return len(set(named)) == len(named)


def _name_schedules(columns: Columns) -> None:
    """The Transparency Platform heads scheduled exchanges 'Day Ahead' and 'Total'. Alone, either word says little."""
    names = {("DAY", "AHEAD"): "SCHEDULE_DAY_AHEAD", ("TOTAL",): "SCHEDULE_TOTAL"}
    bare = {index: label for index, label in columns.values.items() if not label.quantity and label.words in names}
    if {label.words for label in bare.values()} == names.keys():
        columns.values.update({i: replace(label, quantity=names[label.words], words=()) for i, label in bare.items()})


def _drop_rivals(columns: Columns) -> None:
    """Of 'EE>LV' and 'Proposed EE>LV', only the first is read. Equal rivals are both read, and must agree."""

    def rank(label: Label) -> int:
        return 2 if _PROPOSED & set(label.words) else int(bool(label.words) and not _OWN & set(label.words))

    areas = "".join(label.area for label in columns.values.values())
    directed = {label.quantity for label in columns.values.values() if label.area} - {""}
    best: dict[tuple[str, str, str], int] = {}
    for label in columns.values.values():
        key = (label.area, label.quantity, label.party)
        best[key] = min(best.get(key, 2), rank(label))
    for index, label in list(columns.values.items()):
        reverse = ">".join(label.area.split(">")[::-1])
        if label.undirected or (not label.arrow and _OTHER_WAY & set(label.words) and reverse not in areas):
            raise InputError(
                f"{quoted(columns.headings[index])} does not say which way the power flows. Write it as in EE>LV.",
                code="direction",
            )
        # A bare 'NTC' beside 'NTC EE>LV' has lost its group heading, and the others may have got the wrong one.
        stray = bool(areas) and not label.area and "area" not in columns.labels and label.quantity not in directed
        zone_total = label.area and ">" not in label.area and not label.quantity and ">" in areas
        if stray or zone_total or rank(label) > best[label.area, label.quantity, label.party]:
            del columns.values[index]
