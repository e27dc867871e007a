"""The history of one direction as a chart."""

from collections import defaultdict
from datetime import date, timedelta

from coordination.web import charts
from coordination.web.history import History


def figure(history: History, direction: str) -> charts.Figure:
    """The daily mean as steps, in a band from each day's lowest to its highest value. A day without values is a gap."""
    days = history.days[direction]
    first, last = min(days, default=history.selection.first), max(days, default=history.selection.last)
    levels = [days.get(first + timedelta(days=offset)) for offset in range((last - first).days + 1)]
    daily = {"x0": first.isoformat(), "dx": 86_400_000, "hovertemplate": "%{y} MW"}
    lowest, highest = ([level and getattr(level, name) for level in levels] for name in ("lowest", "highest"))
    band = {
        "type": "bar",
        "name": "Lowest to highest",
        "base": lowest,
        "y": [level and round(level.highest - level.lowest, 6) for level in levels],
        "customdata": highest,
        "marker": {"color": "var(--range)", "line": {"width": 0}},
        "hovertemplate": "%{base} to %{customdata} MW",
    }
    line = {"shape": "hvh", "color": "var(--series-1)", "width": 1.75 if len(levels) < 400 else 1}
    mean = {
        "type": "scatter",
        "mode": "lines",
        "name": "Daily mean",
        "y": [level and level.mean for level in levels],
        "line": line,
    }
    if len(levels) < 15:
        mean["mode"] = "lines+markers"
    marks: dict[tuple[str, str], list[date]] = defaultdict(list)
    for day, level in days.items():
        if level.reductions:
            marks["Reduction", "triangle-down"].append(day)
        if day in history.curtailed:
            marks["Curtailment on the border", "x"].append(day)
    markers = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [day.isoformat() for day in marked],
            "y": [days[day].lowest for day in marked],
            "text": [f"{float(days[day].lost):.0f} MWh lost" if name == "Reduction" else "" for day in marked],
            "marker": {"symbol": symbol, "size": 9 if len(levels) < 400 else 6, "color": "var(--danger)"},
            "hovertemplate": "%{text}",
        }
        for (name, symbol), marked in marks.items()
    ]
    layout = {
        "bargap": 0,
        "showlegend": True,
        "xaxis": {
            "type": "date",
            "range": [f"{first - timedelta(days=1)} 12:00", f"{last} 12:00"],
            "tickformat": "%-d %b" if len(levels) < 200 else "%b %Y",
            "hoverformat": "%a %-d %b %Y",
        },
        "yaxis": {"title": {"text": "MW", "standoff": 6, "font": {"size": 11}}},
    }
    return {"data": [daily | band, daily | mean, *markers], "layout": layout}
