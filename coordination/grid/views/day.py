"""A delivery day's models, lists and runs."""

from contextlib import suppress
from datetime import date, timedelta

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_POST

from calculations.errors import InputError
from calculations.market_time import YEARS, delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.exchange.export import download
from coordination.grid import files, what_if
from coordination.grid.access import borders_of, calculates, find_file, visible_files, visible_runs
from coordination.grid.forms import RunForm, UploadForm
from coordination.grid.models import RULEBOOK, GridFile, Run
from coordination.grid.planning import candidates_by_hour, lists_in_use
from coordination.grid.runs import Settings, start_run
from coordination.grid.tasks import dispatch
from coordination.grid.views.guard import grid_page
from coordination.web.feedback import attempt, back, confirm, refuse_form
from validation.changes import Forbidden, record_refusal
from validation.models import Duty, Round

MOST_RUNS = 20


def _day(request: HttpRequest) -> date:
    """The day asked for, or else the one whose day-ahead round opened last, or tomorrow."""
    with suppress(ValueError):
        if (day := date.fromisoformat(request.GET.get("day", ""))).year in YEARS:
            return day
    tomorrow = delivery_day(clock.now()) + timedelta(days=1)
    rounds = Round.objects.filter(rulebook=RULEBOOK, timeframe="day-ahead", day__gte=tomorrow, state__in=Round.OPEN)
    return rounds.order_by("day").values_list("day", flat=True).first() or tomorrow


def _page(request: HttpRequest, upload: UploadForm | None = None, start: RunForm | None = None) -> HttpResponse:
    actor, day = actor_of(request), _day(request)
    calculator = calculates(actor)
    in_use = Q(kind__in=GridFile.MODELS) | Q(pk__in=[file.pk for file in lists_in_use(day)])
    shown = visible_files(actor).filter(Q(day=day) | Q(day=None), in_use, replaced_at=None)
    order = GridFile.Kind.values
    runs = list(visible_runs(actor).filter(day=day)[:MOST_RUNS])
    status = 400 if upload or start else 200
    if calculator and start is None:
        last = Run.objects.filter(round=None).first()
        initial = {"day": day, "borders": last.borders if last else ["EE-LV", "LV-LT"], **Settings.of(last)._asdict()}
        start = RunForm(initial=initial, borders=borders_of(actor, Duty.Role.CALCULATOR))
    by_hour = candidates_by_hour(day)
    context = {
        "day": day,
        "previous": day - timedelta(days=1),
        "next": day + timedelta(days=1),
        "files": sorted(shown, key=lambda file: (order.index(file.kind), file.party_id, file.hour or 0)),
        "runs": [(run, what_if.in_words(run)) for run in runs],
        "running": any(run.state == Run.State.RUNNING for run in runs),
        "some_hours": any(by_hour),
        "all_hours": all(by_hour),
        "fallback": next((found[0].basis for found in by_hour if found and found[0].fallback), ""),
        "own_party": actor.code,
        "upload": upload or UploadForm(initial={"day": day}, calculator=calculator, auto_id="upload_%s"),
        "start": start,
    }
    return render(request, "grid/day.html", context, status=status)


@grid_page
@require_GET
def day_page(request: HttpRequest) -> HttpResponse:
    return _page(request)


@grid_page
@require_POST
def upload(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    form = UploadForm(request.POST, request.FILES, calculator=calculates(actor), auto_id="upload_%s")
    if not form.is_valid():
        refuse_form("grid.upload", form, actor=actor, now=clock.now())
        return _page(request, upload=form)
    try:
        file, receipt = files.store(
            upload=files.inspect_upload(**form.cleaned_data, actor=actor), actor=actor, now=clock.now()
        )
    except InputError as error:
        record_refusal("grid.upload", error, actor=actor, now=clock.now())
        form.add_error(None, str(error))
        return _page(request, upload=form)
    confirm(request, f"{file.name} is in use: {file.description}.", receipt)
    for warning in file.warnings:
        messages.warning(request, warning)
    return redirect(f"{reverse('grid:day')}?day={file.day or _day(request)}")


@grid_page
@require_GET
def original(request: HttpRequest, file_id: int) -> HttpResponse:
    file = find_file(actor_of(request), file_id)
    try:
        return download(files.content_of(file), name=file.name, content_type="application/octet-stream")
    except InputError as error:
        messages.error(request, str(error))
        return redirect("grid:day")


@grid_page
@require_POST
def withdraw(request: HttpRequest, file_id: int) -> HttpResponse:
    attempt(
        request,
        lambda: files.withdraw(file_id=file_id, actor=actor_of(request), now=clock.now()),
        "The file is withdrawn.",
    )
    return back(request)


@grid_page
@require_POST
def start(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    if not calculates(actor):
        raise Forbidden("Only the calculator runs a day. Ask a what-if on the round's page.")
    form = RunForm(request.POST, borders=borders_of(actor, Duty.Role.CALCULATOR))
    if not form.is_valid():
        refuse_form("grid.start", form, actor=actor, now=clock.now())
        return _page(request, start=form)
    data = form.cleaned_data
    settings = Settings(*(data[name] for name in Settings._fields))
    try:
        run, _ = start_run(day=data["day"], borders=data["borders"], settings=settings, actor=actor, now=clock.now())
    except InputError as error:
        form.add_error(None, str(error))
        return _page(request, start=form)
    dispatch(run)
    return redirect(run)
