"""HVDC borders (section 11): the links' ratings, limited by N-1 in the AC grids at their ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calculations.grid.dc import STEP, DcSecurity
from calculations.grid.model import Flags, Floats, Grid, Link
from calculations.grid.shift_keys import Keys, Shift

_REFINEMENTS = 4


class End(NamedTuple):
    """A link's unit, and +1 where power sent across the border is fed in there or -1 where it is drawn."""

    unit: int
    sign: float


def links_between(grid: Grid, source: str, sink: str) -> list[Link]:
    return [link for link in grid.links if set(grid.link_zones(link)) == {source, sink}]


def ends_of(grid: Grid, link: Link, source: str) -> list[End]:
    return [End(unit, -1.0 if grid.unit_zone[unit] == source else 1.0) for unit in link.units]


class LinkShift:
    """The dispatch as a function of the MW added to a border's links. Both zones follow by their keys (11.4)."""

    def __init__(self, keys: Keys, links: Sequence[Link], source: str, sink: str) -> None:
        self.links = links
        self._zones = Shift(keys, source, sink)
        self._ends = [ends_of(keys.grid, link, source) for link in links]
        self.ratings = np.array([keys.rating(link) for link in links])
        self._scheduled = np.array([keys.power[ends[0].unit] * ends[0].sign for ends in self._ends])
        self._split = self.ratings

    def within_reach(self, shift: float) -> float:
        rated, scheduled = self.ratings.sum(), self._scheduled.sum()
        return self._zones.within_reach(float(np.clip(shift, -rated - scheduled, rated - scheduled)))

    def set_points(self, shift: float) -> Floats:
        """Up to the best split the links grow in its proportions; beyond it they fill up together."""
        total, best = self._scheduled.sum() + shift, self._split.sum()
        if 0 <= total <= best:
            return self._split * (total / best if best else 0)
        spare, excess = (self.ratings, total) if total < 0 else (self.ratings - self._split, total - best)
        return (total > 0) * self._split + spare * (excess / (spare.sum() or 1))

    def dispatch(self, shift: float) -> Floats:
        return self._dispatch(self.set_points(shift))

    def _dispatch(self, set_points: Floats) -> Floats:
        power = self._zones.dispatch(self._zones.within_reach(float((set_points - self._scheduled).sum())))
        for ends, sent in zip(self._ends, set_points, strict=True):
            for unit, sign in ends:
                power[unit] = sign * sent
        return power

    def find_best_split(self, security: DcSecurity, internal: Flags, min_influence: float) -> float:
        """11.5: the set-points with the largest sum, by linear programming. Returns the shift that they amount to."""
        from scipy.optimize import linprog

        room = self.within_reach(np.inf) + self._scheduled.sum()
        point = self.ratings * max(room, 0) / self.ratings.sum() / 2
        for attempt in range(_REFINEMENTS):
            values, slopes = self._linearised(security, point)
            if attempt == 0:
                security.ignore_uninfluenced(np.concatenate(slopes), internal, min_influence)
            limits = np.broadcast_to(security.limits, values.shape)
            # Only what some set-points within the ratings could violate goes into the programme.
            live = np.abs(values) + np.tensordot(self.ratings, np.abs(slopes), 1) > limits
            rows, offsets = slopes[:, live].T, values[live] - slopes[:, live].T @ point
            solution = linprog(
                -np.ones(len(point)),
                A_ub=np.vstack([rows, -rows, np.ones(len(point))]),
                b_ub=np.r_[limits[live] - offsets, limits[live] + offsets, room],
                bounds=[(0, rating) for rating in self.ratings],
            )
            if not solution.success or solution.x is None:
                break
            settled = np.abs(solution.x - point).max() < STEP
            self._split = point = np.clip(solution.x, 0, self.ratings)
            if settled:
                break
        return float(point.sum() - self._scheduled.sum())

    def _linearised(self, security: DcSecurity, point: Floats) -> tuple[Floats, Floats]:
        power = self._dispatch(point)
        balanced = security.balance(power)
        # A step down, because the keys may have no room for one up.
        rates = [security.rates(power, balanced, self._dispatch(point - STEP * one)) for one in np.eye(len(point))]
        return security.values(power, balanced), -np.array([security.values(*rate, change=True) for rate in rates])
