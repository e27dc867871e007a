"""Allocation constraints go to the market with the capacities, so a proposal from a file gets those that it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

from calculations.fallback import Fallback
from calculations.market_time import stretches
from calculations.series import Series
from calculations.table import Key, Values
from coordination.exchange.round_documents import LIMITS
from coordination.schedule.drafting import draft_round
from validation.models import Round


@dataclass
class Completed:
    values: Values
    fallbacks: list[Fallback] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    missing: list[Key] = field(default_factory=list)


def with_constraints(round_: Round, values: Values, now: datetime) -> Completed:
    """The file's own come first, then the parties' inputs, then the latest known, labelled as a fallback."""
    completed, axis = Completed(dict(values)), round_.axis
    draft = draft_round(round_, now)
    if draft.error:
        return completed
    nothing = Series.constant(axis, None)
    known = draft.values
    for key, term in draft.recipe.computed.results.constraints.items():
        given = values.get(key, nothing)
        whole = given.otherwise(known.get(key, nothing))
        if whole != given:
            completed.values[key] = whole
            labels = list(_labels(draft.fallbacks, key, given))
            completed.fallbacks += labels
            completed.notes.append(
                f"{key}: {labels[0].basis}" if labels else f"{key} is added from the parties' inputs."
            )
        if key.quantity in LIMITS and term.unknown(whole.missing()):
            completed.missing.append(key)
            completed.notes.append(f"{key} is missing, and no earlier one is known. The market will get none.")
    return completed


def _labels(fallbacks: list[Fallback], key: Key, given: Series) -> Iterator[Fallback]:
    """The labels of one constraint, cut to the MTUs at which the file has no value of its own."""
    axis = given.axis
    for label in fallbacks:
        if (label.quantity, label.area) == (key.quantity, key.area):
            for run in stretches([at for at in axis.overlapping(label.start, label.end) if given[at] is None]):
                yield replace(label, start=axis.edges[run.start], end=axis.edges[run.stop])
