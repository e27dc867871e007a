from argparse import ArgumentParser
from typing import Any

from calculations.errors import InputError
from coordination.management.base import TielineCommand
from coordination.operations import installation, logs, production


class Command(TielineCommand):
    help = "Run a Celery worker. An installation needs one for `schedule` and one for `grid`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queue", choices=production.QUEUES)
        parser.add_argument("--processes", type=int, help="default: 4 for the schedule, 1 for the grid")

    def handle(self, *args: Any, queue: str, processes: int | None, **options: Any) -> None:
        if processes is not None and processes < 1:
            raise InputError("--processes must be 1 or more.")
        production.require_broker()
        installation.prepare_home("real")
        logs.tell_of_work()
        production.work(queue, processes=processes)
