"""Filling an empty home with the demo."""

from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import transaction

from calculations.market_time import day_start
from coordination.accounts.models import Person
from coordination.demo import archive, exchange, history, market, reports, today
from coordination.demo.people import add_people
from coordination.operations.tasks import inline
from coordination.schedule.models import Progress

PARTS = (market.populate, exchange.populate, reports.populate, today.populate)


def beginning(now: datetime) -> datetime:
    """When the demo's installation is taken to have been set up."""
    return day_start(history.first_day(now) - timedelta(days=2))


def steps(now: datetime) -> int:
    """About how often `fill` reports progress."""
    return (now - beginning(now)).days + len(PARTS)


def is_filled() -> bool:
    return Person.objects.exists()


@transaction.atomic
def fill(now: datetime, progress: Callable[[], object] = lambda: None) -> None:
    """All or nothing, so that a start that was interrupted simply begins again."""
    actors = add_people(beginning(now))
    archive.populate(actors=actors, now=now)
    market.supply_standing(since=history.first_day(now), actors=actors, now=beginning(now))
    history.populate(actors=actors, now=now, progress=progress)
    with inline():
        for populate in PARTS:
            populate(actors=actors, now=now)
            progress()
    # It has been running all along, so the long-term rounds that are due by now belong to it.
    Progress.objects.create(began_at=beginning(now), opened_until=now, next_opening=now)
