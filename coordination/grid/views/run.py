"""A run's page, and asking and sending a what-if."""

from typing import Any

from django.contrib import messages
from django.db.models import Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_GET, require_http_methods, require_POST
from django_htmx.http import HttpResponseClientRefresh

from calculations.errors import InputError
from calculations.grid.results import Ttc
from calculations.table import Key
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.exchange.export import requested_format, table_response
from coordination.grid import what_if
from coordination.grid.access import calculates, find_run, visible_directions, visible_problem
from coordination.grid.drawing import Map, draw
from coordination.grid.forms import WhatIfForm
from coordination.grid.lists import latest_run, own_elements, seen_grid
from coordination.grid.models import GridFile, Part, Run
from coordination.grid.planning import candidates, models_for
from coordination.grid.runs import alike, cancel_run, capacities, results_of
from coordination.grid.tasks import dispatch
from coordination.grid.views.guard import grid_page
from coordination.web import charts, formats
from coordination.web.display import current_zone
from coordination.web.feedback import attempt, confirm, whole_number
from validation.access import is_validator
from validation.actors import Actor
from validation.changes import Forbidden, NotFound
from validation.models import Round

Results = dict[str, dict[int, Ttc]]


def _progress(run: Run) -> dict[str, Any]:
    return {"run": run, **run.parts.aggregate(done=Sum("calculated"), total=Sum("length"))}


@grid_page
@require_GET
def progress(request: HttpRequest, run_id: int) -> HttpResponse:
    run = find_run(actor_of(request), run_id)
    if run.state != Run.State.RUNNING:
        return HttpResponseClientRefresh()
    return render(request, "grid/progress.html", _progress(run))


@grid_page
@require_GET
def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    actor = actor_of(request)
    run = find_run(actor, run_id)
    parts = list(run.parts.all()) if run.state == Run.State.DONE else []
    results = {direction: results_of(parts, direction) for direction in visible_directions(actor, run) if parts}
    if file_format := requested_format(request):
        return _export(run, results, file_format)
    context = _progress(run) | {
        "question": what_if.in_words(run),
        "problem": visible_problem(actor, run),
        "own": run.party_id == actor.code,
        "fallbacks": list(dict.fromkeys(part.used["basis"] for part in parts if part.used and part.used["fallback"])),
    }
    if results:
        context |= _results(request, run, parts, results) | (_answer(run, run.round) if run.round else {})
    if calculates(actor):
        used = {file for part in parts for file in (part.used or {})["files"]}
        context["files"] = GridFile.objects.filter(pk__in=[*used, *run.lists]).select_related("party").defer("contents")
        context["notes"] = list(dict.fromkeys(note for part in parts for note in part.notes))
    return render(request, "grid/run.html", context)


def _results(request: HttpRequest, run: Run, parts: list[Part], results: Results) -> dict[str, Any]:
    direction = request.GET.get("direction", "")
    direction = direction if direction in results else next(iter(results))
    own = results[direction]
    position = whole_number(request.GET.get("position"), -1)
    if position not in own:
        position = min(own, key=lambda each: own[each].ttc or 0)
    rows = [
        {
            "period": formats.stretch(run.axis, positions),
            "first": positions.start,
            "ttc": ttc,
            "chosen": position in positions,
        }
        for positions, ttc in alike(own)
    ]
    values = capacities(run, own)
    traces = [charts.steps(values, "What-if" if run.round else "TTC")]
    if run.round and (proposed := run.round.proposed.get(Key("TTC", direction))):
        proposed = proposed.onto(run.axis)
        traces = [charts.shaded(proposed, values), charts.steps(proposed, "Proposed", "muted", dash="dot"), *traces]
    part = next(part for part in parts if position in part.positions)
    return {
        "directions": list(results),
        "direction": direction,
        "rows": rows,
        "chosen": next(row for row in rows if row["chosen"]),
        "figure": charts.figure(run.axis, traces),
        "map": _map(actor_of(request), run, part, own[position]),
    }


def _map(actor: Actor, run: Run, part: Part, ttc: Ttc) -> Map | None:
    limits = ttc.violations or (ttc.limit,)
    tripped = {limit.contingency for limit in limits}
    lists = GridFile.objects.filter(pk__in=run.lists, kind=GridFile.Kind.CONTINGENCIES)
    lost = [element for file in lists for name in tripped for element in file.contents["members"].get(name, ())]
    marks = {
        "limiting": [limit.element for limit in limits if limit.element],
        "tripped": lost or [name.removeprefix("N-1 ") for name in tripped if name],
        "out": list(ttc.outages),
    }
    return draw(*seen_grid(actor, (part.used or {})["files"]), dict(marks))


def _answer(run: Run, round_: Round) -> dict[str, Any]:
    lowered = [
        {
            "direction": each.direction,
            "when": formats.stretches_of(round_.axis, each.values.present()),
            "values": formats.span(each.values.known()),
            "reason": what_if.reason_for(run, each),
        }
        for each in what_if.lowered(run, round_)
    ]
    return {"lowered": lowered, "takes_responses": round_.takes_responses(clock.now())}


def _export(run: Run, results: Results, file_format: str) -> HttpResponse:
    edges = run.axis.edges
    rows = [
        [
            edges[position],
            edges[position + 1],
            direction,
            ttc.ttc,
            ttc.shift,
            ttc.limit.name,
            ttc.limit.contingency,
            ttc.explain(),
        ]
        for direction, own in results.items()
        for position, ttc in own.items()
    ]
    headings = ["Start", "End", "Direction", "TTC, MW", "Shift, MW", "Element", "Contingency", "Explanation"]
    name = f"grid-run-{run.pk}"
    return table_response(name=name, headings=headings, rows=rows, file_format=file_format, zone=current_zone())


@grid_page
@require_POST
def cancel(request: HttpRequest, run_id: int) -> HttpResponse:
    actor = actor_of(request)
    attempt(request, lambda: cancel_run(run_id=run_id, actor=actor, now=clock.now()), "The run is cancelled.")
    return redirect("grid:run", run_id)


@grid_page
@require_http_methods(["GET", "POST"])
def ask(request: HttpRequest, round_id: int) -> HttpResponse:
    actor = actor_of(request)
    round_ = Round.objects.filter(pk=round_id).first()
    if round_ is None or not is_validator(actor, round_) or not what_if.suits(round_):
        raise Http404
    latest = latest_run(round_.border_id)
    form = WhatIfForm(request.POST or None, axis=round_.axis, initial={"mode": latest.mode if latest else Run.Mode.AC})
    if form.is_valid():
        data = form.cleaned_data
        try:
            run, _ = what_if.ask(
                round_id=round_id,
                outages=[name for name in (data["out"], data["also_out"]) if name],
                limits={data["derated"]: data["limit"]} if data["derated"] else {},
                start=round_.axis.edges[data["start"]],
                end=round_.axis.edges[data["end"]],
                mode=data["mode"],
                actor=actor,
                now=clock.now(),
            )
        except InputError as error:
            form.add_error(None, str(error))
        else:
            dispatch(run)
            return redirect(run)
    context = {"round": round_, "form": form, "elements": own_elements(actor, round_.day)}
    return render(request, "grid/what_if.html", context, status=400 if form.errors else 200)


@grid_page
@require_POST
def send(request: HttpRequest, run_id: int) -> HttpResponse:
    actor = actor_of(request)
    run = find_run(actor, run_id)
    revision, note = whole_number(request.POST.get("revision")), request.POST.get("note", "")
    try:
        receipt = what_if.send(run_id=run_id, revision=revision, note=note, actor=actor, now=clock.now())
    except (Forbidden, NotFound):
        raise
    except InputError as error:
        messages.error(request, str(error))
        return redirect(run)
    confirm(request, "The what-if's TTC is now part of your response.", receipt)
    return redirect(run.round or run)


def round_panel(request: HttpRequest, round_: Round) -> str:
    actor = actor_of(request)
    if not what_if.suits(round_) or not actor.role(round_.rulebook, round_.border_id):
        return ""
    run = latest_run(round_.border_id, round_.day)
    in_use = run or latest_run(round_.border_id)
    asks = is_validator(actor, round_) and in_use and candidates(models_for(round_.day), round_.day, 1)
    if not (asks or (run and visible_directions(actor, run))):
        return ""
    return render_to_string("grid/round_panel.html", {"round": round_, "run": run, "asks": asks}, request)
