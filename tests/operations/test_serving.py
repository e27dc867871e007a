"""`tieline serve`, embedded, as its first user meets it."""

import json
import re
import socket
import sys
import threading

import pytest
from django.db import ProgrammingError, connections

from calculations.errors import InputError
from coordination import cli
from coordination.operations import installation
from tests.faults.processes import TIELINE, Process, clean_environment, fetch, free_port, tieline


@pytest.mark.processes
def test_the_first_run_leads_to_an_administrator_and_a_running_scheduler(tmp_path):
    port, home = free_port(), tmp_path / "home"
    options = {"env": clean_environment(TIELINE_HOME=home)}
    with Process([*TIELINE, "serve", "--port", port], tmp_path / "web.log", options) as web:
        web.wait_until(lambda: fetch(port, "/readyz")[0] == 200)
        [advice] = [line.split()[1:] for line in web.log.read_text().splitlines() if "add-person" in line]
        link = tieline(*advice, TIELINE_HOME=home).stdout.split()[-1]
        path = "/" + link.removeprefix("http://").split("/", 1)[1]
        assert fetch(port, path)[0] in (200, 302)
        assert fetch(port, "/api/v1/rounds/")[0] == 401
        assert fetch(port, "/static/css/theme.css")[0] == 200
        assert web.stop() == 0
    logged = [json.loads(line) for line in web.log.read_text().splitlines() if line.startswith("{")]
    assert any(line.get("route") == "/api/v1/rounds/" and line["status"] == 401 for line in logged)
    assert max(path.split("/"), key=len) not in web.log.read_text()


@pytest.mark.processes
@pytest.mark.parametrize(
    ("arguments", "variables", "cause"),
    [
        (["serve", "--port", "{taken}"], {}, "is in use"),
        (["serve", "--port", "0"], {"DATABASE_URL": "tieline:hunter2@localhost"}, "DATABASE_URL: it must look like"),
        (["serve", "--port", "0"], {"DATABASE_URL": "postgres://x:hunter2@127.0.0.1:{deaf}/x"}, "cannot be opened"),
        (["serve", "--port", "0"], {"TIELINE_URL": "http://tieline.example.org"}, "Give TIELINE_URL as https://"),
        (["status"], {"TIELINE_IDLE_MINUTES": "2h"}, "TIELINE_IDLE_MINUTES: '2h'"),
        (["worker", "schedule"], {}, "Set DATABASE_URL and REDIS_URL"),
    ],
)
def test_a_start_that_cannot_work_ends_with_one_message(tmp_path, arguments, variables, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        ports = {"taken": taken.getsockname()[1], "deaf": deaf.getsockname()[1]}
        variables = {name: value.format(**ports) for name, value in variables.items()}
        done = tieline(*(each.format(**ports) for each in arguments), TIELINE_HOME=tmp_path, **variables)
    [message] = done.stderr.splitlines()
    assert done.returncode == 2 and cause in message and "hunter2" not in message


@pytest.fixture
def home(settings, tmp_path, db):
    settings.TIELINE_HOME = tmp_path


@pytest.mark.parametrize(("first", "second"), [("demo", "real"), ("real", "demo")])
def test_a_home_is_the_demo_or_real_for_good(home, first, second):
    installation.prepare_home(first)
    installation.prepare_home(first)
    with pytest.raises(InputError, match=f"holds .*{first}"):
        installation.prepare_home(second)


def test_the_demo_never_fills_a_home_that_has_data_but_no_mark(home, world):
    with pytest.raises(InputError, match="holds a real installation"):
        installation.prepare_home("demo")


def test_a_real_home_is_not_served_with_the_demos_sign_in(home, settings):
    settings.TIELINE_DEMO = True
    with pytest.raises(InputError, match="TIELINE_DEMO is set"):
        installation.prepare_home("real")


def test_a_database_of_a_later_version_is_left_alone(home):
    installation.MigrationRecorder(installation.connection).record_applied("validation", "9999_later")
    with pytest.raises(InputError, match="later version"):
        installation.prepare_home("real")


def test_a_second_process_waits_for_the_one_that_migrates(home):
    taken = []

    def second():
        with installation._alone():
            taken.append("second")
        connections.close_all()

    thread = threading.Thread(target=second)
    with installation._alone():
        thread.start()
        thread.join(0.2)
        taken.append("first")
    thread.join()
    assert taken == ["first", "second"]


def test_a_database_that_cannot_be_migrated_ends_the_start_with_its_cause(home, monkeypatch):
    def refuse(*_, **__):
        raise ProgrammingError("permission denied for schema public\nLINE 1: CREATE TABLE")

    monkeypatch.setattr(installation, "applied_migrations", set)
    monkeypatch.setattr(installation, "call_command", refuse)
    with pytest.raises(InputError, match=r"permission denied for schema public\. Its user must own it"):
        installation.prepare_home("real")


@pytest.mark.parametrize(
    ("option", "words"),
    [("--help", r"\n  serve +Migrate and serve a real installation\n"), ("--version", r"^Tieline \d")],
)
def test_the_command_tells_of_tieline_and_not_of_django(option, words, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["tieline", option])
    cli.main()
    assert re.search(words, capsys.readouterr().out)
