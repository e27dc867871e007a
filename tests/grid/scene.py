"""A small Baltic grid in the application."""

from functools import cache

from calculations.grid.sketch import Line, Station, sketch, to_xiidm
from calculations.table import Key, Table
from coordination.grid.files import inspect, store
from coordination.grid.runs import Settings, capacities, results_of, start_run
from coordination.grid.tasks import dispatch
from coordination.inputs.supplying import supply_inputs
from coordination.schedule.calculating import calculate_round, publish_calculation
from tests.world import DAY, flat_values

DC = Settings("dc")


@cache
def model(amperes=1000):
    """Three equal ties, so that the TTC after one trips is twice a tie's limit: 1,143 MW at 1,000 A."""
    stations = [
        Station("Tartu", "EE", 2000, 1900, 6000, position=(58.4, 26.7)),
        Station("Narva", "EE", 0, 100, 100, position=(59.3, 27.9)),
        Station("Riga", "LV", 2000, 2000, 6000, position=(56.9, 24.1)),
    ]
    ties = [Line(f"Tie {number}", "Tartu", "Riga", 100, amperes) for number in (1, 2, 3)]
    return to_xiidm(sketch(stations, [*ties, Line("Narva line", "Narva", "Tartu", 50)]))


def upload(world, party, kind, data, day=None, hour=None):
    actor, data = world.actor(party), data.encode() if isinstance(data, str) else data
    read = inspect(kind=kind, name=f"{party} {kind}", data=data, day=day, hour=hour, actor=actor)
    return store(upload=read, actor=actor, now=world.now)[0]


def prepare(world, day=DAY):
    upload(world, "AST", "contingencies", "contingency,element\nN-1 Tie 1,Tie 1\nN-1 Tie 2,Tie 2")
    return upload(world, "RCC", "model", model(), day)


def start(world, day=DAY):
    return start_run(day=day, borders=["EE-LV"], settings=DC, actor=world.actor("RCC"), now=world.now)[0]


def finish(run):
    dispatch(run)
    run.refresh_from_db()
    return run


def ttcs(run, direction="EE>LV"):
    return capacities(run, results_of(list(run.parts.all()), direction)).to_runs()


def published(world):
    """The day-ahead round, with a proposal calculated from what the grid runs have supplied."""
    round_ = world.opened()
    margins = {Key("TRM", key.area): series for key, series in flat_values(round_.axis, TRM=43).items()}
    supply_inputs(rulebook="baltic-ccm", table=Table(margins), actor=world.actor("RCC"), now=world.now)
    calculate_round(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)
    publish_calculation(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)
    return world.reload(round_)
