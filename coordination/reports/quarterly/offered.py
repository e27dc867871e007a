"""What the day-ahead market was offered: the NTC/TTC indicator, and allocation constraints such as Poland's."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import F

from calculations.series import ZERO, format_value
from coordination.reports.measures import expand
from coordination.reports.quarterly.scope import Covered, Row, per_cent, rounded
from validation.models import Outcome, Proposal

TARGET = Decimal(70)
"""Per cent; Regulation 2019/943 Article 16(8)."""

_LIMITS = ("EXPORT_LIMIT", "IMPORT_LIMIT")

_Pairs = Counter[tuple[Any, Any]]


def day_ahead_figures(rounds: Sequence[Covered]) -> tuple[list[Row], list[Row]]:
    """The indicator by direction, and the allocation constraints by zone."""
    by_id = {round_.id: round_ for round_ in rounds if round_.stage.timeframe == "day-ahead"}
    settled = Outcome.objects.filter(round__in=by_id).exclude(cause=Outcome.Cause.CURTAILMENT).order_by("version")
    coordinated = dict(settled.values_list("round", "series"))
    proposals = Proposal.objects.filter(round__in=by_id, revision=F("round__outcome__revision"))
    proposed_ttc = dict(proposals.values_list("round", "series__TTC"))
    ratios: dict[tuple[str, str, str], _Pairs] = defaultdict(Counter)
    limits: dict[tuple[str, str, str, str], _Pairs] = defaultdict(Counter)
    for round_ in by_id.values():
        values, stage = coordinated[round_.id], str(round_.stage)
        for direction in round_.directions:
            # Against the proposed TTC, or a TSO that lowered the TTC itself would not show.
            proposed, final = (
                _column(round_, of, direction) for of in (proposed_ttc.get(round_.id), values.get("TTC"))
            )
            ttc = [own if first is None else first for first, own in zip(proposed, final, strict=True)]
            ntc = _column(round_, values.get("NTC"), direction)
            ratios[stage, round_.border, direction].update(zip(ntc, ttc, strict=True))
            for quantity, zone in zip(_LIMITS, direction.split(">"), strict=True):
                if zone in values.get(quantity, {}):
                    offered = _column(round_, values[round_.offered], direction)
                    pairs = zip(_column(round_, values[quantity], zone), offered, strict=True)
                    limits[stage, round_.border, zone, quantity].update(pairs)
    return list(_indicator(ratios)), list(_constraints(limits))


def _column(round_: Covered, areas: Row | None, area: str) -> list[Any]:
    if not areas or area not in areas:
        return [None] * len(round_.spans)
    return expand(areas[area])[round_.first : round_.first + len(round_.spans)]


def _known(pairs: _Pairs) -> list[tuple[Decimal, Decimal, int]]:
    return [(Decimal(a), Decimal(b), count) for (a, b), count in pairs.items() if a is not None and b is not None]


def _indicator(ratios: dict[tuple[str, str, str], _Pairs]) -> Iterator[Row]:
    for (stage, border, direction), pairs in ratios.items():
        shares = [(100 * ntc / ttc, count) for ntc, ttc, count in _known(pairs) if ttc]
        mtus = sum(count for _, count in shares)
        below = sum(count for share, count in shares if share < TARGET)
        yield {
            "stage": stage,
            "border": border,
            "direction": direction,
            "mtus": mtus,
            "mtus_without_ttc": pairs.total() - mtus,
            "mean": rounded(sum((share * count for share, count in shares), ZERO) / mtus) if mtus else None,
            "lowest": rounded(min(shares)[0]) if mtus else None,
            "mtus_below": below,
            "share_below": per_cent(below, mtus) if mtus else None,
        }


def _constraints(limits: dict[tuple[str, str, str, str], _Pairs]) -> Iterator[Row]:
    for (stage, border, zone, quantity), pairs in sorted(limits.items()):
        if known := _known(pairs):
            mtus = sum(count for *_, count in known)
            yield {
                "stage": stage,
                "border": border,
                "zone": zone,
                "quantity": quantity,
                "mtus": mtus,
                "lowest_mw": format_value(min(known)[0]),
                "mean_mw": rounded(sum((limit * count for limit, _, count in known), ZERO) / mtus),
                "highest_mw": format_value(max(known)[0]),
                "mtus_closed": sum(count for limit, _, count in known if limit <= 0),
                "mtus_below_capacity": sum(count for limit, offered, count in known if limit < offered),
            }
