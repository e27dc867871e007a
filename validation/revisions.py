"""What changed between two sets of a round's values."""

from dataclasses import dataclass

from calculations.market_time import Axis
from calculations.series import Series, Value, format_value
from calculations.table import Key, Values

ALLOCATION_LIMITS = ("EXPORT_LIMIT", "IMPORT_LIMIT", "RAMP")


@dataclass(frozen=True)
class Difference:
    """Consecutive MTUs at which one series went from one value to another."""

    key: Key
    axis: Axis
    before: Value
    after: Value

    def __str__(self) -> str:
        before, after = ("no value" if value is None else format_value(value) for value in (self.before, self.after))
        return f"{self.key} {before} → {after} for {self.axis.describe(range(self.axis.length))}"


def differences(before: Values, after: Values, axis: Axis) -> list[Difference]:
    nothing = Series.constant(axis, None)
    found = []
    for key in dict.fromkeys([*after, *before]):
        pairs = list(before.get(key, nothing).pairs(after.get(key, nothing)))
        first = 0
        for position, pair in enumerate(pairs, start=1):
            if position < len(pairs) and pairs[position] == pair:
                continue
            if pair[0] != pair[1]:
                found.append(Difference(key, axis.part(range(first, position)), *pair))
            first = position
    return found


def summarise(found: list[Difference], most: int = 3) -> str:
    if not found:
        return "no value changed"
    more = f"; and {len(found) - most} more changes" if len(found) > most else ""
    return "; ".join(str(difference) for difference in found[:most]) + more


def raises_a_value(before: Values, after: Values, axis: Axis, chain: list[str]) -> bool:
    """Whether a revision could let the market trade more than a TSO has seen.

    A capacity that appears counts, and so does one that disappears, since a fallback will take its place.
    """
    if not before:
        return any(series.present() for key, series in after.items() if key.quantity in (*chain, *ALLOCATION_LIMITS))
    return any(
        change.before is None or change.after is None or change.after > change.before
        for change in differences(before, after, axis)
        if change.key.quantity in (*chain, *ALLOCATION_LIMITS)
    )
