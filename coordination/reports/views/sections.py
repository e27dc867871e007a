"""A report's blocks for a page."""

from typing import Any

from django.http import HttpRequest
from django.utils.html import format_html, format_html_join

from coordination.reports.models import Document
from coordination.reports.quarterly.blocks import Bars, Block, Line, Table
from coordination.reports.quarterly.layout import lay_out
from coordination.web.charts import Figure, label
from validation.records import Record

_CLASSES = {"number": "num", "words": "report-words", "period": "nowrap", "text": "nowrap"}


def report_context(request: HttpRequest, document: Document, receipt: Record | None, *, linked: bool) -> dict[str, Any]:
    """The body of the report, or with ?part=annexes its long lists. Only `linked` rows lead into the application."""
    layout, annexes = lay_out(document, receipt), request.GET.get("part") == "annexes"
    sections = [
        {"key": section.key, "title": section.title, "blocks": [_block(block, linked) for block in section.blocks]}
        for section in layout.sections
        if section.annex == annexes
    ]
    return {"layout": layout, "sections": sections, "annexes": annexes}


def _block(block: Block, linked: bool) -> dict[str, Any]:
    if isinstance(block, Table):
        classes = [_CLASSES[column.kind] for column in block.shown_columns]
        # A quarter has thousands of cells, which the template engine would take seconds over.
        rows = format_html_join("", "{}", ([_row(block, line, classes, linked)] for line in block.lines))
        return {"block": block, "rows": rows}
    return {"block": block, "figure": _figure(block) if isinstance(block, Bars) else None}


def _row(table: Table, line: Line, classes: list[str], linked: bool) -> str:
    first, *rest = table.texts(line)
    if linked and line.url:
        first = format_html('<a href="{}">{}</a>', line.url, first)
    cells = format_html_join("", '<td class="{}">{}</td>', zip(classes, [first, *rest], strict=True))
    return format_html('<tr class="{}">{}</tr>', "report-total" if line.total else "", cells)


def _figure(bars: Bars) -> Figure:
    names, sizes = ("x", "y") if bars.upright else ("y", "x")
    data = [
        {
            "type": "bar",
            "name": label(name),
            "orientation": "v" if bars.upright else "h",
            names: [label(each) for each in bars.labels],
            sizes: values,
            "hovertemplate": f"%{{{sizes}:,.1f}} {bars.unit}" + ("" if bars.upright else "<extra></extra>"),
        }
        for name, values in bars.series.items()
    ]
    along = {"nticks": 8, "tickangle": 0} if bars.upright else {"autorange": "reversed", "showgrid": False, "dtick": 1}
    layout = {
        "barmode": "stack",
        "legend": {"traceorder": "normal"},
        "showlegend": bars.upright,
        "hovermode": f"{names} unified",
        f"{names}axis": {"type": "category", **along},
        f"{sizes}axis": {"title": {"text": bars.unit}, "showgrid": True, "exponentformat": "none"},
    }
    if bars.target is not None:
        line = {"color": "var(--text)", "dash": "dash", "width": 1.5}
        span = {"x0": bars.target, "x1": bars.target, "yref": "paper", "y0": 0, "y1": 1}
        layout["shapes"] = [{"type": "line", "line": line, **span}]
    return {"data": data, "layout": layout}
