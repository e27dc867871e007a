import os
import subprocess
import sys

import pytest
from django.test import Client

from tests.conftest import ROOT

BEHIND_A_PROXY = """
import django
django.setup()
from django.core.management import call_command
from django.test import Client

call_command("check", deploy=True, fail_level="WARNING")
call_command("migrate", verbosity=0)
client = Client(HTTP_HOST="tieline.example.org")
assert client.get("/sign-in/")["Location"] == "https://tieline.example.org/sign-in/"
page = client.get("/sign-in/", HTTP_X_FORWARDED_PROTO="https")
assert page.cookies["csrftoken"]["secure"] and "max-age=31536000" in page["Strict-Transport-Security"]
assert client.get("/api/v1/me/", HTTP_X_FORWARDED_PROTO="https", HTTP_HOST="other.example.org").status_code == 400
"""


def run(code, home, **variables):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("TIELINE_", "DATABASE_", "DJANGO_"))
    }
    own = {"TIELINE_HOME": str(home), "DJANGO_SETTINGS_MODULE": "coordination.site.settings", **variables}
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=inherited | own, capture_output=True, text=True)


@pytest.mark.processes
def test_with_a_public_address_the_deployment_check_is_clean_and_only_https_is_served(tmp_path):
    done = run(BEHIND_A_PROXY, tmp_path, TIELINE_URL="https://tieline.example.org")
    assert done.returncode == 0, done.stderr


@pytest.mark.processes
def test_a_public_address_without_https_is_refused(tmp_path):
    done = run("import coordination.site.settings", tmp_path, TIELINE_URL="http://tieline.example.org")
    assert "Give TIELINE_URL as https://" in done.stderr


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
