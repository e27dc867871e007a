"""What a rulebook declares: who takes part, in which rounds, by when, and with which inputs and parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Literal

from calculations.fallback import FallbackKind
from calculations.market_time import CET, EET, Axis, Resolution, day_start, delivery_day
from calculations.table import Key


@dataclass(frozen=True)
class BorderRule:
    """One border under one rulebook. Parties are named by their codes."""

    code: str
    calculator: str | None
    """None where the text has no calculator: each TSO gives its own values, and the lowest stands."""
    validators: tuple[str, ...]
    """Empty where nobody validates: the round closes on publication."""
    chains: Mapping[str, tuple[str, ...]]
    """For each timeframe, the quantities that a TSO may lower, each derived from the one before.

    The last is the one offered. A timeframe that is absent has no round on this border.
    """
    neighbours: tuple[str, ...] = ()
    """Neighbouring calculators, which give their side's values."""
    last_day: date | None = None
    """Set where another rulebook took the border over while this one was still in force."""
    loop_model: tuple[str, ...] = ()
    """The timeframes in which the formulas find some of their inputs on a grid model, if they are given one."""


@dataclass(frozen=True)
class Deadline:
    """A wall-clock time, so many days before the first delivery day."""

    days_before: int
    at: time
    zone: Literal["CET", "EET", "UTC"] = "CET"

    def before(self, first_day: date) -> datetime:
        """The instant, for a period that begins on `first_day`."""
        zone = {"CET": CET, "EET": EET, "UTC": UTC}[self.zone]
        return datetime.combine(first_day - timedelta(days=self.days_before), self.at, zone).astimezone(UTC)


@dataclass(frozen=True)
class Stage:
    """One kind of round, with the default timetable that an administrator may then edit."""

    timeframe: str
    label: str
    period: Literal["day", "week", "month", "quarter", "year"]
    resolutions: tuple[tuple[date, Resolution], ...]
    """The MTU from each delivery day on, in ascending order."""
    opens: Deadline
    proposal_due: Deadline
    closes: Deadline
    deliver_by: Deadline | None = None
    """None where the values do not go to the market."""
    firm: Deadline | None = None
    """None where the values never become firm."""
    auction: str = ""
    """Tells apart several rounds of one timeframe: IDA1, IDA2, IDA3."""
    from_hour: int = 0
    """The CET hour at which the round's period begins."""
    fallbacks: tuple[FallbackKind, ...] = ()
    """What stands in, in this order, for the MTUs that cannot be calculated in time."""
    fallback_section: str = ""
    """The passage that allows those fallbacks."""
    reassess_at: tuple[Deadline, ...] = ()
    """Times at which the text asks for values that came from a fallback to be calculated anew."""

    def resolution(self, day: date) -> Resolution:
        """The MTU on a delivery day; before the first date, the earliest."""
        in_force = [resolution for since, resolution in self.resolutions if since <= day]
        return in_force[-1] if in_force else self.resolutions[0][1]


def always(resolution: Resolution) -> tuple[tuple[date, Resolution], ...]:
    """The `resolutions` of a stage whose MTU never changed."""
    return ((date.min, resolution),)


@dataclass(frozen=True)
class Input:
    """One series that one party supplies for a border and timeframe."""

    quantity: str
    area: str
    party: str
    required: bool = True
    """An optional input is a further limit, or another way to a required one."""
    standing: bool = False
    """It is static data: one value stays in force until it is replaced, and is reviewed yearly."""
    source: Literal["party", "round", "market", "model"] = "party"
    """Where it normally comes from, if the party does not enter it.

    `round`: the coordinated value of the latest earlier round for the same MTUs, passed in without a party.
    `market`: the market's results. `model`: the grid engine.
    """
    days_back: int = 0
    """How many days before the period the formulas also read."""
    margin_mtus: int = 0
    """How many MTUs before and after the period the formulas also read."""
    history: bool = False
    """Only its values before the period are read."""
    reusable: bool = True
    """An earlier day's values may stand in for it as a fallback. Those of allocations never may."""

    @property
    def key(self) -> Key:
        return Key(self.quantity, self.area, "" if self.source == "round" else self.party)

    def window(self, axis: Axis) -> tuple[datetime, datetime]:
        """The time over which a calculation on `axis` reads this input."""
        start = axis.resolution.after(axis.start, -self.margin_mtus)
        if self.days_back:
            start = min(start, day_start(delivery_day(axis.start) - timedelta(days=self.days_back)))
        return start, axis.resolution.after(axis.end, self.margin_mtus)


Dated = tuple[date, Decimal | None]
"""A parameter's value from a delivery day on. None means that it does not apply."""


@dataclass(frozen=True)
class Parameter:
    """A constant of a text, which may change from a delivery day on."""

    name: str
    meaning: str
    unit: str
    section: str
    values: tuple[Dated, ...]
    """In ascending order. Before the first date, the first value is the nearest."""
    optional: bool = False
    """Whether it may be set to None."""

    def on(self, day: date, changes: Iterable[Dated] = ()) -> Dated:
        """The entry in force on a day. A change replaces the text's entry of the same date."""
        entries = sorted({**dict(self.values), **dict(changes)}.items())
        in_force = [entry for entry in entries if entry[0] <= day]
        return in_force[-1] if in_force else entries[0]


def constant(name: str, value: str, unit: str, section: str, meaning: str) -> Parameter:
    """A parameter to which the text gives one value for all time."""
    return Parameter(name, meaning, unit, section, ((date.min, Decimal(value)),))


@dataclass(frozen=True)
class MarginRule:
    """How a text derives the TRM from planned and actual flows."""

    section: str
    deviation: Literal["planned − actual", "actual − planned"]
    borders: tuple[str, ...]
    """The borders that have a TRM from flows."""
    every: Literal["month", "year"]
    """How often it is recalculated, each time over the last year."""
    since: date | None = None
    """Earlier flows do not count."""
    zero_on: tuple[str, ...] = ()
    """The borders on which the text sets it to 0."""
    adjustable: bool = False
    """Whether the calculator may adopt 0 MW or a higher value instead, giving a reason."""
