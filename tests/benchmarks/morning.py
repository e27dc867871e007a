"""`tieline serve` on a copy of a history, at 08:30 on its last day, with five rounds in validation and 50 people."""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, timedelta
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import psycopg

from tests.benchmarks import history
from tests.faults.processes import ROOT, Process, clean_environment, fetch, free_port

PARTIES = ("AST", "RCC", "ELERING", "LITGRID", "FINGRID", "SVK", "PSE", "AST", "ELERING", "LITGRID")
PEOPLE = 50
CSRF = "benchmark".ljust(32, "0")
LIVE = re.compile(r'<div id="live"[^>]* hx-get="([^"]*)"')


@dataclass
class Person:
    """`rounds` are those of the person's party: the id and first direction of each."""

    port: int
    party: str
    session: str
    rounds: list
    live: str = ""
    """The address from which the open page refreshes itself, if it does."""

    def get(self, path):
        return self._timed(path, "GET", None)

    def refresh(self):
        return self._timed(self.live, "GET", None, {"HX-Request": "true"})

    def respond(self, round_, value, action="respond"):
        stretch = {"quantity": "NTC", "direction": round_[1], "first": 32, "values": [str(value)] * 16, "reason": 0}
        reason = {"category": "thermal", "limit": "A tie line", "justification": "Overload after an N-1."}
        draft = {"mode": "respond", "revision": 1, "quantity": "NTC", "limits": [stretch], "reasons": [reason]}
        return self._timed(f"/rounds/{round_[0]}/{action}/", "POST", json.dumps(draft))

    def _timed(self, path, method, body, more=None):
        """The status, and the milliseconds until the last byte."""
        cookies = f"sessionid={self.session}; csrftoken={CSRF}"
        headers = {"Cookie": cookies, "X-CSRFToken": CSRF, "Content-Type": "application/json"}
        started = time.perf_counter()
        status, page = fetch(self.port, path, method, body, headers | (more or {}))
        milliseconds = (time.perf_counter() - started) * 1000
        if b"<main" in page:
            found = LIVE.search(page.decode())
            self.live = urljoin(path, html.unescape(found[1])) if found else ""
        return status, milliseconds


@contextmanager
def served(folder, span, scratch):
    """Yields the people. The scheduler runs inside the web processes, so its work is part of what is measured."""
    subprocess.run([sys.executable, "-m", history.__name__, folder, "--span", span], check=True, stdout=sys.stderr)
    variables, home, port = history.environment(folder, span), scratch / span, free_port()
    shutil.copytree(variables["TIELINE_HOME"], home)
    with _copy_of(variables.get("DATABASE_URL")) as database:
        environment = clean_environment(**variables | database | {"TIELINE_HOME": home, "TIELINE_METRICS_TOKEN": CSRF})
        command = [sys.executable, "-m", __spec__.name, port]
        with Process(command, scratch / f"{span}.log", {"env": environment, "cwd": ROOT}) as web:
            web.wait_until(lambda: fetch(port, "/readyz")[0] == 200)
            web.wait_until(lambda: _has_kept_house(port))
            yield [Person(port, *person) for person in json.loads((home / "people.json").read_text())]


def _has_kept_house(port):
    """The first self-check falls on the start, and takes some seconds. The next is ten minutes later."""
    metrics = fetch(port, "/metrics", headers={"Authorization": f"Bearer {CSRF}"})[1]
    return b'tieline_scheduler_failures{lane="housekeeping"} 0' in metrics


@contextmanager
def _copy_of(url):
    if not url:
        yield {}
        return
    name = urlsplit(url).path[1:]
    copy = f"{name}_{os.getpid()}"
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as server:
        server.execute(f'CREATE DATABASE "{copy}" TEMPLATE "{name}"')
        try:
            yield {"DATABASE_URL": urlsplit(url)._replace(path=f"/{copy}").geturl()}
        finally:
            server.execute(f'DROP DATABASE "{copy}" WITH (FORCE)')


def _serve(port):
    import django

    django.setup()

    from django.core.management import call_command

    from coordination import clock
    from coordination.demo import market
    from tests.web.scenes import supplied
    from tests.world import DAY, World, eve

    with clock.stopped_at(eve("08:30")) as stopped:
        world = World(stopped)
        supplied(world)
        rounds = [market.publish_round(border=border, day=DAY, now=world.now) for border in market.BORDERS]
        for each in rounds:
            world.reduce(each, each.validators[0], 100)
        people = []
        for number in range(PEOPLE):
            party = PARTIES[number % len(PARTIES)]
            own = [(each.pk, each.directions[0]) for each in rounds if party in (*each.validators, each.calculator_id)]
            people.append([party, world.client(party, number + 1).session.session_key, own])
    (Path(os.environ["TIELINE_HOME"]) / "people.json").write_text(json.dumps(people))
    started = time.monotonic()
    clock.now = lambda: eve("08:30").astimezone(UTC) + timedelta(seconds=time.monotonic() - started)
    call_command("serve", port=port)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
