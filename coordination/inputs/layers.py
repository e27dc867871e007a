"""Reading inputs: of a party's versions that cover an instant, the latest counts."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from django.db.models import QuerySet

from calculations import rulebooks
from calculations.market_time import Axis
from calculations.series import Series
from calculations.table import Key, Table
from coordination.inputs.catalogue import items, related_timeframes
from coordination.inputs.models import InputVersion, single_step

Span = tuple[datetime, datetime]


class Piece(NamedTuple):
    """A stretch of time for which one version counts."""

    version: InputVersion
    start: datetime
    end: datetime
    shared: bool = False
    """Another party's results of the same auction count too, and the formulas compare them."""

    @property
    def key(self) -> Key:
        return self.version.key._replace(party=self.version.supplier) if self.shared else self.version.key

    def series(self) -> Iterator[Series]:
        return cut(self.version.series, self.start, self.end)


def cut(series: Series, start: datetime, end: datetime) -> Iterator[Series]:
    """The values from `start` to `end`. An MTU that is only partly inside comes by itself, shortened."""
    if (start, end) == (series.start, series.end):
        yield series
        return
    touched, edges = series.axis.overlapping(start, end), series.axis.edges
    whole = range(touched.start + (edges[touched.start] < start), touched.stop - (edges[touched.stop] > end))
    for position in {touched[0], touched[-1]} - set(whole[:1]) - set(whole[-1:]):
        yield Series(single_step(max(start, edges[position]), min(end, edges[position + 1])), (series[position],))
    if whole:
        yield series.part(whole)


def without(spans: Iterable[Span], start: datetime, end: datetime) -> list[Span]:
    rest = (part for first, last in spans for part in ((first, min(last, start)), (max(first, end), last)))
    return [(first, last) for first, last in rest if first < last]


def in_force(versions: Iterable[InputVersion], start: datetime, end: datetime) -> list[Piece]:
    """What counts from `start` to `end`. Of several parties' market results, those of the last auction do."""
    by_key: dict[Key, list[Piece]] = {}
    for piece in each_partys_latest(versions, start, end):
        by_key.setdefault(piece.version.key, []).append(piece)
    pieces = (piece for own in by_key.values() for piece in _of_the_last_auction(own))
    return sorted(pieces, key=lambda piece: -piece.version.pk)


def each_partys_latest(versions: Iterable[InputVersion], start: datetime, end: datetime) -> list[Piece]:
    """A version that names no supplier is replaced by any party's."""
    by_key: dict[Key, list[InputVersion]] = {}
    for version in versions:
        by_key.setdefault(version.key, []).append(version)
    pieces = []
    for own in by_key.values():
        for supplier in sorted({version.supplier for version in own} - {""}) or [""]:
            pieces += _latest([version for version in own if version.supplier in (supplier, "")], start, end)
    return list(dict.fromkeys(pieces))


def _of_the_last_auction(pieces: list[Piece]) -> Iterator[Piece]:
    if len({piece.version.supplier for piece in pieces}) < 2:
        yield from pieces
        return
    for start, end in pairwise(sorted({edge for piece in pieces for edge in (piece.start, piece.end)})):
        given = {piece.version: None for piece in pieces if piece.start <= start < piece.end}
        last = max(map(_rank, given), default=None)
        counting = [version for version in given if _rank(version) == last]
        yield from (Piece(version, start, end, shared=len(counting) > 1) for version in counting)


def _rank(version: InputVersion) -> tuple[bool, float]:
    return bool(version.supplier), version.as_of.timestamp() if version.as_of else 0


def _latest(versions: Iterable[InputVersion], start: datetime, end: datetime) -> list[Piece]:
    """Of one input. Withdrawing a period uncovers the standing value, if there is one."""
    pieces = []
    free, withdrawn = [(start, end)], list[Span]()
    for version in sorted(versions, key=lambda version: -version.pk):
        if version.withdraws and not version.standing:
            withdrawn.append((version.start, version.end))
            continue
        spans = [(max(a, version.start), min(b, version.end)) for a, b in free if a < version.end and b > version.start]
        for hidden in [] if version.standing else withdrawn:
            spans = without(spans, *hidden)
        for span in spans:
            free = without(free, *span)
            if not version.withdraws:
                pieces.append(Piece(version, *span))
    return pieces


def table_of(pieces: Iterable[Piece]) -> Table:
    table = Table()
    for piece in pieces:
        for series in piece.series():
            table.add(piece.key, series)
    return table


def versions_between(rulebook: str, areas: Iterable[str], start: datetime, end: datetime) -> QuerySet[InputVersion]:
    return InputVersion.objects.filter(rulebook=rulebook, area__in=set(areas), needed_until__gt=start, start__lt=end)


def window(rulebook: str, border: str, timeframe: str, axis: Axis) -> Span:
    """All the time that a border's formulas may read."""
    declared = rulebooks.get(rulebook).inputs(border, timeframe)
    reaches = {(each.days_back, each.margin_mtus): each for each in declared}
    spans = [each.window(axis) for each in reaches.values()]
    return min(start for start, _ in spans), max(end for _, end in spans)


def versions_for(rulebook: str, border: str, timeframe: str, span: Span) -> Sequence[InputVersion]:
    """Every version of a border's inputs that touches a period."""
    wanted = {(each.quantity, each.area) for each in rulebooks.get(rulebook).inputs(border, timeframe)}
    found = versions_between(rulebook, (area for _, area in wanted), *span)
    found = found.filter(timeframe__in=["", *related_timeframes(rulebook, border, timeframe)])
    return [version for version in found if (version.quantity, version.area) in wanted]


def pieces_in_force(rulebook: str, keys: Collection[Key], span: Span, timeframe: str = "") -> list[Piece]:
    """What counts of some inputs in a timeframe. Without one, what was given for every timeframe."""
    scopes = {""}
    for item in (items(rulebook)[key] for key in keys if timeframe):
        if timeframe in item.timeframes:
            scopes.update(related_timeframes(rulebook, item.borders[0], timeframe))
    found = versions_between(rulebook, (key.area for key in keys), *span).filter(timeframe__in=scopes)
    return in_force((version for version in found.select_related("supply") if version.key in keys), *span)
