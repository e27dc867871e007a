"""The `tieline` command: Django's management commands, with a quick way in for those that need no database."""

import os
import sys
from importlib import import_module

from calculations.errors import InputError

STANDALONE = frozenset({"read", "calculate", "trm", "ttc", "verify"})


def main() -> None:
    argv = ["tieline", *sys.argv[1:]]
    name = argv[1] if len(argv) > 1 else "--help"
    if name in STANDALONE:
        # Setting Django up takes longer than most of these commands do, and would create a home that they never use.
        import_module(f"coordination.management.commands.{name}").Command().run_from_argv(argv)
        return
    if name == "--version":
        from importlib.metadata import version

        print(f"Tieline {version('tieline')}")
        return

    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    if name == "demo":
        os.environ["TIELINE_DEMO"] = "1"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordination.site.settings")
    try:
        if name in ("--help", "-h"):
            _list_commands()
        else:
            execute_from_command_line(argv)
    except (InputError, ImproperlyConfigured, ValueError) as error:
        if settings.configured:  # a command reports its own bad input, so this is a fault of ours
            raise
        cause = f"A variable of the environment cannot be read: {error}." if isinstance(error, ValueError) else error
        print(f"error: {cause}", file=sys.stderr)
        sys.exit(2)


def _list_commands() -> None:
    """Django's own list hides ours among forty others."""
    import django
    from django.core.management import get_commands, load_command_class

    django.setup()
    print("usage: tieline COMMAND [--help]\n")
    for name in sorted(name for name, app in get_commands().items() if app == "coordination"):
        first_sentence = load_command_class("coordination", name).help.partition(". ")[0].rstrip(".")
        print(f"  {name:<12}{first_sentence}")
    print("\n`tieline help` lists Django's commands too.")
