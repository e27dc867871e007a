"""Processes that a test starts, on loopback, and ends by their own id."""

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TIELINE = [sys.executable, str(ROOT / "manage.py")]
PATIENCE = 180
"""Seconds. Only a failure takes this long; a busy machine must not look like one."""

_PRCTL = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
_SET_PARENT_DEATH_SIGNAL = 1


def wait_for(condition, what):
    give_up = time.monotonic() + PATIENCE
    while not (result := condition()):
        if time.monotonic() > give_up:
            raise TimeoutError(f"Waited {PATIENCE} s for {what}.")
        time.sleep(0.1)
    return result


def free_port():
    """Below the range of outgoing connections, one of which could take the port while its server is down."""
    for port in random.SystemRandom().sample(range(20000, 32000), 100):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("No port is free.")


def clean_environment(**variables):
    """Nothing of the caller's own installation or test run may reach a process of ours."""
    ours = ("TIELINE_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "CELERY_", "EMAIL_URL", "PG", "PYTHONPATH")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return kept | {name: str(value) for name, value in variables.items()}


def tieline(*arguments, **variables):
    command = [*TIELINE, *map(str, arguments)]
    return subprocess.run(command, env=clean_environment(**variables), capture_output=True, text=True, timeout=PATIENCE)


def fetch(port, path, method="GET", body=None, headers=None):
    """The status and the body; status 0 if there was no answer."""
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request(method, path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.read()
    except (OSError, HTTPException):
        return 0, b""
    finally:
        connection.close()


@dataclass
class Process:
    """A command with its children, which can be ended and started again."""

    command: list
    log: Path
    options: dict = field(default_factory=dict)
    running: subprocess.Popen | None = None

    def start(self):
        with self.log.open("ab") as log:
            self.running = subprocess.Popen(
                [str(part) for part in self.command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # So that it ends even if the test run is killed.
                preexec_fn=_PRCTL and partial(_PRCTL, _SET_PARENT_DEATH_SIGNAL, int(signal.SIGTERM)),
                **self.options,
            )
        return self

    def wait_until(self, condition):
        def met():
            assert self.running.poll() is None, f"{self.command} ended:\n{self.log.read_text()[-4000:]}"
            return condition()

        return wait_for(met, f"{self.log.stem} to be ready")

    def members(self):
        """Its own id and those of its children."""
        pid = self.running.pid
        found = [pid]
        for entry in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                found += [int(entry.name)] if int(entry.name) != pid and os.getpgid(int(entry.name)) == pid else []
        return found

    def kill(self):
        if self.running:
            with suppress(ProcessLookupError):
                os.killpg(self.running.pid, signal.SIGKILL)
            self.running.wait()
            self.running = None

    def stop(self, how=signal.SIGTERM):
        """Ask it to end, and return its exit status."""
        self.running.send_signal(how)
        status = self.running.wait(PATIENCE)
        self.running = None
        return status

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
