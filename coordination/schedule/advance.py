"""The one function that runs the day."""

from datetime import datetime

from coordination import registry
from coordination.schedule.guard import Failure, guarded, watching


def advance(now: datetime, *, strict: bool = False) -> list[Failure]:
    """Do whatever is due, and return what failed. With `strict` the first failure is raised instead.

    It may be called late, twice, or by several processes at once: each step finds its work in the database, and
    checks under the trail's lock that the work is still to be done.
    """
    with watching(strict=strict) as failures:
        for step in registry.steps():
            with guarded(step.name):
                step.run(now)
    return failures
