"""Working out what a round's proposal would be now. Nothing here writes."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from django.db.models import Max

from calculations import rulebooks
from calculations.carry import Link
from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import stretches
from calculations.rulebooks.calculation import Missing
from calculations.rulebooks.declarations import Stage
from calculations.rulebooks.sources import Supplied
from calculations.series import ZERO, Series
from calculations.table import Key, Values
from coordination.inputs.layers import versions_for, window
from coordination.inputs.models import InputVersion, Supply
from coordination.inputs.parameters import changes_of
from coordination.schedule.carrying import Inheritance, inherit
from coordination.schedule.latest import latest_constraints, with_latest_inputs
from coordination.schedule.models import Reassessment
from coordination.schedule.recipe import Recipe
from validation.models import Round
from validation.records import Record, dump_values

logger = logging.getLogger(__name__)

FAILED = "The calculation failed for a technical reason, which is in the server's log."


@dataclass
class Draft:
    recipe: Recipe
    last_supply: int
    results: Values = field(default_factory=dict)
    stand_ins: Values = field(default_factory=dict)
    links: Sequence[Link] = ()
    fallbacks: list[Fallback] = field(default_factory=list)
    missing: Sequence[Missing] = ()
    notes: list[str] = field(default_factory=list)
    inherited: Record = field(default_factory=dict)
    error: str = ""
    awaits_grid: bool = False
    """The grid changed, but no input has since, so these values are those of the grid as it was."""

    @property
    def round(self) -> Round:
        return self.recipe.round

    @property
    def values(self) -> Values:
        laid = {key: own.otherwise(self.results.get(key, own)) for key, own in self.stand_ins.items()}
        return self.results | laid

    def unknown(self, direction: str) -> list[int]:
        offered = self.values.get(Key(self.round.offered, direction))
        return offered.missing() if offered else list(range(self.round.axis.length))

    @property
    def gaps(self) -> list[int]:
        return sorted({position for direction in self.round.directions for position in self.unknown(direction)})

    @property
    def proper(self) -> bool:
        """Whether every value rests on the round's own inputs."""
        return not (self.error or self.gaps or self.fallbacks or self.missing or self.awaits_grid)

    def label(self, kind: FallbackKind, area: str, positions: list[int], basis: str, quantity: str = "") -> None:
        edges = self.round.axis.edges
        self.fallbacks += [
            Fallback(kind, area, edges[run.start], edges[run.stop], basis, quantity) for run in stretches(positions)
        ]

    def stand_in(self, key: Key, series: Series, positions: Sequence[int]) -> None:
        wanted = set(positions)
        laid = Series(series.axis, tuple(value if at in wanted else None for at, value in enumerate(series)))
        if laid.present():
            self.stand_ins[key] = laid.otherwise(self.stand_ins.get(key, laid))

    def offer_nothing(self, direction: str, positions: list[int], basis: str) -> None:
        self.stand_in(Key(self.round.offered, direction), Series.constant(self.round.axis, ZERO), positions)
        self.label(FallbackKind.ZERO, direction, positions, basis)


def stage_of(round_: Round) -> Stage:
    return rulebooks.get(round_.rulebook).stage(round_.timeframe)


def draft_round(round_: Round, now: datetime, *, overdue: bool = False, leave_out: Sequence[int] = ()) -> Draft:
    """Run the formulas on what is known. When the inputs are `overdue`, the stage's fallbacks fill what they can.

    `leave_out` names supplies to ignore. A failure is reported in the draft, since it must lead to a fallback.
    """
    last_supply = Supply.objects.aggregate(last=Max("id"))["last"] or 0
    where = round_.rulebook, round_.border_id, round_.timeframe
    versions = versions_for(*where, window(*where, round_.axis))
    known = tuple(each for each in versions if each.supply_id <= last_supply and each.supply_id not in leave_out)
    draft = Draft(Recipe(round_, known, changes_of(round_.rulebook), now, overdue), last_supply)
    inheritance = inherit(round_)
    if inheritance:
        draft.inherited = _inherited(inheritance, set(), inheritance.unsettled)
    try:
        _calculate(draft, inheritance)
    except InputError as error:
        draft = Draft(draft.recipe, last_supply, inherited=draft.inherited, error=str(error))
    except Exception:
        logger.exception("The calculation of %s failed", round_)
        draft = Draft(draft.recipe, last_supply, inherited=draft.inherited, error=FAILED)
    if overdue:
        _last_resorts(draft)
    return draft


def _calculate(draft: Draft, inheritance: Inheritance | None) -> None:
    round_, stage = draft.round, stage_of(draft.round)
    doubtful, unsettled = _take_over(draft, inheritance) if inheritance else ([], [])
    first = draft.recipe.computed
    draft.missing = [*first.missing, *draft.missing]
    if first.gaps and draft.recipe.overdue and FallbackKind.LATEST_INPUTS in stage.fallbacks:
        draft.recipe, labels = with_latest_inputs(draft.recipe, stage.fallback_section)
        draft.fallbacks += labels
    computed = draft.recipe.computed
    draft.results, draft.links = computed.values, computed.links
    draft.notes += computed.notes
    draft.fallbacks += [*computed.fallbacks, *_supplied_labels(draft)]
    for direction in round_.directions:
        if draft.recipe.overdue and unsettled:
            basis = f"The grid changed, and there are no inputs for it as it is now ({stage.fallback_section})."
            draft.offer_nothing(direction, unsettled, basis)
        basis = (
            "Inputs changed, but those to recalculate with are incomplete. The coordinated NTC stands, "
            f"within the new limits ({stage.fallback_section})."
        )
        draft.label(FallbackKind.DAY_AHEAD_NTC, direction, doubtful, basis)


def _take_over(draft: Draft, inheritance: Inheritance) -> tuple[list[int], list[int]]:
    """Start from the coordinated NTC, and leave it out wherever the grid has changed, so that it is recalculated.

    Returns the MTUs whose new inputs cannot be calculated with, and those that await inputs for a changed grid.
    """
    round_, recipe = draft.round, draft.recipe
    asked = _asked(round_)
    fresh = _fresh(recipe, inheritance)
    coordinated = inheritance.coordinated
    recalculated: set[int] = set()
    doubtful: set[int] = set()
    unsettled: set[int] = set()
    reported = inheritance.unsettled | asked.get(Reassessment.Trigger.GRID, set())
    if fresh or asked or reported:
        anew = replace(recipe, grid_changed=True)
        before = replace(anew, versions=tuple(each for each in recipe.versions if each not in fresh))
        now_values, then_values = (_column(each, inheritance.quantity) for each in (anew, before))
        known = {position for position, pair in enumerate(now_values) if None not in pair}
        read = _read_for(anew, inheritance.quantity)
        news = [(each, positions) for each, positions in fresh.items() if each.key[:2] in read and not each.standing]
        touched = {position for _, positions in news for position in positions}
        changed = {position for position in known if now_values[position] != then_values[position]}
        changed &= {position for positions in fresh.values() for position in positions}
        unsettled = reported - (known & (touched | changed))
        recalculated = changed | reported | (known & asked.get(Reassessment.Trigger.FORECAST, set()))
        doubtful = touched - known - reported
        coordinated = _within(coordinated, news, doubtful, anew)
        terms = {key: term for key, term in anew.computed.results.capacities.items() if key in coordinated}
        draft.missing = anew.computed.missing_for(terms, sorted(doubtful))
    draft.awaits_grid = bool(unsettled)
    if unsettled:
        draft.notes.append(f"The grid changed, but no input for {round_.axis.describe(sorted(unsettled))} has yet.")
    if settled := sorted(recalculated - unsettled):
        draft.notes.append(f"The {inheritance.quantity} is recalculated for {round_.axis.describe(settled)}.")
    draft.recipe = replace(recipe, earlier=_blanked(coordinated, recalculated))
    draft.inherited = _inherited(inheritance, recalculated, unsettled if recipe.overdue else set())
    if doubtful:
        capped = _within(inheritance.unreduced, news, doubtful, anew)
        draft.inherited["unreduced"] = dump_values(_blanked(capped, recalculated))
    return sorted(doubtful), sorted(unsettled)


def _inherited(inheritance: Inheritance, recalculated: set[int], unsettled: set[int]) -> Record:
    return {
        "unreduced": dump_values(_blanked(inheritance.unreduced, recalculated)),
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


def _fresh(recipe: Recipe, inheritance: Inheritance) -> dict[InputVersion, list[int]]:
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


def _read_for(recipe: Recipe, quantity: str) -> set[tuple[str, ...]]:
    everywhere = list(range(recipe.round.axis.length))
    terms = (recipe.computed.results.capacities[Key(quantity, area)] for area in recipe.round.directions)
    leaves = (leaf for term in terms for leaf, _ in term.walk(everywhere) if isinstance(leaf, Supplied))
    return {(leaf.quantity.code, leaf.area) for leaf in leaves}


def _within(values: Values, news: list[tuple[InputVersion, list[int]]], positions: set[int], recipe: Recipe) -> Values:
    """A new TTC caps the NTC, even where other inputs are lacking."""
    round_, table = recipe.round, recipe.table()
    capped = dict(values)
    for key in {version.key for version, _ in news if positions and version.quantity in round_.chain}:
        target = next(each for each in values if each.area == key.area)
        links = [each for each in recipe.computed.links if (each.source, each.area) == key[:2]]
        column = list(capped[target])
        for position, limit in enumerate(table.on(key, round_.axis, min)):
            if position in positions and limit is not None and (value := column[position]) is not None:
                derived = links[0].carry(limit, position) if links else None
                column[position] = min(value, limit if derived is None else derived)
        capped[target] = Series(round_.axis, tuple(column))
    return capped


def _blanked(values: Values, positions: set[int]) -> Values:
    return {
        key: Series(series.axis, tuple(None if at in positions else value for at, value in enumerate(series)))
        for key, series in values.items()
    }


def _supplied_labels(draft: Draft) -> Iterator[Fallback]:
    """The labels that came with the inputs, where those inputs count."""
    round_, earlier = draft.round, draft.recipe.earlier
    for piece in draft.recipe.pieces:
        for label in piece.version.fallbacks:
            covered = round_.axis.overlapping(max(piece.start, label.start), min(piece.end, label.end))
            taken_over = {at for key in earlier if key.area == label.area for at in earlier[key].present()}
            idle = taken_over.union(draft.unknown(label.area))
            for run in stretches([position for position in covered if position not in idle]):
                yield replace(label, start=round_.axis.edges[run.start], end=round_.axis.edges[run.stop])


def _last_resorts(draft: Draft) -> None:
    round_, stage = draft.round, stage_of(draft.round)
    cause = draft.error or " ".join(str(each) for each in draft.missing[:3] if each.blocking)
    basis = f"The capacity could not be calculated ({stage.fallback_section or 'no fallback in the text'}). {cause}"
    to_tsos = FallbackKind.TSO_VALUES in stage.fallbacks or FallbackKind.ZERO not in stage.fallbacks
    for direction in round_.directions if round_.calculator_id else ():
        if (unknown := draft.unknown(direction)) and to_tsos:
            draft.label(FallbackKind.TSO_VALUES, direction, unknown, basis.strip())
        elif unknown:
            draft.offer_nothing(direction, unknown, basis.strip())
    if draft.error:
        wanted = None
    else:
        constraints = draft.recipe.computed.results.constraints
        wanted = {key: term.unknown(list(range(round_.axis.length))) for key, term in constraints.items()}
    for key, series, positions, source in latest_constraints(round_, wanted):
        draft.stand_in(key, series, positions)
        basis = f"It was not supplied, so that of {source} is sent."
        draft.label(FallbackKind.LATEST_CONSTRAINTS, key.area, positions, basis, key.quantity)
