import sys
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.db import connection

from calculations.errors import InputError
from coordination.accounts.models import Membership
from coordination.loopback import is_loopback
from coordination.management.base import TielineCommand
from coordination.operations import embedded, installation, logs, production
from validation.models import Party

FIRST_RUN = """There is no administrator yet. With the same environment, run this and open the link that it prints:
  tieline add-person admin --name Administrator --party ADMIN"""


class Command(TielineCommand):
    help = "Migrate and serve a real installation. It is embedded unless DATABASE_URL and REDIS_URL are set."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
        parser.add_argument("--host", default=embedded.LOOPBACK, help="the address to listen on; default: %(default)s")
        parser.add_argument(
            "--processes", type=int, default=production.default_processes(), help="default: %(default)s"
        )

    def handle(self, *args: Any, port: int, host: str, processes: int, **options: Any) -> None:
        if processes < 1:
            raise InputError("--processes must be 1 or more.")
        if not is_loopback(host) and not settings.TIELINE_URL:
            raise InputError(
                f"On {host}, passwords could cross the network unencrypted. "
                "Put an HTTPS proxy in front, and set TIELINE_URL to its address."
            )
        listener = embedded.listen(port, host)
        address = embedded.address(listener)
        installation.prepare_home("real")
        scheduler = "Celery" if settings.REDIS_URL else "embedded"
        self.note(f"Home: {settings.TIELINE_HOME}. Database: {connection.display_name}. Scheduler: {scheduler}.")
        if not Membership.objects.filter(party__kind=Party.Kind.ADMINISTRATION).exists():
            self.note(FIRST_RUN)
        logs.tell_of_work()

        def announce() -> None:
            self.stdout.write(f"Tieline is at {address}")
            self.stdout.flush()

        if sys.platform == "win32":  # gunicorn needs fork()
            embedded.serve(listener, ready=lambda _: announce())
        else:
            production.serve(listener, processes=processes, ready=announce)
