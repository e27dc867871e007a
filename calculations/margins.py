"""The transmission reliability margin: the mean plus the sample standard deviation of the deviations of flow."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from calculations.errors import InputError
from calculations.market_time import add_months, day_start
from calculations.rulebooks.declarations import MarginRule
from calculations.series import ZERO, Series, format_value
from calculations.table import Key

BINS = 40
READ_FOR = {"planned": ("SCHEDULE_TOTAL", "SCHEDULE_DAY_AHEAD", "FLOW"), "actual": ("FLOW",)}
"""Day-ahead and total schedules cover the same hours, so only the first of these that a file holds counts."""


class Timed(Protocol):
    """Values that do not overlap, in order of time. Times are in seconds since 1970."""

    @property
    def starts(self) -> NDArray[np.int64]: ...
    @property
    def ends(self) -> NDArray[np.int64]: ...
    @property
    def values(self) -> NDArray[np.float64]: ...


class Flows(NamedTuple):
    """A year of one-minute flows is half a million values, so they are kept as arrays and not as a `Series`."""

    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    values: NDArray[np.float64]

    @classmethod
    def of(cls, periods: list[Series]) -> "Flows":
        points = [(start.timestamp(), end.timestamp(), value) for own in periods for start, end, value in own.points()]
        starts, ends, values = np.array(sorted(points), dtype=np.float64).reshape(-1, 3).T
        return cls(starts.astype(np.int64), ends.astype(np.int64), values)


class Bin(NamedTuple):
    low: float
    high: float
    samples: int


@dataclass(frozen=True)
class Margin:
    """A TRM, with the statistics behind it."""

    value: Decimal
    mean: float
    standard_deviation: float
    samples: int
    step_seconds: int
    """The time for which one sample stands: the finest step in the data."""
    start: datetime
    end: datetime
    missing_share: float
    """The share of the time from `start` to `end` for which a planned or an actual flow is lacking."""
    histogram: tuple[Bin, ...]

    @property
    def raw(self) -> float:
        return self.mean + self.standard_deviation


def between_zones(columns: Mapping[Key, Timed]) -> dict[Key, Timed]:
    return {key: points for key, points in columns.items() if ">" in key.area and len(points.values)}


def by_direction(columns: Mapping[Key, Timed], quantity: str) -> dict[str, Timed]:
    flows: dict[str, Timed] = {}
    for key, points in columns.items():
        if key.quantity == quantity and flows.setdefault(key.area, points) is not points:
            raise InputError(f"several parties give {quantity} {key.area}. Keep one.", code="conflict")
    return flows


def aligned(first: Timed, second: Timed) -> tuple[Flows, NDArray[np.float64]]:
    """The stretches of time that both cover, cut wherever either changes: the first's flows, with the other's."""
    if np.array_equal(first.starts, second.starts) and np.array_equal(first.ends, second.ends):
        return Flows(first.starts, first.ends, first.values), second.values
    if not len(first.starts) or not len(second.starts):
        return Flows(first.starts[:0], first.ends[:0], first.values[:0]), second.values[:0]
    starts = np.sort(np.concatenate((first.starts, second.starts)), kind="stable")
    starts = starts[np.concatenate(([True], np.diff(starts) > 0))]
    ours, theirs = (np.searchsorted(own.starts, starts, side="right") - 1 for own in (first, second))
    ends = np.minimum(first.ends[ours], second.ends[theirs])
    shared = (ours >= 0) & (theirs >= 0) & (ends > starts)
    return Flows(starts[shared], ends[shared], first.values[ours[shared]]), second.values[theirs[shared]]


def net_flow(there: Timed | None, back: Timed | None) -> Flows:
    """The net flow in one direction, from a series for each direction or a signed one for either."""
    if there is not None and back is not None:
        flows, against = aligned(there, back)
        # A signed flow that is given both ways is one flow, said twice.
        return flows if np.array_equal(flows.values, -against) else flows._replace(values=flows.values - against)
    if there is not None:
        return Flows(there.starts, there.ends, there.values)
    if back is None:
        raise ValueError("A net flow needs the flow in at least one direction.")
    return Flows(back.starts, back.ends, -back.values)


def reliability_margin(
    planned: Timed, actual: Timed, rule: MarginRule, period: tuple[datetime, datetime] | None = None
) -> Margin:
    """The TRM in the direction of two net flows, over all the times that they share, or those within `period`.

    Where the resolutions differ, the finer one counts: an hour's plan is set against each of its measurements. A value
    weighs as much as the time that it lasts.
    """
    flows, measured = aligned(planned, actual)
    starts, ends, deviations = flows.starts, flows.ends, flows.values - measured
    if rule.deviation == "actual − planned":
        deviations = -deviations
    if period is not None:
        first, last = (int(instant.timestamp()) for instant in period)
        inside = (ends > first) & (starts < last)
        starts, ends, deviations = starts[inside].clip(min=first), ends[inside].clip(max=last), deviations[inside]
    if len(deviations) < 2:
        shared = "only one time" if len(deviations) else "no time"
        raise InputError(
            f"the planned and the actual flows share {shared}, and a TRM needs at least two. Check their periods.",
            code="interval",
        )
    seconds = ends - starts
    step = int(np.gcd.reduce(seconds))
    weights = seconds // step
    samples = int(weights.sum())
    mean = float((weights * deviations).sum()) / samples
    spread = (float((weights * (deviations - mean) ** 2).sum()) / (samples - 1)) ** 0.5
    # Nine decimals drop the error of binary fractions, which could turn an exact half into less.
    value = Decimal(f"{mean + spread:.9f}").quantize(Decimal(1), ROUND_HALF_UP)
    start, end = period or (datetime.fromtimestamp(int(at), UTC) for at in (starts[0], ends[-1]))
    counts, edges = np.histogram(deviations, BINS, weights=weights)
    return Margin(
        value=value if value > 0 else ZERO,
        mean=mean,
        standard_deviation=spread,
        samples=samples,
        step_seconds=step,
        start=start,
        end=end,
        missing_share=1 - samples * step / (end - start).total_seconds(),
        histogram=tuple(Bin(float(edges[at]), float(edges[at + 1]), int(count)) for at, count in enumerate(counts)),
    )


def last_year(rule: MarginRule, today: date) -> tuple[datetime, datetime]:
    """The period for a recalculation: the twelve whole months before this one, as far as the rule lets them count."""
    return day_start(max(add_months(today, -12), rule.since or date.min)), day_start(add_months(today, 0))


def check_adopted(rule: MarginRule, calculated: Decimal, adopted: Decimal, reason: str) -> None:
    """Refuse a TRM that departs from the calculated one further than the text allows (Russia 2020 4.4, 4.5)."""
    if adopted == calculated:
        return
    figure = f"the calculated {format_value(calculated)} MW"
    if not rule.adjustable:
        raise InputError(f"{rule.section} allows no other TRM than {figure}.", code="quantity")
    if adopted != 0 and adopted < calculated:
        raise InputError(f"the TRM may be 0 MW, {figure} or more, but not {format_value(adopted)} MW.", code="quantity")
    if not reason.strip():
        why = "flows will stay below the TTC" if adopted == 0 else "operational security needs more"
        raise InputError(f"say why {why}, since this TRM is not {figure}.", code="reason")
