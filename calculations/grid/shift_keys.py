"""Shift keys (section 6): which units move, and in which order, when a zone's net position changes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from calculations.errors import InputError
from calculations.grid.balance import share_out
from calculations.grid.model import Flags, Floats, Grid, Indices, Link, UnitKind

UP, DOWN = 1, -1
NET_POSITION_TOLERANCE = 5.0


class Resource(NamedTuple):
    element: str
    factor: float = 1.0
    lowest: float = -np.inf
    highest: float = np.inf


class Block(NamedTuple):
    """Part of a zone's key. Without resources it covers all the zone's generators, or all its loads."""

    rule: Literal["proportional", "factors", "reserve", "merit order"]
    loads: bool = False
    share: float = 1.0
    resources: tuple[Resource, ...] = ()
    sense: int = 0
    """UP or DOWN, for a block that serves only one."""
    rank: int = 0


class ZoneKey(NamedTuple):
    zone: str
    blocks: tuple[Block, ...]
    start: datetime | None = None
    end: datetime | None = None
    place: str = ""


class Stage(NamedTuple):
    """Units that move together until all have reached their limits."""

    units: Indices
    weights: Floats
    room: Floats


@dataclass(frozen=True, eq=False)
class Keys:
    """The keys of all zones, for one dispatch."""

    grid: Grid
    power: Floats
    running: Flags
    area: Indices
    given: Mapping[str, tuple[Block, ...]]
    generator_limits: bool
    link_ratings: Mapping[str, float]
    _ramps: dict[tuple[str, int, str], "Ramp"] = field(default_factory=dict, init=False)

    def ramp(self, zone: str, sense: int, partner: str = "") -> "Ramp":
        """How a zone raises or lowers its net position against a partner zone."""
        if (zone, sense, partner) not in self._ramps:
            self._ramps[zone, sense, partner] = Ramp(self.grid.links, sense, self._stages(zone, sense, partner))
        return self._ramps[zone, sense, partner]

    def _stages(self, zone: str, sense: int, partner: str) -> Iterator[Stage]:
        if blocks := [block for block in self.given.get(zone, ()) if block.sense in (0, sense)]:
            for rank in sorted({block.rank for block in blocks}):
                parts = [self._stage([zone], block, sense) for block in blocks if block.rank == rank]
                yield _joined(parts)
            return
        # The default ranking of 6.4: own generation, HVDC set-points, the neighbours' generation, own load.
        yield self._stage([zone], Block("proportional"), sense)
        if partner:
            yield self._links(zone, sense, partner)
            neighbours = self._neighbours(zone) - self._neighbours(partner) - {partner}
            yield self._stage(sorted(neighbours), Block("proportional"), sense)
        yield self._stage([zone], Block("proportional", loads=True), sense)

    def _stage(self, zones: Sequence[str], block: Block, sense: int) -> Stage:
        grid, units = self.grid, self.grid.units
        movable = self.running & ~grid.linked
        if block.resources:
            resources = [each for each in block.resources if movable[grid.unit_index[each.element]]]
            members = np.array([grid.unit_index[each.element] for each in resources], np.intp)
        else:
            resources = [Resource("")]
            kind = UnitKind.LOAD if block.loads else UnitKind.GENERATOR
            members = np.flatnonzero(movable & (units.kind == kind) & grid.units_in(zones))
        factor, lowest, highest = np.array([each[1:] for each in resources], float).reshape(-1, 3).T
        power = self.power[members]
        own = units.highest[members] - power if sense == UP else power - units.lowest[members]
        room = (highest - power if sense == UP else power - lowest) + np.zeros(len(members))
        if self.generator_limits:
            room = np.minimum(room, own)
        elif block.rule == "merit order":
            room = np.where(np.isinf(room), own, room)  # or the first in the order would never give way
        weights = {
            "proportional": np.where(units.kind[members] == UnitKind.LOAD, -power, power),
            "factors": factor + np.zeros(len(members)),
            "reserve": np.minimum(np.minimum(own, room), 1e6),
            "merit order": np.ones(len(members)),
        }[block.rule]
        taking = (weights > 0) & (block.share > 0)
        weights = weights[taking]
        return Stage(members[taking], weights * block.share / (weights.sum() or 1), np.maximum(room[taking], 0))

    def _links(self, zone: str, sense: int, partner: str) -> Stage:
        """The zone's ends of links that leave the synchronous area. Importing more there raises its AC export."""
        rated: dict[int, float] = {}
        for link in self.grid.links:
            zones = self.grid.link_zones(link)
            leaves = len({self.area[unit] for unit in link.units}) == len(link.units)
            if (
                zones[: len(link.units)].count(zone) == 1
                and partner not in zones
                and leaves
                and self.running[link.units[0]]
            ):
                rated[link.units[zones.index(zone)]] = self.rating(link)
        members, ratings = np.array(list(rated), np.intp), np.array(list(rated.values()), float)
        return Stage(members, ratings, np.maximum(ratings - sense * self.power[members], 0))

    def _neighbours(self, zone: str) -> set[str]:
        branches, zones = self.grid.branches, self.grid.nodes.zone
        crossing = ~self.grid.internal & branches.closed
        start, end = zones[branches.start[crossing]], zones[branches.end[crossing]]
        return {*end[start == zone].tolist(), *start[end == zone].tolist()} - {""}

    def rating(self, link: Link) -> float:
        return self.link_ratings.get(link.id, link.rating)

    def at_net_positions(self, balanced: Floats, targets: Mapping[str, float]) -> Floats:
        """The dispatch that gives zones these net positions. The other zones' generators make up the difference."""
        grid = self.grid
        own = ~grid.linked & (grid.units.kind != UnitKind.BOUNDARY)
        power = np.where(own, balanced, self.power)
        keys = replace(self, power=power)
        moved = np.zeros(len(power))
        for zone, target in targets.items():
            change = target - power[own & self.running & (grid.unit_zone == zone)].sum()
            ramp = keys.ramp(zone, UP if change > 0 else DOWN)
            if ramp.reach(abs(change)) < abs(change) - 1e-6:
                raise InputError(
                    f"{zone} cannot reach a net position of {target:g} MW within its limits.", code="balance"
                )
            ramp.apply(moved, abs(change))
        others = [zone for zone in grid.zones if zone not in targets]
        for area in np.unique(self.area[moved != 0]):
            inside = self.area == area
            excess = moved[inside].sum()
            sense = DOWN if excess > 0 else UP
            rest = keys._stage(others, Block("proportional"), sense)
            taken = share_out(np.array([abs(excess)]), rest.weights * inside[rest.units], rest.room)
            moved[rest.units] += sense * taken
            if abs(excess) - taken.sum() > NET_POSITION_TOLERANCE:
                raise InputError(
                    f"the net positions leave {abs(excess) - taken.sum():.0f} MW {'over' if excess > 0 else 'short'}, "
                    "which no other zone can take up. Make them add up to the model's exchange with the outside.",
                    code="balance",
                )
        return power + moved


def _joined(parts: list[Stage]) -> Stage:
    """Blocks that move together. A unit that is in several has the sum of its weights, and its room once."""
    units, weights, room = (np.concatenate(column) for column in zip(*parts, strict=True))
    members, first, position = np.unique(units, return_index=True, return_inverse=True)
    return Stage(members, np.bincount(position, weights, len(members)).astype(float), room[first])


class Ramp:
    """Stages that follow one another. Later ones are only worked out when a shift reaches them."""

    def __init__(self, links: Sequence[Link], sense: int, stages: Iterator[Stage]) -> None:
        self._links, self._sense = links, sense
        self._known: list[tuple[Stage, float]] = []
        self._pending = stages

    def _stages(self) -> Iterator[tuple[Stage, float]]:
        yield from self._known
        for stage in self._pending:
            self._known.append((stage, float(stage.room[stage.weights > 0].sum())))
            yield self._known[-1]

    def reach(self, wanted: float) -> float:
        """As much of a shift as the zone can make."""
        total = 0.0
        for _, capacity in self._stages():
            total += capacity
            if total >= wanted:
                return wanted
        return total

    def apply(self, power: Floats, amount: float) -> None:
        moved = np.zeros(len(power), bool)
        for stage, capacity in self._stages():
            power[stage.units] += self._sense * share_out(np.array([min(amount, capacity)]), stage.weights, stage.room)
            moved[stage.units] = True
            amount -= capacity
            if amount <= 0:
                break
        for link in self._links:
            for near, far in (link.units, link.units[::-1]) if len(link.units) == 2 else ():
                if moved[near]:
                    power[far] = -power[near]


class Shift:
    """The dispatch as a function of the MW shifted from one zone to another; negative is the other way."""

    FURTHEST = 100_000.0

    def __init__(self, keys: Keys, source: str, sink: str) -> None:
        self.power = keys.power
        inside = [
            (zone, other, sense)
            for zone, other, sense in ((source, sink, UP), (sink, source, DOWN))
            if zone in keys.grid.modelled_zones
        ]
        self._forward = [keys.ramp(zone, sense, other) for zone, other, sense in inside]
        self._backward = [keys.ramp(zone, -sense, other) for zone, other, sense in inside]

    def within_reach(self, shift: float) -> float:
        if shift == 0:
            return 0.0
        wanted = min(abs(shift), self.FURTHEST)
        return float(np.sign(shift)) * min(
            ramp.reach(wanted) for ramp in (self._forward if shift > 0 else self._backward)
        )

    def dispatch(self, shift: float) -> Floats:
        power = self.power.copy()
        for ramp in (self._forward if shift > 0 else self._backward) if shift else ():
            ramp.apply(power, abs(shift))
        return power
