"""The archive's pages."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Count, Max, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from calculations.errors import InputError
from calculations.rulebooks.explanation import flatten, in_words
from calculations.table import Key
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.archive import loop
from coordination.archive.forms import MAX_MODEL, ModelForm, RecomputeForm, incoming, question_of
from coordination.archive.recomputing import Recomputation, historical_rulebook, historical_rulebooks, recompute
from coordination.exchange.export import FORMATS, table_response
from coordination.exchange.series_table import HEADINGS
from coordination.schedule.timetable import all_dates
from coordination.web import formats
from validation.access import Sight, in_full_sight, is_calculator, sight, visible_rounds
from validation.changes import record_refusal
from validation.models import Party, Round

AUDITORS = (Party.Kind.TSO, Party.Kind.CALCULATOR, Party.Kind.REGULATOR)
ROUNDS_A_PAGE = 50


@members_only(*AUDITORS)
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    books, dates = historical_rulebooks(), all_dates()
    rounds = visible_rounds(actor_of(request)).filter(rulebook__in=[book.name for book in books]).order_by()
    summary = rounds.values("rulebook").annotate(count=Count("pk"), first=Min("day"), last=Max("day"))
    held = {row["rulebook"]: row for row in summary}
    rows = [(book, dates[book.name], held.get(book.name)) for book in books]
    return render(request, "archive/index.html", {"rows": rows})


@members_only(*AUDITORS)
@require_safe
def rounds(request: HttpRequest, name: str) -> HttpResponse:
    actor, rulebook = actor_of(request), historical_rulebook(name)
    found = visible_rounds(actor).filter(rulebook=name).order_by("-day", "timeframe", "border", "pk")
    page = Paginator(found.select_related("proposal", "outcome"), ROUNDS_A_PAGE).get_page(request.GET.get("page"))
    now = clock.now()
    rows = [(each, _offered(each), sight(actor, each) is Sight.FULL and each.end <= now) for each in page]
    context = {"rulebook": rulebook, "dates": all_dates()[name], "page": page, "rows": rows}
    return render(request, "archive/rounds.html", context)


def _offered(round_: Round) -> list[tuple[str, str]]:
    """The range of the coordinated values in each direction."""
    values = round_.coordinated
    keys = (Key(round_.offered, direction) for direction in round_.directions)
    return [(key.area, formats.span(values[key].known())) for key in keys if key in values]


@members_only(*AUDITORS)
@require_http_methods(["GET", "HEAD", "POST"])
def recomputation(request: HttpRequest, name: str) -> HttpResponse:
    """A POST differs from a GET only in bringing files. Neither stores anything."""
    rulebook = historical_rulebook(name)
    data = request.POST or request.GET or None
    initial = {"day": rulebook.last_day or date.min, "timeframe": "day-ahead"}
    form = RecomputeForm(rulebook, data, request.FILES or None, initial=initial)
    context: dict[str, Any] = {"rulebook": rulebook, "form": form}
    if data and form.is_valid():
        try:
            result = recompute(question_of(rulebook, form.cleaned_data), actor=actor_of(request), now=clock.now())
        except InputError as error:
            form.add_error(None, str(error))
        else:
            if data.get("export") in FORMATS:
                return _export(result, data["export"])
            context |= {"result": result, "rows": list(_rows(result))}
    return render(request, "archive/recompute.html", context, status=400 if form.errors else 200)


def _steps(result: Recomputation, keys: list[Key], position: int) -> list[str]:
    """The lines of some values' explanations, each once, from the offered quantity back to the inputs."""
    trees = [result.calculation.explain(key, position) for key in reversed(keys)]
    lines = dict.fromkeys(in_words(term) for tree in trees for _, term in flatten(tree))
    limiting = dict.fromkeys(name for tree in trees for name in tree["limiting"])
    return [*lines, *([f"Limiting: {'; '.join(limiting)}"] if limiting else [])]


def _rows(result: Recomputation) -> Iterator[dict[str, Any]]:
    axis, keys = result.calculation.axis, result.keys
    if not result.calculation.inputs:
        return
    by_area = {key.area: [other for other in keys if other.area == key.area] for key in keys}
    for position in range(axis.length):
        yield {
            "when": formats.stretch(axis, range(position, position + 1)),
            "cells": [(*result.pair(key, position), result.differs(key, position)) for key in keys],
            "steps": [(area, _steps(result, own, position)) for area, own in by_area.items()],
        }


def _export(result: Recomputation, file_format: str) -> HttpResponse:
    question, values = result.question, result.calculation.values
    edges = result.calculation.axis.edges
    rows = (
        [edges[at], edges[at + 1], *key, *result.pair(key, at), " | ".join(_steps(result, [key], at))]
        for key in result.keys
        if key in values
        for at in values[key].present()
    )
    name = f"{question.rulebook.name} {question.border} {question.timeframe} {question.day} recomputed"
    return table_response(
        name=name, headings=[*HEADINGS, "recorded", "explanation"], rows=rows, file_format=file_format
    )


@members_only(*AUDITORS)
@require_http_methods(["GET", "HEAD", "POST"])
def loop_model(request: HttpRequest, round_id: int) -> HttpResponse:
    actor = actor_of(request)
    round_ = get_object_or_404(Round.objects.filter(in_full_sight(actor)), pk=round_id)
    if not loop.takes_a_model(round_):
        raise Http404
    if not is_calculator(actor, round_):
        raise PermissionDenied(f"Only the calculator of {round_.border_id} runs the model.")
    form = ModelForm(request.POST, request.FILES) if request.method == "POST" else ModelForm()
    if form.is_valid():
        try:
            file = incoming(form.cleaned_data["model"], max_bytes=MAX_MODEL)
            finding = loop.find_on_model(round_, file, actor=actor, now=clock.now())
            loop.supply_finding(finding=finding, actor=actor, now=clock.now())
        except InputError as error:
            record_refusal("inputs.supply", error, actor=actor, now=clock.now(), round_id=round_.pk)
            form.add_error(None, str(error))
        else:
            messages.success(request, "What the model gave is now among the round's inputs.")
            return redirect(round_)
    return render(request, "archive/loop.html", {"round": round_, "form": form}, status=400 if form.errors else 200)
