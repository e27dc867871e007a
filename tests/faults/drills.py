"""Faults over a deadline, while two validators keep answering.

    python -m tests.faults.drills [--times 3] [--only NAME...]

Each drill breaks something, lets a round's deadline pass, and mends it. `run` then checks what must always hold.
"""

import argparse
import resource
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import psycopg

from tests.faults import services
from tests.faults.installation import DATABASE, started
from tests.faults.processes import wait_for
from tests.faults.validators import Validators

SOON = 2
"""Seconds from a round's opening to its deadline."""
NO_ANSWER, CREATED, UNAVAILABLE = 0, 201, 503


class Drill:
    def __init__(self, site, validators):
        self.site, self.validators, self.rounds = site, validators, []
        self.allowed = {CREATED}
        """The statuses that validators may meet."""

    def open(self):
        self.rounds.append(self.site.call("new_round", SOON))

    def deadline_passes(self):
        wait_for(lambda: datetime.now(UTC) > self.rounds[-1]["closes_at"], "the deadline")

    def round_closes(self):
        wait_for(lambda: self.site.call("is_closed", self.rounds[-1]["id"]), "the close")

    def round_is_delivered(self):
        return wait_for(lambda: self.site.call("outcome_of", self.rounds[-1]["id"]), "the delivery")

    def validators_get(self, status):
        before = self.validators.statuses[status]

        def twice():
            statuses = self.validators.statuses.copy()
            assert set(statuses) <= self.allowed, statuses
            return statuses[status] >= before + 2

        wait_for(twice, f"answers with status {status}")

    @contextmanager
    def caught_writing(self, table):
        """Yields a function that waits until some process is stuck in mid-change, about to write to this table."""
        waiting = "SELECT 1 FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
        with psycopg.connect(self.site.postgres.url(DATABASE)) as holder:
            holder.execute(f"LOCK TABLE {table} IN SHARE MODE")
            yield lambda: wait_for(
                lambda: self.site.postgres.execute(DATABASE, waiting, [table]), f"a write to {table}"
            )


def web_killed(drill):
    """Between a response's trail entry and its own row."""
    drill.allowed.add(NO_ANSWER)
    drill.open()
    with drill.caught_writing("validation_response") as caught:
        caught()
        drill.site.web.kill()
    drill.round_closes()
    drill.site.web.start()


def worker_killed(drill):
    """In the middle of a close."""
    drill.site.wait_until_well()
    with drill.caught_writing("validation_outcome") as caught:
        drill.open()
        caught()
        drill.site.worker.kill()
    drill.site.worker.start()


def worker_killed_while_sending(drill):
    """The market has the document, and Tieline does not know."""
    drill.site.market.fail("hangs")
    drill.open()
    wait_for(lambda: _copies(drill), "the document")
    drill.site.worker.kill()
    drill.site.market.mend()
    drill.site.worker.start()
    drill.round_is_delivered()
    assert _copies(drill) > 1


def beat_killed(drill):
    drill.site.beat.kill()
    drill.open()
    drill.round_closes()
    drill.site.beat.start()


def redis_emptied(drill):
    """Over and over until the deadline, with a grid run in its queue and no worker to take it."""
    site = drill.site
    site.grid.kill()
    run_id = site.call("new_grid_run")
    wait_for(lambda: site.redis.client.llen("grid"), "the grid run to be queued")
    drill.open()
    wait_for(lambda: site.redis.client.flushall() and datetime.now(UTC) > drill.rounds[-1]["closes_at"], "the deadline")
    drill.round_closes()
    assert site.call("state_of_grid_run", run_id) == "running"
    site.grid.start()
    wait_for(lambda: site.call("state_of_grid_run", run_id) != "running", "the grid run")
    assert site.call("state_of_grid_run", run_id) == "done"


def redis_down(drill):
    """Validators answer, and the round is closed and delivered, all before Redis is back."""
    drill.site.redis.process.kill()
    drill.open()
    drill.validators_get(CREATED)
    drill.round_is_delivered()
    assert drill.site.readiness()["checks"]["redis"] != "ok"
    assert drill.site.readiness()["status"] == "degraded"
    drill.site.redis.start()


def postgres_restarted(drill):
    drill.allowed.add(UNAVAILABLE)
    drill.open()
    drill.site.postgres.crash()
    drill.validators_get(UNAVAILABLE)
    assert drill.site.readiness()["status"] == "down"
    drill.deadline_passes()
    drill.site.postgres.start()


def postgres_cannot_write(drill):
    """The kernel refuses its sessions' writes, so a commit fails. PostgreSQL then restarts them by itself."""
    drill.allowed.add(UNAVAILABLE)
    drill.open()
    postgres, before = drill.site.postgres, drill.validators.statuses[UNAVAILABLE]

    def a_response_has_failed():
        if drill.validators.statuses[UNAVAILABLE] > before:
            return True
        with suppress(psycopg.OperationalError):
            sessions = postgres.execute("postgres", "SELECT pid FROM pg_stat_activity WHERE datname = %s", [DATABASE])
            # As PostgreSQL's own user, who alone may lower its limits.
            for (pid,) in sessions:
                subprocess.run(
                    ["prlimit", f"--pid={pid}", "--fsize=0"], capture_output=True, **postgres.process.options
                )
        return False

    wait_for(a_response_has_failed, "a failed write")
    wait_for(postgres.answers, "PostgreSQL to recover")


def mail_and_market_down(drill):
    """With the mail server hanging, a second round closes. The market at first loses its answer, too."""
    site = drill.site
    site.mail.fail("hangs")
    site.market.fail("drops")
    drill.open()
    wait_for(lambda: _copies(drill) and site.mail.failures, "a failed delivery and a failed mail")
    first = drill.rounds[-1]
    site.market.fail("refuses")
    drill.open()
    drill.round_closes()
    site.market.mend()
    site.mail.mend()
    wait_for(lambda: _copies(drill, first) > 1, "the repeat")
    day = f"{first['end']:%Y-%m-%d} could not be sent"
    wait_for(lambda: any(day in " ".join(mail["Subject"].split()) for mail in site.mail.received), "the alarm by mail")


def embedded_server_killed(drill):
    drill.allowed.add(NO_ANSWER)
    drill.open()
    drill.site.web.kill()
    drill.deadline_passes()
    drill.site.web.start()


def embedded_server_cannot_write(drill):
    """The kernel refuses every write to SQLite's files, as on a full disk."""
    drill.allowed.add(UNAVAILABLE)
    drill.open()
    ours, usual = drill.site.web.members(), resource.getrlimit(resource.RLIMIT_FSIZE)
    for pid in ours:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, usual[1]))
    drill.validators_get(UNAVAILABLE)
    drill.deadline_passes()
    for pid in ours:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)


def _copies(drill, round_=None):
    start = f"{(round_ or drill.rounds[-1])['start']:%Y-%m-%dT%H:%MZ}"
    return sum(f"<start>{start}</start>".encode() in document for _, document in drill.site.market.received)


SHORT = [web_killed, worker_killed, redis_emptied, redis_down, postgres_cannot_write, mail_and_market_down]
PRODUCTION = [*SHORT, beat_killed, postgres_restarted, worker_killed_while_sending]
EMBEDDED = [embedded_server_killed, embedded_server_cannot_write]


def run(site, fault):
    """Returns the receipts given, and the seconds by which the latest close missed its deadline."""
    try:
        return _run(site, fault)
    except (AssertionError, TimeoutError) as error:
        error.add_note(site.troubles())
        raise


def _run(site, fault):
    with Validators(site) as validators:
        drill = Drill(site, validators)
        drill.validators_get(CREATED)
        fault(drill)
        drill.validators_get(CREATED)
        outcomes = [
            wait_for(lambda each=each: site.call("outcome_of", each["id"]), "delivery") for each in drill.rounds
        ]
        site.wait_until_well()

    assert set(validators.statuses) <= drill.allowed, validators.statuses
    assert site.call("discrepancies", validators.receipts) == []
    delivered = {(headers["Idempotency-Key"], document) for headers, document in site.market.received}
    for outcome in outcomes:
        assert len(outcome["closes"]) == 1
        assert outcome["ntc"] == {"EE>LV": 700, "LV>EE": 850}
        assert len({key for key, document in delivered if document == outcome["document"]}) == 1
    assert len(delivered) == len({key for key, _ in delivered})
    assert site.call("selfcheck") == []
    delays = [outcome["closes"][0] - each["closes_at"] for outcome, each in zip(outcomes, drill.rounds, strict=True)]
    return len(validators.receipts), max(delays).total_seconds()


def main():
    names = [fault.__name__ for fault in (*PRODUCTION, *EMBEDDED)]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--times", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    options = parser.parse_args()
    if reason := services.missing():
        parser.error(reason)
    print(f"{'fault':<32}{'receipts kept':>14}{'latest close':>14}")
    for faults in (PRODUCTION, EMBEDDED):
        if chosen := [fault for fault in faults if fault.__name__ in options.only]:
            with tempfile.TemporaryDirectory() as folder, started(Path(folder), embedded=faults is EMBEDDED) as site:
                for fault in chosen:
                    receipts, delays = zip(*(run(site, fault) for _ in range(options.times)), strict=True)
                    print(f"{fault.__name__:<32}{sum(receipts):>14}{max(delays):>12.1f} s", flush=True)


if __name__ == "__main__":
    main()
