"""From a form to a change, and from its refusal back to the form."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.web.feedback import confirm, refuse_form
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, NotFound


def submit(request: HttpRequest, form: forms.Form, write: Callable[..., object], done: str, **given: Any) -> bool:
    """Call `write` with the form's fields. If it is refused, the form says why and keeps what was typed."""
    actor, now = actor_of(request), clock.now()
    if not form.is_valid():
        refuse_form(write.__name__, form, actor=actor, now=now)
        return False
    try:
        result = write(**form.cleaned_data, **given, actor=actor, now=now)
    except (Forbidden, NotFound):
        raise
    except InputError as error:
        form.add_error(None, str(error))
        return False
    confirm(request, done, *([result] if isinstance(result, Receipt) else []))
    return True
