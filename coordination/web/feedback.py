"""Telling people what became of what they sent."""

import hashlib
from collections.abc import Callable, Iterable
from datetime import datetime

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import url_has_allowed_host_and_scheme

from calculations.errors import InputError
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, NotFound, record_refusal
from validation.models import Round

MOST_AT_ONCE = 100


def confirm(request: HttpRequest, done: str, *receipts: Receipt) -> None:
    """Say that it was done, and hand over the receipt. The last of several vouches for those before it."""
    if receipts:
        url = reverse("reports:receipt", args=[receipts[-1].sequence])
        done = format_html('{} <a href="{}" download>Save the receipt</a>', done, url)
    messages.success(request, done)


def attempt(request: HttpRequest, change: Callable[[], Receipt], done: str) -> None:
    try:
        confirm(request, done, change())
    except (Forbidden, NotFound) as error:
        raise PermissionDenied(str(error)) from None
    except InputError as error:
        messages.error(request, str(error))


def attempt_each(request: HttpRequest, done: str, round_ids: Iterable[int], change: Callable[[int], object]) -> bool:
    """Change several rounds, and say whether all went through. One that is refused does not hold up the others."""
    round_ids = list(dict.fromkeys(round_ids))
    if not 0 < len(round_ids) <= MOST_AT_ONCE:
        messages.error(request, f"Nothing was {done}. Choose between 1 and {MOST_AT_ONCE} rounds.")
        return False
    results: dict[int, object] = {}
    refusals: dict[int, InputError] = {}
    for round_id in round_ids:
        try:
            results[round_id] = change(round_id)
        except InputError as error:
            refusals[round_id] = error
    if not results and all(isinstance(error, Forbidden | NotFound) for error in refusals.values()):
        raise PermissionDenied(str(refusals[round_ids[0]]))
    names = {
        pk: f"{border} {label}"
        for pk, border, label in Round.objects.filter(pk__in=round_ids).values_list("pk", "border", "label")
    }
    for round_id, refusal in refusals.items():
        messages.error(request, f"{names.get(round_id, 'One round')} was not {done}. {refusal}")
    if results:
        receipts = [result for result in results.values() if isinstance(result, Receipt)]
        confirm(request, f"{done.capitalize()}: {', '.join(names[pk] for pk in results)}.", *receipts)
    return not refusals


def refuse_form(name: str, form: forms.Form, *, actor: Actor, now: datetime, round_id: int | None = None) -> None:
    """Record a form that failed before it reached the rules."""
    faults = "; ".join(f"{field}: {' '.join(map(str, errors))}" for field, errors in form.errors.items())
    record_refusal(name, InputError(faults), actor=actor, now=now, round_id=round_id)


def posted(request: HttpRequest) -> QueryDict | None:
    """What a form is bound to. An empty POST binds it too, so that it says what is missing."""
    return request.POST if request.method == "POST" else None


def next_path(request: HttpRequest) -> str:
    """The page of this site that the form was on."""
    path = request.POST.get("next", "")
    return path if path.startswith("/") and path.isprintable() and url_has_allowed_host_and_scheme(path, None) else "/"


def back(request: HttpRequest) -> HttpResponse:
    return HttpResponseRedirect(next_path(request))


def fingerprint(shown: object) -> str:
    """Stands for what a person was shown, so that a confirmation counts for that alone."""
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def numbered_rounds(request: HttpRequest, field: str) -> dict[int, int]:
    """A field that repeats as "round:number", such as each round with the revision that was shown."""
    pairs = (text.partition(":") for text in request.POST.getlist(field))
    return {whole_number(round_id): whole_number(number) for round_id, _, number in pairs}


def whole_number(text: str | None, default: int = 0) -> int:
    return int(text) if text and text.isascii() and text.isdigit() and len(text) < 10 else default
