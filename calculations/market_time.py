"""Market time: instants in UTC, delivery days in CET/CEST, and the axis of MTUs that a series lies on."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal
from zoneinfo import ZoneInfo

from calculations.errors import InputError

CET = ZoneInfo("Europe/Brussels")
EET = ZoneInfo("Europe/Riga")
YEARS = range(2000, 2100)
"""Those that a person may mean. Any other is taken for a slip."""

_DURATION = re.compile(r"P(?:T(\d{1,7})([MH])|(\d{1,4})([DWMY]))")


def day_start(day: date) -> datetime:
    """The instant at which a delivery day begins."""
    return datetime.combine(day, time(), CET).astimezone(UTC)


def delivery_day(instant: datetime) -> date:
    return instant.astimezone(CET).date()


def add_months(day: date, months: int) -> date:
    """The first day of the month that lies so many months after that of `day`."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def calendar_period(day: date, period: str) -> tuple[date, date]:
    """The first day of the day, week, month, quarter or year that holds `day`, and that of the next."""
    if period in ("day", "week"):
        first = day - timedelta(days=day.weekday() if period == "week" else 0)
        return first, first + timedelta(days=7 if period == "week" else 1)
    months = {"month": 1, "quarter": 3, "year": 12}[period]
    first = add_months(day, -((day.month - 1) % months))
    return first, add_months(first, months)


def format_instant(instant: datetime) -> str:
    """An instant as the series table writes it: 2026-10-24T22:00Z."""
    return instant.astimezone(UTC).isoformat(timespec="minutes").replace("+00:00", "Z")


def describe_span(start: datetime, end: datetime) -> str:
    """A period in words for a message, in market time, with the repeated autumn hour told apart."""
    first, last = start.astimezone(CET), end.astimezone(CET)
    ends_at_midnight = last.time() == time()
    if first.time() == time() and ends_at_midnight:
        last_day = last.date() - timedelta(days=1)
        return f"{first:%Y-%m-%d}" if last_day == first.date() else f"{first:%Y-%m-%d} to {last_day}"
    if delivery_day(end - timedelta(microseconds=1)) != first.date():
        return f"{first:%Y-%m-%d %H:%M %Z} to {last:%Y-%m-%d %H:%M %Z}"
    zone_at_start = "" if first.tzname() == last.tzname() else f" {first:%Z}"
    until = "24:00" if ends_at_midnight else f"{last:%H:%M}"
    return f"{first:%Y-%m-%d %H:%M}{zone_at_start}–{until} {last:%Z}"


@dataclass(frozen=True)
class Resolution:
    """The length of an MTU. Days and months are those of the CET calendar, so they vary in length."""

    count: int
    unit: Literal["minute", "day", "month"] = "minute"

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError("a resolution must be longer than zero.", code="resolution")

    @classmethod
    def parse(cls, text: str) -> "Resolution":
        """Read an ISO 8601 duration such as PT15M, PT1H, P1D or P1M."""
        match = _DURATION.fullmatch(text.strip().upper())
        if match is None:
            raise InputError(f"'{text[:40]}' is not a resolution such as PT15M, PT60M or P1D.", code="resolution")
        if match[1]:
            return cls(int(match[1]) * (60 if match[2] == "H" else 1))
        count = int(match[3]) * {"D": 1, "W": 7, "M": 1, "Y": 12}[match[4]]
        return cls(count, "day" if match[4] in "DW" else "month")

    def __str__(self) -> str:
        if self.unit == "month":
            return f"P{self.count // 12}Y" if self.count % 12 == 0 else f"P{self.count}M"
        return f"PT{self.count}M" if self.unit == "minute" else f"P{self.count}D"

    def after(self, start: datetime, steps: int = 1) -> datetime:
        """The instant that lies so many MTUs after `start`."""
        if self.unit == "minute":
            return start.astimezone(UTC) + timedelta(minutes=self.count * steps)
        local = start.astimezone(CET)
        if self.unit == "day":
            return (local + timedelta(days=self.count * steps)).astimezone(UTC)
        day = add_months(local.date(), self.count * steps) + timedelta(days=local.day - 1)
        return datetime.combine(day, local.time(), CET).astimezone(UTC)


QUARTER_HOUR = Resolution(15)
HOUR = Resolution(60)
DAY = Resolution(1, "day")
MONTH = Resolution(1, "month")


@dataclass(frozen=True)
class Axis:
    """Consecutive MTUs of one resolution."""

    start: datetime
    resolution: Resolution
    length: int

    def __post_init__(self) -> None:
        if self.start.tzinfo is None:
            raise ValueError("An axis starts at an instant, not at a wall-clock time without a zone.")
        object.__setattr__(self, "start", self.start.astimezone(UTC))

    @classmethod
    def between(cls, start: datetime, end: datetime, resolution: Resolution) -> "Axis":
        start, end = start.astimezone(UTC), end.astimezone(UTC)
        nominal = {"minute": 60, "day": 86_400, "month": 2_629_746}[resolution.unit] * resolution.count
        axis = cls(start, resolution, round((end - start).total_seconds() / nominal))
        if axis.length < 1 or axis.end != end:
            raise InputError(
                f"{format_instant(start)} to {format_instant(end)} is not a whole number of {resolution} steps.",
                code="interval",
            )
        return axis

    @classmethod
    def of_day(cls, day: date, resolution: Resolution = QUARTER_HOUR) -> "Axis":
        return cls.between(day_start(day), day_start(day + timedelta(days=1)), resolution)

    @cached_property
    def end(self) -> datetime:
        return self.resolution.after(self.start, self.length)

    @cached_property
    def edges(self) -> tuple[datetime, ...]:
        """The start of every MTU, and the end of the last."""
        if self.resolution.unit == "minute":
            step = timedelta(minutes=self.resolution.count)
            return tuple(self.start + step * index for index in range(self.length + 1))
        return tuple(self.resolution.after(self.start, index) for index in range(self.length + 1))

    @cached_property
    def hours(self) -> tuple[Decimal, ...]:
        """The length of every MTU, which turns MW into MWh."""
        if self.resolution.unit == "minute":
            return (Decimal(self.resolution.count) / 60,) * self.length
        return tuple(Decimal((end - start) // timedelta(minutes=1)) / 60 for start, end in self.spans())

    def spans(self) -> Iterator[tuple[datetime, datetime]]:
        return pairwise(self.edges)

    def index(self, instant: datetime) -> int:
        """The position of the MTU that holds an instant: -1 before the axis, `length` after it."""
        return bisect_right(self.edges, instant.astimezone(UTC)) - 1

    def positions(self, start: datetime, end: datetime) -> range:
        """The MTUs from `start` to `end`, which must both be MTU boundaries of this axis."""
        start, end = start.astimezone(UTC), end.astimezone(UTC)
        if end <= start:
            raise InputError("the period must end after it starts.", code="interval")
        if start < self.start or end > self.end:
            raise InputError(
                f"{describe_span(start, end)} lies outside {describe_span(self.start, self.end)}.", code="interval"
            )
        first, last = self.index(start), self.index(end)
        if self.edges[first] != start or self.edges[last] != end:
            raise InputError(
                f"{describe_span(start, end)} does not start and end on a {self.resolution} boundary.",
                code="resolution",
            )
        return range(first, last)

    def overlapping(self, start: datetime, end: datetime) -> range:
        """The MTUs that share any time with the period from `start` to `end`."""
        last = self.index(end.astimezone(UTC) - timedelta(microseconds=1))
        return range(max(self.index(start), 0), min(last + 1, self.length))

    def part(self, positions: range) -> "Axis":
        return Axis(self.edges[positions.start], self.resolution, len(positions))

    def describe(self, positions: "range | list[int]", most: int = 3) -> str:
        """Some of the MTUs in words, as their first few stretches."""
        found = stretches(positions)
        words = [describe_span(self.edges[run.start], self.edges[run.stop]) for run in found[:most]]
        return ", ".join(words) + (f" and {len(found) - most} more" if len(found) > most else "")


def stretches(positions: "range | list[int]") -> list[range]:
    """Ascending positions, grouped into runs without a gap."""
    runs: list[range] = []
    for position in positions:
        if runs and runs[-1].stop == position:
            runs[-1] = range(runs[-1].start, position + 1)
        else:
            runs.append(range(position, position + 1))
    return runs
