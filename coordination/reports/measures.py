"""Reductions cut to a period, and what they add up to. The explorer, the report and the pointers all count here."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

from django.db.models import QuerySet

from calculations.market_time import delivery_day
from calculations.series import ZERO, Runs
from coordination.reports.names import element_key
from coordination.reports.stages import Span, Stage, Window, instant, spans_within
from validation.limits import MAX_DECIMALS
from validation.models import Reduction, Response

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")


class Piece(NamedTuple):
    """Consecutive MTUs of a reduction that are alike."""

    spans: tuple[Span, ...]
    before: Decimal
    after: Decimal
    lost: Decimal

    @property
    def depth(self) -> Decimal:
        return self.before - self.after

    @property
    def minutes(self) -> int:
        return self.spans[-1][1] - self.spans[0][0]


@dataclass(frozen=True, eq=False)
class Measured:
    """The part of a reduction that lies in a period."""

    id: int
    round: int
    stage: Stage
    label: str
    border: str
    direction: str
    party: str
    quantity: str
    source: str
    response: int
    limit_index: int
    unapproved: bool
    reason: dict[str, Any]
    pieces: list[Piece]

    @property
    def carried(self) -> bool:
        """Held over from an earlier round, and so no new decision by the TSO."""
        return self.source == Response.CARRIED

    @property
    def start(self) -> datetime:
        return instant(self.pieces[0].spans[0][0])

    @property
    def end(self) -> datetime:
        return instant(self.pieces[-1].spans[-1][1])

    @property
    def deepest(self) -> Piece:
        return max(self.pieces, key=lambda piece: piece.depth)

    @property
    def binding(self) -> bool:
        return any(piece.lost for piece in self.pieces)

    @property
    def reduced_mwh(self) -> Decimal:
        return mwh(sum((piece.depth * piece.minutes for piece in self.pieces), ZERO))

    @cached_property
    def lost_mwh(self) -> Decimal:
        return mwh(sum((piece.lost * piece.minutes for piece in self.pieces), ZERO))

    def losses(self) -> Iterator[tuple[int, Decimal]]:
        """The start of each hour in which it took capacity, with the MW-minutes taken."""
        for piece in self.pieces:
            if piece.lost:
                start, end = piece.spans[0][0], piece.spans[-1][1]
                for hour in range(start - start % 60, end, 60):
                    yield hour, piece.lost * (min(end, hour + 60) - max(start, hour))

    @cached_property
    def binding_days(self) -> set[date]:
        return {day_of(hour) for hour, _ in self.losses()}


def mwh(megawatt_minutes: Decimal) -> Decimal:
    return round(megawatt_minutes / 60, MAX_DECIMALS)


@lru_cache(maxsize=16_384)
def day_of(minute: int) -> date:
    return delivery_day(instant(minute))


def expand(runs: Runs) -> list[Any]:
    """Stored values MTU by MTU, still as text: most are only compared or counted."""
    values: list[Any] = []
    for count, value in runs:
        values += [value] * int(count or 0)
    return values


_FIELDS = (
    *("id", "round_id", "round__rulebook", "round__timeframe", "round__auction", "round__label", "round__border_id"),
    *("direction", "party_id", "quantity", "response__source", "response_id", "limit_index", "unapproved"),
    *("reason_record", "start", "end", "resolution", "before_runs", "after_runs", "lost_runs"),
)


def measure(reductions: QuerySet[Reduction], window: Window) -> list[Measured]:
    """Every reduction that touches the window, cut to it, in order of time. It takes one query."""
    rows = reductions.filter(start__lt=window.end, end__gt=window.start).order_by("start", "id").values_list(*_FIELDS)
    found = []
    for pk, round_id, rulebook, timeframe, auction, *facts, start, end, resolution, before, after, lost in rows:
        first, spans = spans_within(start, end, resolution, window)
        mtus = list(zip(expand(before), expand(after), expand(lost), strict=True))[first : first + len(spans)]
        pieces, position = [], 0
        for values, run in groupby(mtus):
            count = len(list(run))
            pieces.append(Piece(spans[position : position + count], *map(Decimal, values)))
            position += count
        found.append(Measured(pk, round_id, Stage(rulebook, timeframe, auction), *facts, pieces=pieces))  # type: ignore[misc]
    return found


@dataclass(frozen=True)
class Totals:
    reductions: int
    """Those decided in these rounds. Carried ones are counted apart, and are part of every other figure."""
    carried: int
    mtus: int
    """MTUs with a reduction in any direction."""
    minutes: int
    mean_depth: Decimal
    largest_depth: Decimal
    reduced_mwh: Decimal
    """Depth times duration. Where reductions overlap in one direction, the deepest counts."""
    lost_mwh: Decimal
    carried_mwh: Decimal


def add_up(reductions: Sequence[Measured]) -> Totals:
    if len({each.stage for each in reductions}) > 1:
        raise ValueError("Reductions of different stages would count a delivery hour twice.")
    depths: dict[str, dict[Span, Decimal]] = defaultdict(dict)
    pieces = [(piece.depth, each.direction, piece.spans) for each in reductions for piece in each.pieces]
    for depth, direction, spans in sorted(pieces, key=lambda piece: piece[0]):
        depths[direction].update(dict.fromkeys(spans, depth))
    reduced, duration = ZERO, 0
    for by_span in depths.values():
        for (start, end), depth in by_span.items():
            reduced += depth * (end - start)
            duration += end - start
    mtus = set().union(*depths.values())
    carried = [each for each in reductions if each.carried]
    return Totals(
        reductions=len(reductions) - len(carried),
        carried=len(carried),
        mtus=len(mtus),
        minutes=_covered(mtus),
        mean_depth=round(reduced / duration, MAX_DECIMALS) if duration else ZERO,
        largest_depth=max((piece[0] for piece in pieces), default=ZERO),
        reduced_mwh=mwh(reduced),
        lost_mwh=lost_mwh(reductions),
        carried_mwh=lost_mwh(carried),
    )


def _covered(spans: Iterable[Span]) -> int:
    total = reached = 0
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


def lost_mwh(reductions: Iterable[Measured]) -> Decimal:
    return sum((each.lost_mwh for each in reductions), ZERO)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_element(reductions: Iterable[Measured]) -> dict[str, list[Measured]]:
    """The reductions that name each element, under its first spelling. One that names two counts for both."""
    spelling: dict[str, str] = {}
    groups: dict[str, list[Measured]] = {}
    for each in reductions:
        for name in dict.fromkeys(spelling.setdefault(element_key(name), name) for name in each.reason["elements"]):
            groups.setdefault(name, []).append(each)
    return groups


def lost_by_day(reductions: Iterable[Measured]) -> dict[date, Decimal]:
    days: dict[date, Decimal] = defaultdict(Decimal)
    for each in reductions:
        for hour, lost in each.losses():
            days[day_of(hour)] += lost
    return {day: mwh(lost) for day, lost in sorted(days.items())}
