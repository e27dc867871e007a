"""The processes of a real installation: gunicorn, Celery's workers, and beat."""

import gc
import logging
import os
import socket
from collections.abc import Callable
from typing import Any, get_args

from django.conf import settings
from django.db import connections
from django.urls import get_resolver

from calculations.errors import InputError
from coordination.operations.scheduler import LANES, Threads
from coordination.operations.tasks import Queue

log = logging.getLogger(__name__)

SCHEDULE = "schedule"
QUEUES = (SCHEDULE, *get_args(Queue))
THREADS = 4


def default_processes() -> int:
    """At least two, so that one can die. At most four, which with the workers fits PostgreSQL's 100 connections."""
    return min(max(os.cpu_count() or 2, 2), 4)


def serve(listener: socket.socket, *, processes: int, ready: Callable[[], object]) -> None:
    from gunicorn.app.base import BaseApplication

    from coordination.site.wsgi import application

    scheduler = Threads("standby" if settings.REDIS_URL else "embedded")
    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": processes,
        "worker_class": "gthread",
        "threads": THREADS,
        "graceful_timeout": 10,
        "limit_request_line": 8190,
        "control_socket_disable": True,
        "logger_class": _gunicorn_logger(),
        "when_ready": lambda server: ready(),
        "post_worker_init": lambda worker: scheduler.start(),
        "worker_exit": lambda server, worker: scheduler.stop(),
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            return application

    _before_forking()
    Server().run()


def _gunicorn_logger() -> type:
    from gunicorn.glogging import Logger

    class ThroughOurs(Logger):
        def setup(self, cfg: Any) -> None:
            self.loglevel = logging.WARNING
            self.error_log.propagate = True

    return ThroughOurs


def work(queue: str, *, processes: int | None) -> None:
    """A worker has one queue, and the schedule's has a process for each lane, so that nothing is in a close's way."""
    from coordination.site.celery import app

    _before_forking()
    log.info("Working on %s", queue)
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--queues={queue}",
            f"--concurrency={processes or (len(LANES) if queue == SCHEDULE else 1)}",
            f"--hostname={queue}@%h",
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
        ]
    )


def beat() -> None:
    """A tick that has waited is dropped, since the next one does the same. So beat needs no memory either."""
    from coordination.site.celery import app, tick

    for lane in LANES.values():
        seconds = lane.every.total_seconds()
        app.add_periodic_task(seconds, tick.s(lane.name), name=lane.name, expires=3 * seconds)
    log.info("Beating")
    app.start(["--quiet", "beat", "--scheduler=coordination.site.celery:Ticker"])


def require_broker() -> None:
    if not settings.REDIS_URL:
        raise InputError("Set DATABASE_URL and REDIS_URL. Without them `tieline serve` does this work itself.")


def _before_forking() -> None:
    """Load the site once for all processes, and leave them no connection to share."""
    get_resolver().url_patterns  # noqa: B018
    connections.close_all()
    # What is loaded stays for good. Sparing the collector the walk through it takes its pauses out of requests.
    gc.freeze()
    gc.set_threshold(20_000)
