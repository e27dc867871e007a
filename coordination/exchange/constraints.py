"""Allocation constraints go to the market with the capacities, so a proposal from a file gets those that it lacks."""

from dataclasses import dataclass, field
from datetime import datetime

from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import stretches
from calculations.series import Series
from calculations.table import Key, Values
from coordination.exchange.round_documents import LIMITS
from coordination.schedule.drafting import draft_round
from coordination.schedule.latest import latest_constraints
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
    wanted = {}
    for key, term in draft.recipe.computed.results.constraints.items():
        given = values.get(key, nothing)
        whole = given.otherwise(draft.values.get(key, nothing))
        if whole != given:
            completed.values[key] = whole
            completed.notes.append(f"{key} is added from the parties' inputs.")
        wanted[key] = [position for position in term.unknown(list(range(axis.length))) if whole[position] is None]
    for key, series, positions, source in latest_constraints(round_, wanted):
        chosen = set(positions)
        latest = Series.of(axis, (value if position in chosen else None for position, value in enumerate(series)))
        completed.values[key] = completed.values.get(key, nothing).otherwise(latest)
        basis = f"It was not supplied, so that of {source} is sent."
        completed.notes.append(f"{key}: {basis}")
        completed.fallbacks += [
            Fallback(
                FallbackKind.LATEST_CONSTRAINTS,
                key.area,
                axis.edges[run.start],
                axis.edges[run.stop],
                basis,
                key.quantity,
            )
            for run in stretches(positions)
        ]
    for key, positions in wanted.items():
        if key.quantity in LIMITS and any(
            completed.values.get(key, nothing)[position] is None for position in positions
        ):
            completed.missing.append(key)
            completed.notes.append(f"{key} is missing, and no earlier one is known. The market will get none.")
    return completed
