"""Finding a round's inputs on a model of the BRELL loop, and supplying them as the calculator's own."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import stretches
from calculations.rulebooks.calculation import Calculation
from calculations.rulebooks.explanation import limiting_terms
from calculations.series import Series
from calculations.table import Key, Table
from calculations.zips import MIB
from coordination.exchange.models import Purpose
from coordination.exchange.originals import Incoming, keep
from coordination.inputs.layers import in_force, table_of, versions_for, window
from coordination.inputs.models import Supply
from coordination.inputs.parameters import changes_of
from coordination.inputs.supplying import Detail, supply_inputs, withdraw_input
from validation.access import require_calculator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Conflict, change
from validation.models import Round
from validation.rounds import lock_round, require_not_firm

if TYPE_CHECKING:
    from calculations.grid.model import Grid

MAX_UNPACKED = 64 * MIB
"""A model of the loop is read within the request, so it has to be small."""

SIX_DECIMALS = Decimal("0.000001")


@dataclass(frozen=True)
class Finding:
    round: Round
    calculation: Calculation
    file: Incoming


def takes_a_model(round_: Round) -> bool:
    return round_.timeframe in rulebooks.get(round_.rulebook).borders[round_.border_id].loop_model


def read_model(file: Incoming) -> "Grid":
    from calculations.grid.loading import ModelFile, load_grid

    return load_grid([ModelFile(file.name, file.content)], max_unpacked=MAX_UNPACKED)


def find_on_model(round_: Round, file: Incoming, *, actor: Actor, now: datetime) -> Finding:
    """Run the round's scenario on a model. This is the slow part, and writes nothing."""
    require_calculator(actor, round_)
    if not takes_a_model(round_):
        raise Conflict(f"{round_} is not calculated on a model of the loop.")
    require_not_firm(round_, now)
    where = round_.rulebook, round_.border_id, round_.timeframe
    span = window(*where, round_.axis)
    table = table_of(in_force(versions_for(*where, span), *span))
    calculation = rulebooks.get(round_.rulebook).calculate(
        *where[1:], round_.axis, table, changes=changes_of(round_.rulebook), model=read_model(file)
    )
    if missing := calculation.missing_for(calculation.results.found, list(range(round_.axis.length))):
        more = f" So are {len(missing) - 4} more inputs." if missing[4:] else ""
        lacking = " ".join(map(str, missing[:4]))
        raise InputError(f"The scenario is not complete. {lacking}{more} Supply them first.", code="missing")
    return Finding(round_, calculation, file)


@change("inputs.supply")
def supply_finding(*, finding: Finding, actor: Actor, now: datetime) -> Receipt:
    """Store what the model gave as inputs, so that the round can be calculated and explained without the model."""
    round_, calculation = lock_round(finding.round.pk), finding.calculation
    require_calculator(actor, round_)
    require_not_firm(round_, now)
    axis, found = round_.axis, calculation.results.found
    scope: dict[str, Any] = {"rulebook": round_.rulebook, "timeframe": round_.timeframe}
    values = {key: Series(axis, term.values).map(lambda raw: raw.quantize(SIX_DECIMALS)) for key, term in found.items()}
    for key, series in values.items():
        # What an earlier model gave must not stand where this one finds no secure point.
        for run in stretches(series.missing()):
            withdraw_input(
                **scope, key=key, start=axis.edges[run.start], end=axis.edges[run.stop], actor=actor, now=now
            )
    provenance = keep(finding.file, Purpose.INPUTS, actor=actor, now=now, round_=round_)
    return supply_inputs(
        **scope,
        table=Table(values),
        provenance=provenance | {"loop_round": round_.pk, "summary": list(calculation.notes)},
        details=[_detail(finding, key, position) for key, series in values.items() for position in series.present()],
        actor=actor,
        now=now,
    )


def _detail(finding: Finding, key: Key, position: int) -> Detail:
    tree = finding.calculation.results.found[key].explain(position)
    limiting = limiting_terms(tree)
    text = f"Found on the model {finding.file.name}: {tree.get('formula', tree['name'])}."
    edges = finding.round.axis.edges
    return Detail(key, edges[position], edges[position + 1], text + (f" Limited by {limiting[0]}." if limiting else ""))


def latest_finding(round_: Round) -> Supply | None:
    supplies = Supply.objects.filter(rulebook=round_.rulebook, provenance__loop_round=round_.pk)
    return supplies.order_by("pk").last()
