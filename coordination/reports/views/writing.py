"""From a form to a change, and from its refusal back to the form."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.html import format_html

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, NotFound, record_refusal


def submit(request: HttpRequest, form: forms.Form, write: Callable[..., object], done: str, **given: Any) -> bool:
    """Call `write` with the form's fields. If it is refused, the form says why and keeps what was typed."""
    actor, now = actor_of(request), clock.now()
    if not form.is_valid():
        problem = InputError(" ".join(f"{name}: {' '.join(map(str, found))}" for name, found in form.errors.items()))
        record_refusal(write.__name__, problem, actor=actor, now=now)
        return False
    try:
        result = write(**form.cleaned_data, **given, actor=actor, now=now)
    except Forbidden as error:
        raise PermissionDenied(str(error)) from error
    except NotFound as error:
        raise Http404(str(error)) from error
    except InputError as error:
        form.add_error(None, str(error))
        return False
    if isinstance(result, Receipt):
        link = reverse("reports:receipt", args=[result.sequence])
        done = format_html('{} <a href="{}">Keep the receipt</a>.', done, link)
    messages.success(request, done)
    return True


def refusals_as_statuses(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Answer Forbidden with 403 and NotFound with 404, wherever in the view they are raised."""

    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return view(request, *args, **kwargs)
        except Forbidden as error:
            raise PermissionDenied(str(error)) from error
        except NotFound as error:
            raise Http404(str(error)) from error

    return guarded
