"""Standing limits: the list, entering one, and withdrawing or approving it."""

from datetime import datetime, timedelta
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.html import format_html, format_html_join
from django.views.decorators.http import require_POST, require_safe

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import day_start, delivery_day
from calculations.table import Key, directions
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.web import formats
from coordination.web.display import current_zone
from coordination.web.feedback import attempt, confirm, fingerprint, posted, refuse_form
from coordination.web.forms import StandingLimitForm
from coordination.web.guards import standing_limit_warnings
from coordination.web.plugin import BORDER_PARTIES
from coordination.web.suggestions import listed_names
from coordination.web.summaries import Badge
from validation.access import visible_standing_limits
from validation.actors import Actor
from validation.approvals import approve_standing_limit
from validation.models import Duty, Party, StandingLimit
from validation.standing import enter_standing_limit, rounds_not_reached, withdraw_standing_limit

PAGE_SIZE = 50
MOST_NAMED = 8


def _state(limit: StandingLimit, now: datetime) -> Badge:
    if limit.withdrawn_at:
        return Badge("Withdrawn")
    if limit.end <= now:
        return Badge("Ended")
    if limit.unapproved:
        return Badge("Applies, awaiting approval", "warn")
    return Badge("In force", "danger") if limit.start <= now else Badge("Ahead", "info")


@members_only(*BORDER_PARTIES)
@require_safe
def limit_list(request: HttpRequest) -> HttpResponse:
    actor, now, past = actor_of(request), clock.now(), request.GET.get("show") == "past"
    limits, current = visible_standing_limits(actor).select_related("party"), Q(withdrawn_at=None, end__gt=now)
    limits = limits.exclude(current).order_by("-end", "-id") if past else limits.filter(current)
    if file_format := requested_format(request):
        headings = [
            "TSO",
            "Direction",
            "Quantity",
            "At most, MW",
            "From",
            "Until",
            "State",
            "Category",
            "Limit at risk",
        ]
        headings += ["Elements", "Contingencies", "Justification", "Entered by", "Approved by"]
        rows = (_exported(limit, now) for limit in limits)
        return table_response(
            name="standing limits", headings=headings, rows=rows, file_format=file_format, zone=current_zone()
        )
    page = Paginator(limits, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"page": page, "rows": [(limit, _state(limit, now)) for limit in page], "past": past, "actor": actor}
    return render(request, "web/limits.html", context)


def _exported(limit: StandingLimit, now: datetime) -> list[object]:
    reason = limit.reason
    return [
        *(limit.party.name, limit.direction, limit.quantity, limit.value, limit.start, limit.end),
        *(_state(limit, now).word, reason.category_label, reason.limit_at_risk),
        *("; ".join(reason.elements), "; ".join(reason.contingencies), reason.justification),
        *(limit.author, limit.approved_by),
    ]


def _validated(actor: Actor) -> tuple[dict[str, str], list[str]]:
    """The border of each direction that the party validates under a text in force, and the quantities there."""
    borders: dict[str, str] = {}
    quantities: list[str] = []
    for (name, border), role in actor.present_duties.items():
        if role == Duty.Role.VALIDATOR:
            borders |= dict.fromkeys(directions(border), border)
            quantities += [
                quantity for chain in rulebooks.get(name).borders[border].chains.values() for quantity in chain
            ]
    return borders, list(dict.fromkeys(quantities))


@members_only(Party.Kind.TSO)
def enter(request: HttpRequest) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    borders, quantities = _validated(actor)
    if not borders:
        raise PermissionDenied("Your party validates no border, so it has no use for a standing limit.")
    form = StandingLimitForm(
        posted(request),
        directions=list(borders),
        quantities=quantities,
        initial={"start": day_start(delivery_day(now) + timedelta(days=1))},
    )
    context: dict[str, Any] = {"form": form, "names": listed_names(actor, set(borders.values()))}
    if form.is_valid():
        fields = {name: form.cleaned_data[name] for name in ("direction", "quantity", "value", "start", "end")}
        fields["border"] = borders[fields["direction"]]
        key, confirmation = Key(fields["quantity"], fields["direction"]), fingerprint(fields)
        warnings = standing_limit_warnings(
            border=fields["border"], key=key, value=fields["value"], actor=actor, now=now
        )
        if warnings and request.POST.get("confirmed") != confirmation:
            context |= {"warnings": warnings, "confirmation": confirmation}
        else:
            try:
                receipt = enter_standing_limit(**fields, reason=form.reason, actor=actor, now=now)
            except InputError as error:
                form.add_error(None, str(error))
            else:
                confirm(request, "The standing limit is entered.", receipt)
                _name_closed_rounds(request, receipt.entry.data["standing_limit"], now)
                return redirect("web:limits")
    elif form.is_bound:
        refuse_form("standing_limit.enter", form, actor=actor, now=now)
    return render(request, "web/limit_form.html", context, status=400 if form.errors else 200)


def _name_closed_rounds(request: HttpRequest, limit_id: int, now: datetime) -> None:
    closed = rounds_not_reached(StandingLimit.objects.get(pk=limit_id)).filter(end__gt=now)
    links = [(each.get_absolute_url(), each.label, formats.day(each.day)) for each in closed[:MOST_NAMED]]
    if links:
        advice = "These rounds had closed, and keep their values unless you ask to reopen them or curtail"
        messages.warning(
            request, format_html("{}: {}.", advice, format_html_join(", ", '<a href="{}">{} {}</a>', links))
        )


@members_only(Party.Kind.TSO)
@require_POST
def withdraw(request: HttpRequest, limit_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    done = "The standing limit is withdrawn. Rounds that have closed keep their values."
    attempt(request, lambda: withdraw_standing_limit(limit_id=limit_id, actor=actor, now=now), done)
    return redirect("web:limits")


@members_only(Party.Kind.TSO)
@require_POST
def approve(request: HttpRequest, limit_id: int) -> HttpResponse:
    actor, now = actor_of(request), clock.now()
    attempt(request, lambda: approve_standing_limit(limit_id=limit_id, actor=actor, now=now), "Approved.")
    return redirect("web:limits")
