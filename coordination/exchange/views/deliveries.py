"""Deliveries as the calculator, the TSOs and the market operator see them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import django_filters
from django.core.paginator import Paginator
from django.forms import DateInput
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST, require_safe

from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange import delivery as rules
from coordination.exchange.export import download, requested_format, table_response
from coordination.exchange.formats.writing import XML
from coordination.exchange.models import Delivery
from coordination.registry import Cell
from coordination.web.display import current_zone
from coordination.web.feedback import attempt
from validation.access import may_manage
from validation.actors import Actor
from validation.models import Border, Party, Round

CONCERNED = (Party.Kind.CALCULATOR, Party.Kind.TSO, Party.Kind.NEIGHBOUR, Party.Kind.REGULATOR, Party.Kind.MARKET)
QUEUED_WITHIN = timedelta(seconds=30)
"""Values that have no document so long after their close are stuck."""

State = Delivery.State
_STATUS: dict[str, Cell] = {
    State.QUEUED: Cell("Sending", "info"),
    State.SENT: Cell("Sent", "info"),
    State.ACKNOWLEDGED: Cell("Acknowledged", "ok"),
    State.REJECTED: Cell("Rejected by the market", "danger"),
    State.REPLACED: Cell("Replaced"),
    State.EXPIRED: Cell("Given up", "warn"),
}


class DeliveryFilter(django_filters.FilterSet):
    border = django_filters.ModelChoiceFilter(
        "round__border", label="Border", queryset=Border.objects.all(), empty_label="All"
    )
    day = django_filters.DateFilter("round__day", label="Delivery day", widget=DateInput({"type": "date"}))
    state = django_filters.ChoiceFilter(label="State", choices=State.choices, empty_label="All")


def status(delivery: Delivery) -> Cell:
    if delivery.state == State.QUEUED and delivery.problem:
        return Cell("Held back" if delivery.problem == rules.HELD else "Sending fails", "danger")
    if delivery.state == State.SENT and delivery.alarm_at is None and delivery.outcome_id == delivery.round.outcome_id:
        return Cell("Not acknowledged", "danger")
    return _STATUS[delivery.state]


def _status_without_delivery(round_: Round, now: datetime) -> Cell | None:
    if round_.sent_outcome_id == round_.outcome_id:
        return Cell("Sent", "ok")
    if not round_.is_closed or round_.outcome is None:
        return None
    if round_.end <= now:
        return Cell("Not sent", "warn")
    return _STATUS[State.QUEUED] if now < round_.outcome.created_at + QUEUED_WITHIN else Cell("Not sent", "danger")


@members_only(*CONCERNED)
@require_safe
def deliveries(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    chosen = DeliveryFilter(request.GET, rules.visible_deliveries(actor))
    if file_format := requested_format(request):
        headings = ["Border", "Round", "Start", "End", "Revision", "State", "Problem"]
        headings += ["Due", "Sent", "Answered", "Document"]
        rows = map(_exported, chosen.qs)
        return table_response(
            name="deliveries", headings=headings, rows=rows, file_format=file_format, zone=current_zone()
        )
    page = Paginator(chosen.qs, 50).get_page(request.GET.get("page"))
    context = {
        "filter": chosen,
        "page": page,
        "rows": [(each, status(each)) for each in page],
        "is_market": actor.kind == Party.Kind.MARKET,
    }
    return render(request, "exchange/deliveries.html", context)


def _exported(delivery: Delivery) -> list[object]:
    round_ = delivery.round
    what = [round_.border_id, round_.label, round_.start, round_.end, delivery.revision]
    times = [round_.deliver_by, delivery.sent_at, delivery.answered_at]
    return [*what, status(delivery).text, delivery.problem, *times, delivery.file_name]


@members_only(*CONCERNED)
@require_safe
def delivered_document(request: HttpRequest, delivery_id: int) -> HttpResponse:
    delivery = get_object_or_404(rules.visible_deliveries(actor_of(request)), pk=delivery_id)
    return download(delivery.document, name=delivery.file_name, content_type=XML)


@members_only(Party.Kind.MARKET)
@require_POST
def acknowledge(request: HttpRequest, delivery_id: int) -> HttpResponse:
    actor, accepted, reason = actor_of(request), "reject" not in request.POST, request.POST.get("reason", "")
    get_object_or_404(rules.visible_deliveries(actor), pk=delivery_id)
    answer = partial(
        rules.acknowledge, delivery_id=delivery_id, accepted=accepted, reason=reason, actor=actor, now=clock.now()
    )
    attempt(request, answer, "Acknowledged." if accepted else "Rejected. The calculator has been alarmed.")
    return redirect("exchange:deliveries")


@members_only(*CONCERNED)
@require_POST
def send_again(request: HttpRequest, delivery_id: int) -> HttpResponse:
    delivery = get_object_or_404(rules.visible_deliveries(actor_of(request)), pk=delivery_id)
    repeat = partial(rules.send_again, delivery_id=delivery_id, actor=actor_of(request), now=clock.now())
    attempt(request, repeat, f"Revision {delivery.revision} is being sent again.")
    return redirect(delivery.round)


def round_alarm(request: HttpRequest, round_: Round) -> str:
    """At the head of the round's page, where its state would otherwise say that all is well."""
    cell = board_cells(actor_of(request), [round_], clock.now()).get(round_.pk)
    if cell is None or cell.tone != "danger":
        return ""
    return format_html('<a class="button primary danger" href="#delivery">Delivery: {}</a>', cell.text.lower())


def round_panel(request: HttpRequest, round_: Round) -> str:
    if round_.deliver_by is None or round_.outcome_id is None:
        return ""
    found, now = list(round_.deliveries.defer("packed")), clock.now()
    latest = found[0] if found and found[0].outcome_id == round_.outcome_id else None
    may_repeat = now < round_.end and may_manage(actor_of(request), round_.rulebook, round_.border_id)
    context = {
        "round": round_,
        "rows": [(each, status(each)) for each in found],
        "unsent": latest is None and round_.sent_outcome_id != round_.outcome_id,
        "repeat": latest if may_repeat else None,
    }
    return render_to_string("exchange/round_delivery.html", context, request)


def board_cells(actor: Actor, rounds: Sequence[Round], now: datetime) -> Mapping[int, Cell]:
    """One query at most, for rounds that come with their outcome."""
    settled = {round_.outcome_id: round_ for round_ in rounds if round_.deliver_by and round_.outcome_id}
    found = Delivery.objects.filter(outcome__in=settled).only("outcome", "round", "state", "problem", "alarm_at")
    cells, page = {}, reverse("exchange:deliveries")
    for delivery in found:
        round_ = delivery.round = settled.pop(delivery.outcome_id)
        cells[round_.pk] = replace(status(delivery), url=f"{page}?border={round_.border_id}&day={round_.day}")
    return cells | {each.pk: cell for each in settled.values() if (cell := _status_without_delivery(each, now))}
