"""Compiling a report's document: plain JSON, from which the page, the PDF and the workbook are all made."""

from collections.abc import Iterator, Mapping, Sequence

from django.conf import settings

from calculations import rulebooks
from calculations.series import format_value
from coordination.reports.elements import tie_line_test
from coordination.reports.measures import Measured, add_up, by_element, grouped, lost_by_day, lost_mwh, measure
from coordination.reports.models import Document, Report
from coordination.reports.pointers import find_pointers
from coordination.reports.quarterly import apart
from coordination.reports.quarterly.offered import day_ahead_figures
from coordination.reports.quarterly.scope import Covered, Row, covered_rounds, per_cent, rounded
from coordination.reports.stages import Stage, Window, in_order
from validation.models import Addendum, Border, Party, Reduction
from validation.records import dump_instant

FORMAT = "tieline-report/1"
MOST_ELEMENTS = 10


def compile_report(report: Report) -> Document:
    """The draft as it stands now. docs/reports.md describes each key."""
    quarter = report.quarter
    rounds, never_closed = covered_rounds(quarter, report.issuer_codes)
    in_force = Reduction.objects.filter(round__in=[round_.id for round_ in rounds], superseded=False)
    reductions = measure(in_force, Window(quarter.start, quarter.end))
    stages = in_order({round_.stage: round_.label for round_ in rounds})
    borders = list(Border.objects.values_list("code", flat=True))
    rounds_of, reductions_of = grouped(rounds, lambda each: each.stage), grouped(reductions, lambda each: each.stage)
    by_stage = [(stage, reductions_of.get(stage, [])) for stage in stages]
    indicator, constraints = day_ahead_figures(rounds)
    order = [str(stage) for stage in stages]

    def placed(rows: Iterator[Row] | list[Row]) -> list[Row]:
        return sorted(rows, key=lambda row: (order.index(row["stage"]), borders.index(row["border"])))

    involved = {*report.issuers, *(party for round_ in rounds for party in round_.answers)}
    return {
        "format": FORMAT,
        "quarter": str(quarter),
        "start": dump_instant(quarter.start),
        "end": dump_instant(quarter.end),
        "issuers": report.issuers,
        "illustrative": bool(settings.TIELINE_DEMO),
        "parties": dict(Party.objects.filter(code__in=involved).values_list("code", "name")),
        "rounds_never_closed": never_closed,
        "stages": [_stage(stage, name, rounds_of[stage]) for stage, name in stages.items()],
        "totals": [row for stage, own in by_stage for row in _totals(stage, rounds_of[stage], own, borders)],
        "days": [row for stage, own in by_stage for row in _days(stage, own, borders)],
        "categories": [row for stage, own in by_stage for row in _categories(stage, own)],
        "elements": [row for stage, own in by_stage for row in _elements(stage, own)],
        "reductions": _reductions(reductions),
        "fallbacks": list(apart.fallbacks(rounds)),
        "curtailments": list(apart.curtailments(rounds)),
        "unanswered": placed(apart.unanswered(rounds)),
        "constraints": constraints,
        "indicator": placed(indicator),
        "revisions": list(apart.lowering_revisions(rounds)),
        "assessment": report.assessment,
        "recommendations": report.recommendations,
        "pointers": [
            {
                "kind": pointer.kind.value,
                "party": pointer.party,
                "subject": pointer.subject,
                "figure": format_value(pointer.figure),
                "reductions": len(pointer.reductions),
            }
            for pointer in find_pointers(reductions, quarter, stages, tie_line_test())
        ],
        "version": None,
        "issued_at": None,
        "correction": "",
        "changes": [],
        "withheld": None,
    }


def _stage(stage: Stage, name: str, rounds: Sequence[Covered]) -> Row:
    return {"stage": str(stage), "name": name, "rulebook": rulebooks.get(stage.rulebook).title, "rounds": len(rounds)}


def _totals(stage: Stage, rounds: Sequence[Covered], reductions: list[Measured], borders: list[str]) -> Iterator[Row]:
    """By border and TSO, by border, by TSO and for the stage. None stands for all."""
    on_border = grouped(rounds, lambda round_: round_.border)
    spans = {
        border: set().union(*(each.spans for each in on_border[border])) for border in borders if border in on_border
    }
    parties = {border: sorted({party for each in on_border[border] for party in each.answers}) for border in spans}
    cells: list[tuple[str | None, str | None]] = [(at, party) for at in spans for party in (*parties[at], None)]
    cells += [(None, party) for party in (*sorted(set().union(*parties.values())), None)]
    for border, party in cells:
        totals = add_up([each for each in reductions if border in (None, each.border) and party in (None, each.party)])
        seen = [spans[at] for at in spans if border in (None, at) and party in (None, *parties[at])]
        mtus = len(seen[0] if len(seen) == 1 else set().union(*seen))
        yield {
            "stage": str(stage),
            "border": border,
            "party": party,
            "reductions": totals.reductions,
            "carried": totals.carried,
            "mtus": mtus,
            "mtus_reduced": totals.mtus,
            "share": per_cent(totals.mtus, mtus),
            "mean_depth_mw": rounded(totals.mean_depth),
            "largest_depth_mw": format_value(totals.largest_depth),
            "reduced_mwh": format_value(totals.reduced_mwh),
            "lost_mwh": format_value(totals.lost_mwh),
            "carried_mwh": format_value(totals.carried_mwh),
        }


def _days(stage: Stage, reductions: list[Measured], borders: list[str]) -> Iterator[Row]:
    on_border = grouped(reductions, lambda each: each.border)
    for border in borders:
        if days := lost_by_day(on_border.get(border, [])):
            lost = {day.isoformat(): format_value(energy) for day, energy in days.items()}
            yield {"stage": str(stage), "border": border, "lost_mwh": lost}


def _ranked(stage: Stage, name: str, groups: Mapping[str, list[Measured]]) -> list[Row]:
    # Never by name: the order of the rows would hint at one that is withheld.
    ranked = sorted(groups.items(), key=lambda group: -lost_mwh(group[1]))
    return [
        {
            "stage": str(stage),
            name: key,
            "reductions": sum(not each.carried for each in own),
            "lost_mwh": format_value(lost_mwh(own)),
        }
        for key, own in ranked
    ]


def _categories(stage: Stage, reductions: list[Measured]) -> list[Row]:
    return _ranked(stage, "category", grouped(reductions, lambda each: each.reason["category"]))


def _elements(stage: Stage, reductions: list[Measured]) -> list[Row]:
    return _ranked(stage, "element", by_element(reductions))[:MOST_ELEMENTS]


def _reductions(reductions: list[Measured]) -> list[Row]:
    added = Addendum.objects.filter(response__in={each.response for each in reductions})
    addenda = grouped(added, lambda addendum: (addendum.response_id, addendum.limit_index))
    return [
        {
            "id": each.id,
            "round": each.round,
            "stage": str(each.stage),
            "border": each.border,
            "direction": each.direction,
            "party": each.party,
            "quantity": each.quantity,
            "start": dump_instant(each.start),
            "end": dump_instant(each.end),
            "before_mw": format_value(deepest.before),
            "after_mw": format_value(deepest.after),
            "depth_mw": format_value(deepest.depth),
            "reduced_mwh": format_value(each.reduced_mwh),
            "lost_mwh": format_value(each.lost_mwh),
            "binding": each.binding,
            "carried": each.carried,
            "unapproved": each.unapproved,
            "steps": [
                [len(piece.spans), format_value(piece.before), format_value(piece.after)] for piece in each.pieces
            ],
            **each.reason,
            "addenda": [addendum.text for addendum in addenda.get((each.response, each.limit_index), [])],
        }
        for each in reductions
        for deepest in [each.deepest]
    ]
