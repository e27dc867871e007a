"""How a lower TTC or NTC carries through to the quantity derived from it."""

from dataclasses import dataclass
from decimal import Decimal

from calculations.series import ZERO, Series, Value, round_down


@dataclass(frozen=True)
class Link:
    """A rulebook's formula for `target`, with everything but `source` already filled in.

    A proposal keeps its links as data, so that a verifier can redo the carrying without the rulebook's code. The
    target never rises above its proposed value, so terms that do not depend on the source need no place here.
    """

    area: str
    source: str
    target: str
    margin: Series
    """What the formula subtracts from the source, such as the TRM. It is negative where netting frees capacity."""
    step: Decimal | None = None
    """The target is rounded down to this power of ten."""
    margin_share: Decimal | None = None
    """The margin is at most this share of the source, rounded down to a whole MW."""
    zero_below: Decimal | None = None
    """A target below this becomes 0."""

    def carry(self, source: Decimal, position: int) -> Value:
        """The target at one MTU for a given source, or None where the margin is not known."""
        margin = self.margin[position]
        if margin is None:
            return None
        if self.margin_share is not None:
            margin = min(margin, round_down(self.margin_share * source, Decimal(1)))
        target = max(source - margin, ZERO)
        if self.step is not None:
            target = round_down(target, self.step)
        return ZERO if self.zero_below is not None and target < self.zero_below else target
