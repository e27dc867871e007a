"""The lowest-value rule for one MTU, written from "Recomputing the values" in docs/evidence.md."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_FLOOR, Decimal
from enum import StrEnum
from typing import NamedTuple

from coordination.reports.verifier.chain import Json

NOTHING = Decimal(0)
MILLIONTH = Decimal("0.000001")

Figures = dict[str, Decimal]
"""MW by quantity."""


class Origin(StrEnum):
    """What an MTU's values start from."""

    PROPOSAL = "proposal"
    PARTIES = "parties"
    FILL = "fill"
    ZERO = "zero"


class Owner(NamedTuple):
    """Which limit of which response."""

    party: str
    source: str
    limit: int
    direction: str


class Given(NamedTuple):
    owner: Owner
    quantity: str
    value: Decimal
    has_reason: bool


Cut = tuple[Owner, str]
"""A limit, and the quantity that it cuts."""


def floor_to(value: Decimal, step: Decimal) -> Decimal:
    return (value / step).to_integral_value(ROUND_FLOOR) * step


class Side:
    """One direction of one MTU. Making it does steps 1 and 2."""

    def __init__(
        self,
        chain: Sequence[str],
        proposal: Figures,
        fill: Figures,
        links: Mapping[tuple[str, str], tuple[Json, Decimal]],
        limits: Sequence[Given],
    ) -> None:
        self._chain, self._links = chain, links
        self.offered = chain[-1]
        self.proposed = self.offered in proposal
        counted = [given for given in limits if given.has_reason or not self.proposed]
        parties = sorted({given.owner.party for given in counted})
        by_party = {party: [given for given in counted if given.owner.party == party] for party in parties}
        self.origin, self.start = (
            (Origin.PROPOSAL, proposal) if self.proposed else self._stand_in(by_party.values(), fill)
        )
        self.cuts: dict[str, list[Cut]] = {party: [] for party in parties}
        self.values = {party: self._follow(own, self.cuts[party]) for party, own in by_party.items()}
        self.result = lowest_of([self.start, *self.values.values()])

    def _through_link(self, source: str, target: str, value: Decimal) -> Decimal | None:
        if (source, target) not in self._links:
            return None
        link, margin = self._links[source, target]
        if "margin_share" in link:
            margin = min(margin, floor_to(value * Decimal(link["margin_share"]), Decimal(1)))
        result = max(NOTHING, value - margin)
        if "step" in link:
            result = floor_to(result, Decimal(link["step"]))
        return result if result >= Decimal(link.get("zero_below", 0)) else NOTHING

    def _stand_in(self, parties: Iterable[list[Given]], fill: Figures) -> tuple[Origin, Figures]:
        reaching = []
        for limits in parties:
            figures = lowest_of({each.quantity: each.value} for each in limits if each.owner.source == "own")
            for source, target in zip(self._chain, self._chain[1:], strict=False):
                if source in figures and (linked := self._through_link(source, target, figures[source])) is not None:
                    figures = lowest_of([figures, {target: linked}])
            if self.offered in figures:
                reaching.append(figures)
        if reaching:
            return Origin.PARTIES, lowest_of(reaching)
        return (Origin.FILL, fill) if self.offered in fill else (Origin.ZERO, {self.offered: NOTHING})

    def _lands_on(self, given: Given) -> tuple[str, Decimal]:
        """The first quantity of the start that a limit reaches, and its value there."""
        place, value = self._chain.index(given.quantity), given.value
        while self._chain[place] not in self.start:
            linked = self._through_link(self._chain[place], self._chain[place + 1], value)
            place, value = place + 1, value if linked is None else linked
        return self._chain[place], value

    def _follow(self, limits: list[Given], cuts: list[Cut]) -> Figures:
        """One party's values. Its cuts are added to `cuts`."""
        ranked = sorted((*self._lands_on(each), self._chain.index(each.quantity), each.owner) for each in limits)
        figures: Figures = {}
        before = None
        for quantity in (name for name in self._chain if name in self.start):
            ceiling = self.start[quantity]
            if before and (fall := self.start[before] - figures[before]) > 0:
                linked = self._through_link(before, quantity, figures[before])
                ceiling = max(NOTHING, ceiling - fall) if linked is None else min(ceiling, linked)
            figures[quantity], before = ceiling, quantity
            for landed, value, _, owner in ranked:
                if landed == quantity and value < figures[quantity]:
                    figures[quantity] = value
                    cuts.append((owner, quantity))
        return figures

    def setting_the_offer(self) -> list[Cut]:
        lowest = self.lowest_offer
        return [cuts[-1] for party, cuts in self.cuts.items() if cuts and self.values[party][self.offered] == lowest]

    def closing_the_link(self) -> list[Cut]:
        if not self.proposed or self.start.get("NTC", NOTHING) == 0:
            return []
        closers = (self.cuts[party] for party, figures in self.values.items() if figures["NTC"] == 0)
        return [[cut for cut in cuts if cut[1] != "ATC"][-1] for cuts in closers]

    @property
    def lowest_offer(self) -> Decimal:
        return min(figures[self.offered] for figures in (self.start, *self.values.values()))


def lowest_of(several: Iterable[Figures]) -> Figures:
    pairs = [pair for figures in several for pair in figures.items()]
    return dict(sorted(pairs, reverse=True))


def _both_closed(one: Figures, other: Figures) -> bool:
    return one.get("NTC") == other.get("NTC") == 0 and "ATC" in one and "ATC" in other


def conclude(one: Side, other: Side) -> dict[Cut, tuple[Decimal, Decimal, Decimal]]:
    """Do step 3 on both directions, and give each cut's before, after and lost."""
    if _both_closed(one.result, other.result):
        one.result["ATC"] = other.result["ATC"] = NOTHING
    lost: dict[Cut, Decimal] = {}
    for side, facing in ((one, other), (other, one)):
        if side.proposed and not _both_closed(one.start, other.start):
            lowest = side.lowest_offer
            _share(side.start[side.offered] - lowest, side.setting_the_offer(), lost)
            _share(lowest - side.result[side.offered], side.closing_the_link() or facing.closing_the_link(), lost)
    return {
        cut: (side.start[cut[1]], side.values[party][cut[1]], lost.get(cut, NOTHING))
        for side in (one, other)
        if side.proposed
        for party, cuts in side.cuts.items()
        for cut in cuts
    }


def _share(amount: Decimal, cuts: list[Cut], lost: dict[Cut, Decimal]) -> None:
    left = amount
    for cut in reversed(cuts):
        share = left if cut == cuts[0] else floor_to(amount / len(cuts), MILLIONTH)
        lost[cut] = lost.get(cut, NOTHING) + share
        left -= share
