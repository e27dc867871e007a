"""A round's coordinated values and reductions, from its proposal and limits."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from coordination.reports.verifier.chain import Json
from coordination.reports.verifier.rules import Cut, Figures, Given, Origin, Owner, Side, conclude
from coordination.reports.verifier.series import Column, Columns, Timeline


class Shape(NamedTuple):
    timeline: Timeline
    directions: Sequence[str]
    chain: Sequence[str]


class HeldLimit(NamedTuple):
    owner: Owner
    quantity: str
    values: Column
    has_reason: bool


@dataclass
class Run:
    """A reduction: the position of its first MTU, and before, after and lost for each."""

    cut: Cut
    first: int
    mtus: list[tuple[Decimal, Decimal, Decimal]] = field(default_factory=list)


class Recomputed(NamedTuple):
    values: Columns
    runs: list[Run]
    origins: dict[str, list[Origin]]
    """By direction, MTU by MTU."""


def recompute(
    shape: Shape, proposal: Columns, links: Sequence[Json], limits: Sequence[HeldLimit], fill: Columns
) -> Recomputed:
    keys = [(quantity, direction) for direction in shape.directions for quantity in shape.chain]
    if not limits and _stands_as_it_is(shape, proposal, keys):
        return Recomputed(proposal, [], {way: [Origin.PROPOSAL] * shape.timeline.length for way in shape.directions})
    margins = [(link, shape.timeline.column(link["margin"])) for link in links]

    def side(direction: str, at: int) -> Side:
        linked = {
            (link["source"], link["target"]): (link, margin)
            for link, column in margins
            if link["area"] == direction and (margin := column[at]) is not None
        }
        given = [
            Given(limit.owner, limit.quantity, value, limit.has_reason)
            for limit in limits
            if limit.owner.direction == direction and (value := limit.values[at]) is not None
        ]
        return Side(shape.chain, _at(proposal, shape, direction, at), _at(fill, shape, direction, at), linked, given)

    inputs = [
        *(values[key] for values in (proposal, fill) for key in keys if key in values),
        *(column for _, column in margins),
        *(limit.values for limit in limits),
    ]
    result: Columns = {key: [] for key in keys}
    runs: list[Run] = []
    open_runs: dict[Cut, Run] = {}
    origins: dict[str, list[Origin]] = {direction: [] for direction in shape.directions}
    position = 0
    # MTUs whose inputs are all alike are worked out once.
    for _, alike in groupby(zip(range(shape.timeline.length), *inputs, strict=True), lambda row: row[1:]):
        count = len(list(alike))
        sides = {direction: side(direction, position) for direction in shape.directions}
        cuts = conclude(*sides.values())
        for (quantity, direction), column in result.items():
            column += [sides[direction].result.get(quantity)] * count
        for direction, each in sides.items():
            origins[direction] += [each.origin] * count
        for cut in cuts.keys() - open_runs.keys():
            open_runs[cut] = Run(cut, position)
            runs.append(open_runs[cut])
        open_runs = {cut: open_runs[cut] for cut in cuts}
        for cut, sizes in cuts.items():
            open_runs[cut].mtus += [sizes] * count
        position += count
    others = {key: column for key, column in proposal.items() if key not in result}
    values = others | {key: column for key, column in result.items() if column.count(None) < position}
    return Recomputed(values, runs, origins)


def _at(values: Columns, shape: Shape, direction: str, position: int) -> Figures:
    columns = ((quantity, values.get((quantity, direction))) for quantity in shape.chain)
    return {quantity: value for quantity, column in columns if column and (value := column[position]) is not None}


def _stands_as_it_is(shape: Shape, proposal: Columns, keys: list[tuple[str, str]]) -> bool:
    """Most rounds have a full proposal, no NTC of 0 and no limit, and then none of the steps changes anything."""
    seen = {key: set(proposal[key]) for key in keys if key in proposal}
    return (
        all((shape.chain[-1], direction) in seen for direction in shape.directions)
        and not any(None in values for values in seen.values())
        and not all(0 in seen.get(("NTC", direction), ()) for direction in shape.directions)
    )
