"""The page of a run or a what-if: its progress, then its results."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST
from django_htmx.http import HttpResponseClientRefresh

from calculations.grid.results import Ttc
from calculations.table import Key
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.exchange.export import requested_format, table_response
from coordination.grid import what_if
from coordination.grid.access import calculates, find_run, visible_directions, visible_problem
from coordination.grid.drawing import Map, draw
from coordination.grid.lists import seen_grid
from coordination.grid.models import GridFile, Part, Run
from coordination.grid.runs import alike, cancel_run, capacities, results_of
from coordination.grid.views.guard import grid_page
from coordination.web import charts, formats
from coordination.web.display import current_zone
from coordination.web.feedback import attempt, whole_number
from validation.actors import Actor
from validation.models import Round

Results = dict[str, dict[int, Ttc]]


def _progress(run: Run) -> dict[str, Any]:
    done, total = run.progress()
    return {"run": run, "done": done, "total": total}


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
    parts = run.finished_parts()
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
    return draw(*seen_grid(actor, (part.used or {})["files"]), marks)


def _answer(run: Run, round_: Round) -> dict[str, Any]:
    if not what_if.takes_a_ttc(round_):
        return {"no_ttc": what_if.NO_TTC}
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
