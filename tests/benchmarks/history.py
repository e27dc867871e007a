"""Homes with one month and with five years of history, built once and kept for the benchmarks.

    python -m tests.benchmarks.history FOLDER

A home is FOLDER/sqlite-SPAN. With DATABASE_URL it is FOLDER/postgresql-SPAN, and its database is the one named
there with the span added. History ends with the delivery day 2026-11-10, on which the tests' clock starts.
"""

import argparse
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

LAST_DAY = date(2026, 11, 10)
SPANS = {"month": date(2026, 10, 11), "five-years": date(2021, 11, 11)}


def environment(folder, span):
    """The variables that point a process at a history."""
    given = os.environ.get("DATABASE_URL", "")
    variables = {"TIELINE_HOME": str(Path(folder).resolve() / f"{'postgresql' if given else 'sqlite'}-{span}")}
    if given:
        url = urlsplit(given)
        variables["DATABASE_URL"] = url._replace(path=f"{url.path}_{span.replace('-', '_')}").geturl()
    return variables | {"DJANGO_SETTINGS_MODULE": "coordination.site.settings"}


def use(folder, span):
    """Set Django up on a history, which is built if it is not there. Call it once, before importing any model."""
    import django

    variables = environment(folder, span)
    if "DATABASE_URL" in variables:
        _create_database(variables["DATABASE_URL"])
    os.environ.update(variables)
    django.setup()

    from coordination.operations import installation
    from tests.benchmarks import replay
    from validation.models import Round

    installation.prepare_home("real", now=replay.before_all(SPANS[span]))
    if not Round.objects.exists():
        replay.fill(SPANS[span], LAST_DAY)


def _create_database(url):
    import psycopg
    from psycopg import sql

    name = urlsplit(url).path[1:]
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        if not server.execute("SELECT 1 FROM pg_database WHERE datname = %s", [name]).fetchone():
            server.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--span", choices=SPANS, help="both by default")
    options = parser.parse_args()
    if not options.span:
        for span in SPANS:
            subprocess.run([sys.executable, "-m", __spec__.name, options.folder, "--span", span], check=True)
        return
    use(options.folder, options.span)

    from validation.models import Entry, Reduction, Round

    print(
        f"{os.environ['TIELINE_HOME']}: {Round.objects.count()} rounds, {Reduction.objects.count()} reductions, "
        f"{Entry.objects.count()} entries ({time.process_time():.0f} s of CPU)"
    )


if __name__ == "__main__":
    main()
