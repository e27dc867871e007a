"""Deliveries as the calculator, the TSOs and the market operator see them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import django_filters
from django.contrib import messages
from django.core.paginator import Paginator
from django.forms import DateInput
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange import delivery as rules
from coordination.exchange.export import download, requested_format, table_response
from coordination.exchange.formats.writing import XML
from coordination.exchange.models import Delivery
from coordination.exchange.views.finding import raise_if_barred
from coordination.registry import Cell
from coordination.web.display import current_zone
from coordination.web.feedback import confirm
from validation.access import may_manage
from validation.actors import Actor
from validation.models import Border, Party, Round

CONCERNED = (Party.Kind.CALCULATOR, Party.Kind.TSO, Party.Kind.NEIGHBOUR, Party.Kind.REGULATOR, Party.Kind.MARKET)
State = Delivery.State


class DeliveryFilter(django_filters.FilterSet):
    border = django_filters.ModelChoiceFilter(
        "round__border", label="Border", queryset=Border.objects.all(), empty_label="All"
    )
    day = django_filters.DateFilter("round__day", label="Delivery day", widget=DateInput({"type": "date"}))
    state = django_filters.ChoiceFilter(label="State", choices=State.choices, empty_label="All")


def status(delivery: Delivery) -> Cell:
    if delivery.state == State.QUEUED:
        return Cell("Failing", "danger") if delivery.problem else Cell("Sending", "info")
    if delivery.state == State.SENT:
        overdue = delivery.alarm_at is None and delivery.outcome_id == delivery.round.outcome_id
        return Cell("Not acknowledged", "danger") if overdue else Cell("Sent", "info")
    if delivery.state == State.REPLACED:
        return Cell("Replaced")
    return Cell("Acknowledged", "ok") if delivery.state == State.ACKNOWLEDGED else Cell("Rejected", "danger")


@members_only(*CONCERNED)
@require_safe
def deliveries(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    chosen = DeliveryFilter(request.GET, rules.visible_deliveries(actor))
    if file_format := requested_format(request):
        headings = [
            "Border",
            "Round",
            "Start",
            "End",
            "Revision",
            "State",
            "Problem",
            "Due",
            "Sent",
            "Answered",
            "Document",
        ]
        rows = (
            (
                *(each.round.border_id, each.round.label, each.round.start, each.round.end, each.revision),
                *(
                    status(each).text,
                    each.problem,
                    each.round.deliver_by,
                    each.sent_at,
                    each.answered_at,
                    each.file_name,
                ),
            )
            for each in chosen.qs
        )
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


@members_only(*CONCERNED)
@require_safe
def delivered_document(request: HttpRequest, delivery_id: int) -> HttpResponse:
    delivery = get_object_or_404(rules.visible_deliveries(actor_of(request)), pk=delivery_id)
    return download(delivery.document, name=delivery.file_name, content_type=XML)


@members_only(Party.Kind.MARKET)
@require_POST
def acknowledge(request: HttpRequest, delivery_id: int) -> HttpResponse:
    accepted = "reject" not in request.POST
    try:
        receipt = rules.acknowledge(
            delivery_id=delivery_id,
            accepted=accepted,
            reason=request.POST.get("reason", ""),
            actor=actor_of(request),
            now=clock.now(),
        )
    except InputError as error:
        raise_if_barred(error)
        messages.error(request, str(error))
    else:
        confirm(request, "Acknowledged." if accepted else "Rejected. The calculator has been alarmed.", receipt)
    return redirect("exchange:deliveries")


@members_only(*CONCERNED)
@require_POST
def send_again(request: HttpRequest, delivery_id: int) -> HttpResponse:
    delivery = get_object_or_404(rules.visible_deliveries(actor_of(request)), pk=delivery_id)
    try:
        receipt = rules.send_again(delivery_id=delivery_id, actor=actor_of(request), now=clock.now())
    except InputError as error:
        raise_if_barred(error)
        messages.error(request, str(error))
    else:
        confirm(request, f"Revision {delivery.revision} is being sent again.", receipt)
    return redirect(delivery.round)


def round_panel(request: HttpRequest, round_: Round) -> str:
    if round_.deliver_by is None or round_.outcome_id is None:
        return ""
    found = list(round_.deliveries.defer("packed"))
    latest = found[0] if found and found[0].outcome_id == round_.outcome_id else None
    may_repeat = latest and may_manage(actor_of(request), round_.rulebook, round_.border_id)
    context = {
        "round": round_,
        "rows": [(each, status(each)) for each in found],
        "repeat": latest if may_repeat else None,
    }
    return render_to_string("exchange/round_delivery.html", context, request)


def board_cells(actor: Actor, rounds: Sequence[Round], now: datetime) -> Mapping[int, Cell]:
    closed = {round_.pk: round_ for round_ in rounds if round_.deliver_by and round_.outcome_id}
    cells = {}
    for round_ in closed.values():
        if round_.sent_outcome_id == round_.outcome_id:
            cells[round_.pk] = Cell("Sent", "ok")
        elif round_.is_closed:
            cells[round_.pk] = Cell("Sending", "info") if round_.end > now else Cell("Not sent", "warn")
    for delivery in Delivery.objects.filter(outcome__in=[each.outcome_id for each in closed.values()]).defer("packed"):
        round_ = delivery.round = closed[delivery.round_id]
        url = f"{reverse('exchange:deliveries')}?border={round_.border_id}&day={round_.day}"
        cells[round_.pk] = replace(status(delivery), url=url)
    return cells
