"""Making a home ready to serve, and keeping the demo and real data apart."""

import pkgutil
from datetime import datetime
from importlib import import_module
from importlib.util import find_spec
from typing import Literal

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder

from calculations.errors import InputError
from coordination import clock
from validation.actors import SYSTEM
from validation.audit.secret_files import write_once
from validation.models import Entry
from validation.region import set_up_region

Kind = Literal["demo", "real"]


def prepare_home(kind: Kind, *, now: datetime | None = None) -> None:
    """Mark the home, bring its database up to date and set up the region. With nothing to do, it is quick."""
    require_database()
    claim_home(kind)
    migrate()
    set_up_region(actor=SYSTEM, now=now or clock.now())


def claim_home(kind: Kind) -> None:
    """The first use decides for good what a home is."""
    home = settings.TIELINE_HOME
    if kind == "real" and settings.TIELINE_DEMO:
        raise InputError("TIELINE_DEMO is set, which lets anyone sign in. Unset it, or run `tieline demo`.")
    mark = home / "kind"
    if not mark.exists():
        # Data that came before any mark was not made by the demo, which marks first.
        write_once(mark, b"real\n" if has_data() else f"{kind}\n".encode())
    if mark.read_text().strip() == kind:
        return
    if kind == "demo":
        raise InputError(f"{home} holds a real installation. Unset TIELINE_HOME, or point it at an empty folder.")
    raise InputError(f"{home} holds the demo, whose data is made up. Point TIELINE_HOME at another folder.")


def has_data() -> bool:
    return Entry._meta.db_table in connection.introspection.table_names() and Entry.objects.exists()


def require_database() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        cause = str(error).strip().splitlines()[0]
        raise InputError(f"The database cannot be opened: {cause}. Check DATABASE_URL and TIELINE_HOME.") from error


def migrate() -> None:
    if not pending_migrations():
        return
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def pending_migrations() -> set[tuple[str, str]]:
    """By file name, which is many times quicker than loading the migrations."""
    shipped = {
        (app.label, module.name)
        for app in apps.get_app_configs()
        if find_spec(f"{app.name}.migrations")
        for module in pkgutil.iter_modules(import_module(f"{app.name}.migrations").__path__)
        if not module.ispkg and module.name[0] not in "_~"
    }
    return shipped - set(MigrationRecorder(connection).applied_migrations())
