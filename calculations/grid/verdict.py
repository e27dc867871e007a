"""From the end of a search to a result that names its cause."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calculations.grid.dc import ONE_SIDED
from calculations.grid.model import Grid, Indices
from calculations.grid.results import Cause, Constraint, tenths
from calculations.grid.search import Found, Look
from calculations.grid.shift_keys import Shift

RUNNERS_UP = 3
MOST_VIOLATIONS = 10


class Namer:
    """Names the rows (cases) and columns (limits) of a search's margins."""

    def __init__(self, grid: Grid, monitored: Indices, contingencies: Sequence[str]) -> None:
        self._grid, self._monitored, self._cases = grid, monitored, [None, *contingencies]
        self._levels = list(grid.voltage_limits)

    def constraint(self, case: int, column: int) -> Constraint:
        extra = column - len(self._monitored)
        if extra in (0, 1):
            return Constraint((Cause.BALANCE, Cause.STABILITY)[extra], contingency=self._cases[case])
        if extra < 0:
            cause, element = Cause.THERMAL, str(self._grid.branches.id[self._monitored[column]])
        else:
            cause, element = Cause.VOLTAGE, self._levels[extra // 2 - 1]
        return Constraint(cause, element, self._grid.name(element), self._cases[case])

    def limits(self, found: Found, exhausted: Cause) -> tuple[Constraint, tuple[Constraint, ...]]:
        """What limits a secure shift, and the elements that would come next."""
        look, margins = found.look, found.look.margins
        ranked: dict[str | Cause, Constraint] = {}
        for column in np.argsort(margins.ceilings, kind="stable")[: 3 * RUNNERS_UP + 3].tolist():
            if len(ranked) <= RUNNERS_UP and (
                margins.ceilings[column] < Shift.FURTHEST or not (ranked or found.exhausted)
            ):
                constraint = self.constraint(margins.tightest_case(column), column)
                reached = look.border_flow + look.border_slope * (margins.ceilings[column] - look.shift)
                ranked.setdefault(
                    constraint.element or constraint.cause, replace(constraint, ttc=tenths(min(reached, ONE_SIDED)))
                )
        if found.exhausted:
            limit = Constraint(exhausted)
        elif found.beyond is not None:
            limit = self.violations(found.beyond)[0]
        else:
            limit = next(iter(ranked.values()))
        ranked.pop(limit.element or limit.cause, None)
        return replace(limit, ttc=None, loading=None), tuple(ranked.values())[:RUNNERS_UP]

    def violations(self, look: Look) -> tuple[Constraint, ...]:
        """Each limit that is exceeded, in its worst case, the worst first."""
        found = [Constraint(Cause.DIVERGENCE, contingency=self._cases[case]) for case in look.diverged[:RUNNERS_UP]]
        worst = look.excess.max(axis=0)
        for column in np.argsort(-worst, kind="stable")[:MOST_VIOLATIONS].tolist():
            if worst[column] > 0 or not found:
                case = int(np.argmax(look.excess[:, column] >= worst[column] - 1e-9))
                constraint = self.constraint(case, column)
                thermal = constraint.cause == Cause.THERMAL
                found.append(replace(constraint, loading=round(100 * (1 + worst[column]), 1) if thermal else None))
        return tuple(found[:MOST_VIOLATIONS])
