"""What a rulebook declares about its process: who takes part, in which rounds, and by when."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Literal

from calculations.market_time import Resolution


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


@dataclass(frozen=True)
class Deadline:
    """A wall-clock time, so many days before the first delivery day."""

    days_before: int
    at: time
    zone: Literal["CET", "EET", "UTC"] = "CET"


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

    def resolution(self, day: date) -> Resolution:
        """The MTU on a delivery day; before the first date, the earliest."""
        in_force = [resolution for since, resolution in self.resolutions if since <= day]
        return in_force[-1] if in_force else self.resolutions[0][1]


def always(resolution: Resolution) -> tuple[tuple[date, Resolution], ...]:
    """The `resolutions` of a stage whose MTU never changed."""
    return ((date.min, resolution),)
