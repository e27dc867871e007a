"""A backup: one zip with every table as JSON Lines, the keys and the files.

It does not depend on the database, so it also moves an installation from SQLite to PostgreSQL. It names the
migrations that its tables were made by, so any later version can restore it and migrate from there.
"""

import base64
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import IO, Any
from uuid import UUID
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils.duration import duration_iso_string

from calculations.errors import InputError
from coordination import clock
from coordination.operations import installation, rows
from coordination.operations.restoring import note_gap

FORMAT = "tieline-backup/1"
MANIFEST = "manifest.json"
FOLDERS = ("keys", "files")
LEFT_OUT = frozenset({"sessions.session", "operations.heartbeat"})

Manifest = dict[str, Any]
Table = type[models.Model]


def write_backup(target: Path, *, now: datetime) -> Manifest:
    """Write a consistent backup while Tieline runs. The file appears whole or not at all, for its owner alone."""
    installation.require_database()
    if not installation.has_data():
        raise InputError(
            f"There is nothing to back up in {settings.TIELINE_HOME}. Check TIELINE_HOME and DATABASE_URL."
        )
    installation.require_signing_key()
    if target.exists():
        raise InputError("it exists, and a backup replaces nothing. Choose another name.", place=str(target))
    if any(target.resolve().is_relative_to(settings.TIELINE_HOME / folder) for folder in FOLDERS):
        raise InputError("this folder is itself backed up. Choose another.", place=str(target))
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".backup-") as folder:
            draft = Path(folder) / "draft"
            draft.touch(mode=0o600)
            with draft.open("wb") as file:
                manifest = _write(file, now)
                file.flush()
                os.fsync(file.fileno())
            draft.rename(target)
    except OSError as error:
        if any(Path(error.filename or "").is_relative_to(settings.TIELINE_HOME / folder) for folder in FOLDERS):
            raise InputError(f"it cannot be read ({error.strerror}).", place=error.filename) from error
        raise InputError(f"it cannot be written ({error.strerror}).", place=str(target)) from error
    return manifest


def _write(file: IO[bytes], now: datetime) -> Manifest:
    home = settings.TIELINE_HOME
    with ZipFile(file, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
        with installation.explaining("The database cannot be read", "No backup was written."), _snapshot():
            migrations = _known(installation.applied_migrations(), "this database")
            tables = {label: _dump(archive, label, table) for label, table in _tables(migrations).items()}
        # After the tables: a file is written before the row that names it, so none of theirs can be missing.
        files = sorted(path for folder in FOLDERS for path in (home / folder).rglob("*") if path.is_file())
        for path in files:
            archive.write(path, path.relative_to(home).as_posix())
        manifest = {
            "format": FORMAT,
            "made_at": now.isoformat(timespec="seconds"),
            "kind": installation.kind_of_home() or "real",
            "migrations": sorted(migrations),
            "tables": tables,
            "files": [path.relative_to(home).as_posix() for path in files],
        }
        archive.writestr(MANIFEST, json.dumps(manifest))
    return manifest


@contextmanager
def _snapshot() -> Iterator[None]:
    """One unchanging view of the database, which keeps no writer waiting."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield
        else:
            cursor.execute("BEGIN DEFERRED")  # atomic() would take the write lock
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _known(migrations: set[tuple[str, str]], place: str) -> set[tuple[str, str]]:
    if migrations - installation.shipped_migrations():
        raise InputError("a later version of Tieline made it. Install that version.", place=place)
    return migrations


def _tables(migrations: set[tuple[str, str]]) -> dict[str, Table]:
    """The tables as these migrations leave them, which need not be as today's models have them."""
    state = MigrationExecutor(connection).loader.project_state(sorted(migrations))
    found = state.apps.get_models(include_auto_created=True)
    return {
        table._meta.label_lower: table
        for table in found
        if table._meta.app_label in {app for app, _ in migrations}
        and table._meta.managed
        and not table._meta.proxy
        and table._meta.label_lower not in LEFT_OUT
    }


def _dump(archive: ZipFile, label: str, table: Table) -> dict[str, Any]:
    columns = [field.attname for field in table._meta.concrete_fields]
    # SQLite's guard on the signing keys takes them only in their own order, which is not that of their fingerprints.
    order = [] if isinstance(table._meta.pk, models.IntegerField) else table._meta.ordering or []
    count = 0
    with archive.open(f"tables/{label}.jsonl", "w", force_zip64=True) as member:
        for row in table._base_manager.order_by(*order, "pk").values_list(*columns).iterator(rows.batch_size(table)):
            member.write(json.dumps(row, default=_spell, separators=(",", ":")).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def _spell(value: object) -> str:
    """As the field's `to_python` reads it. Django's own encoder would cut off the microseconds that are hashed."""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


def restore_backup(source: Path) -> Manifest:
    """Fill an empty installation from a backup, and migrate it to this version. It replaces nothing."""
    installation.require_database()
    try:
        with ZipFile(source) as archive:
            manifest = _checked_manifest(archive, str(source))
            migrations = _known(manifest["migrations"], str(source))
            _require_room(manifest)
            installation.mark_home(manifest["kind"])
            _restore_files(archive, manifest["files"])
            note_gap(datetime.fromisoformat(manifest["made_at"]), clock.now())
            executor = MigrationExecutor(connection)
            leaves = [key for key in migrations if not migrations & _children(executor, key)]
            with installation.explaining("The database cannot take the backup", "No table was filled."):
                executor.migrate(sorted(leaves))
                _load(archive, manifest["tables"], _tables(migrations))
    except (BadZipFile, zlib.error, EOFError) as error:
        raise InputError("it is not a backup, or it is damaged. Use another copy.", place=str(source)) from error
    except OSError as error:
        raise InputError(f"{error.strerror}.", place=str(error.filename or source)) from error
    installation.migrate()
    return manifest


def _require_room(manifest: Manifest) -> None:
    """The backup's own home may be used again. Another installation's would lose its secret key."""
    home = settings.TIELINE_HOME
    signing_keys = {path.relative_to(home).as_posix() for path in home.glob("keys/signing-*")}
    if signing_keys and signing_keys.isdisjoint(manifest["files"]):
        raise InputError(f"{home} holds the keys of another installation. Restore into a new TIELINE_HOME.")
    if installation.has_data() or installation.applied_migrations() - manifest["migrations"]:
        raise InputError("This installation is not empty. Restore into a new TIELINE_HOME and a new database.")


def _children(executor: MigrationExecutor, key: tuple[str, str]) -> set[tuple[str, str]]:
    """The migrations of the same application that follow this one."""
    return {child.key for child in executor.loader.graph.node_map[key].children if child.key[0] == key[0]}


def _checked_manifest(archive: ZipFile, place: str) -> Manifest:
    names = set(archive.namelist())
    if MANIFEST not in names or archive.testzip():
        raise BadZipFile
    try:
        manifest: Manifest = json.loads(archive.read(MANIFEST))
        manifest["migrations"] = {(app, name) for app, name in manifest["migrations"]}
        datetime.fromisoformat(manifest["made_at"])
        listed = {*manifest["files"], *(f"tables/{label}.jsonl" for label in manifest["tables"])}
        sound = listed <= names and manifest["kind"] in ("demo", "real") and all(map(_in_home, manifest["files"]))
    except (ValueError, KeyError, TypeError) as error:
        raise BadZipFile from error
    if manifest.get("format") != FORMAT:
        raise InputError(f"this version reads only {FORMAT}. Install the version that made it.", place=place)
    if not sound:
        raise BadZipFile
    return manifest


def _in_home(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return len(parts) > 1 and parts[0] in FOLDERS and ".." not in parts and "\\" not in name


def _restore_files(archive: ZipFile, names: list[str]) -> None:
    for name in names:
        path = settings.TIELINE_HOME / name
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
        with archive.open(name) as member, path.open("wb") as file:
            shutil.copyfileobj(member, file)
            file.flush()
            os.fsync(file.fileno())


def _load(archive: ZipFile, described: dict[str, Any], tables: dict[str, Table]) -> None:
    if described.keys() != tables.keys():
        raise BadZipFile
    # Checked once at the end. While a row lacks its parent, SQLite searches the children at every insert.
    with connection.constraint_checks_disabled(), transaction.atomic():
        for label, table in tables.items():
            with archive.open(f"tables/{label}.jsonl") as member:
                if _fill(table, described[label]["columns"], member) != described[label]["rows"]:
                    raise BadZipFile
        connection.check_constraints()
        rows.finish(list(tables.values()))


def _fill(table: Table, columns: list[str], lines: IO[bytes]) -> int:
    if table._base_manager.exists():  # rows that a migration made, and that the backup has too
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(table._meta.db_table)}")
    fields = {field.attname: field for field in table._meta.concrete_fields}
    readers = [fields[column].to_python for column in columns]
    stored = ([read(value) for read, value in zip(readers, json.loads(line), strict=True)] for line in lines)
    return rows.insert(table, columns, stored)
