"""The TRM: its flows, its studies with their histograms, and adoption."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import Axis, delivery_day
from calculations.table import Key, directions
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.inputs.forms import AdoptForm, FlowsForm
from coordination.inputs.layers import pieces_in_force
from coordination.inputs.margins import adopt_margin, keep_study, study_margin, visible_studies
from coordination.inputs.models import FlowRecord
from coordination.inputs.views.submitting import form_page, rulebook_or_404, submitted
from coordination.web.feedback import confirm, posted
from validation.access import OPERATORS, may_manage
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.models import Party
from validation.records import Record

READERS = (*OPERATORS, Party.Kind.REGULATOR)


def _in_force(rulebook: str, border: str, now: datetime) -> dict[str, Any]:
    tomorrow = Axis.of_day(delivery_day(now) + timedelta(days=1))
    owner = rulebooks.get(rulebook).borders[border].calculator or ""
    keys = {Key("TRM", direction, owner) for direction in directions(border)}
    return {
        each.version.area: each.version.series[0]
        for each in pieces_in_force(rulebook, keys, (tomorrow.start, tomorrow.end))
    }


@members_only(*READERS)
def overview(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    books = [book for book in rulebooks.all_rulebooks() if book.margin]
    book = next((each for each in books if each.name == request.GET.get("rulebook")), books[0])
    reads_all = actor.kind == Party.Kind.REGULATOR
    borders = [
        each for each in (book.margin.borders if book.margin else ()) if reads_all or actor.role(book.name, each)
    ]
    form = FlowsForm(posted(request), request.FILES or None) if borders and not reads_all else None
    if request.method == "POST" and form is None:
        raise PermissionDenied("Flows are supplied by the calculator and the TSOs of the border.")
    if form and (receipt := submitted(request, form, "flows.supply", partial(_supply, request, book.name))):
        confirm(request, "The flows are stored. The next recalculation uses them.", receipt)
        return redirect(request.get_full_path())
    studies = visible_studies(actor).filter(rulebook=book.name).order_by("-id")
    spans = FlowRecord.objects.filter(rulebook=book.name).order_by().values("border", "kind")
    spans = spans.annotate(first=Min("start"), last=Max("end"))
    rows = []
    for border in borders:
        latest, in_force = studies.filter(border=border).first(), _in_force(book.name, border, now)
        rows.append(
            {
                "border": border,
                "study": latest,
                "directions": [
                    (each, in_force.get(each), latest and latest.results.get(each)) for each in directions(border)
                ],
                "flows": {each["kind"]: each for each in spans if each["border"] == border},
                "manages": may_manage(actor, book.name, border),
            }
        )
    return form_page(request, "inputs/margins.html", form, book=book, books=books, rows=rows, studies=studies[:36])


def _supply(
    request: HttpRequest, rulebook: str, *, actor: Actor, now: datetime, timezone: str, **files: Any
) -> Receipt:
    from coordination.inputs.flows import pack_flows, read_flows, supply_flows

    flows, provenance, notes = read_flows({kind: file for kind, file in files.items() if file}, timezone)
    receipt = supply_flows(records=pack_flows(rulebook, flows, actor), provenance=provenance, actor=actor, now=now)
    if notes:
        messages.info(request, " ".join(notes))
    return receipt


@members_only(*OPERATORS)
@require_POST
def recalculate(request: HttpRequest, rulebook: str, border: str) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    if not may_manage(actor, rulebook_or_404(rulebook).name, border):
        raise PermissionDenied("Only the calculator of the border recalculates its TRM.")
    try:
        study = study_margin(rulebook, border, now)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("inputs:margins")
    confirm(request, "Recalculated.", keep_study(study=study, actor=actor, now=now))
    return redirect(study)


def _histogram(result: Record, deviation: str) -> dict[str, Any]:
    bins, trm = result["histogram"], float(result["value"])
    bars: dict[str, Any] = {
        "type": "bar",
        "x": [round((each["low"] + each["high"]) / 2, 1) for each in bins],
        "y": [round(100 * each["samples"] / result["samples"], 2) for each in bins],
        "marker": {"color": "var(--series-1)"},
        "hovertemplate": "%{y} % of the time near %{x} MW<extra></extra>",
        "showlegend": False,
    }
    top = max(bars["y"])
    lines = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": [at, at],
            "y": [0, top],
            "line": line,
            "hoverinfo": "skip",
        }
        for name, at, line in (
            ("Mean", result["mean"], {"color": "var(--muted)", "dash": "dot"}),
            ("TRM", trm, {"color": "var(--danger)"}),
        )
    ]
    titles = {
        "xaxis": {"title": {"text": f"{deviation.capitalize()}, MW"}},
        "yaxis": {"title": {"text": "% of the time"}},
    }
    return {"data": [bars, *lines], "layout": {"bargap": 0.08, "showlegend": True, **titles}}


@members_only(*READERS)
def study_page(request: HttpRequest, study_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    study = get_object_or_404(visible_studies(actor), pk=study_id)
    rule = rulebooks.margin_rule(study.rulebook)
    results = {each: study.results[each] for each in directions(study.border_id) if each in study.results}
    adjustable = {direction: result["value"] for direction, result in results.items() if rule.adjustable}
    form = AdoptForm(
        posted(request), adjustable=adjustable, initial={"effective": delivery_day(now) + timedelta(days=2)}
    )

    def adopt(**given: Any) -> Receipt:
        values = {direction: given.pop(direction) for direction in adjustable}
        return adopt_margin(study_id=study.pk, values=values, **given)

    if receipt := submitted(request, form, "margin.adopt", adopt):
        confirm(request, "The TRM is adopted.", receipt)
        return redirect(study)
    in_force = _in_force(study.rulebook, study.border_id, now)
    adopted = list(study.adoption.versions.all()) if study.adoption else []
    return form_page(
        request,
        "inputs/study.html",
        form
        if form.is_bound or (results and not adopted and may_manage(actor, study.rulebook, study.border_id))
        else None,
        study=study,
        rule=rule,
        adopted=[(each, each.series[0]) for each in adopted],
        results=[
            (
                direction,
                result,
                100 * result["missing_share"],
                in_force.get(direction),
                _histogram(result, rule.deviation),
            )
            for direction, result in results.items()
        ],
    )
