import subprocess
import sys
from types import SimpleNamespace

import pytest
from django.test import Client

from coordination.accounts import rates
from coordination.accounts.tokens import issue_token
from tests.api.bodies import reduction
from tests.faults.processes import ROOT, clean_environment

BEHIND_A_PROXY = """
import django
django.setup()
from django.core.management import call_command
from django.test import Client

call_command("check", deploy=True, fail_level="WARNING")
client = Client(HTTP_HOST="tieline.example.org")
assert client.get("/sign-in/")["Location"] == "https://tieline.example.org/sign-in/"
page = client.get("/sign-in/password/", HTTP_X_FORWARDED_PROTO="https")
assert page.cookies["csrftoken"]["secure"] and "max-age=31536000" in page["Strict-Transport-Security"]
assert client.get("/api/v1/me/", HTTP_X_FORWARDED_PROTO="https", HTTP_HOST="other.example.org").status_code == 400
"""


@pytest.mark.processes
def test_with_a_public_address_the_deployment_check_is_clean_and_only_https_is_served(tmp_path):
    environment = clean_environment(
        TIELINE_HOME=tmp_path,
        TIELINE_URL="https://tieline.example.org",
        DJANGO_SETTINGS_MODULE="coordination.site.settings",
    )
    done = subprocess.run([sys.executable, "-c", BEHIND_A_PROXY], cwd=ROOT, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("path", ["/sign-in/", "/account/", "/nothing/", "/api/v1/rounds/"])
def test_every_response_forbids_inline_and_foreign_content_and_is_not_cached(world, path):
    response = world.client("AST").get(path)
    policy = dict(part.split(" ", 1) for part in response["Content-Security-Policy"].split("; "))
    assert (policy["default-src"], policy["script-src"], policy["style-src"]) == ("'none'", "'self'", "'self'")
    assert policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert "no-store" in response["Cache-Control"]


def test_a_request_that_is_too_large_is_refused_by_its_declared_size(world):
    def status(client, path, mebibytes):
        return client.post(path, CONTENT_LENGTH=str(mebibytes * 2**20)).status_code

    assert status(world.client("AST"), "/account/", 257) == status(world.client("AST"), "/api/v1/rounds/", 257) == 413
    assert status(Client(), "/sign-in/", 5) == 413


def test_a_chunked_body_is_refused_and_not_taken_for_an_empty_one(world):
    round_ = world.reduce(world.published(), "AST")
    path = f"/api/v1/rounds/{round_.pk}/responses/withdraw/"
    assert world.client("AST").generic("POST", path, headers={"Transfer-Encoding": "chunked"}).status_code == 411


@pytest.fixture
def machine(monkeypatch):
    """Two requests at once, on a machine whose time stands still until `seconds` is set."""
    machine = SimpleNamespace(seconds=0, monotonic=lambda: machine.seconds)
    monkeypatch.setattr(rates, "time", machine)
    monkeypatch.setattr(rates, "AT_ONCE", 2)
    return machine


def test_a_script_that_runs_away_is_refused_without_a_query_and_holds_up_nothing_else(
    world, client, machine, django_assert_num_queries
):
    round_ = world.published()
    runaway, other = (
        {"Authorization": f"Bearer {issue_token(name='Script', actor=world.actor('AST'), now=world.now)[1]}"}
        for _ in range(2)
    )
    at = f"/api/v1/rounds/{round_.pk}/responses/"
    assert [client.get(at, headers=runaway).status_code for _ in range(2)] == [200, 200]
    with django_assert_num_queries(0):
        refused = client.get("/api/v1/rounds/0/responses/", headers=runaway)
    assert (refused.status_code, refused["Retry-After"], refused.json()["error"]["code"]) == (429, "1", "throttled")

    assert client.get(at, headers=other).status_code == 200
    assert client.post(at, reduction(round_), "application/json", headers=runaway).status_code == 201
    machine.seconds += 1
    assert client.get(at, headers=runaway).status_code == 200


def test_strangers_count_by_address_apart_from_sessions_and_signed_out_polls(world, client, machine, settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = 1

    def status(forwarded="192.0.2.1", **headers):
        return client.get("/sign-in/", headers={"X-Forwarded-For": forwarded, **headers}).status_code

    assert [status(HX_Request="true") for _ in range(3)] == [200, 200, 429]
    assert [status(f"198.51.100.{claimed}, 192.0.2.1") for claimed in range(3)] == [200, 200, 429]
    assert status("192.0.2.2") == 200
    client.force_login(world.person("AST"))
    assert status() == 302


def test_the_editors_previews_never_use_up_an_allowance_and_the_counts_stay_few(machine, monkeypatch):
    monkeypatch.setattr(rates, "MAX_REMEMBERED", 5)
    allowances = rates.Allowances()
    for number in range(100):
        machine.seconds += 0.12
        assert allowances.take("editor") and allowances.take(number)
    assert len(allowances._left) == 5
