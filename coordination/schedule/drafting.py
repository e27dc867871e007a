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
from calculations.series import ZERO, Series
from calculations.table import Key, Values
from coordination.inputs.layers import versions_for, window
from coordination.inputs.models import Supply
from coordination.inputs.parameters import changes_of
from coordination.schedule.carrying import Inheritance, inherit
from coordination.schedule.latest import latest_constraints, with_latest_inputs
from coordination.schedule.recipe import Recipe
from coordination.schedule.taking_over import Start, inherited_record, take_over
from validation.models import Round
from validation.records import Record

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
        draft.inherited = inherited_record(inheritance, inheritance.unreduced, inheritance.unsettled)
    try:
        _calculate(draft, inheritance)
    except InputError as error:
        draft = Draft(draft.recipe, last_supply, inherited=draft.inherited, error=str(error))
    except Exception:
        logger.exception("The calculation of %s failed", round_)
        draft = Draft(draft.recipe, last_supply, inherited=draft.inherited, error=FAILED)
    if overdue:
        _last_resorts(draft)
    if overdue or not draft.error:
        _latest_constraints(draft)
    return draft


def _calculate(draft: Draft, inheritance: Inheritance | None) -> None:
    round_, stage = draft.round, stage_of(draft.round)
    start = take_over(draft.recipe, inheritance) if inheritance else Start(draft.recipe)
    doubtful, unsettled = start.doubtful, start.unsettled
    draft.recipe, draft.inherited, draft.awaits_grid = start.recipe, start.record, bool(unsettled)
    draft.notes += start.notes
    first = draft.recipe.computed
    draft.missing = [*first.missing, *start.missing]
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


def _latest_constraints(draft: Draft) -> None:
    round_ = draft.round
    if draft.error:
        wanted = None
    else:
        constraints = draft.recipe.computed.results.constraints
        wanted = {key: term.unknown(list(range(round_.axis.length))) for key, term in constraints.items()}
    for key, series, positions, source in latest_constraints(round_, wanted):
        draft.stand_in(key, series, positions)
        basis = f"It was not supplied, so that of {source} is sent."
        draft.label(FallbackKind.LATEST_CONSTRAINTS, key.area, positions, basis, key.quantity)
