"""Plotly figures as plain data. Colours are the theme's names, such as var(--series-1), resolved in the browser."""

from collections.abc import Iterable
from html import escape
from typing import Any

from calculations.market_time import CET, Axis
from calculations.series import Series, Value
from coordination.web import formats
from coordination.web.display import current_zone

Trace = dict[str, Any]
Figure = dict[str, Any]


def label(text: str) -> str:
    """Plotly reads some HTML in its labels, so names pass through here to stay text."""
    return escape(text, quote=False)


def heights(values: Iterable[Value]) -> list[float | None]:
    return [None if value is None else float(value) for value in values]


def steps(series: Series, name: str, colour: str = "series-1", *, dash: str = "solid", width: float = 2) -> Trace:
    """A series as steps over MTU positions, so that the repeated autumn hour has a place of its own."""
    x: list[float] = []
    y: list[float | None] = []
    for position, height in enumerate(heights(series)):
        # A point lies in the middle of its MTU, where the pointer finds it. Beside a gap it is drawn out to the edge.
        opens = height is not None and (position == 0 or series[position - 1] is None)
        closes = height is not None and (position + 1 == len(series) or series[position + 1] is None)
        for offset in [0.001] * opens + [0.5] + [0.999] * closes:
            x.append(round(position + offset, 3))
            y.append(height)
    line = {"shape": "hvh", "color": f"var(--{colour})", "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "name": label(name), "x": x, "y": y, "line": line}


def shaded(upper: Series, lower: Series, name: str = "Taken away", colour: str = "lost") -> Trace:
    """The area by which `lower` lies below `upper`."""
    gaps = [
        (position, float(low), float(high - low))
        for position, (high, low) in enumerate(upper.pairs(lower))
        if high is not None and low is not None and low < high
    ]
    return {
        "type": "bar",
        "name": label(name),
        "x": [gap[0] for gap in gaps],
        "base": [gap[1] for gap in gaps],
        "y": [gap[2] for gap in gaps],
        "offset": 0,
        "width": 1,
        "marker": {"color": f"var(--{colour})", "line": {"width": 0}},
        "hoverinfo": "skip",
        "showlegend": bool(gaps),
    }


def _ticks(axis: Axis) -> tuple[list[int], list[str], str]:
    if formats.within_a_day(axis):
        local = [edge.astimezone(current_zone()) for edge in axis.edges]
        every = 4 if (axis.end - axis.start).total_seconds() > 8 * 3600 else 1
        positions = [index for index, edge in enumerate(local) if edge.minute == 0 and edge.hour % every == 0]
        zones = " → ".join(dict.fromkeys(f"{edge:%Z}" for edge in local))
        words = [f"{local[index]:%H:%M}" for index in positions]
        return (
            positions,
            [
                "24:00" if (at, word) == (axis.length, "00:00") else word
                for at, word in zip(positions, words, strict=True)
            ],
            zones,
        )
    starts = [edge.astimezone(CET) for edge in axis.edges[:-1]]
    days = [index for index, edge in enumerate(starts) if (edge.hour, edge.minute) == (0, 0)]
    if len(days) > 62:
        days = [index for index in days if starts[index].day == 1]
    positions = days[:: len(days) // 7 + 1]
    return positions, [f"{starts[index].day} {starts[index]:%b}" for index in positions], "Delivery day"


def figure(axis: Axis, traces: list[Trace], unit: str = "MW") -> Figure:
    """Traces made by `steps` and `shaded`, on an axis that is labelled in the reader's zone.

    `unit` titles the y axis, and may have the quantity before it: "NTC, MW".
    """
    positions, words, title = _ticks(axis)
    mtus = [formats.stretch(axis, range(index, index + 1)) for index in range(axis.length)]
    names = {f"{x:.3f}": mtus[int(x)] for trace in traces if trace["type"] == "scatter" for x in trace["x"]}
    return {
        "data": [
            trace if "hoverinfo" in trace else {"hovertemplate": f"%{{y}} {unit.rpartition(', ')[2]}", **trace}
            for trace in traces
        ],
        "layout": {
            "barmode": "overlay",
            "showlegend": True,
            "xaxis": {
                "range": [0, axis.length],
                "tickvals": positions,
                "ticktext": words,
                "title": {"text": title, "standoff": 4, "font": {"size": 11}},
                "hoverformat": ".3f",
                "labelalias": names,
            },
            "yaxis": {"title": {"text": unit, "standoff": 6, "font": {"size": 11}}},
        },
    }


def on_one_scale(figures: list[Figure]) -> list[Figure]:
    """Give figures that stand side by side the same y axis, so that their heights compare."""
    known = [y for each in figures for trace in each["data"] if trace["type"] == "scatter" for y in trace["y"] if y]
    for each in figures:
        each["layout"]["yaxis"]["range"] = [min([0, *known]) * 1.08, max(known, default=100) * 1.08]
    return figures
