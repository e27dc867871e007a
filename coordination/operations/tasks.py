"""Long work, away from requests and deadlines: on a Celery queue, or in a thread of the embedded server.

A submission can be lost, and can arrive twice. So a job's state is a row that the job claims, and a step of `advance`
submits again whatever is still waiting.
"""

import json
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, Literal, TypeVar, get_args

from django.conf import settings
from django.db import connections, transaction
from django.utils.module_loading import import_string

log = logging.getLogger(__name__)

Queue = Literal["grid"]
Job = Callable[..., object]
J = TypeVar("J", bound=Job)

_queue_of: dict[str, Queue] = {}


def job(queue: Queue) -> Callable[[J], J]:
    """Declare a module-level function as a job. A worker runs nothing else, whatever a message names."""

    def declare(function: J) -> J:
        _queue_of[_name(function)] = queue
        return function

    return declare


def submit(function: Job, /, **arguments: Any) -> None:
    """Have a job run once this transaction commits. While the same call is still queued, this does nothing."""
    name = _name(function)
    arguments = json.loads(json.dumps(arguments))
    queue = _queue_of[name]
    if settings.TIELINE_JOBS_INLINE:
        function(**arguments)
    elif settings.REDIS_URL:
        from coordination.operations import broker

        transaction.on_commit(partial(broker.send, queue, name, arguments))
    else:
        transaction.on_commit(partial(_THREADS[queue].put, name, arguments))


@contextmanager
def inline() -> Iterator[None]:
    """Run jobs at once in the caller's thread, as a command or a test wants."""
    before, settings.TIELINE_JOBS_INLINE = settings.TIELINE_JOBS_INLINE, True
    try:
        yield
    finally:
        settings.TIELINE_JOBS_INLINE = before


def find(name: str) -> Job:
    function: Job | None = import_string(name) if name in _queue_of or name.startswith("coordination.") else None
    if function is None or name not in _queue_of:
        raise LookupError(f"{name} is not a job.")
    return function


def _name(function: Job) -> str:
    return f"{function.__module__}.{function.__qualname__}"


class _ThreadQueue:
    """One job at a time, in a thread that starts with the first and never keeps the process from ending."""

    def __init__(self, name: Queue) -> None:
        self._calls: SimpleQueue[tuple[str, str]] = SimpleQueue()
        self._waiting: set[tuple[str, str]] = set()
        self._lock = threading.Lock()
        self._name = name
        self._thread: threading.Thread | None = None

    def put(self, name: str, arguments: dict[str, Any]) -> None:
        call = name, json.dumps(arguments, sort_keys=True)
        with self._lock:
            if call not in self._waiting:
                self._waiting.add(call)
                self._calls.put(call)
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name=f"jobs-{self._name}", daemon=True)
                self._thread.start()

    def _work(self) -> None:
        while True:
            name, arguments = call = self._calls.get()
            with self._lock:
                self._waiting.remove(call)
            try:
                find(name)(**json.loads(arguments))
            except Exception:
                log.exception("Job %s failed", name)
            finally:
                connections.close_all()


_THREADS = {queue: _ThreadQueue(queue) for queue in get_args(Queue)}
