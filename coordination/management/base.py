"""What every Tieline command shares: bad input ends it with one message and exit status 2."""

import os
import sys
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from calculations.errors import InputError

BAD_INPUT = 2


class TielineCommand(BaseCommand):
    requires_system_checks = ()
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def run_from_argv(self, argv: list[str]) -> None:
        try:
            super().run_from_argv(argv)
        except BrokenPipeError:
            # The reader, such as `head`, has all that it wants. Python would complain again when flushing at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except InputError as error:
            if not self._called_from_command_line:  # type: ignore[attr-defined]
                raise CommandError(str(error), returncode=BAD_INPUT) from error
            self.note(f"error: {error}")
            sys.exit(BAD_INPUT)

    def note(self, message: str) -> None:
        """Notes and warnings go to standard error, so that standard output holds results alone."""
        self.stderr.write(message, style_func=str)
