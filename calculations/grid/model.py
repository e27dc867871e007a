"""A grid model as arrays: nodes, the branches between them, and the units that feed or draw power."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from enum import IntEnum
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calculations.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Words = NDArray[np.str_]

BORDER_KV = 110
"""Only lines above this voltage count towards a border's flow (10.2)."""


class BranchKind(IntEnum):
    LINE = 0
    TRANSFORMER = 1
    WINDING = 2
    """One of the three branches, all of one id, that meet at a three-winding transformer's star point."""
    TIE_LINE = 3
    BOUNDARY_LINE = 4
    """Half of a tie line whose other half is not in the model."""
    SWITCH = 5


class UnitKind(IntEnum):
    GENERATOR = 0
    BATTERY = 1
    LOAD = 2
    BOUNDARY = 3
    CONVERTER = 4


@dataclass(frozen=True, eq=False)
class Nodes:
    level: Words
    substation: Words
    kv: Floats
    zone: Words


@dataclass(frozen=True, eq=False)
class Branches:
    id: Words
    kind: Indices
    start: Indices
    end: Indices
    closed: Flags
    susceptance: Floats
    """MW per radian."""
    angle: Floats
    """A phase shifter's angle, in radians."""
    winding: Indices
    """1, 2 or 3 for a winding, otherwise 0."""
    ratings: Floats
    """Permanent limits by branch, measure (A, MW, MVA) and end; infinite where there is none."""


@dataclass(frozen=True, eq=False)
class Units:
    id: Words
    kind: Indices
    node: Indices
    connected: Flags
    power: Floats
    """MW fed into the grid, so a load's is negative. A converter's is its link's set-point, before losses."""
    lowest: Floats
    highest: Floats
    balancing_weight: Floats
    """Its share in making up an imbalance; 0 for a unit that takes no part."""
    balancing_lowest: Floats
    balancing_highest: Floats


@dataclass(frozen=True)
class Link:
    """An HVDC link. One whose far end is outside the model has a single unit, and names the zone that it leads to."""

    id: str
    units: tuple[int, ...]
    rating: float
    beyond: str = ""
    converter_losses: tuple[float, float] = (0.0, 0.0)
    cable_loss: float = 0.0
    """MW lost per MW squared."""

    def loss(self, sent: float, sender: int) -> float:
        on_cable = sent * (1 - self.converter_losses[sender])
        return sent - (on_cable - self.cable_loss * on_cable**2) * (1 - self.converter_losses[1 - sender])


class Tap(NamedTuple):
    susceptance: float
    angle: float


@dataclass(frozen=True)
class PhaseShifter:
    position: int
    taps: dict[int, Tap]


class Trip(NamedTuple):
    """What goes out of service together."""

    branches: frozenset[int] = frozenset()
    units: frozenset[int] = frozenset()

    def __or__(self, other: "Trip") -> "Trip":
        return Trip(self.branches | other.branches, self.units | other.units)


@dataclass(frozen=True, eq=False)
class Grid:
    network: Any
    """The pypowsybl network. It is never changed: AC studies work on copies."""
    case_time: datetime
    nodes: Nodes
    branches: Branches
    units: Units
    links: tuple[Link, ...]
    phase_shifters: dict[int, PhaseShifter]
    busbars: dict[str, int]
    voltage_limits: dict[str, tuple[float, float]]
    names: dict[str, str]
    aliases: dict[str, str]
    notes: tuple[str, ...] = ()

    @cached_property
    def modelled_zones(self) -> set[str]:
        return set(np.unique(self.nodes.zone).tolist()) - {""}

    @cached_property
    def zones(self) -> list[str]:
        """With those that only a link leads to."""
        return sorted(self.modelled_zones | {link.beyond for link in self.links if link.beyond})

    @cached_property
    def unit_zone(self) -> Words:
        return self.nodes.zone[self.units.node]

    @cached_property
    def _zone_members(self) -> dict[str, Flags]:
        return {zone: self.unit_zone == zone for zone in self.zones}

    def units_in(self, zones: Iterable[str]) -> Flags:
        return reduce(np.logical_or, (self._zone_members[zone] for zone in zones), np.zeros(len(self.units.id), bool))

    @cached_property
    def linked(self) -> Flags:
        """The units that are an end of an HVDC link."""
        flags = np.zeros(len(self.units.id), bool)
        flags[[unit for link in self.links for unit in link.units]] = True
        return flags

    @cached_property
    def branch_kv(self) -> Floats:
        return np.column_stack([self.nodes.kv[self.branches.start], self.nodes.kv[self.branches.end]])

    @cached_property
    def internal(self) -> Flags:
        """The branches with both ends in one zone."""
        return self.nodes.zone[self.branches.start] == self.nodes.zone[self.branches.end]

    @cached_property
    def branch_index(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, element in enumerate(self.branches.id.tolist()):
            found[element].append(index)
        return dict(found)

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {element: index for index, element in enumerate(self.units.id.tolist())}

    @cached_property
    def link_index(self) -> dict[str, Link]:
        return {link.id: link for link in self.links}

    def link_zones(self, link: Link) -> tuple[str, str]:
        ends = [str(self.unit_zone[unit]) for unit in link.units]
        return ends[0], ends[1] if len(ends) > 1 else link.beyond

    def border(self, source: str, sink: str) -> tuple[Indices, Floats]:
        """A border's branches above 110 kV, each with +1 where it starts in `source` and -1 where it ends there."""
        start, end = self.nodes.zone[self.branches.start], self.nodes.zone[self.branches.end]
        sign = ((start == source) & (end == sink)) * 1.0 - ((start == sink) & (end == source))
        found = np.flatnonzero((sign != 0) & (self.branch_kv.min(axis=1) > BORDER_KV))
        return found, sign[found]

    def name(self, element: str) -> str:
        """What people call an element: its name, or its id where it has none."""
        return self.names.get(element) or element

    def find(self, text: str) -> str | None:
        """The id of the element that goes by this id, alias or name."""
        for spelling in (text, text.removeprefix("#").removeprefix("_"), f"_{text}"):
            if self._has(spelling):
                return spelling
            if spelling in self.aliases:
                return self.aliases[spelling]
        found = self._by_name.get(_loosely(text), set())
        if len(found) > 1:
            raise InputError(
                f"{len(found)} elements are called '{text}'. Give the id of one: {', '.join(sorted(found)[:5])}.",
                code="element",
            )
        return next(iter(found), None)

    def require(self, text: str) -> str:
        if (element := self.find(text)) is not None:
            return element
        near = get_close_matches(_loosely(text[:100]), self._by_name, n=1, cutoff=0.8)
        advice = f"Did you mean '{self.name(min(self._by_name[near[0]]))}'?" if near else "Give its id or its name."
        raise InputError(f"the model has no element '{text[:100]}'. {advice}", code="element")

    def trip(self, elements: Iterable[str]) -> Trip:
        """What the loss of these elements takes out. A busbar takes everything that is connected to it."""
        branches: set[int] = set()
        units: set[int] = set()
        for element in elements:
            branches.update(self.branch_index.get(element, ()))
            if element in self.unit_index:
                units.add(self.unit_index[element])
            if element in self.link_index:
                units.update(self.link_index[element].units)
            if (node := self.busbars.get(element)) is not None:
                branches.update(np.flatnonzero((self.branches.start == node) | (self.branches.end == node)).tolist())
                units.update(np.flatnonzero(self.units.node == node).tolist())
        return Trip(frozenset(branches), frozenset(units))

    def _has(self, element: str) -> bool:
        return any(element in index for index in (self.branch_index, self.unit_index, self.link_index, self.busbars))

    @cached_property
    def _by_name(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for element in (*self.branch_index, *self.unit_index, *self.link_index, *self.busbars):
            found[_loosely(element)].add(element)
        for alias, element in self.aliases.items():
            found[_loosely(alias)].add(element)
        for element, name in self.names.items():
            if known := element if self._has(element) else self.aliases.get(element):
                found[_loosely(name)].add(known)
        return dict(found)


def _loosely(text: str) -> str:
    """UCTE names are padded with spaces, which spreadsheets and people do not keep."""
    return " ".join(text.split()).casefold()


def megawatt_limits(ratings: Floats, kv: Floats) -> Floats:
    """Ratings as DC sees them: a current counts as √3 × nominal voltage × current, and the weaker end decides."""
    from_current = ratings[:, 0] * kv * np.sqrt(3) / 1000
    return np.minimum(from_current, ratings[:, 1:].min(axis=1)).min(axis=1)
