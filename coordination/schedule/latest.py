"""Fallbacks that reach back to earlier days: the latest inputs, allocation constraints and the reference day."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

from calculations import rulebooks
from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import day_start, stretches
from calculations.reference_day import by_wall_clock, reference_day
from calculations.series import Series
from calculations.table import Key, Values
from coordination.inputs.layers import versions_for
from coordination.schedule.recipe import Recipe, Reuse
from validation.limits import Limit
from validation.lowest import Basis, Claim, settle
from validation.models import Round
from validation.reasons import Category, Reason

REACH = 7
"""Inputs and constraints that are more than so many days old say too little about the day to stand in for it."""

# Limits lower a value only when they have a reason. These never leave the function that makes them.
_IN_FORCE = Reason(Category.OTHER, "Inputs of the day", "Limit in force")


def with_latest_inputs(recipe: Recipe, section: str) -> tuple[Recipe, list[Fallback]]:
    """Fill the gaps with the latest earlier day's inputs. Allocations are never taken from another day."""
    round_, first = recipe.round, recipe.computed
    past = day_start(round_.day - timedelta(days=REACH)), round_.start
    older = versions_for(round_.rulebook, round_.border_id, round_.timeframe, past)
    wider = replace(recipe, versions=tuple({*recipe.versions, *older}))
    declared = rulebooks.get(round_.rulebook).inputs(round_.border_id, round_.timeframe)
    reusable = {(each.quantity, each.area) for each in declared if each.reusable and not each.history}
    keys = sorted({version.key for version in older if version.key[:2] in reusable})
    named = {each.key: each.positions for each in first.missing if each.blocking and not each.conflict}
    filled = _reusing(wider, {key: named[key] for key in keys if key in named})
    if gaps := filled.computed.gaps:
        # The earlier day may have had other inputs to the same end, such as each link's capacity for their sum.
        filled = _reusing(filled, dict.fromkeys(keys, gaps))
    labels = [label for direction in round_.directions for label in _labels(recipe, filled, direction, section)]
    return (filled, labels) if labels else (recipe, [])


def _reusing(recipe: Recipe, wanted: Mapping[Key, Iterable[int]]) -> Recipe:
    round_, table = recipe.round, recipe.table()
    reused = list(recipe.reused)
    for key, positions in wanted.items():
        lacking = set(positions).intersection(table.on(key, round_.axis, min).missing())
        for day in (round_.day - timedelta(days=back) for back in range(1, REACH + 1)):
            if lacking and (found := lacking.intersection(recipe.values_on(key, day).present())):
                reused.append(Reuse(key, day, tuple(sorted(found))))
                lacking -= found
    return replace(recipe, reused=tuple(reused))


def _labels(before: Recipe, after: Recipe, direction: str, section: str) -> Iterator[Fallback]:
    round_ = before.round
    old, new = (each.computed.results.capacities[Key(round_.offered, direction)].values for each in (before, after))
    for run in stretches([position for position, value in enumerate(new) if value != old[position]]):
        used = [
            f"{each.key} of {each.day}"
            for each in after.reused
            if any(at in run for at in each.positions) and each.key.area not in set(round_.directions) - {direction}
        ]
        basis = f"Calculated with {', '.join(used)}, as the day's own did not come ({section})."
        edges = round_.axis.edges
        yield Fallback(FallbackKind.LATEST_INPUTS, direction, edges[run.start], edges[run.stop], basis)


def latest_constraints(
    round_: Round, wanted: Mapping[Key, list[int]] | None
) -> Iterator[tuple[Key, Series, list[int], Round]]:
    """The latest known values of the constraints that are lacking at some MTUs, and the round that had them.

    After a failed calculation nothing says which are `wanted`, so it is those that the latest calculation had.
    """
    lacking = {key: set(positions) for key, positions in (wanted or {}).items() if positions}
    known = wanted is not None
    if (known and not lacking) or round_.axis.resolution.unit != "minute":
        return
    earlier = Round.objects.filter(
        rulebook=round_.rulebook,
        border=round_.border_id,
        day__range=(round_.day - timedelta(days=REACH), round_.day),
        proposal__isnull=False,
    )
    for source in earlier.exclude(pk=round_.pk).select_related("proposal").order_by("-day", "-closes_at"):
        values = source.proposed
        if not known and (calculation := source.calculations.filter(error="").last()):
            known = True
            lacking = {Key(*key): set(range(round_.axis.length)) for key in calculation.recipe["constraints"]}
        for key in (key for key in lacking if lacking[key] and key in values):
            series = by_wall_clock(values[key], round_.axis)
            if found := sorted(lacking[key].intersection(series.present())):
                lacking[key].difference_update(found)
                yield key, series, found, source
        if known and not any(lacking.values()):
            return


def reference_values(recipe: Recipe, today: Basis) -> tuple[Values, str]:
    """The reference day's coordinated values within what is known of `today`, and a sentence that says so."""
    round_ = recipe.round
    day = reference_day(round_.day, *round_.border_id.split("-"))
    same = {"rulebook": round_.rulebook, "border": round_.border_id, "timeframe": round_.timeframe}
    source = Round.objects.filter(**same, auction=round_.auction, day=day).select_related("outcome").first()
    if source is None or source.outcome is None:
        return {}, f"The reference day, {day}, has no coordinated values."
    coordinated = source.coordinated
    values = {key: by_wall_clock(coordinated[key], round_.axis) for key in coordinated if key.quantity in round_.chain}
    table = recipe.table()
    known = [(key, table.on(key, round_.axis, min)) for key in table] + list(today.values.items())
    limits = [
        Limit(key.quantity, key.area, series, _IN_FORCE)
        for key, series in known
        if key.quantity in round_.chain and key.area in round_.directions
    ]
    for link in (link for link in today.links if Key(link.source, link.area) in values):
        # Today's margins and allocations, on the reference day's capacity.
        given = values[Key(link.source, link.area)]
        carried = tuple(None if value is None else link.carry(value, at) for at, value in enumerate(given))
        limits.append(Limit(link.target, link.area, Series(round_.axis, carried), _IN_FORCE))
    capped = settle(replace(today, values=values), [Claim("", limit, index=at) for at, limit in enumerate(limits)])
    return capped.values, f"The coordinated values of the reference day, {day}, within the limits now in force."
