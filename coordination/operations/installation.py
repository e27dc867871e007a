"""Making a home ready to serve, and keeping the demo and real data apart."""

import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files import locks
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.db.migrations.recorder import MigrationRecorder

from calculations.errors import InputError
from coordination import clock
from validation.actors import SYSTEM
from validation.audit.keys import private_key
from validation.audit.secret_files import write_once
from validation.models import Entry, SigningKey
from validation.region import set_up_region

Kind = Literal["demo", "real"]

_MIGRATION_LOCK = 0x6D69_6772_6174_65


def prepare_home(kind: Kind, *, now: datetime | None = None) -> None:
    """Mark the home, bring its database up to date and set up the region. With nothing to do, it is quick."""
    require_database()
    claim_home(kind)
    migrate()
    require_signing_key()
    set_up_region(actor=SYSTEM, now=now or clock.now())


def claim_home(kind: Kind) -> None:
    if kind == "real" and settings.TIELINE_DEMO:
        raise InputError("TIELINE_DEMO is set, which lets anyone sign in. Unset it, or run `tieline demo`.")
    mark_home(kind)


def mark_home(kind: Kind) -> None:
    """The first use decides for good what a home is."""
    home = settings.TIELINE_HOME
    if not kind_of_home():
        # Data that came before any mark was not made by the demo, which marks first.
        write_once(home / "kind", b"real\n" if has_data() else f"{kind}\n".encode())
    if kind_of_home() == kind:
        return
    if kind == "demo":
        raise InputError(f"{home} holds a real installation. Unset TIELINE_HOME, or point it at an empty folder.")
    raise InputError(f"{home} holds the demo, whose data is made up. Point TIELINE_HOME at another folder.")


def kind_of_home() -> str:
    mark: Path = settings.TIELINE_HOME / "kind"
    return mark.read_text().strip() if mark.exists() else ""


def has_data() -> bool:
    return Entry._meta.db_table in connection.introspection.table_names() and Entry.objects.exists()


def require_database() -> None:
    with explaining("The database cannot be opened", "Check DATABASE_URL and TIELINE_HOME."):
        connection.ensure_connection()


@contextmanager
def explaining(failure: str, advice: str) -> Iterator[None]:
    """Turn what the database refuses into one message for the operator."""
    try:
        yield
    except (DatabaseError, ImproperlyConfigured) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(f"{failure}: {cause}. {advice}") from error


def migrate() -> None:
    applied = applied_migrations()
    if applied - shipped_migrations():
        raise InputError(
            "A later version of Tieline has used this database. Install that version, or restore a backup."
        )
    if applied == shipped_migrations():
        return
    with explaining("The database cannot be migrated", "Its user must own it, and its disk must have room."), _alone():
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


@contextmanager
def _alone() -> Iterator[None]:
    """The processes of an installation may all start at once. One migrates, and the others wait for it."""
    if connection.vendor != "postgresql":
        with (settings.TIELINE_HOME / "migration.lock").open("ab") as file:
            locks.lock(file, locks.LOCK_EX)
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


def require_signing_key() -> None:
    try:
        if key := SigningKey.objects.last():
            private_key(key.fingerprint)
    except ImproperlyConfigured as error:
        raise InputError(str(error)) from error


def pending_migrations() -> set[tuple[str, str]]:
    return shipped_migrations() - applied_migrations()


def applied_migrations() -> set[tuple[str, str]]:
    return {key for key in MigrationRecorder(connection).applied_migrations() if key[0] in apps.app_configs}


@cache
def shipped_migrations() -> set[tuple[str, str]]:
    """By file name, which is many times quicker than loading the migrations."""
    return {
        (app.label, module.name)
        for app in apps.get_app_configs()
        if find_spec(f"{app.name}.migrations")
        for module in pkgutil.iter_modules(import_module(f"{app.name}.migrations").__path__)
        if not module.ispkg and module.name[0] not in "_~"
    }
