"""The one clock. Views and tasks read it once and pass the time on, so tests and the demo can replace it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime


@dataclass
class StoppedClock:
    """Set `now` to move it."""

    now: datetime


_stopped: list[StoppedClock] = []


def now() -> datetime:
    return _stopped[-1].now.astimezone(UTC) if _stopped else datetime.now(UTC)


@contextmanager
def stopped_at(instant: datetime) -> Iterator[StoppedClock]:
    """Stop the clock for every thread of this process."""
    _stopped.append(StoppedClock(instant))
    try:
        yield _stopped[-1]
    finally:
        _stopped.pop()
