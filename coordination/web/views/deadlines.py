"""The calculator's say over a round's close: extending it, reopening, and deciding on a TSO's request."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.web.comparison import Comparison
from coordination.web.feedback import attempt, back, confirm, refuse_form
from coordination.web.forms import DeclineForm, ExtendForm, ReopenForm
from coordination.web.limit_lists import given_stretches
from coordination.web.summaries import Summary, summary_or_404
from validation.access import may_manage
from validation.answers import preview
from validation.audit.receipts import Receipt
from validation.models import Party, Response
from validation.reopening import decline_request, grant_request, reopen_round
from validation.rounds import extend_validation

MAY_MANAGE = (Party.Kind.CALCULATOR, Party.Kind.TSO)
MORE_TIME = timedelta(minutes=15)


def managed(request: HttpRequest, round_id: int) -> Summary:
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    if not may_manage(summary.actor, summary.round.rulebook, summary.round.border_id):
        raise PermissionDenied(f"Only the calculator of {summary.round.border_id} can do this.")
    return summary


def submit(
    request: HttpRequest, summary: Summary, form: forms.Form, name: str, change: Callable[..., Receipt], done: str
) -> bool:
    """Pass a form's fields to a change of the round. A refusal goes back into the form, which keeps what was typed."""
    if not form.is_bound:
        return False
    common: dict[str, Any] = {"round_id": summary.round.pk, "actor": summary.actor, "now": summary.now}
    if not form.is_valid():
        refuse_form(name, form, **common)
        return False
    try:
        receipt = change(**common, **{key: value for key, value in form.cleaned_data.items() if key != "zone"})
    except InputError as error:
        form.add_error(None, str(error))
        return False
    confirm(request, done, receipt)
    return True


def form_page(request: HttpRequest, template: str, summary: Summary, form: forms.Form, **more: Any) -> HttpResponse:
    context = {"summary": summary, "round": summary.round, "form": form, **more}
    return render(request, template, context, status=400 if form.errors else 200)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@members_only(*MAY_MANAGE)
def extend(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = managed(request, round_id)
    form = ExtendForm(posted(request), initial={"closes_at": max(summary.round.closes_at, summary.now) + MORE_TIME})
    if submit(request, summary, form, "round.extend", extend_validation, "Validation is extended."):
        return redirect(summary.round)
    return form_page(request, "web/extend.html", summary, form)


@members_only(*MAY_MANAGE)
def reopen(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = managed(request, round_id)
    form = ReopenForm(posted(request), initial={"closes_at": summary.now + MORE_TIME})
    if submit(request, summary, form, "round.reopen", reopen_round, "The round is in validation again."):
        return redirect(summary.round)
    return form_page(request, "web/reopen.html", summary, form)


@members_only(*MAY_MANAGE)
def decide(request: HttpRequest, round_id: int, request_id: int) -> HttpResponse:
    """Shows what granting would do. Its own form declines."""
    summary = managed(request, round_id)
    round_ = summary.round
    asked = get_object_or_404(round_.reopen_requests, pk=request_id)
    form = DeclineForm(posted(request))
    if submit(
        request,
        summary,
        form,
        "request.decline",
        lambda **given: decline_request(request_id=request_id, **given),
        "Declined.",
    ):
        return redirect(round_)
    own = [each for each in summary.responses if (each.party_id, each.source) == (asked.party_id, Response.OWN)]
    limits = [limit for response in own for limit in response.limits_on(round_.axis)] + asked.limits_on(round_.axis)
    granted = preview(round_, summary.responses, party=asked.party_id, limits=limits).values
    comparison = Comparison(round_, summary.values, granted, ("Now", "If granted"))
    given = given_stretches(round_, asked)
    return form_page(request, "web/request.html", summary, form, asked=asked, given=given, comparison=comparison)


@members_only(*MAY_MANAGE)
@require_POST
def grant(request: HttpRequest, round_id: int, request_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    done = "Granted. The values are now the TSO's response."
    attempt(request, lambda: grant_request(round_id=round_id, request_id=request_id, actor=actor, now=now), done)
    return back(request)
