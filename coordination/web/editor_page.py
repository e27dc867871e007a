"""What the editor's script is given: the round's axis, the values, and each preview."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import groupby
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse

from calculations.market_time import Axis, delivery_day
from calculations.series import ZERO, Series
from calculations.table import Key, Values
from coordination.web import charts, formats
from coordination.web.display import current_zone
from coordination.web.drafts import draft_of, reason_fields
from coordination.web.editing import Editing, Mode
from coordination.web.unusual import main_quantity
from validation.limits import Limit
from validation.models import Round
from validation.reasons import Reason

DRAFT_OUTLIVES_CLOSE = timedelta(days=2)


def setup(editing: Editing, earlier: Sequence[Reason]) -> dict[str, Any]:
    round_, summary = editing.round, editing.summary
    return {
        "key": f"{summary.actor.user_id}.{summary.actor.code}.{round_.pk}",
        "base": editing.base,
        "keepUntil": (max(round_.closes_at, summary.now) + DRAFT_OUTLIVES_CLOSE).isoformat(),
        "mode": editing.mode,
        "revision": round_.revision,
        "directions": round_.directions,
        "quantities": quantities(editing),
        "before": editing.before_name,
        "proposed": _numbers(round_, editing.before),
        "earlier": [reason_fields(reason) for reason in earlier],
        "urls": {
            "send": reverse(f"web:{editing.mode}", args=[round_.pk]),
            "preview": reverse("web:preview", args=[round_.pk]),
            "paste": reverse("web:paste", args=[round_.pk]),
        },
        **_axis(round_.axis),
        **draft_of(editing.own_limits if editing.mode is Mode.RESPOND else []),
    }


def quantities(editing: Editing) -> list[str]:
    """Those of the chain that there is something to say about: a proposal without a TTC has none to lower."""
    held = {key.quantity for key in editing.before} & set(editing.round.chain)
    held |= {limit.quantity for limit in editing.own_limits} if held else set(editing.round.chain)
    return [quantity for quantity in editing.round.chain if quantity in held]


def first_quantity(editing: Editing) -> str:
    offered = quantities(editing)
    preferred = [limit.quantity for limit in editing.own_limits] + [main_quantity(editing.round), offered[-1]]
    return next(quantity for quantity in preferred if quantity in offered)


def _axis(axis: Axis) -> dict[str, Any]:
    if axis.resolution.unit != "minute":
        days = [delivery_day(edge) for edge in axis.edges]
        edges = [{"name": str(day), "dayBefore": str(day - timedelta(days=1))} for day in days]
        return {"byDay": True, "edges": edges, "hours": None}
    local = [edge.astimezone(current_zone()) for edge in axis.edges]
    by_hour = [list(run) for _, run in groupby(range(axis.length), lambda position: axis.edges[position].hour)]
    return {
        "byDay": False,
        "edges": [{"name": f"{edge:%H:%M}", "zone": f"{edge:%Z}"} for edge in local],
        "hours": [[run[0], run[-1] + 1] for run in by_hour] if len(by_hour) < axis.length else None,
    }


def _series(round_: Round, values: Values, quantity: str, direction: str) -> Series:
    return values.get(Key(quantity, direction)) or Series.constant(round_.axis, None)


def _numbers(round_: Round, values: Values) -> dict[str, dict[str, list[float | None]]]:
    return {
        direction: {name: charts.heights(_series(round_, values, name, direction)) for name in round_.chain}
        for direction in round_.directions
    }


def figures(editing: Editing, result: Values, quantity: str) -> list[charts.Figure]:
    round_, drawn = editing.round, []
    for direction in round_.directions:
        before, after = (_series(round_, values, quantity, direction) for values in (editing.before, result))
        traces = [
            charts.shaded(before, after) | {"showlegend": False},
            charts.steps(before, editing.before_name, "muted", dash="dot", width=1.5),
            charts.steps(after, "Would stand"),
        ]
        figure = charts.figure(round_.axis, traces, f"{formats.quantity(quantity)}, MW")
        figure["layout"] |= {"dragmode": False, "legend": {"itemclick": False, "itemdoubleclick": False}}
        drawn.append(figure)
    return charts.on_one_scale(drawn)


def preview_of(editing: Editing, limits: Sequence[Limit], quantity: str, warnings: list[str]) -> dict[str, Any]:
    round_, result = editing.round, editing.result(limits)
    without = editing.result([])
    shown = quantities(editing)
    shown = shown[min((shown.index(each.quantity) for each in limits if each.quantity in shown), default=0) :]
    rows, by_others = [], ZERO
    for direction in round_.directions:
        touched = {at for limit in limits if limit.direction == direction for at in limit.values.present()}
        columns = (_series(round_, result, name, direction) for name in shown)
        spans = [formats.span(value for at in touched if (value := column[at]) is not None) for column in columns]
        before, others, after = (
            _series(round_, values, round_.offered, direction) for values in (editing.before, without, result)
        )
        lost, yours = (before - after).energy(), (others - after).energy()
        if touched or yours:
            rows.append({"direction": direction, "spans": spans, "yours": yours})
            by_others += lost - yours
    context = {
        "rows": rows,
        "quantities": shown,
        "offered": round_.offered,
        "others": by_others,
        "warnings": warnings,
    }
    return {
        "effect": render_to_string("web/editor_effect.html", context),
        "proposed": _numbers(round_, editing.before),
        "results": _numbers(round_, result),
        "figures": figures(editing, result, quantity),
    }
