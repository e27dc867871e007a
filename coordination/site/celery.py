"""The Celery application. Its messages only say "look now": what is to be done stands in the database."""

import logging
import os
from typing import Any

from celery import Celery, signals
from celery.beat import ScheduleEntry, Scheduler, SchedulingError

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordination.site.settings")

app = Celery("tieline")
app.config_from_object("django.conf:settings", namespace="CELERY")


class Ticker(Scheduler):
    """Beat's scheduler, without a file, and with one short line instead of a stack for each tick that is not sent."""

    def apply_entry(self, entry: ScheduleEntry, producer: Any = None) -> None:
        try:
            self.apply_async(entry, producer=producer, advance=False)
        except SchedulingError as error:
            logging.getLogger(__name__).warning("%s", error)


@signals.setup_logging.connect
def keep_our_logging(**_: object) -> None:
    """Celery leaves the logs as they are when this signal has a receiver."""


@app.task(name="tieline.tick")
def tick(lane: str) -> None:
    from coordination.operations import scheduler

    scheduler.run_lane(scheduler.LANES[lane], by="worker")


@app.task(name="tieline.job")
def job(name: str, arguments: dict[str, Any]) -> None:
    from coordination.operations import broker, tasks

    broker.forget(name, arguments)
    tasks.find(name)(**arguments)
