"""Who sees what of the grid. A TSO's model and lists are seen by that TSO and the calculator only."""

from django.db.models import Q, QuerySet

from calculations.table import directions
from coordination.grid.models import RULEBOOK, GridFile, Run
from validation.actors import Actor
from validation.changes import Forbidden, NotFound
from validation.models import Duty


def borders_of(actor: Actor, *roles: str) -> list[str]:
    """The borders that the party calculates or validates today."""
    wanted = roles or (Duty.Role.CALCULATOR, Duty.Role.VALIDATOR)
    return [border for (rulebook, border), role in actor.duties.items() if rulebook == RULEBOOK and role in wanted]


def takes_part(actor: Actor) -> bool:
    return bool(borders_of(actor))


def calculates(actor: Actor) -> bool:
    return bool(borders_of(actor, Duty.Role.CALCULATOR))


def require_part(actor: Actor) -> None:
    if not takes_part(actor):
        raise Forbidden("Grid models are for the calculator and the TSOs.")


def visible_files(actor: Actor) -> QuerySet[GridFile]:
    files = GridFile.objects.select_related("party").defer("contents")
    return files if calculates(actor) else files.filter(party=actor.code)


def visible_runs(actor: Actor) -> QuerySet[Run]:
    """A day's run for those on one of its borders; a what-if for the party that asked."""
    on_a_border = Q(pk__in=[])
    for border in borders_of(actor):
        on_a_border |= Q(borders__icontains=f'"{border}"')
    return Run.objects.filter(Q(on_a_border, round=None) | Q(round__isnull=False, party=actor.code))


def find_run(actor: Actor, run_id: int) -> Run:
    if (run := visible_runs(actor).filter(pk=run_id).first()) is None:
        raise NotFound(f"There is no grid run {run_id} that your party can see.")
    return run


def find_file(actor: Actor, file_id: int) -> GridFile:
    if (file := visible_files(actor).filter(pk=file_id).first()) is None:
        raise NotFound(f"There is no grid file {file_id} that your party can see.")
    return file


def visible_directions(actor: Actor, run: Run) -> list[str]:
    own = borders_of(actor)
    return [direction for border in run.borders if border in own for direction in directions(border)]


def visible_problem(actor: Actor, run: Run) -> str:
    """The cause of a failure may quote any party's files."""
    if calculates(actor) or not run.problem:
        return run.problem
    advice = "Ask the calculator to run the day." if run.round_id else "The calculator has the details."
    return f"The models and lists in use could not be calculated with. {advice}"
