"""Passing a form to a change, so that a refusal goes back into the form with what was typed."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import YEARS
from calculations.rulebooks.rulebook import Rulebook
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.web.feedback import refuse_form
from validation.changes import Forbidden, record_refusal

T = TypeVar("T")


def submitted(request: HttpRequest, form: forms.Form, attempt: str, change: Callable[..., T]) -> T | None:
    """The result of `change`, which is given the form's fields, `actor` and `now`; None if there is none."""
    if not form.is_bound:
        return None
    actor, now = actor_of(request), clock.now()
    if not form.is_valid():
        refuse_form(attempt, form, actor=actor, now=now)
        return None
    try:
        return change(
            actor=actor, now=now, **{name: value for name, value in form.cleaned_data.items() if name != "zone"}
        )
    except InputError as error:
        record_refusal(attempt, error, actor=actor, now=now)
        if isinstance(error, Forbidden):
            raise
        form.add_error(None, str(error))
        return None


def form_page(request: HttpRequest, template: str, form: forms.Form | None, **context: Any) -> HttpResponse:
    context |= {"form": form, "actor": actor_of(request)}
    return render(request, template, context, status=400 if form and form.errors else 200)


def rulebook_or_404(name: str) -> Rulebook:
    try:
        return rulebooks.get(name)
    except InputError:
        raise Http404 from None


def asked_day(request: HttpRequest) -> date | None:
    try:
        day = date.fromisoformat(request.GET.get("day", ""))
    except ValueError:
        return None
    return day if day.year in YEARS else None
