"""Where an intraday round keeps the coordinated NTC, and where the grid has changed (Baltic CCM 14.3.1 and 14.6)."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from calculations import rulebooks
from calculations.rulebooks.calculation import Missing
from calculations.rulebooks.sources import Supplied
from calculations.series import Series
from calculations.table import Key, Values
from coordination.inputs.models import InputVersion
from coordination.schedule.carrying import Inheritance
from coordination.schedule.models import Reassessment
from coordination.schedule.recipe import Recipe
from validation.models import Round
from validation.records import Record, dump_values

Fresh = dict[InputVersion, list[int]]


@dataclass(frozen=True)
class Start:
    """What the formulas start from. They recalculate wherever the recipe has no earlier value."""

    recipe: Recipe
    record: Record = field(default_factory=dict)
    """What the next round takes over from this one."""
    doubtful: list[int] = field(default_factory=list)
    """The MTUs whose new inputs are too few to recalculate with."""
    unsettled: list[int] = field(default_factory=list)
    """The MTUs for which the grid is said to have changed, with no inputs to show how."""
    missing: Sequence[Missing] = ()
    notes: Sequence[str] = ()


def take_over(recipe: Recipe, inheritance: Inheritance) -> Start:
    round_, quantity = recipe.round, inheritance.quantity
    asked, fresh = _asked(round_), _fresh(recipe, inheritance)
    if not (fresh or asked or inheritance.unsettled):
        record = inherited_record(inheritance, inheritance.unreduced, set())
        return Start(replace(recipe, earlier=inheritance.coordinated), record)

    anew = replace(recipe, grid_changed=True)
    before = replace(anew, versions=tuple(each for each in recipe.versions if each not in fresh))
    now, then = _column(anew, quantity), _column(before, quantity)
    known = {position for position, pair in enumerate(now) if None not in pair}
    news = _of_the_grid(fresh, anew, quantity)
    touched = set().union(*news.values())
    differing = {position for position in known & set().union(*fresh.values()) if now[position] != then[position]}

    outage = asked.get(Reassessment.Trigger.GRID, set())
    reported = outage | inheritance.unsettled
    # Inputs for some hours of an outage's period say that the other hours are as they were.
    answered = touched | differing | (outage if outage & (touched | differing) else set())
    unsettled = reported - (known & answered)
    # First inputs for an NTC that was calculated elsewhere show no change in the grid. They may only lower it.
    first_time = {position for position in differing if None in then[position]} - inheritance.by_fallback - reported
    recalculated = (differing - first_time) | reported | (known & asked.get(Reassessment.Trigger.FORECAST, set()))
    doubtful = touched - known - reported

    unreduced = _within(inheritance.unreduced, news, doubtful, anew)
    for key, series in unreduced.items():
        lower = _only(anew.computed.values.get(key, series), first_time)
        unreduced[key] = _only(series.combine(lower, min).otherwise(series), set(range(len(now))) - recalculated)
    terms = {key: term for key, term in anew.computed.results.capacities.items() if key in unreduced}
    notes = {
        "The grid changed, but no input for {} has yet.": unsettled,
        f"The {quantity} is recalculated for {{}}.": recalculated - unsettled,
    }
    return Start(
        replace(recipe, earlier=replace(inheritance, unreduced=unreduced).coordinated),
        inherited_record(inheritance, unreduced, unsettled if recipe.overdue else set()),
        sorted(doubtful),
        sorted(unsettled),
        anew.computed.missing_for(terms, sorted(doubtful)),
        [note.format(round_.axis.describe(sorted(positions))) for note, positions in notes.items() if positions],
    )


def inherited_record(inheritance: Inheritance, unreduced: Values, unsettled: set[int]) -> Record:
    return {
        "unreduced": dump_values(unreduced),
        "held": [
            {"party": each.party, "round": each.round_id, "values": each.limit.values.to_runs()}
            | {"quantity": each.limit.quantity, "direction": each.limit.direction}
            for each in inheritance.held
        ],
        "unsettled": sorted(unsettled),
        "rounds": [[source.pk, positions[0], positions[-1] + 1] for source, positions in inheritance.sources],
    }


def _asked(round_: Round) -> dict[str, set[int]]:
    """The MTUs for which a reassessment that is under way, this round or another, reports a change."""
    reassessments = Reassessment.objects.filter(
        round__rulebook=round_.rulebook,
        round__border=round_.border_id,
        round__day=round_.day,
        trigger__in=[Reassessment.Trigger.GRID, Reassessment.Trigger.FORECAST],
    ).select_related("round")
    asked: dict[str, set[int]] = {}
    for each in reassessments:
        if each.pk == round_.pk or not (each.round.outcome_id or round_.is_closed):
            asked.setdefault(each.trigger, set()).update(round_.axis.overlapping(each.start, each.end))
    return asked


def _fresh(recipe: Recipe, inheritance: Inheritance) -> Fresh:
    """The versions of the grid's inputs that came after the round from which an MTU's value is taken."""
    round_ = recipe.round
    declared = rulebooks.get(round_.rulebook).inputs(round_.border_id, round_.timeframe)
    of_the_grid = {(each.quantity, each.area) for each in declared if each.reusable}
    oldest = min(inheritance.last_supply.values(), default=0)
    fresh = {}
    for version in (each for each in recipe.versions if each.supply_id > oldest and each.key[:2] in of_the_grid):
        covered = round_.axis.overlapping(version.start, version.end)
        if positions := [
            at for at in covered if version.supply_id > inheritance.last_supply.get(at, version.supply_id)
        ]:
            fresh[version] = positions
    return fresh


def _column(recipe: Recipe, quantity: str) -> list[tuple[object, ...]]:
    """A quantity in both directions, MTU by MTU."""
    terms = recipe.computed.results.capacities
    return list(zip(*(terms[Key(quantity, area)].values for area in recipe.round.directions), strict=True))


def _of_the_grid(fresh: Fresh, recipe: Recipe, quantity: str) -> Fresh:
    """The day's own inputs among those that the quantity is calculated from."""
    round_ = recipe.round
    everywhere = list(range(round_.axis.length))
    terms = (recipe.computed.results.capacities[Key(quantity, area)] for area in round_.directions)
    leaves = (leaf for term in terms for leaf, _ in term.walk(everywhere) if isinstance(leaf, Supplied))
    declared = rulebooks.get(round_.rulebook).inputs(round_.border_id, round_.timeframe)
    static = {(each.quantity, each.area) for each in declared if each.standing}
    read = {(leaf.quantity.code, leaf.area) for leaf in leaves} - static
    return {version: positions for version, positions in fresh.items() if version.key[:2] in read}


def _within(values: Values, news: Fresh, positions: set[int], recipe: Recipe) -> Values:
    """A new TTC caps the NTC, even where other inputs are lacking."""
    round_, table = recipe.round, recipe.table()
    capped = dict(values)
    for key in {version.key for version in news if positions and version.quantity in round_.chain}:
        target = next(each for each in values if each.area == key.area)
        links = [each for each in recipe.computed.links if (each.source, each.area) == key[:2]]
        column = list(capped[target])
        for position, limit in enumerate(table.on(key, round_.axis, min)):
            if position in positions and limit is not None and (value := column[position]) is not None:
                derived = links[0].carry(limit, position) if links else None
                column[position] = min(value, limit if derived is None else derived)
        capped[target] = Series(round_.axis, tuple(column))
    return capped


def _only(series: Series, positions: set[int]) -> Series:
    return Series(series.axis, tuple(value if at in positions else None for at, value in enumerate(series)))
