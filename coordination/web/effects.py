"""What a round's current responses make of its proposal.

Every open board and inbox asks for it every few seconds, and it changes only with a revision or a response. So it is
kept under all that it is made from, and cannot go stale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from calculations.series import ZERO
from calculations.table import Key, Values
from validation.answers import preview
from validation.attribution import Stretch, find_reductions
from validation.lowest import Settlement
from validation.models import Response, Round
from validation.records import Record, dump_values


class Effect(NamedTuple):
    """Requests share it, so nothing in it may be changed."""

    settlement: Settlement
    values: Values
    series: Record
    """The values as runs."""
    cuts: list[Stretch]
    lost: Decimal
    """The MWh that the cuts take from the offered capacity."""


@dataclass(frozen=True)
class _Case:
    content: str
    round: Round = field(compare=False)
    responses: Sequence[Response] = field(compare=False)


def effect_of(round_: Round, responses: Sequence[Response]) -> Effect:
    proposed = (round_.proposal.series, round_.proposal.link_records) if round_.proposal else None
    said = [(each.party_id, each.source, each.current, each.limit_records) for each in responses]
    return _settled(_Case(repr((round_.border_id, round_.axis, round_.chain, proposed, said)), round_, responses))


@lru_cache(maxsize=64)
def _settled(case: _Case) -> Effect:
    settlement = preview(case.round, case.responses)
    values, cuts = given_only(settlement), find_reductions(settlement)
    return Effect(settlement, values, dump_values(values), cuts, sum((cut.lost.energy() for cut in cuts), ZERO))


def given_only(settlement: Settlement) -> Values:
    """A settlement's values without the 0 MW that it puts where nobody has given anything yet."""
    values = dict(settlement.values)
    for direction in settlement.basis.directions:
        if gaps := set(settlement.positions(direction, "zero")):
            key = Key(settlement.basis.offered, direction)
            series = values[key]
            values[key] = series.of(series.axis, (None if at in gaps else value for at, value in enumerate(series)))
    return values
