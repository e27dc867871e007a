"""The lowest value stands. A pure function of the proposal and the parties' limits, used for previews too."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from calculations.carry import Link
from calculations.market_time import Axis
from calculations.series import ZERO, Series, Value
from calculations.table import Key, Values
from validation.limits import Limit

Point = dict[str, Decimal]
"""The quantities of the chain that have a value at one MTU in one direction."""


@dataclass(frozen=True, eq=False)
class Claim:
    """A limit, and whose it is."""

    party: str
    limit: Limit
    source: str = "own"
    """Only a party's own response can stand in for a missing proposal; other sources only cap."""
    index: int = 0
    """The limit's place in its response."""


class Cut(NamedTuple):
    """One MTU at which a claim takes a quantity below what the party's other limits already give."""

    claim: Claim
    quantity: str
    before: Decimal
    after: Decimal


class Lowered(NamedTuple):
    """What one party's limits alone make of an MTU. The last cut is the one that sets its offered value."""

    point: Point
    cuts: list[Cut]


@dataclass(frozen=True)
class Basis:
    """What the parties' limits are applied to."""

    axis: Axis
    directions: tuple[str, str]
    chain: tuple[str, ...]
    values: Values
    links: Sequence[Link] = ()

    @property
    def offered(self) -> str:
        return self.chain[-1]

    @cached_property
    def _links(self) -> dict[tuple[str, str, str], Link]:
        return {(link.area, link.source, link.target): link for link in self.links}

    def series(self, quantity: str, direction: str) -> Series:
        return self.values.get(Key(quantity, direction)) or Series.constant(self.axis, None)

    def points(self, direction: str, values: Values) -> list[Point]:
        """A direction MTU by MTU. An MTU without the offered quantity counts as having no values at all."""
        columns = [(name, values[key].values) for name in self.chain if (key := Key(name, direction)) in values]
        points = [
            {name: value for name, column in columns if (value := column[position]) is not None}
            for position in range(self.axis.length)
        ]
        return [point if self.offered in point else {} for point in points]

    def by_formula(self, direction: str, position: int, source: str, target: str, value: Decimal) -> Value:
        link = self._links.get((direction, source, target))
        return link.carry(value, position) if link else None

    def derive(self, direction: str, position: int, claims: Iterable[Claim]) -> Point:
        """One party's own values where nothing was proposed, with what the formulas derive from them."""
        given = list(_at(claims, position))
        point: Point = {}
        source = ""
        for quantity in self.chain:
            candidates = [value for claim, value in given if claim.limit.quantity == quantity]
            if source in point:
                derived = self.by_formula(direction, position, source, quantity, point[source])
                candidates += [] if derived is None else [derived]
            if candidates:
                point[quantity] = min(candidates)
            source = quantity
        return point

    def lower(self, direction: str, position: int, base: Point, claims: Iterable[Claim]) -> Lowered:
        """Carry one party's limits down the chain: by the formula where there is one, else by the same MW."""
        given = list(_at(claims, position))
        point: Point = {}
        cuts: list[Cut] = []
        pending: list[tuple[Claim, Decimal]] = []
        for place, quantity in enumerate(self.chain):
            pending += [(claim, value) for claim, value in given if claim.limit.quantity == quantity]
            if quantity not in base:
                # A limit on a quantity that has no value here must not vanish: it caps the next one instead.
                pending = [(claim, self._pass_on(direction, position, place, value)) for claim, value in pending]
                continue
            value = self._carried(direction, position, base, point, quantity)
            claim, limit = min(pending, key=lambda pair: pair[1], default=(None, value))
            if claim and limit < value:
                cuts.append(Cut(claim, quantity, base[quantity], limit))
            point[quantity] = min(value, limit)
            pending = []
        return Lowered(point, cuts)

    def _pass_on(self, direction: str, position: int, place: int, value: Decimal) -> Decimal:
        derived = self.by_formula(direction, position, self.chain[place], self.chain[place + 1], value)
        return value if derived is None else derived

    def _carried(self, direction: str, position: int, base: Point, upstream: Point, quantity: str) -> Decimal:
        source = next(reversed(upstream), None)
        if source is None or upstream[source] == base[source]:
            return base[quantity]
        derived = self.by_formula(direction, position, source, quantity, upstream[source])
        if derived is None:
            derived = max(base[quantity] - (base[source] - upstream[source]), ZERO)
        return min(base[quantity], derived)


@dataclass
class Mtu:
    """One MTU in one direction: where its values came from, and what stands."""

    origin: str
    """Either "proposal" or, where there was none, "parties", "fill" or "zero" (in that order)."""
    base: Point
    parties: dict[str, Lowered] = field(default_factory=dict)
    result: Point = field(default_factory=dict)


@dataclass(frozen=True)
class Settlement:
    basis: Basis
    mtus: Mapping[str, list[Mtu]]

    @cached_property
    def values(self) -> Values:
        """What stands. Series outside the chain, such as allocation constraints, pass through as proposed."""
        values = dict(self.basis.values)
        for direction, mtus in self.mtus.items():
            for quantity in self.basis.chain:
                column = tuple(mtu.result.get(quantity) for mtu in mtus)
                values.pop(Key(quantity, direction), None)
                if any(value is not None for value in column):
                    values[Key(quantity, direction)] = Series(self.basis.axis, column)
        return values

    def positions(self, direction: str, origin: str) -> list[int]:
        return [position for position, mtu in enumerate(self.mtus[direction]) if mtu.origin == origin]


def settle(basis: Basis, claims: Iterable[Claim], fill: Values | None = None) -> Settlement:
    """The lowest of the proposal and each party's limits, for every MTU and direction.

    Where nothing was proposed the parties' own values stand in, then `fill`, then 0 MW; every limit still caps them.
    """
    ordered = sorted(claims, key=lambda claim: (claim.party, claim.source, claim.index))
    mtus = {direction: _settle_direction(basis, direction, ordered, fill or {}) for direction in basis.directions}
    for pair in zip(*mtus.values(), strict=True):
        if out_of_service([mtu.result for mtu in pair]):
            for mtu in pair:
                mtu.result = mtu.result | {"ATC": ZERO}
    return Settlement(basis, mtus)


def out_of_service(both_ways: Sequence[Point]) -> bool:
    """An NTC of 0 both ways makes the ATC 0 both ways, whatever netting would free."""
    return all(point.get("NTC") == 0 and "ATC" in point for point in both_ways)


def _settle_direction(basis: Basis, direction: str, claims: list[Claim], fill: Values) -> list[Mtu]:
    by_party: dict[str, list[Claim]] = {}
    for claim in claims:
        if claim.limit.direction == direction:
            by_party.setdefault(claim.party, []).append(claim)
    filled = basis.points(direction, fill)
    mtus = []
    for position, proposed in enumerate(basis.points(direction, basis.values)):
        mtu = Mtu("proposal", proposed) if proposed else _stand_in(basis, direction, position, by_party, filled)
        for party, own in by_party.items():
            # Values given without a reason stood in for a missing proposal. They do not reduce one that came later.
            holding = [claim for claim, _ in _at(own, position) if claim.limit.reason or not proposed]
            if holding and (lowered := basis.lower(direction, position, mtu.base, holding)).cuts:
                mtu.parties[party] = lowered
        mtu.result = _lowest([mtu.base, *(lowered.point for lowered in mtu.parties.values())])
        mtus.append(mtu)
    return mtus


def _stand_in(basis: Basis, direction: str, position: int, by_party: dict[str, list[Claim]], fill: list[Point]) -> Mtu:
    derived = (
        basis.derive(direction, position, [claim for claim in own if claim.source == "own"])
        for own in by_party.values()
    )
    if complete := [point for point in derived if basis.offered in point]:
        return Mtu("parties", _lowest(complete))
    return Mtu("fill", fill[position]) if fill[position] else Mtu("zero", {basis.offered: ZERO})


def _lowest(points: list[Point]) -> Point:
    lowest = dict(points[0])
    for point in points[1:]:
        for quantity, value in point.items():
            lowest[quantity] = min(value, lowest.get(quantity, value))
    return lowest


def _at(claims: Iterable[Claim], position: int) -> Iterator[tuple[Claim, Decimal]]:
    return ((claim, value) for claim in claims if (value := claim.limit.values[position]) is not None)
