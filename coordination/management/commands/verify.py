import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from calculations.errors import InputError
from coordination.management.base import TielineCommand
from coordination.reports.verifier import Failure, Summary, verify
from coordination.reports.verifier.bundle import NotABundle
from coordination.reports.verifier.files import read_values
from coordination.reports.verifier.receipts import is_report, load_receipts

FAILED = 1


class Command(TielineCommand):
    help = "Check a bundle of evidence: its chain, its signatures, and every coordinated value and reduction in it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("bundle", type=Path, metavar="BUNDLE", help="or the JSON of a report, for its signature")
        parser.add_argument(
            "--receipt",
            type=Path,
            nargs="+",
            action="extend",
            default=[],
            metavar="FILE",
            help="receipts that you kept",
        )
        parser.add_argument("--key", default="", metavar="FINGERPRINT", help="a key that must have signed the trail")

    def handle(self, *args: Any, bundle: Path, receipt: list[Path], key: str, **options: Any) -> None:
        key = re.sub(r"[\s:]", "", key).lower()
        if key and not re.fullmatch("[0-9a-f]{64}", key):
            raise InputError("give the whole fingerprint: 64 hexadecimal digits.", place="--key")
        try:
            lines = self._check(bundle, receipt, key)
        except Failure as failure:
            self.stdout.write(f"FAILED. {_printable(str(failure))}")
            sys.exit(FAILED)
        self.stdout.write("\n".join(map(_printable, lines)))

    def _check(self, bundle: Path, receipts: list[Path], key: str) -> list[str]:
        try:
            with _progress() as progress:
                summary = verify(bundle, receipts, key=key, progress=progress)
        except NotABundle:
            if receipts or [is_report(value) for value in read_values(bundle)] != [True]:
                raise
            lines = _report(bundle, key)
            if not key:
                self.note("No key was given, and anybody can sign a report. Compare the fingerprint, or use --key.")
            return lines
        if not (receipts or key):
            self.note("No receipt or key was given, so this shows only that the bundle agrees with itself.")
        return list(_describe(summary))


def _printable(text: str) -> str:
    """A bundle comes from the party under scrutiny, and must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:1000])


@contextmanager
def _progress() -> Iterator[Callable[[int], object] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("Verifying") as status:
        yield lambda entries: status.update(f"Verifying: {entries} entries so far")


def _describe(summary: Summary) -> Iterator[str]:
    header = summary.header
    yield f"OK. The chain and the signatures of {summary.entries} entries hold, up to {summary.last_at}."
    yield f"Recomputed: {summary.rounds} closed rounds, with {summary.reductions} reductions in force."
    if summary.open_rounds:
        yield f"Not closed yet: {summary.open_rounds} rounds."
    if summary.withheld_entries:
        scope = " in ".join(str(header[name]) for name in ("made_for", "quarter") if header.get(name))
        yield (
            f"Withheld from this bundle for {scope}, and so not recomputed: {summary.withheld_rounds} rounds; "
            f"{summary.withheld_entries} entries in all."
        )
    if summary.withheld_rounds:
        yield f"The oldest withheld round had its last entry at {summary.withheld_since}."
    if summary.receipts:
        yield f"Receipts: {len(summary.receipts)} match, and vouch for entries 1 to {summary.receipts[-1]}."
    for fingerprint, since in summary.keys.items():
        yield f"Key fingerprint from entry {since}: {fingerprint}"
    yield f"Head: {summary.head}"


def _report(path: Path, key: str) -> list[str]:
    (receipt,) = load_receipts([path])
    if key and receipt["key"] != key:
        raise Failure(f"The report was not signed with the key {key}.")
    return [
        f"OK. The report is the one signed in entry {receipt['sequence']} at {receipt['at']}.",
        f"Key fingerprint: {receipt['key']}",
    ]
