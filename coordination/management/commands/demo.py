import gc
from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from django.conf import settings

from coordination import clock
from coordination.demo import filling
from coordination.demo.open_rounds import keep_rounds_open
from coordination.management.base import TielineCommand
from coordination.operations import embedded, installation


class Command(TielineCommand):
    help = "Fill an empty home with illustrative data, and serve it on this machine alone."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="8000 by default; 0 takes a free one")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        listener = embedded.listen(port)
        now = clock.now()
        installation.prepare_home("demo", now=filling.beginning(now))
        if filling.is_filled():
            keep_rounds_open(now)
        else:
            self._fill(now)
        settings.TIELINE_URL = settings.TIELINE_LINKS = embedded.address(listener).rstrip("/")
        embedded.serve(listener, ready=self._announce)

    def _fill(self, now: datetime) -> None:
        from rich.console import Console
        from rich.progress import Progress

        self.note(f"Filling {settings.TIELINE_HOME} with illustrative data. Delete that folder to start afresh.")
        gc.freeze()  # What is imported stays, so the collector need not walk it again and again.
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("A quarter of rounds", total=filling.steps(now))
            filling.fill(now, lambda: progress.advance(task))

    def _announce(self, url: str) -> None:
        self.stdout.write(f"The Tieline demo is at {url} (Ctrl-C stops it)")
        self.stdout.flush()
