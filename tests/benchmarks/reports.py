"""A quarter's report, the explorer, the self-check and verification, on one month and on five years of history.

python -m tests.benchmarks.reports FOLDER

The histories are those of `tests.benchmarks.history`. Nothing that this writes stays in them.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.benchmarks import history

NOW = datetime(2026, 11, 10, 7, 30, tzinfo=UTC)
MANAGE = Path(__file__).resolve().parents[2] / "manage.py"


def timed(what, work, runs=5):
    """The first run is shown too, since a report is seldom asked for twice in a row."""
    walls, cpus = [], []
    for _ in range(runs):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    median = statistics.median
    print(f"{what:<34} {median(walls):7.3f} s ({median(cpus):.3f} s of CPU; first run {cpus[0]:.3f})", flush=True)
    return result


def reports(folder):
    history.use(folder, "five-years")

    from django.db import transaction
    from django.test import Client

    from coordination import clock
    from coordination.accounts.models import Person
    from coordination.reports.evidence.selfcheck import EVERY, run_self_check
    from coordination.reports.models import Report
    from coordination.reports.quarterly.compiling import compile_report
    from coordination.reports.quarterly.issuing import draft_due_reports

    client = Client(headers={"host": "localhost"})

    def get(path, **query):
        response = client.get(path, query, secure=True)
        assert response.status_code == 200, (path, response.status_code)
        return response.content

    with clock.stopped_at(NOW) as stopped, transaction.atomic():
        client.force_login(Person.objects.get(username="rcc-1"))
        draft_due_reports(NOW)
        report = Report.objects.get(quarter_code="2026Q3", issuer_codes="RCC")
        get("/reports/")
        document = timed("Compiling a quarter", lambda: compile_report(report))
        print(f"  {sum(row['rounds'] for row in document['stages'])} rounds, {len(document['reductions'])} reductions")
        draft = f"/reports/{report.pk}/draft/"
        timed("The draft as a page", lambda: get(draft))
        timed("Its list of every reduction", lambda: get(draft, part="annexes"))
        for name in ("pdf", "xlsx", "json"):
            timed(f"The draft as {name.upper()}", lambda name=name: get(draft, export=name), runs=3)
        timed("The explorer, 90 days", lambda: get("/reductions/explorer/"))
        timed("The explorer, five years", lambda: get("/reductions/explorer/", first_day=""), runs=3)
        timed("The list of reductions", lambda: get("/reductions/"))
        timed("The trail", lambda: get("/trail/"))

        def next_run():
            stopped.now += EVERY
            run_self_check(stopped.now)

        timed("A self-check that sweeps", next_run)
        timed("A tick with nothing due", lambda: (run_self_check(stopped.now), draft_due_reports(NOW + timedelta(1))))
        transaction.set_rollback(True)


def command(environment, *arguments):
    """Its output, CPU seconds and peak memory in MB."""
    with subprocess.Popen(
        [sys.executable, MANAGE, *arguments],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, output
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def evidence(folder):
    with tempfile.TemporaryDirectory() as scratch:
        bundle = Path(scratch) / "bundle.jsonl"
        start_up = command(os.environ, "verify", "--help")[1]
        for span in history.SPANS:
            subprocess.run([sys.executable, "-m", history.__name__, folder, "--span", span], check=True)
            _, seconds, memory = command(os.environ | history.environment(folder, span), "evidence", "--out", bundle)
            print(
                f"  export of {bundle.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s of CPU, {memory:.0f} MB of memory"
            )
            output, seconds, memory = command(os.environ, "verify", bundle)
            with bundle.open() as lines:
                each = (seconds - start_up) / (sum(1 for _ in lines) - 2)
            print(f"  verify: {seconds:.1f} s of CPU, {each * 1e6:.0f} µs an entry, {memory:.0f} MB of memory")
            print(f"  {output.splitlines()[1]}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--only", choices=["evidence", "reports"])
    options = parser.parse_args()
    for part in (evidence, reports):
        if options.only in (None, part.__name__):
            part(options.folder)


if __name__ == "__main__":
    main()
