"""Kept originals, and a round's template and documents."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange import intake, publication, workbook
from coordination.exchange.downloads import round_document
from coordination.exchange.export import BINARY, XLSX, download, requested_format, table_response
from coordination.exchange.formats.writing import XML
from coordination.exchange.originals import content_for, visible_originals
from coordination.exchange.views.finding import round_in_sight
from coordination.web.display import current_zone
from validation.access import Sight, is_calculator, is_validator
from validation.models import Round


@members_only(*intake.SENDERS)
@require_safe
def files(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    originals = visible_originals(actor)
    if file_format := requested_format(request):
        headings = ["Received", "File", "Bytes", "Used as", "Round", "Party", "Sent by", "SHA-256"]
        rows = (
            (
                each.created_at,
                each.name,
                each.size,
                each.get_purpose_display(),
                each.round,
                each.party,
                each.author,
                each.sha256,
            )
            for each in originals
        )
        return table_response(name="files", headings=headings, rows=rows, file_format=file_format, zone=current_zone())
    page = Paginator(originals, 50).get_page(request.GET.get("page"))
    return render(request, "exchange/files.html", {"page": page, "party": actor.code})


@members_only()
@require_safe
def original(request: HttpRequest, original_id: int) -> HttpResponse:
    actor = actor_of(request)
    found = get_object_or_404(visible_originals(actor), pk=original_id)
    return download(content_for(actor, found), name=found.name, content_type=BINARY)


@members_only()
@require_safe
def template(request: HttpRequest, round_id: int) -> HttpResponse:
    actor, round_ = actor_of(request), round_in_sight(request, round_id)
    content = workbook.template(round_, party=actor.code if is_validator(actor, round_) else "")
    return download(content, name=workbook.template_name(round_), content_type=XLSX)


@members_only()
@require_safe
def document(request: HttpRequest, round_id: int, kind: str) -> HttpResponse:
    name, content = round_document(actor_of(request), round_in_sight(request, round_id, Sight.DELIVERED), kind)
    return download(content, name=name, content_type=XML)


def round_actions(request: HttpRequest, round_: Round) -> str:
    actor, now = actor_of(request), clock.now()
    context = {
        "round": round_,
        "publishes": is_calculator(actor, round_) and not round_.is_closed and not round_.is_firm(now),
        "answers": is_validator(actor, round_) and round_.takes_responses(now),
        "publishable": round_.outcome_id and publication.item_of(round_),
    }
    return render_to_string("exchange/round_actions.html", context)
