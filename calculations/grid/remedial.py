"""Non-costly remedial actions (section 7), all taken before any contingency happens."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from calculations.grid.search import Found

_WORTHWHILE_MW = 0.1
_PAIRS_UP_TO = 8


class Remedy(NamedTuple):
    """An action in terms of the grid's branches: some to open and close, or a phase shifter and its taps."""

    name: str
    opens: frozenset[int] = frozenset()
    closes: frozenset[int] = frozenset()
    shifter: int = -1
    taps: tuple[int, ...] = ()


class Setting(NamedTuple):
    """The actions that are taken."""

    switched: frozenset[Remedy] = frozenset()
    tapped: frozenset[tuple[Remedy, int]] = frozenset()

    @property
    def opens(self) -> frozenset[int]:
        return frozenset().union(*(remedy.opens for remedy in self.switched))

    @property
    def closes(self) -> frozenset[int]:
        return frozenset().union(*(remedy.closes for remedy in self.switched))

    @property
    def taps(self) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((remedy.shifter, tap) for remedy, tap in self.tapped))

    @property
    def names(self) -> tuple[str, ...]:
        taps = [f"{remedy.name} (tap {tap})" for remedy, tap in self.tapped]
        return tuple(sorted([*(remedy.name for remedy in self.switched), *taps]))

    def toggled(self, *remedies: Remedy) -> "Setting":
        return self._replace(switched=self.switched ^ set(remedies))

    def with_tap(self, remedy: Remedy, tap: int | None) -> "Setting":
        others = {pair for pair in self.tapped if pair[0].shifter != remedy.shifter}
        return self._replace(tapped=frozenset(others if tap is None else {*others, (remedy, tap)}))


NO_ACTIONS = Setting()


def best_setting(remedies: Sequence[Remedy], search: Callable[[Setting], Found | None]) -> Setting:
    """Take the change that gains most until none gains anything; `search` gives None for a setting that cuts supply.

    When no single change helps, pairs of switching actions are tried, since a busbar is often split by two.
    """
    scores: dict[Setting, tuple[int, float, float]] = {}

    def score(setting: Setting) -> tuple[int, float, float]:
        if setting not in scores:
            scores[setting] = _score(search(setting))
        return scores[setting]

    def gains(setting: Setting, over: Setting) -> bool:
        (secure, ttc, shift), (was_secure, was_ttc, was_shift) = score(setting), score(over)
        # More flow on the border from less trade is a loop flow, not capacity.
        return secure > was_secure or (secure == was_secure and ttc > was_ttc + _WORTHWHILE_MW and shift >= was_shift)

    current = NO_ACTIONS
    switching = [remedy for remedy in remedies if not remedy.taps]
    pairs = list(combinations(switching, 2)) if len(switching) <= _PAIRS_UP_TO else []
    while True:
        better = [setting for setting in _single_changes(current, remedies) if gains(setting, current)]
        better = better or [setting for pair in pairs if gains(setting := current.toggled(*pair), current)]
        if not better:
            return current
        best = max(map(score, better))
        current = next(each for each in better if score(each)[0] == best[0] and score(each)[1] >= best[1] - 1e-3)


def _single_changes(current: Setting, remedies: Sequence[Remedy]) -> Iterator[Setting]:
    for remedy in remedies:
        if remedy.taps:
            yield from (current.with_tap(remedy, tap) for tap in (None, *remedy.taps))
        else:
            yield current.toggled(remedy)


def _score(found: Found | None) -> tuple[int, float, float]:
    if found is None:
        return -1, 0.0, 0.0
    if found.look.secure:
        return 1, found.look.border_flow, found.look.shift
    return 0, -100 * float(found.look.excess.max()), 0.0
