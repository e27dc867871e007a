"""What the board and the round page show of inputs and calculations."""

from collections.abc import Sequence
from datetime import datetime

from django.http import HttpRequest
from django.template.loader import render_to_string

from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.inputs.catalogue import related_timeframes
from coordination.inputs.views.values import border_url
from coordination.registry import Cell
from coordination.schedule.calculating import latest_calculations
from coordination.schedule.drafting import draft_round
from coordination.schedule.models import Calculation, Lack, Reassessment
from coordination.schedule.reassessing import may_reassess, reassessed_slot
from validation.access import may_manage
from validation.actors import Actor
from validation.models import Proposal, Round

MOST_SHOWN = 4


def _from_a_file(round_: Round) -> bool:
    return round_.proposal is not None and round_.proposal.origin == Proposal.Origin.FILE


def input_cells(actor: Actor, rounds: Sequence[Round], now: datetime) -> dict[int, Cell]:
    lacks = dict(Lack.objects.filter(round__in=rounds).values_list("round_id", "parties"))
    cells = {}
    for round_ in (each for each in rounds if not _from_a_file(each)):
        has_role = actor.role(round_.rulebook, round_.border_id)
        url = border_url(round_.rulebook, round_.border_id, round_.timeframe, round_.day) if has_role else ""
        if count := sum(lacks.get(round_.pk, {}).values()):
            late = now >= round_.proposal_due and not round_.is_closed
            cells[round_.pk] = Cell(f"{count} missing", "danger" if late else "warn", url)
        elif round_.pk in lacks or (round_.proposal and not round_.proposal.fallback_records):
            cells[round_.pk] = Cell("Complete", "ok", url)
    return cells


def state_of(calculation: Calculation) -> Cell:
    url = calculation.get_absolute_url()
    if calculation.error:
        return Cell("Failed", "danger", url)
    if calculation.published and (calculation.fallback_records or calculation.declared):
        return Cell("Fallback", "warn", url)
    if calculation.gaps:
        return Cell("Incomplete", "warn", url)
    return Cell("Published", "ok", url) if calculation.published else Cell("Not published", "info", url)


def calculation_cells(actor: Actor, rounds: Sequence[Round], now: datetime) -> dict[int, Cell]:
    cells = {round_id: state_of(each) for round_id, each in latest_calculations(rounds, with_values=False).items()}
    return cells | {round_.pk: Cell("From a file") for round_ in rounds if _from_a_file(round_)}


def round_panel(request: HttpRequest, round_: Round) -> str:
    actor, now = actor_of(request), clock.now()
    where = round_.rulebook, round_.border_id
    slot = reassessed_slot(*where)
    wanting = round_.proposal is None or bool(round_.proposal.fallback_records)
    calculations = list(round_.calculations.order_by("-id")[:MOST_SHOWN])
    context = {
        "round": round_,
        "calculations": [(each, state_of(each)) for each in calculations],
        "draft": draft_round(round_, now) if wanting and not round_.is_closed and not _from_a_file(round_) else None,
        "reassessment": Reassessment.objects.filter(round=round_).first(),
        "inputs_url": actor.role(*where) and border_url(*where, round_.timeframe, round_.day),
        "may_reassess": slot is not None
        and round_.timeframe in related_timeframes(*where, slot.stage.timeframe)
        and round_.is_closed
        and round_.end > now
        and may_reassess(actor, *where),
        "may_recoordinate": round_.proposal_id
        and (round_.is_closed or round_.firm_at is None)
        and not round_.is_firm(now)
        and may_manage(actor, *where),
    }
    return render_to_string("schedule/panel.html", context, request)
