"""Keeping one failure from stopping the rest of the day."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

logger = logging.getLogger(__name__)


@dataclass
class _Watch:
    strict: bool
    failures: list[str] = field(default_factory=list)


_watch: ContextVar[_Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching(*, strict: bool) -> Iterator[list[str]]:
    """Collect the failures that `guarded` lets pass. With `strict` it lets none pass."""
    watch = _Watch(strict)
    token = _watch.set(watch)
    try:
        yield watch.failures
    finally:
        _watch.reset(token)


@contextmanager
def guarded(what: str) -> Iterator[None]:
    """Log a failure of the block and go on. The next tick tries again, since the work is still due."""
    try:
        yield
    except Exception:
        watch = _watch.get()
        if watch and watch.strict:
            raise
        logger.exception("Failed: %s", what)
        if watch:
            watch.failures.append(what)
