"""A fallback on the calculator's word, and the last resort at the close."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import stretches
from calculations.table import Key, Values
from coordination.schedule.calculating import keep, leave_open, note_published, publish, unsaved
from coordination.schedule.carrying import hold_limits
from coordination.schedule.drafting import Draft, draft_round, stage_of
from coordination.schedule.guard import guarded
from coordination.schedule.latest import reference_values
from validation.access import require_calculator
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.changes import Conflict, change
from validation.closing import MISSED_ITS_TIME, close_at_deadline
from validation.lowest import Basis
from validation.models import Round
from validation.outcomes import Fill
from validation.rounds import lock_round, require_not_firm
from validation.text import checked_text

MAX_WHY = 1000

_WITH_THE_GRID = (FallbackKind.EARLIER_MODEL, FallbackKind.REGIONAL_MODEL)


@dataclass(frozen=True)
class Option:
    """What declaring one fallback would publish."""

    kind: FallbackKind
    basis: str = ""
    values: Values = field(default_factory=dict)
    unavailable: str = ""
    """Why it cannot be declared now."""
    draft: Draft | None = None

    @property
    def label(self) -> str:
        return self.kind.label


def fallback_options(round_: Round, now: datetime) -> list[Option]:
    """The fallbacks of the round's text, in its order. Those of the grid model are chosen with a grid run."""
    if not round_.calculator_id:
        return []
    kinds = [kind for kind in stage_of(round_).fallbacks if kind not in _WITH_THE_GRID]
    if round_.validators and not {FallbackKind.TSO_VALUES, FallbackKind.ZERO} & set(kinds):
        kinds.append(FallbackKind.TSO_VALUES)
    draft = draft_round(round_, now, overdue=True)
    return [_option(kind, _copy(draft)) for kind in kinds]


def _copy(draft: Draft) -> Draft:
    return replace(draft, results=dict(draft.results), stand_ins=dict(draft.stand_ins), fallbacks=list(draft.fallbacks))


def _option(kind: FallbackKind, draft: Draft) -> Option:
    round_ = draft.round
    cited = f" ({stage_of(round_).fallback_section})" if stage_of(round_).fallback_section else ""
    everywhere = list(range(round_.axis.length))
    if kind == FallbackKind.TSO_VALUES:
        basis = f"Each TSO gives its own values, and the lowest stands{cited}."
        return Option(kind, basis, draft=_without_capacities(draft))
    if kind == FallbackKind.ZERO:
        basis = f"0 MW is offered in both directions{cited}."
        draft.fallbacks = [label for label in draft.fallbacks if label.quantity]
        for direction in round_.directions:
            draft.offer_nothing(direction, everywhere, basis)
    elif kind == FallbackKind.REFERENCE_DAY:
        values, basis = _reference_day(draft)
        if not values:
            return Option(kind, unavailable=basis)
        draft = _without_capacities(draft)
        for key, series in values.items():
            draft.stand_in(key, series, everywhere)
        for direction in round_.directions:
            draft.label(kind, direction, everywhere, basis)
    else:
        if kind == FallbackKind.DAY_AHEAD_NTC:
            label_coordinated(draft, "The coordinated NTC, with the market's results")
        used = [label.basis for label in draft.fallbacks if label.kind == kind]
        if not used:
            why = "The data for it is lacking too." if draft.gaps or draft.fallbacks else "No input is missing."
            return Option(kind, unavailable=draft.error or why)
        basis = " ".join(dict.fromkeys(used))
    return Option(kind, basis, draft.values, draft=draft)


def _without_capacities(draft: Draft) -> Draft:
    chain = draft.round.chain
    return replace(
        draft,
        results={key: series for key, series in draft.results.items() if key.quantity not in chain},
        stand_ins={key: series for key, series in draft.stand_ins.items() if key.quantity not in chain},
        fallbacks=[label for label in draft.fallbacks if label.quantity],
    )


def _reference_day(draft: Draft) -> tuple[Values, str]:
    round_ = draft.round
    today = Basis(round_.axis, round_.directions, tuple(round_.chain), draft.results, draft.links)
    return reference_values(draft.recipe, today)


def _unlabelled(draft: Draft, direction: str) -> list[int]:
    axis = draft.round.axis
    labels = (label for label in draft.fallbacks if label.area == direction and not label.quantity)
    taken = {at for label in labels for at in axis.overlapping(label.start, label.end)}.union(draft.unknown(direction))
    return [position for position in range(axis.length) if position not in taken]


def label_coordinated(draft: Draft, cause: str) -> None:
    basis = f"{cause} ({stage_of(draft.round).fallback_section})."
    for direction in draft.round.directions:
        draft.label(FallbackKind.DAY_AHEAD_NTC, direction, _unlabelled(draft, direction), basis)


@change("fallback.declare")
def declare_fallback(
    *, round_id: int, kind: str, why: str, actor: Actor, now: datetime, closes_at: datetime | None = None
) -> Receipt:
    """Publish a fallback as the next revision. Only inputs that come after it make Tieline replace it by itself."""
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    require_not_firm(round_, now)
    why = checked_text(why, "the reason for the fallback", limit=MAX_WHY, code="reason")
    options = {option.kind.value: option for option in fallback_options(round_, now)}
    if kind not in options:
        raise InputError(f"Choose one of this round's fallbacks: {', '.join(options) or 'it has none'}.")
    option = options[kind]
    if option.draft is None:
        raise Conflict(f"{option.label} cannot be used. {option.unavailable}")
    calculation = unsaved(option.draft)
    calculation.declared = option.kind.value
    return publish(keep(calculation, actor=actor, now=now), actor=actor, now=now, closes_at=closes_at, note=why)


@change("round.close")
def close_round(*, round_id: int, actor: Actor, now: datetime) -> Receipt | None:
    """Close a round whose time has come, with the last resort for MTUs for which nobody gave a value."""
    round_ = lock_round(round_id)
    if round_.is_closed or now < round_.closes_at:
        return None
    fill = Fill()
    if round_.state == Round.State.AWAITING:
        draft = draft_round(round_, now, overdue=True)
        calculation = keep(unsaved(draft), actor=SYSTEM, now=now)
        if not round_.validators:
            return publish(calculation, actor=SYSTEM, now=now)
        leave_open(calculation, MISSED_ITS_TIME, actor=SYSTEM, now=now)
        note_published(calculation, now)
        fill = _last_resort(draft)
    else:
        hold_limits(round_, now)
        if any(round_.basis().series(round_.offered, direction).missing() for direction in round_.directions):
            fill = _last_resort(draft_round(round_, now, overdue=True))
    return close_at_deadline(round_id=round_id, fill=fill, actor=actor, now=now)


def _last_resort(draft: Draft) -> Fill:
    """Where this fails or gives nothing, the close itself gives 0 MW."""
    round_, kinds = draft.round, stage_of(draft.round).fallbacks
    with guarded(f"find a fallback for {round_}"):
        if FallbackKind.REFERENCE_DAY in kinds:
            values, basis = _reference_day(draft)
            spans = [(area, round_.start, round_.end) for area in round_.directions]
            return Fill(values, [Fallback(FallbackKind.REFERENCE_DAY, *span, basis) for span in spans])
        if FallbackKind.DAY_AHEAD_NTC in kinds:
            label_coordinated(draft, "There was no time to validate, so the coordinated NTC and the results count")
            return Fill(_capacities(draft), draft.fallbacks)
        if FallbackKind.TSO_VALUES not in kinds:
            return Fill(_capacities(draft), [*draft.fallbacks, *_unvalidated(draft)])
    return Fill()


def _capacities(draft: Draft) -> Values:
    return {key: series for key, series in draft.values.items() if key.quantity in draft.round.chain}


def _unvalidated(draft: Draft) -> Iterator[Fallback]:
    basis = "Nothing was published or given in time, so the values were calculated from the inputs at the close."
    edges = draft.round.axis.edges
    for direction in draft.round.directions:
        for run in stretches(_unlabelled(draft, direction)):
            yield Fallback(FallbackKind.LATEST_INPUTS, direction, edges[run.start], edges[run.stop], basis)


def with_constraints(round_: Round, values: Values, now: datetime) -> tuple[Values, list[Fallback]]:
    """Add the allocation constraints that a proposal from a file lacks: the day's own, or else the latest known."""
    draft = draft_round(round_, now, overdue=True)
    wanted = {*draft.stand_ins, *(() if draft.error else draft.recipe.computed.results.constraints)}
    added = {
        key: series
        for key, series in draft.values.items()
        if key in wanted and key.quantity not in round_.chain and key not in values
    }
    return values | added, [label for label in draft.fallbacks if Key(label.quantity, label.area) in added]
