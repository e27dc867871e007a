"""Reassessing the rest of a day, and coordinating a round again."""

from functools import partial

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.inputs.views.submitting import form_page, submitted
from coordination.inputs.views.values import border_url
from coordination.schedule.drafting import draft_round
from coordination.schedule.forms import ReassessForm, RecoordinateForm
from coordination.schedule.reassessing import close_after_update, may_reassess, open_reassessment, recoordinate
from coordination.web.comparison import Comparison
from coordination.web.feedback import confirm, posted
from coordination.web.summaries import summary_or_404
from validation.access import OPERATORS, may_manage


@members_only(*OPERATORS)
def reassess(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    round_ = summary.round
    if not may_reassess(summary.actor, round_.rulebook, round_.border_id):
        raise PermissionDenied(f"Only the calculator and the TSOs of {round_.border_id} can have it reassessed.")
    form = ReassessForm(posted(request))
    change = partial(open_reassessment, rulebook=round_.rulebook, border=round_.border_id, day=round_.day)
    if opened := submitted(request, form, "round.reassess", change):
        messages.success(request, f"{opened.label} is open. It is calculated as soon as its inputs are there.")
        return redirect(opened)
    return form_page(request, "schedule/reassess.html", form, summary=summary, round=round_)


@members_only(*OPERATORS)
def coordinate_again(request: HttpRequest, round_id: int) -> HttpResponse:
    now = clock.now()
    summary = summary_or_404(round_id, actor_of(request), now, in_full=True)
    round_ = summary.round
    if not may_manage(summary.actor, round_.rulebook, round_.border_id):
        raise PermissionDenied(f"Only the calculator of {round_.border_id} can do this.")
    closes_at = close_after_update(round_, now)
    form = RecoordinateForm(posted(request), initial={"closes_at": max(closes_at, round_.closes_at)})
    if receipt := submitted(request, form, "round.recoordinate", partial(recoordinate, round_id=round_id)):
        confirm(request, "The new values are with the TSOs.", receipt)
        return redirect(round_)
    draft = draft_round(round_, now)
    return form_page(
        request,
        "schedule/recoordinate.html",
        form,
        summary=summary,
        round=round_,
        draft=draft,
        comparison=Comparison(round_, round_.proposed, draft.values, ("Proposed", "Calculated now")),
        inputs_url=border_url(round_.rulebook, round_.border_id, round_.timeframe, round_.day),
    )
