"""A validator's one-click answers: accepting, withdrawing and approving."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.web.feedback import attempt, attempt_each, back, numbered_rounds, whole_number
from validation.approvals import approve_response
from validation.models import Party, Response
from validation.responses import accept_proposal, withdraw_response


@members_only(Party.Kind.TSO)
@require_POST
def accept(request: HttpRequest) -> HttpResponse:
    """Each `proposal` is "round:revision". The party's own values stay, unless the form asks to give them up."""
    actor, now = actor_of(request), clock.now()
    keep = "give_up_own_values" not in request.POST
    revisions = numbered_rounds(request, "proposal")
    attempt_each(
        request,
        "accepted",
        revisions,
        lambda pk: accept_proposal(round_id=pk, revision=revisions[pk], keep_own_values=keep, actor=actor, now=now),
    )
    return back(request)


@members_only(Party.Kind.TSO)
@require_POST
def withdraw(request: HttpRequest, round_id: int) -> HttpResponse:
    actor, now, source = actor_of(request), clock.now(), request.POST.get("source", Response.OWN)
    attempt(request, lambda: withdraw_response(round_id=round_id, source=source, actor=actor, now=now), "Withdrawn.")
    return back(request)


@members_only(Party.Kind.TSO)
@require_POST
def approve(request: HttpRequest, round_id: int) -> HttpResponse:
    actor, now, response_id = actor_of(request), clock.now(), whole_number(request.POST.get("response"))
    attempt(
        request, lambda: approve_response(round_id=round_id, response_id=response_id, actor=actor, now=now), "Approved."
    )
    return back(request)
