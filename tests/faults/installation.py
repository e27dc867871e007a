"""A whole installation of the test's own, started with the compose file's commands as plain processes."""

import json
import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from multiprocessing import get_context

import yaml

from tests.faults.processes import PATIENCE, ROOT, TIELINE, Process, clean_environment, fetch, free_port, wait_for
from tests.faults.services import Redis, own_postgres
from tests.receiver import Endpoint, MailServer

DATABASE = "tieline"
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


class Installation:
    def __init__(self, folder, stack, *, embedded):
        self.port = free_port()
        self.market = stack.enter_context(Endpoint())
        self.mail = stack.enter_context(MailServer())
        self.variables = {
            "TIELINE_HOME": folder / "home",
            "TIELINE_DELIVERY_URL": self.market.url,
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail.port}",
        }
        if not embedded:
            self.postgres, self.redis = stack.enter_context(own_postgres()), Redis(folder)
            stack.callback(self.redis.process.kill)
            self.redis.start()
            self.variables |= {"DATABASE_URL": self.postgres.create(DATABASE), "REDIS_URL": self.redis.url}
        environment = clean_environment(**self.variables)

        def start(service, *more):
            # Only the address differs from the container's: a test listens on loopback alone.
            arguments = ["127.0.0.1" if each == "0.0.0.0" else each for each in COMPOSE[service]["command"][1:]]
            process = Process([*TIELINE, *arguments, *more], folder / f"{service}.log", {"env": environment})
            return stack.enter_context(process)

        # All at once, on an empty database, as a supervisor without an order would start them.
        self.web = start("web", "--port", self.port, "--processes", 2)
        if not embedded:
            self.worker, self.grid, self.beat = start("worker"), start("grid"), start("beat")
        self._inside = stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"), _enter, [environment]))
        self.web.wait_until(self.is_well)
        self.tokens = {party: self.call("token_for", party) for party in ("RCC", "ELERING", "AST")}

    def call(self, name, *arguments):
        """Run a function of `inside`."""
        return self._inside.submit(_call, name, arguments).result(PATIENCE)

    def readiness(self):
        body = fetch(self.port, "/readyz")[1]
        return json.loads(body) if body else {"status": "unreachable", "checks": {}}

    def is_well(self):
        return self.readiness()["status"] == "ok"

    def wait_until_well(self):
        wait_for(self.is_well, "every check to pass")

    def troubles(self):
        """The end of each log, without the requests that went well."""
        report = []
        for log in sorted(self.web.log.parent.glob("*.log")):
            lines = [line[-1500:] for line in log.read_text().splitlines() if '"level": "info"' not in line]
            report += [f"--- {log.name}", *lines[-8:]]
        return "\n".join(report)

    def api(self, party, path, body=None, key=None):
        headers = {"Authorization": f"Bearer {self.tokens[party]}", "Content-Type": "application/json"}
        headers |= {"Idempotency-Key": key} if key else {}
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body, default=str))
        status, answer = fetch(self.port, f"/api/v1/{path}", method, content, headers)
        return status, json.loads(answer) if answer.startswith(b"{") else {}


@contextmanager
def started(folder, *, embedded=False):
    with ExitStack() as stack:
        yield Installation(folder, stack, embedded=embedded)


def _enter(environment):
    import django

    os.environ.clear()
    os.environ.update(environment, DJANGO_SETTINGS_MODULE="coordination.site.settings")
    django.setup()


def _call(name, arguments):
    from django.db import connections

    try:
        return getattr(import_module("tests.faults.inside"), name)(*arguments)
    finally:
        connections.close_all()
