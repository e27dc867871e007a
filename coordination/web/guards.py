"""Warnings about values that are allowed but look like a slip. Under the lowest-value rule a typo would stand."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from calculations.market_time import delivery_day
from calculations.series import Series
from calculations.table import Key, Values, reverse
from coordination.web import formats
from validation.access import in_full_sight
from validation.actors import Actor
from validation.answers import claims_of, current_responses
from validation.limits import Limit
from validation.models import Response, Round

IMPLAUSIBLE_SHARE = Decimal("0.5")
"""A value below this share of the one that it replaces needs confirming."""


def find_warnings(limits: Sequence[Limit], before: Values, others: Sequence[Limit] = ()) -> list[str]:
    """Sentences to confirm. `before` is what the limits apply to, and `others` are the other parties' limits."""
    given: Values = {}
    for limit in limits:
        given[limit.key] = limit.values.lowest(given.get(limit.key, limit.values))
    warnings: list[str] = []
    for key, own in given.items():
        nothing = Series.constant(own.axis, None)
        here, opposite = (before.get(Key(key.quantity, area), nothing) for area in (key.area, reverse(key.area)))
        both_ways = any(limit.direction == reverse(key.area) for limit in limits)
        found = [*_too_low(own, here), *_misplaced(key, own, here, opposite)]
        if not both_ways:
            found += _against_the_neighbour(key, own, others)
        warnings += [f"{formats.key(key)} {words}" for words in found]
    return warnings


def warnings_about(
    limits: Sequence[Limit], *, before: Values, round_: Round, party: str, responses: Sequence[Response] | None = None
) -> list[str]:
    """Those about a party's limits in a round. The rules must have checked the limits.

    A caller that has read the round's current responses passes them in.
    """
    claims = claims_of(round_, current_responses(round_) if responses is None else responses)
    others = [claim.limit for claim in claims if claim.party != party]
    return find_warnings(limits, before, others)


def standing_limit_warnings(*, border: str, key: Key, value: Decimal, actor: Actor, now: datetime) -> list[str]:
    """Against the border's latest proposal, since the rounds to come have none yet."""
    if value == 0:
        return [f"0 MW stops all trade {key.area} for the whole period."]
    days = delivery_day(now) - timedelta(days=7), delivery_day(now) + timedelta(days=1)
    recent = Round.objects.filter(in_full_sight(actor), border=border, day__range=days).select_related("proposal")
    latest = next((each.proposed[key].known() for each in recent.order_by("-day") if key in each.proposed), None)
    if not latest:
        return []
    compared = f"the latest proposal's {formats.span(latest)} MW"
    if value < max(latest) * IMPLAUSIBLE_SHARE:
        return [f"{formats.number(value)} MW is less than half of {compared}. Is a digit missing?"]
    if value > max(latest):
        return [f"{formats.number(value)} MW is above {compared}. Is it mistyped, or meant for the other direction?"]
    return []


def _where(own: Series, positions: list[int]) -> str:
    return formats.stretches_of(own.axis, positions)


def _span(series: Series, positions: list[int]) -> str:
    return formats.span(value for position in positions if (value := series[position]) is not None)


def _too_low(own: Series, here: Series) -> Iterator[str]:
    pairs = list(enumerate(own.pairs(here)))
    if zero := [at for at, (value, old) in pairs if value == 0 and old != 0]:
        yield f"is 0 MW for {_where(own, zero)}. That stops all trade in this direction."
    if deep := [at for at, (value, old) in pairs if value and old and value < old * IMPLAUSIBLE_SHARE]:
        yield (
            f"drops by more than half, from {_span(here, deep)} to {_span(own, deep)} MW, for {_where(own, deep)}. "
            "Is a digit missing, or did you type the reduction instead of what remains?"
        )


def _misplaced(key: Key, own: Series, here: Series, opposite: Series) -> Iterator[str]:
    other = reverse(key.area)
    differing = [at for at, (value, old) in enumerate(own.pairs(here)) if None not in (value, old) and value != old]
    higher = [at for at, excess in enumerate(own - here) if excess and excess > 0]
    mirrored = [at for at in differing if own[at] == opposite[at] != 0]
    would_lower = {at for at, excess in enumerate(own - opposite) if excess and excess < 0}
    if len(mirrored) * 2 > len(differing):
        yield f"has the values of {other} for {_where(own, mirrored)}. Are the directions swapped?"
    elif higher:
        hint = (
            f"It would lower {other}: are the directions swapped?" if would_lower & set(higher) else "Is it mistyped?"
        )
        yield (
            f"of {_span(own, higher)} MW is above the present {_span(here, higher)} MW for {_where(own, higher)}, "
            f"so it lowers nothing. {hint}"
        )


def _against_the_neighbour(key: Key, own: Series, others: Sequence[Limit]) -> Iterator[str]:
    def limited(direction: str) -> set[int]:
        return {at for limit in others if limit.direction == direction for at in limit.values.present()}

    positions = own.present()
    if set(positions) == limited(reverse(key.area)) and not limited(key.area) & set(positions):
        yield (
            f"is limited for {_where(own, positions)}, just when your neighbour limits "
            f"{reverse(key.area)}. Are the directions swapped?"
        )
