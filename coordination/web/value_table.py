"""A round's values as charts and a table: proposed, each TSO's, and what stands."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple
from urllib.parse import urlencode

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from calculations.quantities import QUANTITIES
from calculations.series import Series, Value
from calculations.table import Key
from coordination.web import charts, formats
from coordination.web.summaries import Summary
from coordination.web.unusual import main_quantity
from validation.answers import given_values

OTHER = "other"
"""Stands for every series outside the chain: margins, allocations and allocation constraints."""


@dataclass(frozen=True)
class Column:
    key: Key
    name: str
    values: Series
    proposed: Series | None = None
    """What its values are marked against."""
    is_result: bool = False

    def mark(self, position: int) -> str:
        value, proposed = self.values[position], self.proposed[position] if self.proposed else None
        if value is None or proposed is None or value == proposed:
            return ""
        return "is-reduced" if value < proposed else "is-higher"


class Group(NamedTuple):
    title: str
    columns: list[Column]


def choices(summary: Summary) -> list[str]:
    """The quantities that the round has values of."""
    held = {key.quantity for key in summary.values}
    chain = [quantity for quantity in summary.round.chain if quantity in held] or [summary.round.offered]
    return chain + [OTHER] * bool(held - set(summary.round.chain))


def default_choice(summary: Summary) -> str:
    """The usual quantity, unless that would hide a reduction made further down the chain."""
    round_, usual = summary.round, main_quantity(summary.round)
    lowered = {cut.quantity for cut in summary.cuts}
    if summary.outcome and summary.is_curtailed:
        lowered |= {record["quantity"] for record in summary.outcome.curtailment.limit_records}
    return round_.offered if round_.offered in lowered or usual not in choices(summary) else usual


def groups(summary: Summary, quantity: str) -> list[Group]:
    if quantity != OTHER:
        return [
            Group(direction, list(_columns(summary, Key(quantity, direction))))
            for direction in summary.round.directions
        ]
    keys = sorted((key for key in summary.values if key.quantity not in summary.round.chain), key=lambda key: key.area)
    return [
        Group(area, [Column(key, _with_unit(key.quantity), summary.values[key]) for key in own])
        for area, own in groupby(keys, lambda key: key.area)
    ]


def _with_unit(quantity: str) -> str:
    unit = QUANTITIES[quantity].unit if quantity in QUANTITIES else ""
    return formats.quantity(quantity) + (f", {unit}" if unit else "")


def _columns(summary: Summary, key: Key) -> Iterator[Column]:
    round_ = summary.round
    nothing = Series.constant(round_.axis, None)
    proposed = summary.proposed.get(key, nothing)
    if summary.in_full:
        yield Column(key, "Proposed", proposed)
        given = given_values(round_, summary.responses)
        for party in round_.validators:
            own = key._replace(party=party)
            values = given.get(own, nothing).lowest(_carried(summary, own, proposed)) if given else nothing
            yield Column(own, summary.names[party], values, proposed)
    name = "Coordinated" if summary.outcome else "Would stand"
    yield Column(key, name, summary.values.get(key, nothing), proposed, is_result=True)


def _carried(summary: Summary, key: Key, proposed: Series) -> Series:
    """What a party's limits further up the chain make of this quantity, where they lower it."""
    lowered = (mtu.parties.get(key.party) for mtu in summary.effect.settlement.mtus[key.area])
    values = Series.of(proposed.axis, (each.point.get(key.quantity) if each else None for each in lowered))
    return values.combine(proposed, lambda own, before: own if own < before else None)


def figures(summary: Summary, shown: list[Group], quantity: str) -> list[tuple[str, charts.Figure]]:
    drawn = []
    for _, columns in shown:
        first, result = columns[0], columns[-1]
        traces = [charts.steps(result.values, result.name, width=2.25)]
        if first is not result:
            traces = [
                charts.shaded(first.values, result.values),
                charts.steps(first.values, first.name, "muted", dash="dot", width=1.5),
                *traces,
                *(
                    charts.steps(column.values, column.name, f"series-{number}", width=3)
                    for number, column in enumerate(columns[1:-1], start=2)
                    if column.values.present()
                ),
            ]
        drawn.append(charts.figure(summary.round.axis, traces, f"{formats.quantity(quantity)}, MW"))
    return list(zip((group.title for group in shown), charts.on_one_scale(drawn), strict=True))


def fallback_labels(summary: Summary) -> list[str]:
    """For each MTU, the fallbacks that produced any of its values."""
    axis = summary.round.axis
    found: list[dict[str, set[str]]] = [{} for _ in range(axis.length)]
    for fallback in summary.fallbacks:
        for position in axis.overlapping(fallback.start, fallback.end):
            found[position].setdefault(fallback.kind.label, set()).add(fallback.area)
    both = set(summary.round.directions)
    return [
        "; ".join(label if areas == both else f"{label} ({', '.join(sorted(areas))})" for label, areas in each.items())
        for each in found
    ]


def fallback_notices(summary: Summary) -> list[tuple[str, str, str]]:
    """Each fallback once: its name, where it applies, and from what data."""
    axis = summary.round.axis
    covered: dict[tuple[str, str], dict[str, set[int]]] = {}
    for fallback in summary.fallbacks:
        what = f"{formats.quantity(fallback.quantity)} {fallback.area}".strip()
        areas = covered.setdefault((fallback.kind.label, fallback.basis), {})
        areas.setdefault(what, set()).update(axis.overlapping(fallback.start, fallback.end))
    notices = []
    for (label, basis), areas in covered.items():
        by_time: dict[str, list[str]] = {}
        for what, positions in areas.items():
            by_time.setdefault(formats.stretches_of(axis, sorted(positions)), []).append(what)
        notices.append((label, "; ".join(f"{' and '.join(names)}, {when}" for when, names in by_time.items()), basis))
    return notices


class Row(NamedTuple):
    period: str
    cells: SafeString
    fallback: str


def rows(summary: Summary, shown: list[Group], explain_url: str, *, every_mtu: bool) -> list[Row]:
    """A row for each MTU, or for each stretch in which nothing changes."""
    axis, labels = summary.round.axis, fallback_labels(summary)
    columns = [column for group in shown for column in group.columns]
    links = [
        explain_url and f"{explain_url}?{urlencode({'quantity': column.key.quantity, 'area': column.key.area})}"
        for column in columns
    ]
    starts = {id(group.columns[0]) for group in shown}

    def content(position: int) -> tuple[Value | str | int, ...]:
        return (position if every_mtu else 0, labels[position], *(column.values[position] for column in columns))

    def cell(column: Column, link: str, position: int) -> tuple[str, str]:
        value, mark = column.values[position], column.mark(position)
        text = "" if value is None and column.key.party else formats.number(value) + " ↑" * (mark == "is-higher")
        if link and value is not None:
            text = format_html('<a href="{}&amp;position={}">{}</a>', link, position, text)
        return mark + " first" * (id(column) in starts) + " result" * column.is_result, text

    found = []
    for _, run in groupby(range(axis.length), content):
        first, *rest = run
        cells = (cell(column, link, first) for column, link in zip(columns, links, strict=True))
        period = formats.stretch(axis, range(first, first + len(rest) + 1))
        found.append(Row(period, format_html_join("", '<td class="num {}">{}</td>', cells), labels[first]))
    return found


def export(summary: Summary) -> tuple[list[str], list[list[object]]]:
    """Headings and rows: every MTU of every quantity."""
    columns = [column for name in choices(summary) for group in groups(summary, name) for column in group.columns]
    headings = [
        f"{column.key.quantity} {column.key.area}"
        + (f" {column.name}" if column.key.quantity in summary.round.chain else "")
        for column in columns
    ]
    labels = fallback_labels(summary)
    lines: list[list[object]] = [
        [start, end, *(column.values[position] for column in columns), labels[position]]
        for position, (start, end) in enumerate(summary.round.axis.spans())
    ]
    return ["Start", "End", *headings, "Fallback"], lines
