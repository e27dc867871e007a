"""Starting, cancelling and ending runs. The work between is in `tasks`."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from typing import Any, NamedTuple

from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.grid import DEFAULT_MIN_INFLUENCE
from calculations.grid.results import Cause, Ttc
from calculations.market_time import YEARS
from calculations.series import Series
from calculations.table import Key, Table, directions
from coordination.grid.access import find_run
from coordination.grid.models import RULEBOOK, Part, Run
from coordination.grid.planning import OLDEST, candidates_by_hour, lists_in_use
from coordination.inputs.supplying import Detail, supply_inputs
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from validation.access import require_manager
from validation.actors import Actor, system_for
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, change

MTUS_IN_A_PART = 8
MTUS_IN_AN_HOUR = 4


class Settings(NamedTuple):
    mode: str = Run.Mode.AC
    min_influence: float = DEFAULT_MIN_INFLUENCE
    generator_limits: bool = True

    @classmethod
    def of(cls, run: Run | None) -> "Settings":
        return cls(run.mode, run.min_influence, run.generator_limits) if run else cls()


DEFAULTS = Settings()


@change("grid.start")
def start_run(
    *, day: date, borders: Sequence[str], actor: Actor, now: datetime, settings: Settings = DEFAULTS
) -> tuple[Run, Receipt]:
    """Plan a day's run. It takes the place of one that is under way for the same day and any of its borders."""
    if not borders or day.year not in YEARS or not 0 <= settings.min_influence <= 100:
        raise InputError(f"Give at least one border, a day from {YEARS[0]} to {YEARS[-1]}, and 0 to 100 per cent.")
    for border in borders:
        require_manager(actor, RULEBOOK, border)
    for other in Run.objects.filter(day=day, round=None, state=Run.State.RUNNING):
        if set(other.borders) & set(borders):
            cancel_run(run_id=other.pk, actor=actor, now=now)
    run = create_run(day=day, borders=list(dict.fromkeys(borders)), settings=settings, actor=actor, now=now)
    data = {"grid_run": run.pk, "day": day.isoformat(), "borders": run.borders, **settings._asdict()}
    return run, record("grid.started", actor=actor, at=now, data=data)


def create_run(
    *, day: date, settings: Settings, actor: Actor, now: datetime, positions: range | None = None, **more: Any
) -> Run:
    """The run and its parts. The files are chosen now, so that all parts calculate with the same ones."""
    lists = [file.pk for file in lists_in_use(day)]
    run = Run(day=day, **settings._asdict(), lists=lists, party=actor.party, author=actor.name, created_at=now, **more)
    by_hour = candidates_by_hour(day)
    wanted = positions or range(run.axis.length)
    if lacking := [position for position in wanted if not by_hour[position // MTUS_IN_AN_HOUR]]:
        raise Conflict(
            f"There is no grid model for {run.axis.describe(lacking)}, none from the {OLDEST.days} days before, "
            "and no regional model. Upload one."
        )
    run.save()
    groups = groupby(wanted, lambda position: (position // MTUS_IN_A_PART, by_hour[position // MTUS_IN_AN_HOUR]))
    Part.objects.bulk_create(
        Part(run=run, first=own[0], length=len(own), candidates=[each._asdict() for each in tried])
        for (_, tried), group in groups
        for own in [list(group)]
    )
    return run


@change("grid.cancel")
def cancel_run(*, run_id: int, actor: Actor, now: datetime) -> Receipt:
    """Its tasks stop after the TTC in hand, and nothing of it is supplied."""
    run = find_run(actor, run_id)
    if run.party_id != actor.code:
        raise Forbidden(f"Only {run.party} can cancel its run.")
    if run.state != Run.State.RUNNING:
        raise Conflict(f"The run has already ended: it is {run.get_state_display().lower()}.")
    return _end(run, Run.State.CANCELLED, actor, now)


@change("grid.fail")
def fail_run(*, run_id: int, problem: str, actor: Actor, now: datetime) -> None:
    if run := Run.objects.filter(pk=run_id, state=Run.State.RUNNING).first():
        run.problem = problem
        _end(run, Run.State.FAILED, actor, now)
        if run.round_id is None:
            _alarm(run, "failed", f"The grid run for {run.day} failed", problem, now)


@change("grid.finish")
def finish_run(*, run_id: int, actor: Actor, now: datetime) -> None:
    """Once every part is done, give a day's TTCs to the rulebook as the calculator's input."""
    run = Run.objects.filter(pk=run_id, state=Run.State.RUNNING).first()
    if run is None or run.parts.filter(results__isnull=True).exists():
        return
    if run.round_id is None:
        _supply(run, list(run.parts.all()), now)
    _end(run, Run.State.DONE, actor, now)


def results_of(parts: Sequence[Part], direction: str) -> dict[int, Ttc]:
    return {position: ttc for part in parts for position, ttc in part.ttcs(direction).items()}


def capacity(ttc: Ttc | None) -> int | None:
    """Whole MW and never below 0. A grid that no shift makes secure has none to give."""
    if ttc is None or ttc.limit.cause == Cause.UNLIMITED:
        return None
    return max(math.floor(ttc.ttc or 0), 0)


def capacities(run: Run, results: dict[int, Ttc]) -> Series:
    return Series.of(run.axis, (capacity(results.get(position)) for position in range(run.axis.length)))


def alike(results: dict[int, Ttc]) -> Iterator[tuple[range, Ttc]]:
    """The stretches of MTUs that have one TTC and one explanation."""
    for _, group in groupby(results, lambda position: (results[position].ttc, results[position].explain())):
        positions = list(group)
        yield range(positions[0], positions[-1] + 1), results[positions[0]]


def _supply(run: Run, parts: list[Part], now: datetime) -> None:
    table, edges = Table(), run.axis.edges
    details: list[Detail] = []
    fallbacks: list[Fallback] = []
    for direction in (direction for border in run.borders for direction in directions(border)):
        key, results = Key("TTC", direction, run.party_id), results_of(parts, direction)
        table.add(key, capacities(run, results))
        for positions, ttc in alike(results):
            url = f"{run.get_absolute_url()}?direction={direction.replace('>', '%3E')}&position={positions.start}"
            text = f"{ttc.mode.upper()} grid run. {ttc.explain()}"
            details.append(Detail(key, edges[positions.start], edges[positions.stop], text, url))
        for used, group in groupby(parts, lambda part: part.used):
            if used and used["fallback"]:
                own = list(group)
                span = edges[own[0].first], edges[own[-1].positions.stop]
                fallbacks.append(Fallback(FallbackKind(used["fallback"]), direction, *span, used["basis"]))
        if lacking := [position for position, ttc in results.items() if ttc.ttc is None]:
            title = f"The grid run found no TTC for {direction} in {run.axis.describe(lacking)}"
            _alarm(run, direction, title, results[lacking[0]].explain(), now)
    supply_inputs(
        rulebook=RULEBOOK,
        table=table,
        standing=False,
        provenance={"grid_run": run.pk},
        fallbacks=fallbacks,
        details=details,
        actor=system_for(run.party),
        now=now,
    )


def _alarm(run: Run, subject: str, title: str, body: str, now: datetime) -> None:
    key = f"grid-run:{run.pk}:{subject}"
    notify(
        Kind.ALARM, key=key, parties=[run.party_id], title=title[:200], body=body, url=run.get_absolute_url(), now=now
    )


def _end(run: Run, state: Run.State, actor: Actor, now: datetime) -> Receipt:
    run.state, run.ended_at = state, now
    run.save(update_fields=["state", "ended_at", "problem"])
    data = {"grid_run": run.pk, "day": run.day.isoformat(), "state": state}
    return record("grid.ended", actor=actor, at=now, data=data, confidential=run.round_id is not None)
