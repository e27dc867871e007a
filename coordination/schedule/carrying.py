"""What an intraday round takes over from the rounds before it (Baltic CCM 14.3.1).

Its NTC is the coordinated one. That is kept as two parts, the value before any TSO lowered it and each TSO's limits,
so that a limit holds through a recalculation and lifting it gives the capacity back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal

from calculations.series import ZERO, Series, Value
from calculations.table import Key, Values
from coordination.inputs.catalogue import carried_quantity, related_timeframes
from coordination.inputs.models import Supply
from validation.actors import SYSTEM
from validation.answers import claims_of
from validation.limits import Limit
from validation.lowest import Basis, settle
from validation.models import Curtailment, Response, Round, StandingLimit
from validation.outcomes import Fill
from validation.reasons import Category, Reason
from validation.records import dump_limits, load_values
from validation.responses import carry_limits


@dataclass(frozen=True)
class Held:
    """A limit of an earlier round, on this round's axis."""

    party: str
    limit: Limit
    round_id: int
    given_at: datetime
    standing: bool = False
    """A standing limit answers every round by itself, so it needs no carrying."""


@dataclass
class Inheritance:
    quantity: str
    unreduced: Values = field(default_factory=dict)
    held: list[Held] = field(default_factory=list)
    sources: list[tuple[Round, list[int]]] = field(default_factory=list)
    """The round from which each MTU comes."""
    last_supply: dict[int, int] = field(default_factory=dict)
    """By MTU, the last supply that its round knew of."""
    unsettled: set[int] = field(default_factory=set)
    """The MTUs for which the grid changed, and which no round has recalculated since."""

    @property
    def coordinated(self) -> Values:
        values = dict(self.unreduced)
        for each in self.held:
            if (key := each.limit.key) in values:
                values[key] = values[key].combine(each.limit.values, min).otherwise(values[key])
        return values


def earlier_rounds(round_: Round) -> list[Round]:
    """The settled rounds that share MTUs with this one and come before it, the latest last."""
    related = Round.objects.filter(
        rulebook=round_.rulebook,
        border=round_.border_id,
        day=round_.day,
        timeframe__in=related_timeframes(round_.rulebook, round_.border_id, round_.timeframe),
        start__lt=round_.end,
        end__gt=round_.start,
        outcome__isnull=False,
    )
    found = [
        other
        for other in related.exclude(pk=round_.pk).select_related("proposal", "outcome")
        if other.timeframe != round_.timeframe or settled_at(other) <= settled_at(round_)
    ]
    return sorted(found, key=lambda other: (other.timeframe == round_.timeframe, settled_at(other)))


def settled_at(round_: Round) -> tuple[datetime, int]:
    early = round_.outcome.created_at if round_.outcome and round_.is_closed else round_.closes_at
    return min(early, round_.closes_at), round_.pk


def inherit(round_: Round) -> Inheritance | None:
    """None where the round's timeframe starts afresh."""
    quantity = carried_quantity(round_.rulebook, round_.border_id, round_.timeframe)
    if not quantity:
        return None
    earlier = earlier_rounds(round_)
    responses = list(Response.objects.filter(round__in=[*earlier, round_]))
    found = Inheritance(quantity)
    columns: dict[str, list[Value]] = {direction: [None] * round_.axis.length for direction in round_.directions}
    free = set(range(round_.axis.length))
    for source in reversed(earlier):
        if positions := sorted(free.intersection(round_.axis.overlapping(source.start, source.end))):
            free.difference_update(positions)
            _take_values(found, columns, round_, source, positions, responses)
    found.unreduced = {Key(quantity, area): Series(round_.axis, tuple(column)) for area, column in columns.items()}
    lifts = [each for each in responses if (each.source, each.verdict) == (Response.CARRIED, "withdrawn")]
    periods = {each.pk: each for each in (*earlier, round_)}
    for held in _limits(round_, earlier, responses, quantity):
        if held.party in round_.validators:
            found.held += _unless_lifted(held, [(lift, periods[lift.round_id]) for lift in lifts])
        else:
            _lower_for_good(found, held)
    return found


def _take_values(
    found: Inheritance,
    columns: dict[str, list[Value]],
    round_: Round,
    source: Round,
    positions: list[int],
    responses: Sequence[Response],
) -> None:
    calculation = source.calculations.filter(revision=source.revision).last()
    inherited = calculation.recipe.get("inherited", {}) if calculation else {}
    passed_on = load_values(inherited.get("unreduced", {}), source.axis)
    basis = source.basis()
    current = [each for each in responses if each.round_id == source.pk and each.current]
    settlement = settle(basis, claims_of(source, current), Fill.of(source).values)
    for direction, mtus in settlement.mtus.items():
        own = Series(
            source.axis,
            tuple(
                _before_limits(basis, direction, at, mtu.base, mtu.origin, found.quantity)
                for at, mtu in enumerate(mtus)
            ),
        )
        series = passed_on.get(Key(found.quantity, direction), own).otherwise(own).onto(round_.axis, min)
        for position in positions:
            columns[direction][position] = series[position]
    found.sources.append((source, positions))
    found.last_supply.update(dict.fromkeys(positions, calculation.last_supply if calculation else _last_supply(source)))
    for position in inherited.get("unsettled", ()):
        found.unsettled.update(
            set(positions) & set(round_.axis.overlapping(*source.axis.edges[position : position + 2]))
        )


def _before_limits(
    basis: Basis, direction: str, position: int, point: dict[str, Decimal], origin: str, quantity: str
) -> Value:
    if quantity in point or origin != "parties":
        return point.get(quantity)
    return max(_as(quantity, basis, direction, position, basis.offered, point[basis.offered]), ZERO)


def _last_supply(source: Round) -> int:
    known = Supply.objects.filter(created_at__lte=source.proposal.created_at if source.proposal else source.closes_at)
    return known.order_by("-created_at", "-id").values_list("id", flat=True).first() or 0


def _as(quantity: str, basis: Basis, direction: str, position: int, given: str, value: Decimal) -> Decimal:
    """The value of `quantity` that has the same effect as a limit on another quantity of the chain.

    An ATC is what is left after the allocations of its own time. As an ATC it would be granted again in every round.
    """
    if given == quantity:
        return value
    links = {(link.source, link.target): link for link in basis.links if link.area == direction}
    if (link := links.get((given, quantity))) and (derived := link.carry(value, position)) is not None:
        return derived
    if (link := links.get((quantity, given))) and (margin := link.margin[position]) is not None:
        return value + margin
    ours, theirs = (basis.series(name, direction)[position] for name in (quantity, given))
    return value if ours is None or theirs is None else value + ours - theirs


def _converted(limit: Limit, source: Round, round_: Round, quantity: str) -> Iterator[Limit]:
    basis = source.basis()
    column = [
        None if value is None else _as(quantity, basis, limit.direction, position, limit.quantity, value)
        for position, value in enumerate(limit.values)
    ]
    same_effect = Series(source.axis, tuple(column))
    yield replace(
        limit, quantity=quantity, values=same_effect.map(lambda value: max(value, ZERO)).onto(round_.axis, min)
    )
    if limit.quantity == round_.offered:
        # Netting can free more than an NTC of 0 takes away. There the limit has to stay as it was given.
        kept = limit.values.combine(same_effect, lambda value, effect: value if effect < 0 else None)
        yield replace(limit, values=kept.onto(round_.axis, min))


def _limits(round_: Round, earlier: list[Round], responses: Sequence[Response], quantity: str) -> Iterator[Held]:
    sources = {source.pk: source for source in earlier}
    given = [each for each in responses if each.current and each.round_id in sources and each.limit_records]
    standing = {each.source for each in given if each.is_standing}
    if standing:
        rows = StandingLimit.objects.filter(pk__in=[name.split("-")[1] for name in standing], withdrawn_at=None)
        standing = {row.source for row in rows}
    for response in (each for each in given if each.source in (Response.OWN, *standing)):
        source = sources[response.round_id]
        for original in (limit for limit in response.limits_on(source.axis) if limit.reason):
            for limit in _converted(original, source, round_, quantity):
                yield Held(response.party_id, limit, source.pk, response.created_at, response.is_standing)
    for curtailment in Curtailment.objects.filter(round__in=earlier):
        source = sources[curtailment.round_id]
        ground = f"Curtailment: {curtailment.get_ground_display().lower()}"
        reason = Reason(Category.OTHER.value, ground, curtailment.justification)
        for original in curtailment.limits_on(source.axis):
            for limit in _converted(replace(original, reason=reason), source, round_, quantity):
                yield Held(curtailment.party_id, limit, source.pk, curtailment.created_at)


def _unless_lifted(held: Held, lifts: list[tuple[Response, Round]]) -> list[Held]:
    values = held.limit.values
    for lift, lifted_in in [] if held.standing else lifts:
        if lift.party_id == held.party and lifted_in.pk != held.round_id and lift.created_at >= held.given_at:
            lifted = values.axis.overlapping(lifted_in.start, lifted_in.end)
            values = Series(values.axis, tuple(None if at in lifted else value for at, value in enumerate(values)))
    return [replace(held, limit=replace(held.limit, values=values))] if values.present() else []


def _lower_for_good(found: Inheritance, held: Held) -> None:
    """The calculator's curtailment is nobody's to lift. It holds until the NTC is recalculated."""
    if (key := held.limit.key) not in found.unreduced:
        return
    column = list(found.unreduced[key])
    for source, positions in found.sources:
        if source.pk == held.round_id or (source.proposal and source.proposal.created_at < held.given_at):
            for position in positions:
                value, limit = column[position], held.limit.values[position]
                column[position] = value if value is None or limit is None else min(value, limit)
    found.unreduced[key] = Series(held.limit.values.axis, tuple(column))


def hold_limits(round_: Round, now: datetime) -> None:
    """Enter the limits of earlier rounds in a round that is in validation, where each TSO can see and lift its own."""
    inheritance = inherit(round_) if round_.state == Round.State.IN_VALIDATION else None
    if inheritance is None or not inheritance.held:
        return
    carried = {each.party_id: each for each in round_.responses.filter(source=Response.CARRIED, current=True)}
    for party in round_.validators:
        own = [each for each in inheritance.held if each.party == party and not each.standing]
        limits = [each.limit for each in own]
        if limits and (party not in carried or carried[party].limit_records != dump_limits(limits)):
            provenance = {"rounds": sorted({each.round_id for each in own})}
            carry_limits(round_id=round_.pk, party=party, limits=limits, provenance=provenance, actor=SYSTEM, now=now)
