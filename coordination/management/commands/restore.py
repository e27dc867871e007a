from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from coordination.management.base import TielineCommand
from coordination.operations.backup import restore_backup


class Command(TielineCommand):
    help = "Fill an empty installation from a backup, on SQLite or PostgreSQL, whichever the backup came from."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = restore_backup(file)
        entries = manifest["tables"]["validation.entry"]["rows"]
        self.stdout.write(
            f"Restored {entries} trail entries and {len(manifest['files'])} files of {manifest['made_at']}"
        )
        self.note(
            "Before serving it, run `tieline selfcheck`. Rounds that have fallen due since the backup will close "
            "without the lost answers. Their deliveries wait for the calculator: see the runbook."
        )
