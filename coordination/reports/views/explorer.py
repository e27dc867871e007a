"""The explorer: charts of the reductions, each mark leading to the list behind it."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.market_time import delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.reports.explorer import Exploration, Group, Query, explore_stages, window_of
from coordination.reports.filters import ReductionFilter
from coordination.reports.measures import grouped
from coordination.reports.quarterly.scope import rounded
from coordination.reports.views.lists import READERS, filter_context, matching
from coordination.web.charts import Figure, label
from validation.access import visible_reductions
from validation.models import Party

DEFAULT_DAYS = 90

Link = Callable[[Query], str]


@require_safe
@members_only(*READERS)
def explorer(request: HttpRequest) -> HttpResponse:
    query = request.GET.copy()
    if not query.keys() & {"first_day", "last_day", "round"}:
        query["first_day"] = str(delivery_day(clock.now()) - timedelta(days=DEFAULT_DAYS))
    wanted = query.get("stage", "")
    for name in ("stage", "export", "page"):
        query.pop(name, None)
    filterset = ReductionFilter(query, visible_reductions(actor_of(request)))
    stages = explore_stages(matching(filterset), window_of(filterset.form.cleaned_data))
    found = next((each for each in stages if wanted in ("", each.key)), None)
    names = dict(Party.objects.values_list("code", "name"))
    if (file_format := requested_format(request)) and filterset.is_valid():
        return _export(stages, names, file_format)
    context = {"stages": stages, **(_charts(found, names, query) if found else {})}
    return render(request, "reports/explorer.html", context | filter_context(request, filterset))


def _charts(found: Exploration, names: Mapping[str, str], query: QueryDict) -> dict[str, Any]:
    path = reverse("reports:reductions")
    shared = {name: value for name, value in query.items() if value} | {"stage": found.key}

    def link(more: Query) -> str:
        return f"{path}?{urlencode(shared | more)}"

    return {
        "found": found,
        "list_url": link({}),
        "trend": _trend(found, link),
        "heat_map": _heat_map(found, link),
        "hottest": max((point.lost_mwh for point in found.hours), default=None),
        "scatter": _scatter(found, names, link),
        "element_bars": _elements(found, link),
        "parties": [(names[group.name], group, link(group.query)) for group in found.parties],
        "elements": [(group, link(group.query)) for group in found.elements],
    }


def _export(stages: list[Exploration], names: Mapping[str, str], file_format: str) -> HttpResponse:
    def row(stage: str, party: str, element: str, group: Group) -> tuple[object, ...]:
        totals = group.totals
        sizes = Decimal(rounded(totals.mean_depth)), totals.largest_depth, totals.reduced_mwh, totals.lost_mwh
        return stage, party, group.direction, element, totals.reductions, totals.carried, group.hours, *sizes

    rows = [row(each.name, names[group.name], "", group) for each in stages for group in each.parties]
    rows += [row(each.name, "", group.name, group) for each in stages for group in each.elements]
    headings = (
        *("Timeframe", "TSO", "Direction", "Element", "Reductions", "Carried", "Hours reduced", "Mean depth (MW)"),
        *("Largest depth (MW)", "Reduced (MWh)", "Lost (MWh)"),
    )
    return table_response(name="reduction-totals", headings=headings, rows=rows, file_format=file_format)


def _axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 6, "font": {"size": 11}}, **more}


def _days(found: Exploration) -> dict[str, Any]:
    """With few days Plotly would label hours, which the days do not have."""
    days = [point.day for point in found.trend]
    short = days and (max(days) - min(days)).days < 10
    ticks = "%-d %b" if found.step == "day" else "%b %Y"
    return {
        "type": "date",
        "tickformat": ticks,
        "tickangle": 0,
        "nticks": 7,
        "hoverformat": "%a %-d %b %Y",
        **({"dtick": 86_400_000} if short else {}),
    }


def _trend(found: Exploration, link: Link) -> Figure:
    data = [
        {
            "type": "bar",
            "name": border,
            "x": [str(point.day) for point in points],
            "y": [float(point.lost_mwh) for point in points],
            "customdata": [link(point.query) for point in points],
            "hovertemplate": "%{x}: %{y:,.0f} MWh",
            **({"width": 0.8 * 86_400_000} if found.step == "day" else {}),
        }
        for border, points in grouped(found.trend, lambda point: point.name).items()
    ]
    layout = {"barmode": "stack", "hovermode": "closest", "showlegend": True, "legend": {"traceorder": "normal"}}
    return {"data": data, "layout": layout | {"xaxis": _days(found), "yaxis": _axis("MWh")}}


def _heat_map(found: Exploration, link: Link) -> Figure:
    cells = {(point.day, point.name): point for point in found.hours}
    first, last = (found.hours[0].day, found.hours[-1].day) if cells else (None, None)
    days = [first + timedelta(days=offset) for offset in range(-1, (last - first).days + 2)] if first and last else []
    hours = [f"{hour:02}:00" for hour in range(24)]
    grid = [[cells.get((day, hour)) for day in days] for hour in hours]
    trace = {
        "type": "heatmap",
        "x": list(map(str, days)),
        "y": hours,
        "z": [[float(cell.lost_mwh) if cell else None for cell in row] for row in grid],
        "customdata": [[link(cell.query) if cell else None for cell in row] for row in grid],
        # Plotly sets inline styles for a colour bar and for cells without a gap, and the security policy refuses them.
        "xgap": 1 if found.step == "day" else 0,
        "ygap": 1,
        "zmin": 0,
        "zmax": float(max((point.lost_mwh for point in found.hours), default=1)),
        "colorscale": [[0, "var(--danger-soft)"], [1, "var(--danger)"]],
        "showscale": False,
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}: %{z:,.0f} MWh<extra></extra>",
    }
    hour_axis = _axis("CET/CEST", type="category", autorange="reversed", dtick=3, showgrid=False)
    return {"data": [trace], "layout": {"hovermode": "closest", "xaxis": _days(found), "yaxis": hour_axis}}


def _scatter(found: Exploration, names: Mapping[str, str], link: Link) -> Figure:
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label(names[party]),
            "x": [float(group.hours) for group in groups],
            "y": [float(group.totals.mean_depth) for group in groups],
            "text": [label(group.direction) for group in groups],
            "customdata": [link(group.query) for group in groups],
            "marker": {"size": 12, "opacity": 0.85},
            "cliponaxis": False,
            "hovertemplate": "%{text}: %{x} h at %{y:,.0f} MW",
        }
        for party, groups in grouped(found.parties, lambda group: group.name).items()
    ]
    axes = {"xaxis": _axis("Hours reduced", rangemode="tozero"), "yaxis": _axis("Mean depth, MW")}
    return {"data": data, "layout": {"hovermode": "closest", "showlegend": True} | axes}


def _elements(found: Exploration, link: Link) -> Figure:
    places = list(range(len(found.elements)))
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": places,
        "x": [float(group.totals.lost_mwh) for group in found.elements],
        "width": 0.6,
        "customdata": [link(group.query) for group in found.elements],
        "hovertemplate": "%{x:,.0f} MWh<extra></extra>",
    }
    names = [label(group.name if len(group.name) <= 32 else f"{group.name[:31]}…") for group in found.elements]
    rows = {"tickvals": places, "ticktext": names, "range": [max(len(places), 5) - 0.5, -0.5], "zeroline": False}
    axes = {"xaxis": _axis("Lost, MWh", showgrid=True, exponentformat="none"), "yaxis": rows | {"showgrid": False}}
    return {"data": [trace], "layout": {"hovermode": "closest"} | axes}
