"""The security of a dispatch in DC, and how it changes with a shift."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from calculations.grid.balance import Balanced
from calculations.grid.model import Flags, Floats, Indices
from calculations.grid.search import Look, Margins
from calculations.grid.topology import Topology

TOLERANCE = 0.001
BALANCE_TOLERANCE = 1.0
"""The MW that may be left to the slack bus."""

ONE_SIDED = 1e6
"""Added to a quantity and its limit, this turns a limit on its size into an upper limit alone."""

STEP = 0.01
_STRAIGHT = 0.01
"""A dispatch within this many MW, in all, of what its slope foretold has not bent."""


@dataclass(frozen=True, eq=False)
class Border:
    """What is summed into the TTC: monitored branches with their signs or, on an HVDC border, the links' ends."""

    rows: Indices
    signs: Floats
    ends: Indices
    end_signs: Floats
    stability: float

    def flow(self, flows: Floats, power: Floats) -> float:
        return float(flows[self.rows] @ self.signs + power[self.ends] @ self.end_signs)


class DcSecurity:
    """The margins have a column for each monitored branch, then the balance, then the stability limit."""

    def __init__(self, topology: Topology, limits: Floats, border: Border, areas: frozenset[int]) -> None:
        self.topology, self.border, self._areas = topology, border, areas
        self.limits = np.r_[limits, BALANCE_TOLERANCE, border.stability + ONE_SIDED]

    def balance(self, power: Floats) -> Balanced:
        return self.topology.balancer.balance(power, self._areas)

    def values(self, power: Floats, balanced: Balanced, *, change: bool = False) -> Floats:
        flows = self.topology.flows(balanced, change=change)
        values = np.empty((len(flows), len(self.limits)))
        values[:, :-2] = flows
        values[:, -2] = self.topology.unmet(balanced)
        values[:, -1] = 0
        values[0, -1] = self.border.flow(flows[0], power) + (0 if change else ONE_SIDED)
        return values

    def rates(self, power: Floats, balanced: Balanced, nudged: Floats) -> tuple[Floats, Balanced]:
        """The change of the dispatch, before and after balancing, for each MW towards one that is `STEP` away."""
        after = self.balance(nudged)
        return (nudged - power) / STEP, Balanced(*((b - a) / STEP for a, b in zip(balanced, after, strict=True)))

    def ignore_uninfluenced(self, slopes: Floats, internal: Flags, percent: float) -> None:
        """3.2: an internal element that carries less than this part of the shift in every case limits nothing."""
        if percent > 0:
            self.limits[:-2][internal & (np.abs(slopes[:, :-2]).max(axis=0) * 100 < percent - 1e-6)] = np.inf


class DcLooks:
    """Looks along one path of dispatches. The matrices are worked out again only where the dispatch has bent."""

    def __init__(
        self, security: DcSecurity, dispatch: Callable[[float], Floats], reach: Callable[[float], float]
    ) -> None:
        self._security, self._dispatch, self._reach = security, dispatch, reach
        self._last: tuple[Look, Balanced, Balanced] | None = None

    def __call__(self, shift: float) -> Look:
        if self._last and self._last[0].shift == shift:
            return self._last[0]
        security = self._security
        power = self._dispatch(shift)
        balanced = security.balance(power)
        if self._last:
            look, origin, rates = self._last
            distance = shift - look.shift
            parts = zip(balanced, origin, rates, strict=True)
            if all(
                np.abs(now - then - rate * distance).sum(axis=-1).max(initial=0) < _STRAIGHT
                for now, then, rate in parts
            ):
                return replace(look, shift=shift, border_flow=look.border_flow + look.border_slope * distance)
        if self._reach(shift + STEP) == shift + STEP:
            power_rate, rates = security.rates(power, balanced, self._dispatch(shift + STEP))
        else:
            before = self._dispatch(self._reach(shift - STEP))
            power_rate, rates = security.rates(before, security.balance(before), power)
        values, slopes = security.values(power, balanced), security.values(power_rate, rates, change=True)
        look = Look(shift, values[0, -1] - ONE_SIDED, slopes[0, -1], Margins(shift, values, slopes, security.limits))
        self._last = look, balanced, rates
        return look
