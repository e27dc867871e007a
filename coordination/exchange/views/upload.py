"""Upload or paste, look at what was understood, and only then store it."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods

from calculations.errors import InputError
from calculations.quantities import QUANTITIES
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange import drafts, intake
from coordination.exchange.forms import AnswersForm, PublishForm, ReasonForm, UploadForm
from coordination.exchange.models import Draft, Purpose
from coordination.exchange.originals import Incoming
from coordination.exchange.preview import Preview, look_at
from coordination.exchange.supplies import Target
from coordination.exchange.views.finding import round_in_sight
from coordination.web.feedback import confirm
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Conflict, record_refusal
from validation.models import Round

ATTEMPT = "file.read"
MAX_CHANGES = 40

_TITLES = {
    Purpose.PROPOSAL: "Publish from a file",
    Purpose.RESPONSE: "Answer from a file",
    Purpose.INPUTS: "Inputs from a file",
}


@members_only(*intake.SENDERS)
@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest, round_id: int | None = None) -> HttpResponse:
    actor = actor_of(request)
    round_ = None if round_id is None else round_in_sight(request, round_id)
    purpose = intake.purpose_of(actor, round_) if round_ else Purpose.INPUTS
    form, refusal = UploadForm(), None
    if request.method == "POST":
        form, now = UploadForm(request.POST, request.FILES), clock.now()
        try:
            file = form.incoming()
            seen = look_at(file, round_=round_, answers={}, target=Target(), actor=actor, now=now)
            # One of two disagreeing sheets, or another rulebook for the inputs, can be chosen in the preview.
            if seen.error and not (seen.question or seen.error.code == "conflict" or (seen.reading and not round_)):
                raise seen.error
            return redirect("exchange:preview", drafts.hold(file, purpose, round_=round_, actor=actor, now=now).pk)
        except InputError as error:
            record_refusal(ATTEMPT, error, actor=actor, now=now, round_id=round_id)
            refusal = error
    context = {"form": form, "round": round_, "title": _TITLES[purpose], "refusal": refusal}
    return render(request, "exchange/upload.html", context, status=400 if refusal else 200)


@members_only(*intake.SENDERS)
@require_http_methods(["GET", "HEAD", "POST"])
def preview(request: HttpRequest, draft_id: UUID) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    draft = get_object_or_404(Draft, pk=draft_id, user_id=actor.user_id, party=actor.code)
    round_ = round_in_sight(request, draft.round_id) if draft.round_id else None
    file, questions = Incoming(draft.name, bytes(draft.content)), AnswersForm(request.GET, round_, actor)
    seen = look_at(file, round_=round_, answers=questions.answers(), target=questions.target(), actor=actor, now=now)
    posted = request.POST if request.method == "POST" else None
    publishing = PublishForm(posted, round_, now) if round_ and seen.purpose == Purpose.PROPOSAL else None
    refusal = None
    if posted is not None:
        try:
            receipt, done = _store(request, file, seen, round_, publishing, actor, now)
        except InputError as error:
            record_refusal(ATTEMPT, error, actor=actor, now=now, round_id=draft.round_id)
            refusal = error
        else:
            draft.delete()
            confirm(request, done, receipt)
            return redirect(round_.get_absolute_url() if round_ else reverse("exchange:files"))
    context: dict[str, Any] = {
        "title": _TITLES[Purpose(seen.purpose)],
        "round": round_,
        "file": file,
        "preview": seen,
        "changes": [(each, _unit(each.difference.key.quantity)) for each in seen.changes[:MAX_CHANGES]],
        "more_changes": max(len(seen.changes) - MAX_CHANGES, 0),
        "questions": questions,
        "asked": questions[seen.question] if seen.question else None,
        "publishing": publishing,
        "reason_form": ReasonForm(initial=request.POST.dict()),
        "refusal": refusal if refusal is not seen.error else None,
        "again": reverse("exchange:upload", args=[round_.pk]) if round_ else reverse("exchange:upload-inputs"),
    }
    return render(request, "exchange/preview.html", context, status=400 if refusal else 200)


def _unit(quantity: str) -> str:
    return QUANTITIES[quantity].unit if quantity in QUANTITIES else ""


def _store(
    request: HttpRequest,
    file: Incoming,
    seen: Preview,
    round_: Round | None,
    publishing: PublishForm | None,
    actor: Actor,
    now: datetime,
) -> tuple[Receipt, str]:
    if seen.error or seen.reading is None:
        raise seen.error or InputError("The file could not be read.")
    given: dict[str, Any] = {"file": file, "reading": seen.reading, "actor": actor, "now": now}
    if round_ is None:
        return intake.supply_file(**given, target=seen.target), "The inputs are stored."
    if publishing:
        receipt = intake.publish_file(round_id=round_.pk, **publishing.details(round_, now), **given)
        return receipt, f"Revision {receipt.entry.data['revision']} is published."
    shown = request.POST.get("revision", "")
    if not (shown.isascii() and shown.isdigit() and len(shown) < 6):
        raise InputError("The form does not say which revision you saw. Look at the preview again.")
    # What the preview showed as unchanged may be a reduction against a newer proposal, and the other way round.
    if int(shown) != round_.revision:
        raise Conflict(f"Revision {round_.revision} was published meanwhile. Check the preview again.", code="stale")
    receipt = intake.respond_with_file(
        round_id=round_.pk, revision=int(shown), reason=ReasonForm(request.POST).reason(), **given
    )
    second = " A colleague must now approve them." if receipt.entry.data.get("needs_approval") else ""
    return receipt, "You have accepted the proposal." if seen.accepts else f"Your values are recorded.{second}"
