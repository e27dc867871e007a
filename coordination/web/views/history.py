"""Capacity over weeks to years."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from calculations import rulebooks
from calculations.market_time import YEARS, delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.web import formats, history, history_chart
from coordination.web.plugin import CAPACITY_READERS
from validation.models import Border, Party

SPANS = {"4 weeks": 28, "3 months": 91, "1 year": 365, "5 years": 1826}
LONGEST = timedelta(days=3660)
MOST_DAILY_ROWS = 100


class HistoryForm(forms.Form):
    border = forms.ChoiceField()
    timeframe = forms.ChoiceField()
    quantity = forms.ChoiceField()
    first = forms.DateField(label="From", widget=forms.DateInput({"type": "date"}))
    last = forms.DateField(label="To", widget=forms.DateInput({"type": "date"}))

    def __init__(self, data: dict[str, Any], borders: list[str]) -> None:
        super().__init__(data)
        timeframes: dict[str, str] = {}
        quantities: list[str] = []
        for rulebook in rulebooks.all_rulebooks():
            for stage in rulebook.stages:
                timeframes.setdefault(f"{stage.timeframe} {stage.auction}".strip(), stage.label)
            quantities += [
                name for rule in rulebook.borders.values() for chain in rule.chains.values() for name in chain
            ]
        choices = {
            "border": [(code, code) for code in borders],
            "timeframe": list(timeframes.items()),
            "quantity": [(name, formats.quantity(name)) for name in dict.fromkeys(quantities)],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and not (first.year in YEARS and last.year in YEARS and first <= last <= first + LONGEST):
            raise forms.ValidationError("Choose a period that ends after it starts, and lasts ten years at most.")

    @property
    def selection(self) -> history.Selection:
        data = self.cleaned_data
        timeframe, _, auction = data["timeframe"].partition(" ")
        return history.Selection(data["border"], timeframe, auction, data["quantity"], data["first"], data["last"])


@members_only(*CAPACITY_READERS)
@require_safe
def history_page(request: HttpRequest) -> HttpResponse:
    actor, tomorrow = actor_of(request), delivery_day(clock.now()) + timedelta(days=1)
    borders = list(Border.objects.values_list("code", flat=True))
    own = {border for _, border in actor.present_duties}
    spans: dict[str, date] = {label: tomorrow - timedelta(days=days - 1) for label, days in SPANS.items()}
    defaults = {
        "border": min(borders, key=lambda code: code not in own, default=""),
        "timeframe": "day-ahead",
        "quantity": "NTC",
        "first": spans["3 months"].isoformat(),
        "last": tomorrow.isoformat(),
    }
    form = HistoryForm(defaults | {name: value for name, value in request.GET.dict().items() if value}, borders)
    context: dict[str, Any] = {"form": form, "spans": spans, "tomorrow": tomorrow}
    if not form.is_valid():
        return render(request, "web/history.html", context, status=400)
    found = history.load(form.selection, actor)
    sees_reductions = actor.kind == Party.Kind.REGULATOR or form.selection.border in own
    if file_format := requested_format(request):
        return _export(found, file_format, sees_reductions)
    monthly = len(found.rounds) > MOST_DAILY_ROWS
    context |= {
        "history": found,
        "selection": found.selection,
        "sees_reductions": sees_reductions,
        "monthly": monthly,
        "rows": [(start, found.rounds.get(start), levels) for start, levels in found.table(monthly=monthly)],
        "directions": [
            (direction, history_chart.figure(found, direction), history.Level.of(list(days.values())))
            for direction, days in found.days.items()
            if days
        ],
    }
    return render(request, "web/history.html", context)


def _export(found: history.History, file_format: str, sees_reductions: bool) -> HttpResponse:
    selection = found.selection
    rows = (
        [day, direction, selection.quantity, level.lowest, level.mean, level.highest]
        + ([level.reductions, level.lost, day in found.curtailed] if sees_reductions else [])
        for direction, days in found.days.items()
        for day, level in days.items()
    )
    headings = ["Delivery day", "Direction", "Quantity", "Lowest, MW", "Mean, MW", "Highest, MW"]
    headings += ["Reductions", "Lost, MWh", "Curtailment on the border"] if sees_reductions else []
    name = f"{selection.border} {selection.auction or selection.timeframe} {selection.first} to {selection.last}"
    return table_response(name=name, headings=headings, rows=rows, file_format=file_format)
