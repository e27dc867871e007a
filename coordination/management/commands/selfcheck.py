import sys
from typing import Any

from coordination.management.base import TielineCommand
from coordination.reports.evidence.commands import require_trail
from coordination.reports.evidence.selfcheck import check_everything

FAILED = 1


class Command(TielineCommand):
    help = "Verify the stored trail, recompute every round, and compare the working tables with the trail."

    def handle(self, *args: Any, **options: Any) -> None:
        require_trail()
        if findings := check_everything():
            self.stdout.write("\n".join(["FAILED.", *findings]))
            sys.exit(FAILED)
        self.stdout.write("OK. The trail holds, and the working tables agree with it.")
