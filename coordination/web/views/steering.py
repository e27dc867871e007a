"""What the calculator does to one round or to several at once: calculating, publishing, closing, falling back."""

from datetime import datetime
from functools import partial
from typing import NamedTuple

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.schedule.calculating import calculate_round, latest_calculations, publish_calculation
from coordination.schedule.fallbacks import declare_fallback, fallback_options
from coordination.schedule.models import Calculation
from coordination.web.comparison import Comparison
from coordination.web.feedback import (
    MOST_AT_ONCE,
    attempt_each,
    back,
    fingerprint,
    next_path,
    numbered_rounds,
    posted,
    whole_number,
)
from coordination.web.forms import FallbackForm, PublishForm
from coordination.web.summaries import Summary, rounds_seen_by, summarise
from coordination.web.views.managing import form_page, managed, submit
from validation.access import OPERATORS, may_manage
from validation.audit.receipts import Receipt
from validation.closing import close_early
from validation.models import Round
from validation.records import dump_values


def _ticked(request: HttpRequest) -> list[int]:
    return [whole_number(text) for text in request.POST.getlist("round")]


@members_only(*OPERATORS)
@require_POST
def calculate(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()

    def run(round_id: int) -> None:
        calculation = calculate_round(round_id=round_id, actor=actor, now=now)
        if not calculation.complete:
            round_ = calculation.round
            messages.warning(request, f"{round_.border_id} {round_.label} is incomplete. {_lacking(calculation)}")

    attempt_each(request, "calculated", _ticked(request), run)
    return back(request)


def _lacking(calculation: Calculation) -> str:
    more = f" {len(calculation.missing) - 2} more inputs are missing." if len(calculation.missing) > 2 else ""
    return calculation.error or " ".join(each["text"] for each in calculation.missing[:2]) + more


@members_only(*OPERATORS)
@require_POST
def close(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    attempt_each(request, "closed", _ticked(request), lambda pk: close_early(round_id=pk, actor=actor, now=now))
    return back(request)


class Candidate(NamedTuple):
    """A round's latest calculation, as it would be published."""

    summary: Summary
    calculation: Calculation | None

    @property
    def obstacle(self) -> str:
        round_, calculation = self.summary.round, self.calculation
        if round_.is_closed:
            return "It is closed. Reopen it first."
        if calculation is None:
            return "It has not been calculated yet."
        if calculation.revision == round_.revision and round_.calculator_id:
            return f"Its latest calculation is published already, as revision {round_.revision}."
        if not calculation.complete and not calculation.fallbacks and round_.calculator_id:
            return f"{_lacking(calculation)} Calculate again once that is mended, or declare a fallback."
        return ""

    @property
    def comparison(self) -> Comparison:
        round_, values = self.summary.round, self.calculation.values if self.calculation else {}
        return Comparison(round_, self.summary.proposed, values, (f"Revision {round_.revision}", "To be published"))


def _is_short_of_time(round_: Round, now: datetime) -> bool:
    return bool(round_.validators) and round_.closes_at - now < round_.minimum_validation


def _candidates(request: HttpRequest, now: datetime) -> list[Candidate]:
    actor, ticked = actor_of(request), _ticked(request)[:MOST_AT_ONCE]
    rounds = rounds_seen_by(actor).filter(pk__in=ticked).order_by("closes_at", "border__position")
    summaries = summarise((each for each in rounds if may_manage(actor, each.rulebook, each.border_id)), actor, now)
    if ticked and not summaries:
        raise PermissionDenied("Only the calculator of a border publishes its proposals.")
    latest = latest_calculations(summary.round for summary in summaries)
    return [Candidate(summary, latest.get(summary.round.pk)) for summary in summaries]


@members_only(*OPERATORS)
@require_POST
def publish(request: HttpRequest) -> HttpResponse:
    """First shows the values. Its own form then names each `calculation` as "round:id", so that those are published."""
    actor, now, seen = actor_of(request), clock.now(), numbered_rounds(request, "calculation")
    candidates, form = _candidates(request, now), PublishForm(request.POST if seen else None)
    if form.is_valid():
        closes = {summary.round.pk: summary.round.closes_at for summary, _ in candidates}
        later, note = form.cleaned_data["closes_at"], form.cleaned_data["note"]

        def run(pk: int) -> Receipt:
            closes_at = later if later and later > closes.get(pk, later) else None
            return publish_calculation(
                round_id=pk, calculation_id=seen[pk], closes_at=closes_at, note=note, actor=actor, now=now
            )

        if attempt_each(request, "published", seen, run):
            return back(request)
        candidates = _candidates(request, now)
    ready = [candidate for candidate in candidates if not candidate.obstacle]
    context = {
        "candidates": candidates,
        "ready": ready,
        "short_of_time": any(_is_short_of_time(summary.round, now) for summary, _ in ready),
        "form": form,
        "next": next_path(request),
    }
    return render(request, "web/publish.html", context, status=400 if form.is_bound else 200)


@members_only(*OPERATORS)
def fallback(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = managed(request, round_id)
    round_ = summary.round
    options = fallback_options(round_, summary.now)
    available = [option for option in options if not option.unavailable]
    chosen = next((each for each in available if each.kind == request.GET.get("kind")), next(iter(available), None))
    values_seen = fingerprint((chosen.kind, dump_values(chosen.values))) if chosen else ""
    form = FallbackForm(posted(request))
    if form.is_bound and request.POST.get("values_seen") != values_seen:
        form.add_error(None, "The fallback's values have changed since you looked. Look again, and then declare it.")
    declare = partial(declare_fallback, kind=chosen.kind if chosen else "")
    if submit(request, summary, form, "fallback.declare", declare, "The fallback is published."):
        return redirect(round_)
    names = (f"Revision {round_.revision}", "Fallback")
    return form_page(
        request,
        "web/fallback.html",
        summary,
        form,
        options=options,
        chosen=chosen,
        values_seen=values_seen,
        comparison=Comparison(round_, summary.proposed, chosen.values, names) if chosen and chosen.values else None,
        short_of_time=_is_short_of_time(round_, summary.now),
    )
