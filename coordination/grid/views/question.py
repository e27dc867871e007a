"""Asking a what-if from a round's page, and sending its answer as a response."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_http_methods, require_POST

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.grid import what_if
from coordination.grid.access import find_run, visible_directions
from coordination.grid.forms import WhatIfForm
from coordination.grid.lists import latest_run, own_elements
from coordination.grid.models import Run
from coordination.grid.planning import candidates, models_for
from coordination.grid.tasks import dispatch
from coordination.grid.views.guard import grid_page
from coordination.web.feedback import confirm, whole_number
from validation.access import is_validator
from validation.changes import Forbidden, NotFound
from validation.models import Round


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
