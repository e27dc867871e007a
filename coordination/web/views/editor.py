"""The editor's page, and the requests that its script makes."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.api.errors import status_of
from coordination.web import editor_page
from coordination.web.drafts import UNREADABLE, Draft
from coordination.web.editing import Editing, Mode, mode_now
from coordination.web.feedback import confirm, fingerprint
from coordination.web.pasting import read_pasted
from coordination.web.suggestions import earlier_reasons, listed_names
from coordination.web.summaries import Summary, summary_or_404
from validation.access import OPERATORS, is_calculator, require_validator
from validation.actors import Actor
from validation.changes import Conflict, NotFound, record_refusal
from validation.models import Curtailment, Round
from validation.reasons import Category

DONE = {
    Mode.RESPOND: "Your values are sent.",
    Mode.REQUEST: "Your request is with the calculator. Nothing changes until it is granted.",
    Mode.CURTAIL: "The curtailment is recorded, and the parties are being told.",
}


def _answers_in_json(view: Callable[..., dict[str, Any]]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def answer(*args: Any, **kwargs: Any) -> HttpResponse:
        try:
            return JsonResponse(view(*args, **kwargs))
        except InputError as error:
            return JsonResponse({"error": str(error), "code": error.code}, status=status_of(error))

    return answer


def _summary(round_id: int, actor: Actor, *, calculator_too: bool) -> Summary:
    round_ = Round.objects.filter(pk=round_id).first()
    if round_ is None:
        raise NotFound(f"There is no round {round_id}.")
    if not (calculator_too and is_calculator(actor, round_)):
        require_validator(actor, round_)
    return summary_or_404(round_id, actor, clock.now(), in_full=True)


def _previewing(request: HttpRequest, round_id: int) -> tuple[Editing, Draft, str]:
    summary, draft = _summary(round_id, actor_of(request), calculator_too=True), Draft.parse(request.body)
    if draft.text("mode") not in list(Mode) or draft.text("quantity") not in summary.round.chain:
        raise InputError(UNREADABLE)
    if draft.text("mode") == Mode.CURTAIL and not summary.is_firm:
        raise Conflict("This round is not firm, so it cannot be curtailed.")
    return Editing(summary, Mode(draft.text("mode"))), draft, draft.text("quantity")


@members_only(*OPERATORS)
@require_http_methods(["GET", "HEAD", "POST"])
def editor(request: HttpRequest, round_id: int, mode: Mode) -> HttpResponse:
    if request.method == "POST":
        return _send(request, round_id, mode)
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    round_, possible = summary.round, mode_now(summary)
    if request.htmx:  # type: ignore[attr-defined]
        context = {"summary": summary, "mode": mode, "possible": possible, "seen": request.GET.get("revision", "")}
        return render(request, "web/editor_status.html", context)
    if possible is None and summary.actor.code in round_.validators:
        messages.info(request, "This round has no proposal yet. You will be told when it is published.")
        return redirect(round_)
    if possible is None:
        raise PermissionDenied(f"Until {round_.border_id} is firm, only its TSOs give their own values.")
    if possible is not mode:
        messages.warning(request, f"This round is now {summary.state.word.lower()}.")
        return redirect(f"web:{possible}", round_id)
    return render(request, "web/editor.html", _context(Editing(summary, mode)))


def _context(editing: Editing) -> dict[str, Any]:
    summary, quantity = editing.summary, editor_page.first_quantity(editing)
    earlier = earlier_reasons(summary.actor.code, summary.round.border_id)
    setup = editor_page.setup(editing, earlier)
    figures = editor_page.figures(editing, summary.values, quantity)
    return {
        "summary": summary,
        "round": summary.round,
        "mode": editing.mode,
        "possible": editing.mode,
        "seen": str(summary.round.revision),
        "setup": setup,
        "zones": " and ".join(dict.fromkeys(edge.get("zone", "") for edge in setup["edges"])),
        "quantity": quantity,
        "figures": list(zip(summary.round.directions, figures, strict=True)),
        "needs_reason": editing.mode is Mode.REQUEST
        or any(key.quantity in summary.round.chain for key in editing.before),
        "needs_approval": editing.mode is Mode.RESPOND
        and bool(summary.actor.party and summary.actor.party.requires_approval),
        "categories": Category.choices,
        "grounds": Curtailment.Ground.choices,
        "earlier": earlier,
        "names": listed_names(summary.actor, [summary.round.border_id]),
    }


@_answers_in_json
def _send(request: HttpRequest, round_id: int, mode: Mode) -> dict[str, Any]:
    actor, now = actor_of(request), clock.now()
    try:
        editing = Editing(_summary(round_id, actor, calculator_too=mode is Mode.CURTAIL), mode)
        draft = Draft.parse(request.body)
        limits = draft.limits(editing.round.axis)
        # A round that takes no such values now is refused for that, by the rules, whatever else is wrong.
        warnings: list[str] = []
        if mode_now(editing.summary) is mode:
            editing.check(draft, limits)
            warnings = editing.warnings(draft, limits)
    except InputError as error:
        record_refusal(mode.attempt, error, actor=actor, now=now, round_id=round_id)
        raise
    if mode is Mode.CURTAIL and editing.summary.is_firm:
        warnings.append("These values are firm. A curtailment goes to the market at once, and cannot be taken back.")
    # A confirmation counts for these warnings about these values only.
    confirmation = fingerprint((warnings, [limit.values.values for limit in limits]))
    if warnings and draft.fields.get("confirmed") != confirmation:
        return {"warnings": warnings, "confirmation": confirmation}
    receipt = editing.send(draft, limits)
    second = " A colleague must now approve them." if receipt.entry.data.get("needs_approval") else ""
    confirm(request, DONE[mode] + second, receipt)
    return {"redirect": editing.round.get_absolute_url()}


@members_only(*OPERATORS)
@require_POST
@_answers_in_json
def preview(request: HttpRequest, round_id: int) -> dict[str, Any]:
    editing, draft, quantity = _previewing(request, round_id)
    limits = draft.limits(editing.round.axis)
    return editor_page.preview_of(editing, limits, quantity, editing.warnings(draft, limits))


@members_only(*OPERATORS)
@require_POST
@_answers_in_json
def paste(request: HttpRequest, round_id: int) -> dict[str, Any]:
    editing, draft, quantity = _previewing(request, round_id)
    entries, message = read_pasted(draft.text("text"), editing, quantity, draft.text("direction"))
    return {"entries": entries, "message": message}
