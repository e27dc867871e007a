"""The `tieline` command: Django's management commands, with a quick way in for those that need no database."""

import os
import sys
from importlib import import_module

from calculations.errors import InputError

STANDALONE = frozenset({"read", "calculate", "trm", "ttc", "verify"})


def main() -> None:
    argv = ["tieline", *sys.argv[1:]]
    name = argv[1] if len(argv) > 1 else ""
    if name in STANDALONE:
        # Setting Django up takes longer than most of these commands do, and would create a home that they never use.
        import_module(f"coordination.management.commands.{name}").Command().run_from_argv(argv)
        return

    from django.core.management import execute_from_command_line

    if name == "demo":
        os.environ["TIELINE_DEMO"] = "1"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordination.site.settings")
    try:
        execute_from_command_line(argv)
    except InputError as error:
        # From the settings: a command reports its own.
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
