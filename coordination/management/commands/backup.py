from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from coordination import clock
from coordination.management.base import TielineCommand
from coordination.operations.backup import write_backup


class Command(TielineCommand):
    help = "Write the database, the keys and the files into one zip, while Tieline runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="it must not exist yet")

    def handle(self, *args: Any, out: Path, **options: Any) -> None:
        manifest = write_backup(out, now=clock.now())
        entries = manifest["tables"]["validation.entry"]["rows"]
        self.stdout.write(f"{out}: {entries} trail entries and {len(manifest['files'])} files")
        self.note("It holds the signing keys and undelivered capacities, unencrypted. Guard it as you do the server.")
