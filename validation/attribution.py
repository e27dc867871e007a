"""From a settlement to its reductions: who lowered what, and whose each lost MW is."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from calculations.market_time import stretches
from calculations.series import ZERO, Series, round_down
from validation.lowest import Claim, Cut, Mtu, Settlement, out_of_service
from validation.records import Record, dump_instant

SHARE_STEP = Decimal("0.000001")

_Losses = dict[tuple[Claim, str, int], Decimal]


@dataclass(frozen=True)
class Stretch:
    """A reduction: consecutive MTUs at which one limit holds one quantity below the proposal."""

    claim: Claim
    quantity: str
    before: Series
    after: Series
    lost: Series
    """This reduction's share of the offered capacity that the market lost. It is 0 where another one binds."""

    @property
    def depth(self) -> Series:
        return self.before - self.after

    @property
    def binding(self) -> bool:
        return any(self.lost)

    def to_record(self) -> Record:
        return {
            "party": self.claim.party,
            "source": self.claim.source,
            "limit": self.claim.index,
            "direction": self.claim.limit.direction,
            "quantity": self.quantity,
            "start": dump_instant(self.before.start),
            "end": dump_instant(self.before.end),
            "before": self.before.to_runs(),
            "after": self.after.to_runs(),
            "lost": self.lost.to_runs(),
            "binding": self.binding,
        }


def find_reductions(settlement: Settlement) -> list[Stretch]:
    """Every reduction, ordered by direction, start, party and quantity. Their `lost` counts each lost MW once."""
    basis = settlement.basis
    cuts: dict[tuple[Claim, str], dict[int, Cut]] = defaultdict(dict)
    losses: _Losses = defaultdict(Decimal)
    for position, pair in enumerate(zip(*settlement.mtus.values(), strict=True)):
        for mtu, opposite in (pair, pair[::-1]):
            if mtu.origin != "proposal":
                continue
            for lowered in mtu.parties.values():
                for cut in lowered.cuts:
                    cuts[cut.claim, cut.quantity][position] = cut
            if mtu.parties or opposite.parties:
                _attribute(losses, position, mtu, opposite, basis.offered)
    found = []
    for (claim, quantity), own in cuts.items():
        for run in stretches(list(own)):
            axis = basis.axis.part(run)
            before, after = (Series.of(axis, (getattr(own[at], side) for at in run)) for side in ("before", "after"))
            lost = Series.of(axis, (losses.get((claim, quantity, at), ZERO) for at in run))
            found.append(Stretch(claim, quantity, before, after, lost))
    return sorted(
        found,
        key=lambda each: (
            basis.directions.index(each.claim.limit.direction),
            each.before.start,
            each.claim.party,
            basis.chain.index(each.quantity),
        ),
    )


def _attribute(losses: _Losses, position: int, mtu: Mtu, opposite: Mtu, offered: str) -> None:
    if out_of_service([mtu.base, opposite.base]):
        return
    lowest = min([mtu.base[offered], *(lowered.point[offered] for lowered in mtu.parties.values())])
    binding = [lowered.cuts[-1] for lowered in mtu.parties.values() if lowered.point[offered] == lowest]
    _share(losses, position, mtu.base[offered] - lowest, binding)
    # What netting would still have freed is lost to whoever took the NTC to 0, in this direction or else the other.
    _share(losses, position, lowest - mtu.result[offered], _zeroing(mtu) or _zeroing(opposite))


def _zeroing(mtu: Mtu) -> list[Cut]:
    if mtu.origin != "proposal" or not mtu.base.get("NTC"):
        return []
    return [
        next(cut for cut in reversed(lowered.cuts) if cut.quantity != "ATC")
        for lowered in mtu.parties.values()
        if lowered.point["NTC"] == 0
    ]


def _share(losses: _Losses, position: int, lost: Decimal, cuts: list[Cut]) -> None:
    """A tie is shared equally. The first party by code takes the millionths that do not divide."""
    if not lost or not cuts:
        return
    share = round_down(lost / len(cuts), SHARE_STEP)
    for place, cut in enumerate(cuts):
        losses[cut.claim, cut.quantity, position] += share if place else lost - share * (len(cuts) - 1)
