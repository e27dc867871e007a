"""Settling a round: storing what stands, its fallback labels and its reductions."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import stretches
from calculations.series import ZERO
from calculations.table import Values
from validation.actors import Actor
from validation.answers import answers, claims_of, current_responses
from validation.attribution import Stretch, find_reductions
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.limits import MAX_DECIMALS
from validation.lowest import Settlement, settle
from validation.models import Outcome, Reduction, Response, Round
from validation.records import Record, dump_fallbacks, dump_values, load_fallbacks, load_values

NOBODY_GAVE_VALUES = "Nobody gave a value, and there were no earlier values to use."


@dataclass(frozen=True)
class Fill:
    """Last-resort values, labelled. They are used only at MTUs with neither a proposal nor a TSO's own value."""

    values: Values = field(default_factory=dict)
    fallbacks: Sequence[Fallback] = ()

    def to_record(self) -> Record:
        return {"values": dump_values(self.values), "fallbacks": dump_fallbacks(self.fallbacks)} if self.values else {}

    @classmethod
    def of(cls, round_: Round) -> "Fill":
        """The fill that the round's last close was given."""
        kept = round_.outcome.fill if round_.outcome else {}
        return cls(load_values(kept["values"], round_.axis), load_fallbacks(kept["fallbacks"])) if kept else cls()


def coordinate(
    round_: Round, cause: Outcome.Cause, *, actor: Actor, now: datetime, fill: Fill | None = None
) -> Receipt:
    """Apply the lowest-value rule to a locked round, as the next version of its coordinated values."""
    fill = fill or Fill.of(round_)
    responses = current_responses(round_)
    settlement = settle(round_.basis(), claims_of(round_, responses), fill.values)
    if not any(settlement.positions(direction, "fill") for direction in round_.directions):
        fill = Fill()
    if round_.outcome:
        Reduction.objects.filter(round=round_, superseded=False).update(superseded=True)
    outcome = store_outcome(
        round_,
        cause,
        actor=actor,
        now=now,
        series=dump_values(settlement.values),
        fallback_records=dump_fallbacks(_labels(round_, settlement, fill)),
        answers={party: answer.status.value for party, answer in answers(round_, responses).items()},
        fill=fill.to_record(),
    )
    by_source = {(response.party_id, response.source): response for response in responses}
    found = [(each, by_source[each.claim.party, each.claim.source]) for each in find_reductions(settlement)]
    rows = Reduction.objects.bulk_create(_reduction(outcome, stretch, response) for stretch, response in found)
    reductions = [
        stretch.to_record() | {"id": row.pk, "reason": row.reason_record, "unapproved": row.unapproved}
        for (stretch, _), row in zip(found, rows, strict=True)
    ]
    amended = cause in (Outcome.Cause.AMENDMENT, Outcome.Cause.REQUEST)
    data = outcome_record(outcome) | {"answers": outcome.answers, "fill": outcome.fill, "reductions": reductions}
    return record("round.amended" if amended else "round.closed", actor=actor, at=now, round_=round_, data=data)


def store_outcome(round_: Round, cause: Outcome.Cause, *, actor: Actor, now: datetime, **fields: Any) -> Outcome:
    round_.outcome = Outcome.objects.create(
        round=round_,
        version=round_.outcome.version + 1 if round_.outcome else 1,
        revision=round_.revision,
        cause=cause,
        author=actor.name,
        created_at=now,
        **fields,
    )
    if round_.state != Round.State.FIRM:
        round_.state = Round.State.COORDINATED
    round_.save(update_fields=["outcome", "state"])
    return round_.outcome


def outcome_record(outcome: Outcome) -> Record:
    return {
        "version": outcome.version,
        "revision": outcome.revision,
        "cause": outcome.cause,
        "values": outcome.series,
        "fallbacks": outcome.fallback_records,
    }


def _labels(round_: Round, settlement: Settlement, fill: Fill) -> list[Fallback]:
    """The fallbacks that did produce a value. One that was declared but not needed leaves no label."""
    declared = round_.proposal.fallbacks if round_.proposal else []
    labels = [fallback for fallback in declared if fallback.kind != FallbackKind.TSO_VALUES]
    for direction in round_.directions:
        zero = Fallback(FallbackKind.ZERO, direction, round_.start, round_.end, NOBODY_GAVE_VALUES)
        candidates = {
            "parties": [fallback for fallback in declared if fallback.kind == FallbackKind.TSO_VALUES],
            "fill": fill.fallbacks,
            "zero": [zero],
        }
        for origin, fallbacks in candidates.items():
            used = settlement.positions(direction, origin)
            for fallback in (each for each in fallbacks if used and each.area == direction):
                covered = round_.axis.overlapping(fallback.start, fallback.end)
                labels += [
                    replace(fallback, start=round_.axis.edges[run.start], end=round_.axis.edges[run.stop])
                    for run in stretches([position for position in used if position in covered])
                ]
    return labels


def _reduction(outcome: Outcome, stretch: Stretch, response: Response) -> Reduction:
    reason = stretch.claim.limit.reason
    if reason is None:
        raise ValueError("A limit without a reason cannot reduce a proposal.")
    depths = stretch.depth.known()
    deepest = depths.index(max(depths))
    return Reduction(
        round_id=outcome.round_id,
        outcome=outcome,
        response=response,
        limit_index=stretch.claim.index,
        party_id=stretch.claim.party,
        direction=stretch.claim.limit.direction,
        quantity=stretch.quantity,
        start=stretch.before.start,
        end=stretch.before.end,
        resolution=str(stretch.before.resolution),
        before_runs=stretch.before.to_runs(),
        after_runs=stretch.after.to_runs(),
        lost_runs=stretch.lost.to_runs(),
        before_mw=stretch.before[deepest] or ZERO,
        after_mw=stretch.after[deepest] or ZERO,
        depth_mw=depths[deepest],
        energy_mwh=round(stretch.depth.energy(), MAX_DECIMALS),
        lost_mwh=round(stretch.lost.energy(), MAX_DECIMALS),
        binding=stretch.binding,
        unapproved=response.unapproved and stretch.claim.index >= response.approved_limits,
        category=reason.category,
        reason_record=reason.to_record(),
    )
