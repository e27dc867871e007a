"""The DC network equations, factorised once. Everything else in DC is a small correction to their solution."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from calculations.errors import InputError
from calculations.grid.graph import components
from calculations.grid.model import BranchKind, Flags, Floats, Grid, Indices

_COLUMNS_AT_ONCE = 32
"""Right-hand sides for one solve: few enough to stay in the processor's cache."""


class Cut(NamedTuple):
    """The loss of some branches, in a form that leaves the equations solvable.

    Where they split the grid, one branch to each island stays closed and the island's units are switched off instead.
    That branch then carries nothing, so the flows are those of the split grid.
    """

    opened: tuple[int, ...]
    dead: Flags | None = None
    """The buses that are cut off from the largest part of their synchronous area."""
    lead: int = 0
    """By how many buses that part is larger than the next."""


class Circuit:
    """Closed switches merge their nodes into a bus, except those in `operated`, which stay branches."""

    def __init__(self, grid: Grid, closed: Flags, susceptance: Floats, operated: Iterable[int] = ()) -> None:
        self.grid = grid
        branches = grid.branches
        fixed = branches.kind == BranchKind.SWITCH
        fixed[list(operated)] = False
        bus = components(len(grid.nodes.kv), branches.start[fixed & closed], branches.end[fixed & closed])
        self.count = int(bus.max()) + 1
        self.start, self.end, self.unit_bus = bus[branches.start], bus[branches.end], bus[grid.units.node]
        closed = closed & ~fixed
        self.area = components(self.count, self.start[closed], self.end[closed])
        """The synchronous area of every bus."""
        self.live = self._main_system()
        self.closed = closed & self.live[self.start]
        self.susceptance = np.where(self.closed, susceptance, 0.0)
        self.running = grid.units.connected & self.live[self.unit_bus]
        self.unit_area = self.area[self.unit_bus]
        self._free = self.live.copy()
        self._free[np.unique(self.area, return_index=True)[1]] = False  # each area's angles are counted from one bus
        rows = np.tile(np.arange(len(closed)), 2)
        ends = csr_array(
            (np.repeat([1.0, -1.0], len(closed)), (rows, np.r_[self.start, self.end])), shape=(len(closed), self.count)
        )
        self._incidence = ends[:, self._free]
        self._admittance = csr_array(self._incidence.multiply(self.susceptance[:, None]))
        try:
            self._factors = splu(
                (self._incidence.T @ self._admittance).tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0.01,
                options={"SymmetricMode": True},
            )
        except (RuntimeError, ValueError):
            raise InputError("the DC load flow has no solution. Check the model's reactances.", code="model") from None

    def _main_system(self) -> Flags:
        """The largest set of buses that lines and HVDC links hold together. The rest is not calculated."""
        units = self.grid.units
        pairs = [link.units for link in self.grid.links if len(link.units) == 2 and units.connected[link.units[0]]]
        ends = self.area[self.unit_bus[np.array(pairs, np.intp).reshape(-1, 2)]]
        system = components(int(self.area.max()) + 1, ends[:, 0], ends[:, 1])[self.area]
        return system == np.bincount(system).argmax()

    def meter(self, branches: Indices) -> csr_array:
        """What turns bus angles into the flows on these branches."""
        return self._admittance[branches]

    def flows(self, meter: csr_array, power: Floats) -> Floats:
        """The metered flows that the units' power causes, phase shifters aside."""
        return meter @ self._factors.solve(np.bincount(self.unit_bus, power, self.count)[self._free])

    def circulating(self, branches: Indices, angle: Floats) -> Floats:
        """The flows that phase shifters drive round the grid."""
        driven = self.susceptance * angle
        return driven[branches] - self.meter(branches) @ self._factors.solve(self._incidence.T @ driven)

    def across(self, meter: csr_array, branches: Indices) -> Floats:
        """The metered flows for 1 MW sent from the start to the end of each branch, a column each."""
        return self._response(meter, self._incidence[branches])

    def from_units(self, meter: csr_array, units: Indices) -> Floats:
        """The metered flows for 1 MW from each unit, a column each. Only balanced sums of columns mean anything."""
        feeds = csr_array(
            (np.ones(len(units)), (np.arange(len(units)), self.unit_bus[units])), shape=(len(units), self.count)
        )
        return self._response(meter, feeds[:, self._free])

    def _response(self, meter: csr_array, injections: csr_array) -> Floats:
        found = np.empty((meter.shape[0], injections.shape[0]), order="F")
        for first in range(0, injections.shape[0], _COLUMNS_AT_ONCE):
            part = slice(first, first + _COLUMNS_AT_ONCE)
            found[:, part] = meter @ self._factors.solve(injections[part].toarray().T)
        return found

    def cut(self, branches: Iterable[int], after: Cut | None = None) -> Cut:
        """Work out on the graph what the loss of branches cuts off, on top of an earlier cut."""
        closed = self.closed.copy()
        closed[list(after.opened) if after else []] = False
        lost = [branch for branch in sorted(branches) if closed[branch]]
        closed[lost] = False
        part = components(self.count, self.start[closed], self.end[closed])
        joined: dict[int, int] = {}

        def root(number: int) -> int:
            while number in joined:
                number = joined[number]
            return number

        opened = []
        for branch in lost:
            first, second = root(part[self.start[branch]]), root(part[self.end[branch]])
            if first == second:
                opened.append(branch)
            else:
                joined[first] = second
        if not joined:
            return Cut(tuple(opened))
        alive = self.live if after is None or after.dead is None else self.live & ~after.dead
        sizes = np.bincount(part, alive)
        dead, lead = np.zeros(self.count, bool), self.count
        for area in np.unique(self.area[self.start[lost]]):
            inside = self.area == area
            ranked = sorted(np.unique(part[inside]).tolist(), key=lambda number: -sizes[number])
            if len(ranked) > 1:
                dead |= inside & (part != ranked[0])
                lead = min(lead, int(sizes[ranked[0]] - sizes[ranked[1]]))
        return Cut(tuple(opened), dead, lead)

    def lost_units(self, named: Iterable[int], cut: Cut) -> Flags:
        """The named units, those that are cut off, and the far end of every link that has lost an end."""
        lost = np.zeros(len(self.unit_bus), bool) if cut.dead is None else cut.dead[self.unit_bus]
        lost[list(named)] = True
        for link in self.grid.links:
            lost[list(link.units)] = lost[list(link.units)].any()
        return lost
