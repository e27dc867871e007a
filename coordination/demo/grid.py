"""The demo's TTCs for EE-LV and LV-LT come from the grid engine, on the illustrative Baltic model."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from functools import cache

from calculations.market_time import CET, format_instant
from coordination.grid.files import inspect, store
from coordination.grid.models import RULEBOOK, GridFile, Run
from coordination.grid.runs import Settings, start_run
from coordination.grid.tasks import dispatch
from coordination.operations.tasks import inline
from validation.actors import Actor, system_for
from validation.models import Party, Round

BORDERS = ("EE-LV", "LV-LT")
TSOS = {"ELERING": "EE", "AST": "LV", "LITGRID": "LT"}
WORKS = (("ELERING", "Narva–Tsirguliina"), ("AST", "Valmiera–Pļaviņas"), ("LITGRID", "Panevėžys–Elektrėnai"))
"""Each day has one of these out for maintenance."""


def _upload_standing(*, actors: Mapping[str, Actor], now: datetime) -> None:
    from coordination.demo.baltic import LINES, STATIONS

    country = {station.name: station.country for station in STATIONS}
    for party, zone in TSOS.items():
        own = [line.id for line in LINES if zone in (country[line.start], country[line.end])]
        _upload("elements", f"{zone} critical elements.csv", _csv("element", *own), actors[party], now)
        trips = _csv("contingency,element", *(f"N-1 {line},{line}" for line in own))
        _upload("contingencies", f"{zone} contingencies.csv", trips, actors[party], now)
    _upload("regional-model", "Illustrative regional model.xiidm", _model(), actors["RCC"], now)


def calculate_day(*, day: date, now: datetime) -> None:
    """Upload the day's model and changes, and run it. Its TTCs then stand as the calculator's input."""
    actors = {party.code: system_for(party) for party in Party.objects.filter(code__in=["RCC", *TSOS])}
    if not GridFile.objects.exists():
        _upload_standing(actors=actors, now=now)
    _upload("model", "Illustrative Baltic 330 kV.xiidm", _model(), actors["RCC"], now, day)
    for party, kind, rows in _changes(day):
        _upload(kind, f"{TSOS[party]} {kind}.csv", rows, actors[party], now, day)
    run, _ = start_run(day=day, borders=BORDERS, settings=Settings(Run.Mode.AC), actor=actors["RCC"], now=now)
    with inline():
        dispatch(run)


def keep_calculated(now: datetime) -> None:
    """Play the calculator for as long as the demo runs: run each day whose day-ahead round has opened."""
    rounds = Round.objects.filter(rulebook=RULEBOOK, timeframe="day-ahead", border=BORDERS[0], state__in=Round.OPEN)
    for day in rounds.exclude(day__in=Run.objects.values("day")).values_list("day", flat=True):
        calculate_day(day=day, now=now)


def _changes(day: date) -> Iterator[tuple[str, str, bytes]]:
    def during(first: int, last: int) -> str:
        return ",".join(format_instant(datetime.combine(day, time(hour), CET)) for hour in (first, last))

    party, line = WORKS[day.toordinal() % len(WORKS)]
    yield party, "outages", _csv("start,end,element", f"{during(12, 17)},{line}")
    warm = (
        f"{during(12, 17)},{line},1020,A" for line in ("Tartu–Valmiera", "Tsirguliina–Valmiera", "Viskaļi–Šiauliai")
    )
    yield "AST", "limits", _csv("start,end,element,limit,unit", *warm)


@cache
def _model() -> bytes:
    from calculations.grid.sketch import sketch, to_xiidm
    from coordination.demo.baltic import LINES, STATIONS

    return to_xiidm(sketch(STATIONS, LINES, "illustrative-baltic"))


def _csv(*rows: str) -> bytes:
    return "".join(f"{row}\n" for row in rows).encode()


def _upload(kind: str, name: str, data: bytes, actor: Actor, now: datetime, day: date | None = None) -> None:
    store(upload=inspect(kind=kind, name=name, data=data, day=day, actor=actor), actor=actor, now=now)
