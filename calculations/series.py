"""The series: exact values on an axis of MTUs. It is the one type that crosses every layer."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_FLOOR, Decimal
from itertools import groupby

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution, describe_span

ZERO = Decimal(0)

Value = Decimal | None
"""A value, or None where it is missing. Missing is never the same as zero."""

Runs = list[list[int | str | None]]
"""Values as they are stored and recorded: [[32, "850"], [16, "700"], [48, null]]."""

Combine = Callable[[Sequence[Decimal]], Decimal]


def format_value(value: Decimal) -> str:
    """The shortest plain spelling of an exact value: 700, not 700.0 or 7E+2."""
    text = format(value, "f")
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def round_down(value: Decimal, step: Decimal) -> Decimal:
    """Round towards minus infinity to a power of ten, such as 1 or 0.1."""
    return value.quantize(step, rounding=ROUND_FLOOR)


@dataclass(frozen=True)
class Series:
    """Arithmetic works MTU by MTU, and a result is missing wherever an operand is."""

    axis: Axis
    values: tuple[Value, ...]

    def __post_init__(self) -> None:
        if len(self.values) != self.axis.length:
            raise ValueError(f"{len(self.values)} values do not fit an axis of {self.axis.length} MTUs.")

    @classmethod
    def of(cls, axis: Axis, values: Iterable[Decimal | int | str | None]) -> "Series":
        return cls(axis, tuple(None if value is None else Decimal(value) for value in values))

    @classmethod
    def constant(cls, axis: Axis, value: Decimal | int | str | None, positions: range | None = None) -> "Series":
        """One value throughout, or at `positions` alone."""
        exact = None if value is None else Decimal(value)
        if positions is None:
            return cls(axis, (exact,) * axis.length)
        return cls(axis, tuple(exact if index in positions else None for index in range(axis.length)))

    @classmethod
    def from_runs(cls, axis: Axis, runs: Runs) -> "Series":
        values: list[Value] = []
        for count, value in runs:
            values += [None if value is None else Decimal(value)] * int(count or 0)
        return cls(axis, tuple(values))

    def to_runs(self) -> Runs:
        return [[len(list(run)), None if value is None else format_value(value)] for value, run in groupby(self.values)]

    @property
    def start(self) -> datetime:
        return self.axis.start

    @property
    def end(self) -> datetime:
        return self.axis.end

    @property
    def resolution(self) -> Resolution:
        return self.axis.resolution

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[Value]:
        return iter(self.values)

    def __getitem__(self, position: int) -> Value:
        return self.values[position]

    def points(self) -> Iterator[tuple[datetime, datetime, Decimal]]:
        """Start, end and value of every MTU that has a value."""
        for (start, end), value in zip(self.axis.spans(), self.values, strict=True):
            if value is not None:
                yield start, end, value

    def present(self) -> list[int]:
        return [position for position, value in enumerate(self.values) if value is not None]

    def missing(self) -> list[int]:
        return [position for position, value in enumerate(self.values) if value is None]

    def known(self) -> list[Decimal]:
        return [value for value in self.values if value is not None]

    def energy(self) -> Decimal:
        """The MWh that these MW amount to."""
        return sum((value * hours for value, hours in zip(self.values, self.axis.hours, strict=True) if value), ZERO)

    def part(self, positions: range) -> "Series":
        return Series(self.axis.part(positions), self.values[positions.start : positions.stop])

    def map(self, function: Callable[[Decimal], Value]) -> "Series":
        return Series(self.axis, tuple(None if value is None else function(value) for value in self.values))

    def pairs(self, other: "Series | Decimal | int") -> Iterator[tuple[Value, Value]]:
        if not isinstance(other, Series):
            other = Series.constant(self.axis, other)
        if other.axis != self.axis:
            raise ValueError("Series on different axes cannot be combined; move one with onto().")
        return zip(self.values, other.values, strict=True)

    def combine(self, other: "Series | Decimal | int", function: Callable[[Decimal, Decimal], Value]) -> "Series":
        return Series(
            self.axis, tuple(None if a is None or b is None else function(a, b) for a, b in self.pairs(other))
        )

    def __add__(self, other: "Series | Decimal | int") -> "Series":
        return self.combine(other, operator.add)

    def __sub__(self, other: "Series | Decimal | int") -> "Series":
        return self.combine(other, operator.sub)

    def __mul__(self, other: "Series | Decimal | int") -> "Series":
        return self.combine(other, operator.mul)

    def otherwise(self, other: "Series | Decimal | int") -> "Series":
        """These values, and the other's where these are missing."""
        return Series(self.axis, tuple(b if a is None else a for a, b in self.pairs(other)))

    def lowest(self, other: "Series") -> "Series":
        """The lower value of each MTU, or the only one where just one series has a value."""
        return Series(
            self.axis, tuple(b if a is None or (b is not None and b < a) else a for a, b in self.pairs(other))
        )

    def onto(self, axis: Axis, combine: Combine | None = None) -> "Series":
        """These values on another axis; see `resample`."""
        if axis == self.axis:
            return self
        if self.resolution.unit == axis.resolution.unit == "minute" and (self.start, self.end) == (
            axis.start,
            axis.end,
        ):
            times, rest = divmod(self.resolution.count, axis.resolution.count)
            if not rest:
                return Series(axis, tuple(value for value in self.values for _ in range(times)))
        return resample(self.points(), axis, combine)


def resample(
    points: Iterable[tuple[datetime, datetime, Decimal]], axis: Axis, combine: Combine | None = None
) -> Series:
    """Lay points that do not overlap on an axis.

    A long point repeats over the MTUs that it spans. An MTU that is not wholly covered is missing. Where an MTU holds
    several different values, `combine` (such as `min`) decides, and without it that is an error.
    """
    found: list[list[Decimal]] = [[] for _ in range(axis.length)]
    covered = [0.0] * axis.length
    edges = axis.edges
    for start, end, value in points:
        for position in axis.overlapping(start, end):
            found[position].append(value)
            covered[position] += (min(end, edges[position + 1]) - max(start, edges[position])).total_seconds()
    values: list[Value] = []
    for (start, end), seconds, candidates in zip(axis.spans(), covered, found, strict=True):
        if seconds < (end - start).total_seconds():
            values.append(None)
        elif len(set(candidates)) == 1:
            values.append(candidates[0])
        elif combine is not None:
            values.append(combine(candidates))
        else:
            raise InputError(
                f"the values change within this MTU. Give one value for each {axis.resolution}.",
                place=describe_span(start, end),
                code="resolution",
            )
    return Series(axis, tuple(values))
