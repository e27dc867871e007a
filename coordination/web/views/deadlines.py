"""The calculator's say over a round's close: extending it, reopening, and deciding on a TSO's request."""

from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.web.comparison import Comparison
from coordination.web.feedback import attempt, back, posted
from coordination.web.forms import DeclineForm, ExtendForm, ReopenForm
from coordination.web.limit_lists import given_stretches
from coordination.web.views.managing import form_page, managed, submit
from validation.access import OPERATORS
from validation.answers import preview
from validation.models import Response
from validation.reopening import decline_request, grant_request, reopen_round
from validation.rounds import extend_validation

MORE_TIME = timedelta(minutes=15)


@members_only(*OPERATORS)
def extend(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = managed(request, round_id)
    form = ExtendForm(posted(request), initial={"closes_at": max(summary.round.closes_at, summary.now) + MORE_TIME})
    if submit(request, summary, form, "round.extend", extend_validation, "Validation is extended."):
        return redirect(summary.round)
    return form_page(request, "web/extend.html", summary, form)


@members_only(*OPERATORS)
def reopen(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = managed(request, round_id)
    form = ReopenForm(posted(request), initial={"closes_at": summary.now + MORE_TIME})
    if submit(request, summary, form, "round.reopen", reopen_round, "The round is in validation again."):
        return redirect(summary.round)
    return form_page(request, "web/reopen.html", summary, form)


@members_only(*OPERATORS)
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


@members_only(*OPERATORS)
@require_POST
def grant(request: HttpRequest, round_id: int, request_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    done = "Granted. The values are now the TSO's response."
    attempt(request, lambda: grant_request(round_id=round_id, request_id=request_id, actor=actor, now=now), done)
    return back(request)
