"""Calling `advance` every few seconds.

Its steps run in lanes, side by side, so that one which waits on a mail server or the market cannot delay a close.
Celery beat drives the lanes in production, and threads do in the embedded server. In production those threads stand
by in every web process, and take a lane over when no worker has run it: a round closes on time with Redis down.
"""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from django.db import Error as DatabaseError
from django.db import close_old_connections, connections

from coordination import clock, registry
from coordination.operations.models import Heartbeat
from coordination.schedule.advance import advance

log = logging.getLogger(__name__)

Runner = Literal["worker", "embedded", "standby"]

STANDBY_AFTER = timedelta(seconds=6)
"""How late a lane must be before a web process takes it over."""


@dataclass(frozen=True)
class Lane:
    name: str
    takes: Callable[[int], bool]
    """Whether a step of this order runs here."""
    every: timedelta
    lease: timedelta
    """A run that has lasted this long is taken for dead. If it is alive after all, the doubled steps are harmless."""

    def steps(self) -> list[registry.Step]:
        return [step for step in registry.steps() if self.takes(step.order)]


LANES = {
    name: Lane(name, takes, timedelta(seconds=every), timedelta(seconds=lease))
    for name, takes, every, lease in (
        ("deadlines", lambda order: order < 90 or 92 <= order < 95, 2, 10),
        ("deliveries", lambda order: order == 90, 2, 25),
        ("mail", lambda order: order == 91, 5, 60),
        ("housekeeping", lambda order: order >= 95, 30, 600),
    )
}


def run_lane(lane: Lane, *, by: Runner) -> bool:
    """Run the lane's steps, unless another process is doing so or has just done so."""
    now = clock.now()
    if not _claim(lane, by, now):
        return False
    failed = advance(now, steps=lane.steps())
    Heartbeat.objects.filter(lane=lane.name).update(finished_at=clock.now(), runner=by, failed_steps=list(failed))
    return True


def _claim(lane: Lane, by: Runner, now: datetime) -> bool:
    last, first = Heartbeat.objects.get_or_create(lane=lane.name, defaults={"started_at": now})
    if first:
        return True
    if last.finished_at is None or last.finished_at < last.started_at:
        wait = lane.lease
    elif by == "worker":
        wait = timedelta(0)
    elif by == "standby" and last.runner != "standby":
        wait = lane.every + STANDBY_AFTER
    else:
        wait = lane.every * 0.9
    # The distance either way, so that a clock which was put back does not stop the scheduler.
    if abs(now - last.started_at) < wait:
        return False
    return bool(Heartbeat.objects.filter(lane=lane.name, started_at=last.started_at).update(started_at=now))


class Threads:
    """A thread for each lane, in this process."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        for lane in LANES.values():
            thread = threading.Thread(target=self._drive, args=[lane], name=f"lane-{lane.name}", daemon=True)
            thread.start()
            self._threads.append(thread)

    def stop(self) -> None:
        """Runs get a moment to finish. One that is cut off loses nothing, but keeps its lane until the lease ends."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(timeout=2)

    def _drive(self, lane: Lane) -> None:
        while not self._stopping.is_set():
            try:
                close_old_connections()
                run_lane(lane, by=self._runner)
            except DatabaseError as error:
                log.warning("The %s lane waits for the database (%s)", lane.name, type(error).__name__)
            except Exception:
                log.exception("The %s lane failed", lane.name)
            self._stopping.wait(lane.every.total_seconds())
        connections.close_all()
