"""The work of a run: a task for each part, and the steps that keep runs going."""

import atexit
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta

from django.db import connection
from django.db.models import F, Q, QuerySet, Subquery

from calculations.errors import InputError
from coordination import clock
from coordination.grid.models import RULEBOOK, Part, Run
from coordination.grid.planning import candidates_by_hour
from coordination.grid.runs import Settings, fail_run, finish_run, start_run
from coordination.operations.tasks import job, submit
from validation.actors import SYSTEM, system_for
from validation.models import Round

log = logging.getLogger(__name__)

HEARTBEAT = timedelta(seconds=20)
SILENCE = timedelta(minutes=2)
"""A part whose worker has been silent for so long is given to another."""
MOST_ATTEMPTS = 3
LEAD_TIME = timedelta(hours=1)
WINDING_DOWN = timedelta(seconds=5)

_ending = threading.Event()
_engine_freed = threading.Event()
_engine_freed.set()


def dispatch(run: Run) -> None:
    """Call it once the change that made the run has returned."""
    for part_id in run.parts.values_list("pk", flat=True):
        submit(calculate_part, part_id=part_id)


@job("grid")
def calculate_part(*, part_id: int) -> None:
    # A validator has minutes, so a what-if does not wait behind the rest of a day's run.
    urgent = _unclaimed(clock.now()).filter(run__round__isnull=False).order_by("pk").values_list("pk", flat=True)
    for each in (*urgent, part_id):
        now = clock.now()
        claim = {"alive_at": now, "attempts": F("attempts") + 1, "calculated": 0}
        if not _ending.is_set() and _unclaimed(now).filter(pk=each).update(**claim):
            _work_on(Part.objects.select_related("run").get(pk=each))
    if _ending.is_set() and not _engine_freed.is_set():
        _free_engine()


@atexit.register
def wind_down() -> None:
    """Give the embedded server's thread time to hand its part back and free the engine.

    A thread that still holds one of SciPy's factorisations when the process ends makes its exit status 120.
    """
    _ending.set()
    _engine_freed.wait(WINDING_DOWN.total_seconds())


def _free_engine() -> None:
    from coordination.grid.studies import forget

    forget()
    _engine_freed.set()


def _unclaimed(now: datetime) -> QuerySet[Part]:
    """Without a join, so that an update tests the part's own row again after waiting for its lock."""
    silent = Q(alive_at=None) | Q(alive_at__lt=now - SILENCE)
    return Part.objects.filter(silent, run__in=Run.objects.filter(state=Run.State.RUNNING), results__isnull=True)


def _work_on(part: Part) -> None:
    from coordination.grid.studies import calculate

    def goes_on(calculated: int) -> bool:
        running = Part.objects.filter(pk=part.pk, run__state=Run.State.RUNNING)
        return not _ending.is_set() and bool(running.update(calculated=calculated, alive_at=clock.now()))

    if threading.current_thread().daemon:
        _engine_freed.clear()
    try:
        if part.attempts > MOST_ATTEMPTS:
            raise InputError(f"A worker stopped {MOST_ATTEMPTS} times on this run. It may have too little memory.")
        with _heartbeat(part):
            outcome = calculate(part, goes_on)
        if outcome is not None:
            Part.objects.filter(pk=part.pk).update(**outcome._asdict(), calculated=part.length)
            finish_run(run_id=part.run_id, actor=SYSTEM, now=clock.now())
        elif _ending.is_set():
            Part.objects.filter(pk=part.pk).update(alive_at=None, attempts=F("attempts") - 1, calculated=0)
    except InputError as error:
        fail_run(run_id=part.run_id, problem=str(error), actor=SYSTEM, now=clock.now())
    except Exception:
        log.exception("Part %s of grid run %s failed", part.first, part.run_id)
        problem = "The calculation failed unexpectedly. The log has the details."
        fail_run(run_id=part.run_id, problem=problem, actor=SYSTEM, now=clock.now())
    if not _unclaimed(clock.now()).exists():
        _free_engine()


@contextmanager
def _heartbeat(part: Part) -> Iterator[None]:
    """Reading a large model, or one TTC in AC, can take longer than a worker may be silent."""
    done = threading.Event()

    def beat() -> None:
        try:
            while not done.wait(HEARTBEAT.total_seconds()):
                Part.objects.filter(pk=part.pk).update(alive_at=clock.now())
        finally:
            connection.close()

    threading.Thread(target=beat, name="grid-heartbeat", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def resume_runs(now: datetime) -> None:
    """Submit again what was lost with a broker or a worker."""
    for run in Run.objects.filter(state=Run.State.RUNNING).order_by("pk"):
        if not run.parts.filter(results__isnull=True).exists():
            try:
                finish_run(run_id=run.pk, actor=SYSTEM, now=now)
            except InputError as error:
                fail_run(run_id=run.pk, problem=str(error), actor=SYSTEM, now=now)
        for part_id in list(_unclaimed(now).filter(run=run).values_list("pk", flat=True)):
            submit(calculate_part, part_id=part_id)


def start_due_runs(now: datetime) -> None:
    """An hour before a day-ahead proposal is due, repeat the latest day's runs for the borders that nobody has run."""
    due = Round.objects.filter(
        state=Round.State.AWAITING, rulebook=RULEBOOK, timeframe="day-ahead", proposal_due__range=(now, now + LEAD_TIME)
    )
    for day in set(due.values_list("day", flat=True)):
        for earlier, borders in _to_repeat(day):
            if all(candidates_by_hour(day)):
                actor, settings = system_for(earlier.party), Settings.of(earlier)
                dispatch(start_run(day=day, borders=borders, settings=settings, actor=actor, now=now)[0])


def _to_repeat(day: date) -> Iterator[tuple[Run, list[str]]]:
    """The runs of the other day that was calculated last, each with the borders for which it was the latest."""
    runs = Run.objects.filter(round=None)
    finished = runs.filter(state=Run.State.DONE).exclude(day=day)
    covered = {border for borders in runs.filter(day=day).values_list("borders", flat=True) for border in borders}
    for run in finished.filter(day=Subquery(finished.values("day")[:1])):
        if borders := [border for border in run.borders if border not in covered]:
            covered.update(borders)
            yield run, borders
