"""What a reader is told, and what it understood."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from typing import Literal

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.table import Key, Table

MAX_POINTS = 6_000_000
MAX_ROWS = 2_500_000
FIRST_YEAR, LAST_YEAR = 1990, 2100

Question = Literal["quantity", "timezone", "day", "date_order", "decimal", "resolution", "direction", "sheet"]


def ask(question: Question, cause: str, *, place: str = "") -> InputError:
    """The error for an ambiguity that an option of the same name settles."""
    return InputError(cause, place=place, code=f"ask_{question}")


def question_of(error: InputError) -> str:
    """The option that would settle this error, or nothing."""
    return error.code.removeprefix("ask_") if error.code.startswith("ask_") else ""


def quoted(text: str) -> str:
    """A cell as a message shows it: short, and on one line."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}{'…' if len(text) > 60 else ''}'"


@dataclass(frozen=True)
class Options:
    """Answers to what a file leaves open. What the file itself says always comes first."""

    quantity: str = ""
    timezone: tzinfo | None = None
    day: date | None = None
    date_order: str = ""
    """dmy or mdy."""
    decimal: str = ""
    """The decimal mark: a point or a comma."""
    minutes: int = 0
    """The length of a row that has no end."""
    direction: str = ""
    sheet: str = ""
    axis: Axis | None = None
    """The MTUs that the file is meant for, which give a day to a sheet that names none."""
    unnamed: str = ""
    """What to call values that neither the file nor `quantity` names. Without it, that is a question."""
    max_rows: int = MAX_ROWS
    may_be_empty: bool = False
    """Whether a table without values gets a note instead of a refusal. As an answer, it could pass for acceptance."""


@dataclass(frozen=True)
class Code:
    """A reason in a document, from ENTSO-E's code list."""

    code: str
    text: str = ""


@dataclass(frozen=True)
class Header:
    """What an ENTSO-E document says of itself. Parties are EIC codes."""

    kind: Literal["capacity", "publication", "acknowledgement"]
    mrid: str = ""
    revision: int | None = None
    type: str = ""
    process: str = ""
    status: str = ""
    sender: str = ""
    sender_role: str = ""
    receiver: str = ""
    receiver_role: str = ""
    created: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None
    answers_mrid: str = ""
    answers_revision: int | None = None
    auction: str = ""
    reasons: tuple[Code, ...] = ()


@dataclass(frozen=True)
class StatedReason:
    """A reason as a file gives it, for a stretch of time. An empty area or quantity stands for all of them."""

    start: datetime
    end: datetime
    area: str = ""
    quantity: str = ""
    category: str = ""
    limit: str = ""
    elements: str = ""
    contingencies: str = ""
    justification: str = ""
    codes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Shape:
    """Where a table's times, labels and values stand, so that more rows like its own can be read in bulk."""

    first_row: int
    width: int
    times: dict[str, int]
    labels: list[int]
    values: list[int]
    key: Callable[[int, tuple[str, ...]], Key]
    """The key of a column of values, in a row with these labels."""


@dataclass
class Reading:
    table: Table = field(default_factory=Table)
    notes: list[str] = field(default_factory=list)
    """Whatever was assumed or left out, a sentence each. The ignored columns are among them."""
    ignored: list[str] = field(default_factory=list)
    """The headings of the columns that were not read."""
    reasons: list[StatedReason] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    """One for each document: a zip may hold several, and a table holds none."""
    layouts: list[str] = field(default_factory=list)
    zones: list[str] = field(default_factory=list)
    """The time zones in which the times were read."""
    round_id: int | None = None
    revision: int | None = None
    """The round that a template is for, and the revision of the proposal that it was filled with."""
    shapes: list[Shape] = field(default_factory=list)
    points: int = 0

    @property
    def header(self) -> Header | None:
        return self.headers[0] if self.headers else None

    def note(self, sentence: str) -> None:
        if len(self.notes) < 50 and sentence not in self.notes:
            self.notes.append(sentence)

    def count(self, points: int) -> None:
        """Called before points are built, so that a small file cannot describe more than memory holds."""
        self.points += points
        if self.points > MAX_POINTS:
            raise InputError(f"there are more than {MAX_POINTS:,} values. Split the file.", code="too-large")
