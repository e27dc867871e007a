from typing import Any

from coordination.management.base import TielineCommand
from coordination.operations import logs, production


class Command(TielineCommand):
    help = "Run Celery beat, which has the schedule worker do whatever is due. A second one does no harm."

    def handle(self, *args: Any, **options: Any) -> None:
        production.require_broker()
        logs.tell_of_work()
        production.beat()
