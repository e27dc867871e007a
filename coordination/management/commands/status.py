import sys
from argparse import ArgumentParser
from typing import Any

from calculations.errors import InputError
from coordination import clock
from coordination.management.base import TielineCommand
from coordination.operations import health


class Command(TielineCommand):
    help = "Print the readiness checks. The exit status is 1 if one of them fails."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("names", nargs="*", metavar="CHECK", help="only these; default: all")

    def handle(self, *args: Any, names: list[str], **options: Any) -> None:
        found = {check.name: check.problem for check in health.checks(clock.now())}
        if unknown := [name for name in names if name not in found and not found["database"]]:
            raise InputError(f"There is no check '{unknown[0]}' here. Choose from {', '.join(found)}.")
        problems = {name: found.get(name, "It cannot be checked without the database.") for name in names or found}
        for name, problem in problems.items():
            self.stdout.write(f"{name:<10} {problem or 'ok'}")
        if any(problems.values()):
            sys.exit(1)
