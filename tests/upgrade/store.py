"""Store a small installation of this version, which every later version must open.

    python -m tests.upgrade.store

Run it once for each release, and never again for that release: what is stored is the promise.
"""

import argparse
import json
import os
import shutil
import tarfile
import tempfile
import tomllib
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zipfile import ZipFile

from tests.faults.processes import ROOT

STORED = Path(__file__).parent / "stored"
NOW = datetime(2026, 10, 25, 7, 40, tzinfo=UTC)
"""During a validation, on the day with 100 quarter-hours."""
DAYS = 3


def fill(folder):
    """The demo with a few days of history, and what the demo leaves out: a token and a second key."""
    from django.core.management import call_command
    from django.db import connection

    from coordination import clock
    from coordination.accounts.actors import actor_for
    from coordination.accounts.models import Membership
    from coordination.accounts.tokens import issue_token
    from coordination.demo import filling, history
    from coordination.operations import installation, tasks
    from coordination.schedule.advance import advance
    from tests.faults.inside import new_grid_run
    from tests.upgrade.reopen import facts
    from validation.actors import SYSTEM
    from validation.audit.receipts import Receipt
    from validation.audit.trail import rotate_key
    from validation.models import Entry

    history.first_day = lambda now: now.date() - timedelta(days=DAYS - 1)
    history.DAYS_SINCE_CURTAILMENT, history.DAYS_SINCE_MISSING_INPUTS = 1, (0,)
    with clock.stopped_at(NOW), tasks.inline():
        installation.prepare_home("real", now=filling.beginning(NOW))
        filling.fill(NOW)
        rotate_key(actor=SYSTEM, now=NOW)
        calculator = actor_for(Membership.objects.filter(party="RCC").first())
        token = issue_token(name="Stored", scopes=["read"], actor=calculator, now=NOW)[1]
        new_grid_run()
        advance(NOW + timedelta(seconds=1), strict=True)
        (folder / "facts.json").write_text(json.dumps({"now": NOW.isoformat(), "token": token, "rounds": facts()}))
        (folder / "receipt.json").write_text(json.dumps(Receipt(Entry.objects.last()).to_record()))
        call_command("evidence", out=folder / "evidence.jsonl")
        call_command("backup", out=folder / "packed.zip")
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
    connection.close()


def unpack_members(packed, target):
    """The same backup with its members uncompressed, so that xz sees that they repeat the database."""
    with ZipFile(packed) as source, ZipFile(target, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name))
    packed.unlink()


def without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main():
    import django

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--replace", action="store_true", help="for a version that has not been released")
    options = parser.parse_args()
    target = STORED / f"{tomllib.loads((ROOT / 'pyproject.toml').read_text())['project']['version']}.tar.xz"
    if target.exists() and not options.replace:
        parser.error(f"{target.name} is stored already. Raise the version first.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for variable in [each for each in os.environ if each.startswith(("TIELINE_", "DATABASE_URL", "EMAIL_URL"))]:
            del os.environ[variable]
        os.environ.update(TIELINE_HOME=str(folder / "home"), DJANGO_SETTINGS_MODULE="coordination.site.settings")
        django.setup()
        fill(folder)
        unpack_members(folder / "packed.zip", folder / "backup.zip")
        shutil.rmtree(folder / "home" / "mail", ignore_errors=True)
        STORED.mkdir(exist_ok=True)
        with tarfile.open(target, "w:xz", preset=9) as archive:
            for path in sorted(folder.iterdir()):
                archive.add(path, path.name, filter=without_owner)
    print(f"{target}: {target.stat().st_size // 1024} KiB")


if __name__ == "__main__":
    main()
