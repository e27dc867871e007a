"""The one function that runs the day."""

from collections.abc import Sequence
from datetime import datetime

from coordination import registry
from coordination.schedule.guard import guarded, watching


def advance(now: datetime, *, steps: Sequence[registry.Step] | None = None, strict: bool = False) -> list[str]:
    """Do whatever is due, and return the names of the steps that failed.

    It may be called late, twice, or by several processes at once: each step finds its work in the database, and
    checks under the trail's lock that the work is still to be done. With `strict` the first failure is raised.
    """
    failed = []
    for step in registry.steps() if steps is None else steps:
        with watching(strict=strict) as failures, guarded(step.name):
            step.run(now)
        if failures:
            failed.append(step.name)
    return failed
