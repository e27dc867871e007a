import os
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from calculations.errors import InputError
from coordination import clock
from coordination.management.base import TielineCommand
from coordination.operations import installation
from coordination.reports.evidence.commands import require_trail
from coordination.reports.evidence.export import bundle_lines
from coordination.reports.quarters import Quarter
from validation.actors import Actor
from validation.models import Party


class Command(TielineCommand):
    help = "Export the trail as evidence, in JSON Lines, for `tieline verify`."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="BUNDLE", help="- for standard output")
        parser.add_argument("--quarter", metavar="2026Q3", help="show only the rounds that deliver in this quarter")
        parser.add_argument("--party", metavar="CODE", help="show only what this party may see, such as ACER")

    def handle(self, *args: Any, out: Path, quarter: str | None, party: str | None, **options: Any) -> None:
        wanted = Quarter.parse(quarter) if quarter else None
        require_trail(up_to_date=False)
        installation.require_signing_key()
        lines = bundle_lines(reader=_reader(party) if party else None, now=clock.now(), quarter=wanted)
        if str(out) == "-":
            for line in lines:
                self.stdout.write(line, ending="")
        else:
            self.note(f"{out}: {_write(out, lines) - 2} entries")
        if not party:
            self.note("It may hold capacity that is not yet delivered. For somebody else, use --party.")


def _reader(code: str) -> Actor:
    party = Party.objects.filter(code=code.upper()).first()
    if party is None:
        raise InputError(f"choose one of {', '.join(Party.objects.values_list('code', flat=True))}.", place="--party")
    return Actor(party.name, party)


def _write(out: Path, lines: Iterator[str]) -> int:
    """Whole or not at all, so that an interrupted export never replaces a good bundle."""
    if out.exists() and not out.is_file():
        raise InputError("it is not a file. Name the file to write.", place=str(out))
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        try:
            with draft.open("w", encoding="ascii", newline="\n") as file:
                count = sum(bool(file.write(line)) for line in lines)
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"it cannot be written: {error.strerror}.", place=str(out)) from error
    return count
