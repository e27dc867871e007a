"""A PostgreSQL and a Redis of the test's own, in a temporary folder."""

import os
import pwd
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from redis import Redis as Client
from redis import RedisError

from tests.faults.processes import Process, clean_environment, free_port


def postgres_program(name):
    installed = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    return installed[-1] if installed else shutil.which(name)


def missing():
    """Why these services cannot be started here, if they cannot."""
    absent = [name for name in ("initdb", "postgres") if not postgres_program(name)]
    absent += [name for name in ("redis-server", "prlimit") if not shutil.which(name)]
    return f"{' and '.join(absent)} must be installed" if absent else ""


class Postgres:
    def __init__(self, folder):
        self.port = free_port()
        options = {"cwd": folder, "env": clean_environment()}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            options |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        data = ["-D", folder / "data"]
        layout = ["--username=tieline", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run([postgres_program("initdb"), *data, *layout], check=True, capture_output=True, **options)
        command = [postgres_program("postgres"), *data, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        self.process = Process(command, folder / "postgres.log", options)

    def url(self, database):
        return f"postgres://tieline@127.0.0.1:{self.port}/{database}"

    def create(self, database):
        self.execute("postgres", f'CREATE DATABASE "{database}"')
        return self.url(database)

    def execute(self, database, statement, parameters=None):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement, parameters)
            return cursor.fetchall() if cursor.description else []

    def start(self):
        self.process.start().wait_until(self.answers)

    def crash(self):
        """An immediate shutdown: nothing is flushed, and the next start recovers from the write-ahead log."""
        if self.process.running:
            self.process.stop(signal.SIGQUIT)

    def answers(self):
        try:
            return self.execute("postgres", "SELECT 1")
        except psycopg.OperationalError:
            return False


class Redis:
    def __init__(self, folder):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        self.client = Client("127.0.0.1", port, retry=None)
        command = ["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]
        self.process = Process(command, folder / "redis.log")

    def start(self):
        self.process.start().wait_until(self.answers)

    def answers(self):
        try:
            return self.client.ping()
        except RedisError:
            return False


@contextmanager
def own_postgres():
    # Not under pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="tieline-postgres-") as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.crash()
