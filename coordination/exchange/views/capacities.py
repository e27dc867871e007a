"""The page of delivered capacities, and the administrator's choice to make it public."""

from datetime import date, timedelta

from django import forms
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from calculations.market_time import day_start, delivery_day
from calculations.table import Key, Values
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange import publication
from coordination.exchange.export import requested_format, table_response
from coordination.exchange.formats.result import FIRST_YEAR, LAST_YEAR
from coordination.exchange.models import Delivery
from coordination.exchange.round_documents import LIMITS
from coordination.exchange.series_table import HEADINGS
from coordination.web import charts, formats
from coordination.web.feedback import confirm
from validation.models import Party, Round

CONSTRAINTS = (*LIMITS, "RAMP", "LOSS_FACTOR")


class DayForm(forms.Form):
    day = forms.DateField(label="Delivery day", widget=forms.DateInput({"type": "date"}))

    def chosen(self) -> date | None:
        day = self.cleaned_data["day"] if self.is_valid() else None
        return day if day and FIRST_YEAR <= day.year <= LAST_YEAR else None


@require_safe
def capacities(request: HttpRequest) -> HttpResponse:
    actor, public = actor_of(request), publication.is_public()
    if not public and actor.user_id is None:
        return redirect_to_login(request.get_full_path())
    if not public and actor.party is None:
        raise PermissionDenied("You are not a member of any party yet. Ask an administrator.")
    day = DayForm(request.GET).chosen() or _latest_day()
    rounds = list(publication.delivered_rounds(day_start(day), day_start(day + timedelta(days=1))))
    rounds.sort(
        key=lambda each: (
            each.timeframe != "day-ahead",
            each.timeframe != "intraday",
            each.closes_at,
            each.border.position,
        )
    )
    labels = list(dict.fromkeys(round_.label for round_ in rounds))
    label = asked if (asked := request.GET.get("round")) in labels else next(iter(labels), "")
    rounds = sorted((each for each in rounds if each.label == label), key=lambda each: each.border.position)
    if file_format := requested_format(request):
        rows = (
            (start, end, key.quantity, key.area, "", value)
            for round_ in rounds
            for key, series in _shown(round_).items()
            for start, end, value in series.points()
        )
        return table_response(name=f"capacities {label} {day}", headings=HEADINGS, rows=rows, file_format=file_format)
    rejected = Delivery.objects.filter(
        outcome__in=[each.sent_outcome_id for each in rounds], state=Delivery.State.REJECTED
    )
    context = {
        "rejected": set(rejected.values_list("round", flat=True)),
        "day": day,
        "form": DayForm(initial={"day": day.isoformat()}),
        "before": day - timedelta(days=1),
        "after": day + timedelta(days=1),
        "labels": labels,
        "label": label,
        "borders": [_border(round_) for round_ in rounds],
        "public": public,
    }
    return render(request, "exchange/capacities.html", context)


def _latest_day() -> date:
    """Tomorrow once its day-ahead capacities are out, and today until then."""
    tomorrow = delivery_day(clock.now()) + timedelta(days=1)
    is_out = Round.objects.filter(day=tomorrow, timeframe="day-ahead", sent_outcome__isnull=False).exists()
    return tomorrow if is_out else tomorrow - timedelta(days=1)


def _shown(round_: Round) -> Values:
    quantities = dict.fromkeys(("NTC", round_.offered, *CONSTRAINTS))
    values = round_.delivered
    keys = (
        Key(quantity, area) for quantity in quantities for area in (*round_.directions, *round_.border_id.split("-"))
    )
    return {key: values[key] for key in keys if key in values}


def _border(round_: Round) -> dict[str, object]:
    values, axis = _shown(round_), round_.axis
    offered = [Key(round_.offered, direction) for direction in round_.directions]
    traces = [
        charts.steps(values[key], str(key), colour, dash=dash)
        for key, colour, dash in zip(offered, ("series-1", "series-2"), ("solid", "dash"), strict=True)
        if key in values
    ]
    rows, first = [], 0
    columns = list(zip(*values.values(), strict=True))
    for position, row in enumerate(columns, start=1):
        if position == len(columns) or columns[position] != row:  # MTUs with the same values share a row
            rows.append((formats.stretch(axis, range(first, position)), row))
            first = position
    return {"round": round_, "figure": charts.figure(axis, traces), "keys": list(values), "rows": rows}


@members_only(Party.Kind.ADMINISTRATION)
@require_http_methods(["GET", "HEAD", "POST"])
def publication_settings(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        public = request.POST.get("public") == "yes"
        receipt = publication.set_public(public=public, actor=actor_of(request), now=clock.now())
        confirm(request, f"Delivered capacities are now {'public' if public else 'for members only'}.", receipt)
        return redirect("exchange:publication")
    return render(request, "exchange/publication.html", {"public": publication.is_public()})
