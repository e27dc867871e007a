"""What the forms with which the calculator changes one round have in common."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.web.feedback import confirm, refuse_form
from coordination.web.summaries import Summary, summary_or_404
from validation.access import may_manage
from validation.audit.receipts import Receipt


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
