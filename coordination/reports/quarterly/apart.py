"""What a report counts apart from the reductions: fallbacks, curtailments, silence and the calculator's revisions."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from calculations.series import ZERO, format_value
from coordination.reports.measures import expand, grouped, mwh
from coordination.reports.quarterly.scope import Covered, Row, per_cent
from coordination.reports.stages import Span, instant, minutes
from validation.answers import Status
from validation.models import Curtailment, Outcome, Proposal
from validation.records import dump_instant


def _period(spans: Sequence[Span]) -> Row:
    return {"start": dump_instant(instant(spans[0][0])), "end": dump_instant(instant(spans[-1][1])), "mtus": len(spans)}


def fallbacks(rounds: Sequence[Covered]) -> Iterator[Row]:
    """One row for the areas of a round that the same fallback served alike."""
    for round_ in rounds:
        alike = grouped(round_.fallbacks, lambda label: (label["start"], label["end"], label["kind"], label["basis"]))
        for (*period, kind, basis), labels in alike.items():
            start, end = (minutes(datetime.fromisoformat(edge)) for edge in period)
            if spans := [span for span in round_.spans if span[0] < end and span[1] > start]:
                areas = list(dict.fromkeys(label["area"] for label in labels))
                yield round_.place() | _period(spans) | {"kind": kind, "areas": areas, "basis": basis}


def unanswered(rounds: Sequence[Covered]) -> Iterator[Row]:
    asked = [(round_, party) for round_ in rounds for party in round_.answers]
    for (stage, border, party), pairs in grouped(asked, lambda pair: (pair[0].stage, pair[0].border, pair[1])).items():
        if silent := [round_.id for round_, _ in pairs if round_.answers[party] == Status.NO_ANSWER]:
            counts = {"asked": len(pairs), "unanswered": len(silent), "share": per_cent(len(silent), len(pairs))}
            yield {"stage": str(stage), "border": border, "party": party, "rounds": silent} | counts


def curtailments(rounds: Sequence[Covered]) -> Iterator[Row]:
    by_id = {round_.id: round_ for round_ in rounds}
    found = list(Curtailment.objects.filter(round__in=by_id).select_related("outcome").order_by("start", "id"))
    outcomes = Outcome.objects.filter(round__in={each.round_id for each in found})
    series = {
        (round_, version): values for round_, version, values in outcomes.values_list("round", "version", "series")
    }
    for each in found:
        round_, version = by_id[each.round_id], each.outcome.version
        named = {"id": each.pk, "party": each.party_id, "ground": each.ground, "justification": each.justification}
        # One that lowered a TTC or NTC where nothing was on offer is reported all the same.
        nothing = {"direction": round_.border, "mtus": 0, "depth_mw": "0", "mwh": "0"}
        period = {"start": dump_instant(each.start), "end": dump_instant(each.end)}
        for row in list(_lowered(round_, series[round_.id, version - 1], each.outcome.series)) or [nothing | period]:
            yield round_.place() | named | row


def lowering_revisions(rounds: Sequence[Covered]) -> Iterator[Row]:
    """Where the calculator republished with less capacity than it had proposed just before."""
    revised = {round_.id: round_ for round_ in rounds if round_.revision > 1}
    proposals = grouped(Proposal.objects.filter(round__in=revised).defer("link_records"), lambda each: each.round_id)
    for round_ in revised.values():
        for earlier, later in pairwise(proposals[round_.id][: round_.revision]):
            for row in _lowered(round_, earlier.series, later.series):
                yield round_.place() | {"revision": later.revision, "note": later.note} | row


def _lowered(round_: Covered, before: Row, after: Row) -> Iterator[Row]:
    for direction in round_.directions:
        old, new = (expand(each.get(round_.offered, {}).get(direction, []))[round_.first :] for each in (before, after))
        depths = {
            span: Decimal(high) - Decimal(low)
            for span, high, low in zip(round_.spans, old, new, strict=False)
            if high != low and high is not None and low is not None and Decimal(low) < Decimal(high)
        }
        if depths:
            energy = mwh(sum((depth * (end - start) for (start, end), depth in depths.items()), ZERO))
            sizes = {"depth_mw": format_value(max(depths.values())), "mwh": format_value(energy)}
            yield {"direction": direction} | _period(list(depths)) | sizes
