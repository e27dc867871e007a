"""Making generation meet demand, as pypowsybl's load flow does by default.

An imbalance is shared among the running generators of its synchronous area in proportion to their maximum power.
None leaves its limits or changes sign, and one that stands at zero or outside its limits takes no part.
"""

from typing import NamedTuple

import numpy as np

from calculations.grid.model import Flags, Floats, Grid, Indices

_SETTLED = 1e-9


def share_out(amount: Floats, weights: Floats, room: Floats) -> Floats:
    """Share each amount among a row of takers by weight. What one has no room for goes to the others."""
    taken: Floats | float = 0.0
    while True:
        weights = weights * (taken < room)
        total = weights.sum(axis=-1, keepdims=True)
        offered = taken + weights * (amount / (total + (total == 0)))
        taken = np.minimum(offered, room)
        amount = (offered - taken).sum(axis=-1, keepdims=True)
        if not amount.max() > _SETTLED:
            return taken


class Balanced(NamedTuple):
    power: Floats
    """Of every unit, in the base state."""
    changes: Floats
    """For each case that loses units, the change of every unit in `Balancer.movers`."""
    unmet: Floats
    """The MW that generators cannot make up: in the base state, then in each of those cases."""


class Balancer:
    """`losses` has a row for each case that loses units. Only an imbalance in a `watched` area counts as unmet."""

    def __init__(self, grid: Grid, running: Flags, area: Indices, losses: Flags) -> None:
        self.grid, self.running = grid, running
        units = grid.units
        self.pool = running & (units.balancing_weight > 0) & ~grid.linked
        self.movers = np.flatnonzero(self.pool | losses.any(axis=0)) if len(losses) else np.empty(0, np.intp)
        self._lost = losses[:, self.movers]
        self._areas = [
            (number, np.flatnonzero(inside), np.flatnonzero(inside & self.pool), inside[self.movers])
            for number in np.unique(area[running]).tolist()
            for inside in [running & (area == number)]
        ]

    def balance(self, scheduled: Floats, watched: frozenset[int] = frozenset()) -> Balanced:
        power = self._after_link_losses(scheduled * self.running)
        changes = self._lost * -power[self.movers]
        unmet = np.zeros(1 + len(changes))
        units = self.grid.units
        for number, members, pool, moving in self._areas:
            own, lowest, highest = power[pool], units.balancing_lowest[pool], units.balancing_highest[pool]
            weights = units.balancing_weight[pool] * ((np.abs(own) >= 1e-4) & (own >= lowest) & (own <= highest))
            lowest = np.where(own < 0, lowest, np.maximum(lowest, 0))
            highest = np.where(own < 0, np.minimum(highest, 0), highest)
            lacking = -power[members].sum(keepdims=True)
            power[pool] = own = own + _make_up(lacking, weights, own, lowest, highest)
            left = np.full(len(unmet), -power[members].sum())
            if len(changes):
                columns = np.searchsorted(self.movers, pool)
                changes[:, columns] = self._lost[:, columns] * -own
                lacking = -(changes @ moving)[:, None]
                changes[:, columns] += _make_up(lacking, weights * ~self._lost[:, columns], own, lowest, highest)
                left[1:] -= changes @ moving
            if number in watched:
                unmet += np.abs(left)
        return Balanced(power, changes, unmet)

    def _after_link_losses(self, power: Floats) -> Floats:
        for link in self.grid.links:
            if len(link.units) == 2:
                sender = int(power[link.units[0]] > 0)
                power[link.units[1 - sender]] -= link.loss(-power[link.units[sender]], sender)
        return power


def _make_up(lacking: Floats, weights: Floats, power: Floats, lowest: Floats, highest: Floats) -> Floats:
    room = np.maximum(np.where(lacking > 0, highest - power, power - lowest), 0)
    return np.sign(lacking) * share_out(np.abs(lacking), weights, room)
