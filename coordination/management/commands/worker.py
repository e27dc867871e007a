from argparse import ArgumentParser
from typing import Any

from calculations.errors import InputError
from coordination.management.base import TielineCommand
from coordination.operations import installation, logs, production


class Command(TielineCommand):
    help = "Run a Celery worker. An installation needs one for `schedule`, and one or two for `grid` and `reports`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queues", nargs="+", choices=production.QUEUES)
        parser.add_argument("--processes", type=int, help="default: one for each lane of the schedule, or each queue")

    def handle(self, *args: Any, queues: list[str], processes: int | None, **options: Any) -> None:
        if processes is not None and processes < 1:
            raise InputError("--processes must be 1 or more.")
        if production.SCHEDULE in queues and len(set(queues)) > 1:
            raise InputError("The schedule needs a worker of its own. Start `tieline worker schedule` apart.")
        production.require_broker()
        installation.prepare_home("real")
        logs.tell_of_work()
        production.work(queues, processes=processes)
