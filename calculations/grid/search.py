"""The search for the largest secure shift, shared by DC and AC.

Each look at the grid also says, from the slope of every flow, where the nearest limit lies. Where flows are linear in
the shift that is the closed form, and the first step is the last. Where they bend (a generator reaches its limit, or in
AC) the steps are Newton's, kept inside a bracket that is halved whenever they fail.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calculations.grid.model import Floats

FLAT = 1e-7
"""A slope below this is rounding: the flow does not depend on the shift."""

_MAX_STEPS = 80
_NEWTON_STEPS = 8
_ATTEMPTS = 6
_FAR = 1e6


@dataclass(frozen=True, eq=False)
class Margins:
    """Quantities by case and limit, as lines in the shift: |value + slope × (shift − origin)| must not exceed limit."""

    origin: float
    values: Floats
    slopes: Floats
    limits: Floats

    @cached_property
    def _range(self) -> tuple[Floats, float]:
        inverse = 1 / np.where(np.abs(self.slopes) < FLAT, 1e-15, self.slopes)
        centre = self.values * inverse
        reach = np.abs(inverse, out=inverse)
        reach *= self.limits + 1e-7
        ceilings = reach - centre
        reach += centre
        return ceilings, -float(reach.min())

    @cached_property
    def ceilings(self) -> Floats:
        """For each limit, the largest shift at which it holds in every case."""
        return self.origin + self._range[0].min(axis=0)

    @cached_property
    def ceiling(self) -> float:
        return float(self.ceilings.min())

    @property
    def floor(self) -> float:
        return self.origin + self._range[1]

    def tightest_case(self, limit: int) -> int:
        """The base state wins a tie, since a contingency that changes nothing explains nothing."""
        ceilings = self._range[0][:, limit]
        return 0 if ceilings[0] <= ceilings.min() + 1e-6 else int(ceilings.argmin())

    def case_ceilings(self) -> Floats:
        return self.origin + self._range[0].min(axis=1)

    def at(self, shift: float) -> Floats:
        return self.values + self.slopes * (shift - self.origin)

    def least_bad(self) -> float:
        """The shift that best balances the limits that want it lower against those that want it higher."""
        sloped = np.abs(self.slopes) >= FLAT
        if not sloped.any():
            return self.origin
        centre = -self.values[sloped] / self.slopes[sloped]
        reach = np.broadcast_to(self.limits, sloped.shape)[sloped] / np.abs(self.slopes[sloped])
        low, high = (centre - reach).max(), (centre + reach).min()
        return self.origin + float((low + high) / 2 if low > high else np.clip(0, low + 1e-4, high - 1e-4))


@dataclass(frozen=True, eq=False)
class Look:
    """The grid at one shift."""

    shift: float
    border_flow: float
    border_slope: float
    margins: Margins
    diverged: tuple[int, ...] = ()
    """The cases whose load flow has no solution."""

    @cached_property
    def secure(self) -> bool:
        return not self.diverged and self.margins.floor <= self.shift <= self.margins.ceiling

    @cached_property
    def excess(self) -> Floats:
        """By case and limit, how far it is exceeded, as a fraction of it."""
        return np.abs(self.margins.at(self.shift)) / self.margins.limits - 1

    @property
    def badness(self) -> tuple[bool, int, float]:
        return 0 in self.diverged, len(self.diverged), float(self.excess.max())


class Found(NamedTuple):
    look: Look
    """At the largest secure shift or, where there is none, the least bad one."""
    beyond: Look | None = None
    """Just above it, where the limit was found by halving."""
    exhausted: bool = False
    """The shift keys or the links' ratings allow no more."""


def largest_secure(
    look_at: Callable[[float], Look], within_reach: Callable[[float], float], start: float, tolerance: float
) -> Found:
    tried = _first_secure(look_at, within_reach, start, tolerance)
    if not tried[-1].secure:
        return Found(min(tried, key=lambda look: look.badness))
    best = latest = tried[-1]
    beyond = min((look for look in tried if look.shift > best.shift), key=lambda look: look.shift, default=None)
    for step in range(_MAX_STEPS):
        if best.margins.ceiling - best.shift <= tolerance:
            return Found(best)
        if beyond is not None and beyond.shift - best.shift <= tolerance:
            return Found(best, beyond)
        target = within_reach(latest.margins.ceiling - tolerance / 2)
        if beyond is None and target <= best.shift + 1e-9:
            return Found(best, exhausted=True)
        if beyond is not None and (step >= _NEWTON_STEPS or latest.diverged or not best.shift < target < beyond.shift):
            target = (best.shift + beyond.shift) / 2
        latest = look_at(target)
        best, beyond = (latest, beyond) if latest.secure else (best, latest)
    return Found(best, beyond)


def _first_secure(
    look_at: Callable[[float], Look], within_reach: Callable[[float], float], start: float, tolerance: float
) -> list[Look]:
    """Every look taken, ending with a secure one if there is any."""
    tried = [look_at(within_reach(start))]

    def settles(shift: float) -> bool:
        shift = within_reach(shift)
        if all(abs(shift - look.shift) > tolerance / 4 for look in tried):
            tried.append(look_at(shift))
        return tried[-1].secure

    for _ in range(_ATTEMPTS):
        margins = tried[-1].margins
        if tried[-1].secure or tried[-1].diverged:
            break
        if margins.floor <= margins.ceiling:
            settles(max(min(margins.ceiling - tolerance / 2, _FAR), (margins.floor + margins.ceiling) / 2))
        else:
            settles(margins.least_bad())
    if tried[-1].secure or (len(tried) > 1 and all(look.margins is tried[0].margins for look in tried)):
        return tried
    # Slopes say nothing of a load flow that diverges, or of what changes when a generator reaches its limit.
    stride = max(abs(start), abs(tried[0].border_flow), 100.0)
    for shift in (start - stride / 4, start - stride / 2, 0.0, -tried[0].border_flow + tried[0].shift, -stride, stride):
        if settles(shift):
            break
    return tried
