"""What an intraday round takes over from the rounds before it (Baltic CCM 14.3.1).

Its NTC is the coordinated one. That is kept as two parts, the value before any TSO lowered it and each TSO's limits,
so that a limit holds through a recalculation and lifting it gives the capacity back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal

from calculations.fallback import FallbackKind
from calculations.series import ZERO, Series, Value
from calculations.table import Key, Values
from coordination.inputs.catalogue import carried_quantity, related_timeframes
from coordination.inputs.models import Supply
from validation.actors import SYSTEM
from validation.answers import claims_of
from validation.limits import MAX_MW, Limit
from validation.lowest import Basis, Mtu, settle
from validation.models import Curtailment, Outcome, Response, Round, StandingLimit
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
    by_fallback: set[int] = field(default_factory=set)
    """The MTUs whose value a fallback gave."""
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
    for held in _holding(round_, earlier, responses, quantity):
        if held.party in round_.validators:
            found.held.append(held)
        else:
            _lower_for_good(found, held)
    return found


def _holding(round_: Round, earlier: list[Round], responses: Sequence[Response], quantity: str) -> Iterator[Held]:
    periods = {each.pk: each for each in (*earlier, round_)}
    lifts = [
        (each, periods[each.round_id])
        for each in responses
        if (each.source, each.verdict) == (Response.CARRIED, Response.Verdict.WITHDRAWN)
    ]
    for held in _limits(round_, earlier, responses, quantity):
        yield from _unless_lifted(held, lifts)


def _take_values(
    found: Inheritance,
    columns: dict[str, list[Value]],
    round_: Round,
    source: Round,
    positions: list[int],
    responses: Sequence[Response],
) -> None:
    calculation = source.calculations.filter(revision=source.revision).only("round", "recipe", "last_supply").last()
    inherited = calculation.recipe.get("inherited", {}) if calculation else {}
    passed_on = load_values(inherited.get("unreduced", {}), source.axis)
    keys = [Key(found.quantity, direction) for direction in source.directions]
    nothing, proposed = Series.constant(source.axis, None), source.proposed
    known = [passed_on.get(key, nothing).otherwise(proposed.get(key, nothing)) for key in keys]
    if any(series.missing() for series in known):
        stood_in = _stood_in(source, found.quantity, responses)
        known = [series.otherwise(stood_in[key.area]) for key, series in zip(keys, known, strict=True)]
    for key, series in zip(keys, known, strict=True):
        moved = series.onto(round_.axis, min)
        for position in positions:
            columns[key.area][position] = moved[position]
    for label in source.outcome.fallbacks if source.outcome else ():
        if not label.quantity and label.kind != FallbackKind.ZERO:
            found.by_fallback.update(set(positions).intersection(round_.axis.overlapping(label.start, label.end)))
    found.sources.append((source, positions))
    found.last_supply.update(dict.fromkeys(positions, calculation.last_supply if calculation else _last_supply(source)))
    for position in inherited.get("unsettled", ()):
        found.unsettled.update(
            set(positions) & set(round_.axis.overlapping(*source.axis.edges[position : position + 2]))
        )


def _stood_in(source: Round, quantity: str, responses: Sequence[Response]) -> dict[str, Series]:
    """By direction, what the TSOs or the last resort gave where nothing was proposed, before any limit."""
    basis = source.basis()
    current = [each for each in responses if each.round_id == source.pk and each.current]

    def value(direction: str, position: int, mtu: Mtu) -> Value:
        if quantity in mtu.base or mtu.origin != "parties":
            return mtu.base.get(quantity)
        return max(_as(quantity, basis, direction, position, basis.offered, mtu.base[basis.offered]), ZERO)

    return {
        direction: Series(source.axis, tuple(value(direction, position, mtu) for position, mtu in enumerate(mtus)))
        for direction, mtus in settle(basis, claims_of(source, current), Fill.of(source).values).mtus.items()
    }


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
        limit,
        quantity=quantity,
        values=same_effect.map(lambda value: min(max(value, ZERO), MAX_MW)).onto(round_.axis, min),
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
    # Nothing but another curtailment follows one, so the last outcome tells which rounds have any.
    curtailed = [each for each in earlier if each.outcome and each.outcome.cause == Outcome.Cause.CURTAILMENT]
    for curtailment in Curtailment.objects.filter(round__in=curtailed) if curtailed else ():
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
    quantity = carried_quantity(round_.rulebook, round_.border_id, round_.timeframe)
    if not quantity or round_.state != Round.State.IN_VALIDATION:
        return
    # On most days nobody has lowered anything, which is quicker to find out than the earlier rounds.
    day = {"round__rulebook": round_.rulebook, "round__border": round_.border_id, "round__day": round_.day}
    given = Response.objects.filter(**day, source=Response.OWN, verdict=Response.Verdict.OWN_VALUES)
    if not given.exists() and not Curtailment.objects.filter(**day).exists():
        return
    earlier = earlier_rounds(round_)
    responses = list(Response.objects.filter(round__in=[*earlier, round_]))
    held = list(_holding(round_, earlier, responses, quantity))
    here = (each for each in responses if each.round_id == round_.pk and each.current)
    carried = {each.party_id: each for each in here if each.source == Response.CARRIED}
    for party in round_.validators:
        own = [each for each in held if each.party == party and not each.standing]
        limits = [each.limit for each in own]
        if limits and (party not in carried or carried[party].limit_records != dump_limits(limits)):
            provenance = {"rounds": sorted({each.round_id for each in own})}
            carry_limits(round_id=round_.pk, party=party, limits=limits, provenance=provenance, actor=SYSTEM, now=now)
