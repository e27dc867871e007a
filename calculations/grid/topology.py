"""Flows in the base state and after every contingency, from distribution factors.

With D[w, k] the flow on w for 1 MW sent across the ends of k, opening the branches K adds
D[:, K] (I − D[K, K])⁻¹ f[K] to the flows f. Planned outages are the same correction, applied to D itself, so a day
with a topology for every MTU needs one factorisation. The matrix is singular exactly where K splits the grid.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from calculations.errors import InputError
from calculations.grid.balance import Balanced, Balancer
from calculations.grid.circuit import Circuit, Cut
from calculations.grid.model import Flags, Floats, Indices, Trip

MAX_FACTORS = 40_000_000
_MAY_SPLIT = 1e-5
"""Below this the graph is asked. Rounding leaves far less where the grid does split."""


class Factors:
    """What all topologies of one circuit share. The first of the watched branches are the `monitored` ones."""

    def __init__(
        self, circuit: Circuit, monitored: Indices, contingencies: Sequence[Trip], switched: frozenset[int]
    ) -> None:
        self.circuit, self.contingencies, self.monitored = circuit, contingencies, len(monitored)
        switchable = np.array(sorted(switched.union(*(trip.branches for trip in contingencies))), np.intp)
        self.watched = np.r_[monitored, np.setdiff1d(switchable, monitored)]
        if len(self.watched) * max(len(switchable), len(contingencies)) > MAX_FACTORS:
            raise InputError(
                f"{len(monitored):,} elements and {len(contingencies):,} contingencies are too many for one study. "
                "Give shorter lists.",
                code="too_large",
            )
        self.row, self.column = np.full((2, len(circuit.closed)), -1)
        self.row[self.watched] = np.arange(len(self.watched))
        self.column[switchable] = np.arange(len(switchable))
        self.meter = circuit.meter(self.watched)
        self.across = circuit.across(self.meter, switchable)
        self._from_units: dict[int, Floats] = {}
        self.cuts = [self.cut(trip) for trip in contingencies]
        self.single = np.array([cut.opened[0] if len(cut.opened) == 1 else -1 for cut in self.cuts], np.intp)
        self.plain = np.array(
            [
                len(cut.opened) == 1 and cut.dead is None and not trip.units
                for cut, trip in zip(self.cuts, contingencies, strict=True)
            ],
            bool,
        )
        """The contingencies that open one branch and lose nothing else. They are handled all at once."""

    def cut(self, trip: Trip) -> Cut:
        branches = [branch for branch in sorted(trip.branches) if self.circuit.closed[branch]]
        if _may_split(self.across[np.ix_(self.row[branches], self.column[branches])]):
            return self.circuit.cut(branches)
        return Cut(tuple(branches))

    def from_units(self, units: Indices) -> Floats:
        if new := [unit for unit in units.tolist() if unit not in self._from_units]:
            self._from_units.update(zip(new, self.circuit.from_units(self.meter, np.array(new)).T, strict=True))
        return np.array([self._from_units[unit] for unit in units.tolist()]).T


def _may_split(block: Floats) -> bool:
    if len(block) < 2:
        return bool(len(block) and abs(1 - block[0, 0]) < _MAY_SPLIT)
    return bool(np.linalg.svd(np.eye(len(block)) - block, compute_uv=False)[-1] < _MAY_SPLIT)


class Topology:
    """The grid with its planned outages. Case 0 is the base state, and case n the nth contingency."""

    def __init__(self, factors: Factors, outage: Trip, circulating: Floats) -> None:
        self.factors, self.circuit, self._circulating = factors, factors.circuit, circulating
        self.cut = factors.cut(outage)
        self.running = self.circuit.running & ~self.circuit.lost_units(outage.units, self.cut)
        self.in_service = self.circuit.closed & ~self._without_power(self.cut)
        self.in_service[list(outage.branches)] = False
        self._out = factors.row[list(self.cut.opened)]
        self._rerouted = _rerouting(factors.across[:, factors.column[list(self.cut.opened)]], self._out)
        self._silent = np.flatnonzero(~self.in_service[factors.watched])

        count, monitored = len(factors.contingencies) + 1, factors.monitored
        self._tripped = np.zeros(count, np.intp)
        self._outage_factors = np.zeros((count, monitored))
        self._multiple: list[tuple[int, Indices, Floats]] = []
        self._dark: list[tuple[int, Indices]] = []
        losses = {}
        for number in self._prepare_plain():
            if (lost := self._prepare(number)).any():
                losses[number + 1] = lost
        self._unbalanced = np.array(list(losses), np.intp)
        lost_units = np.array(list(losses.values()), bool).reshape(len(losses), len(self.running))
        self.balancer = Balancer(self.circuit.grid, self.running, self.circuit.unit_area, lost_units)

    def _without_power(self, cut: Cut) -> Flags:
        if cut.dead is None:
            return np.zeros(len(self.circuit.start), bool)
        return cut.dead[self.circuit.start] | cut.dead[self.circuit.end]

    def _after_outage(self, flows: Floats) -> Floats:
        return flows + self._rerouted @ flows[self._out] if len(self._out) else flows

    def _prepare_plain(self) -> list[int]:
        """Set up the plain contingencies, and return the rest along with those that the outage has made splitting."""
        factors = self.factors
        numbers = np.flatnonzero(factors.plain)
        rows, columns = factors.row[factors.single[numbers]], factors.column[factors.single[numbers]]
        moved = factors.across[np.ix_(self._out, columns)]
        remaining = 1 - factors.across[rows, columns] - (self._rerouted[rows] * moved.T).sum(axis=1)
        meshed = np.abs(remaining) >= _MAY_SPLIT
        shares = factors.across.T[columns, : factors.monitored] + moved.T @ self._rerouted[: factors.monitored].T
        shares *= (meshed / np.where(meshed, remaining, 1.0))[:, None]
        own = np.flatnonzero(meshed & (rows < factors.monitored))
        shares[own, rows[own]] = -1
        self._outage_factors[numbers + 1] = shares
        self._tripped[numbers + 1] = rows
        return sorted([*np.flatnonzero(~factors.plain).tolist(), *numbers[~meshed].tolist()])

    def _prepare(self, number: int) -> Flags:
        """Set up any contingency, and return the units that it loses."""
        factors, trip, cut = self.factors, self.factors.contingencies[number], self.factors.cuts[number]
        rows, across = self._across(cut)
        outgrown = cut.dead is not None and self.cut.dead is not None and cut.lead <= self.cut.dead.sum()
        if outgrown or _may_split(across[rows]):
            cut = self.circuit.cut(trip.branches, after=self.cut)
            rows, across = self._across(cut)
        if len(rows):
            self._multiple.append((number + 1, rows, _rerouting(across, rows)[: factors.monitored]))
        if cut.dead is not None:
            self._dark.append(
                (number + 1, np.flatnonzero(self._without_power(cut)[factors.watched[: factors.monitored]]))
            )
        return self.running & self.circuit.lost_units(trip.units, cut)

    def _across(self, cut: Cut) -> tuple[Indices, Floats]:
        branches = list(cut.opened)
        return self.factors.row[branches], self._after_outage(self.factors.across[:, self.factors.column[branches]])

    @cached_property
    def _from_movers(self) -> Floats:
        return self._after_outage(self.factors.from_units(self.balancer.movers))

    def flows(self, balanced: Balanced, *, change: bool = False) -> Floats:
        """The monitored flows by case and branch. For a `change` of power, phase shifters add nothing."""
        base = self.circuit.flows(self.factors.meter, balanced.power)
        base = self._after_outage(base if change else base + self._circulating)
        monitored = self.factors.monitored
        flows = self._outage_factors * base[self._tripped, None]
        flows += base[:monitored]
        before = {}
        if len(self._unbalanced):
            added = balanced.changes @ self._from_movers.T
            flows[self._unbalanced] += added[:, :monitored]
            before = dict(zip(self._unbalanced.tolist(), added + base, strict=True))
        for case, rows, shares in self._multiple:
            flows[case] += shares @ before.get(case, base)[rows]
        for case, rows in self._dark:
            flows[case, rows] = 0
        flows[:, self._silent[self._silent < monitored]] = 0
        return flows

    def unmet(self, balanced: Balanced) -> Floats:
        """The imbalance that is left, by case."""
        unmet = np.zeros(len(self._tripped))
        unmet[np.r_[0, self._unbalanced]] = balanced.unmet
        return unmet


def _rerouting(across: Floats, rows: Indices) -> Floats:
    """Where the flows of the branches in `rows` go when these are opened together, a column each."""
    shares = across @ np.linalg.inv(np.eye(len(rows)) - across[rows])
    shares[rows] = -np.eye(len(rows))
    return shares
