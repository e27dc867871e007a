import json
import logging
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db import InternalError, OperationalError
from prometheus_client.parser import text_string_to_metric_families

from coordination import registry
from coordination.operations import views
from coordination.operations.logs import JsonLines, without_secrets
from coordination.operations.scheduler import LANES, run_lane
from coordination.outbox.sending import enqueue
from coordination.registry import Step
from tests.world import eve


@pytest.fixture
def running(world, monkeypatch):
    monkeypatch.setattr(registry, "steps", list)
    monkeypatch.setattr(views, "_started", float("-inf"))
    run_lane(LANES["deadlines"], by="embedded")


def test_a_server_is_not_ready_before_its_scheduler_has_run(world, client):
    assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_health_and_readiness_notice_a_stalled_scheduler(world, running, client, path):
    assert client.get(path).json()["status"] == "ok"
    world.at(world.now + timedelta(seconds=90))
    answer = client.get(path)
    assert (answer.status_code, answer.json()["checks"]["scheduler"]) == (503, "It last ran 90 s ago.")


def test_a_failing_step_is_reported_but_takes_no_server_out_of_service(running, client, monkeypatch, capsys):
    monkeypatch.setattr(registry, "steps", lambda: [Step("send mail", 91, lambda now: 1 / 0)])
    run_lane(LANES["mail"], by="embedded")
    answer = client.get("/readyz")
    assert (answer.status_code, answer.json()["status"]) == (200, "degraded")
    call_command("status", "database", "scheduler")
    with pytest.raises(SystemExit, match="1"):
        call_command("status")
    assert "Steps fail or hang in: mail." in capsys.readouterr().out


def test_probes_are_answered_under_any_host_name(running, client):
    assert client.get("/readyz", headers={"Host": "web:8000"}).status_code == 200
    assert client.get("/sign-in/", headers={"Host": "web:8000"}).status_code == 400


@pytest.mark.parametrize(("token", "sent"), [("", "Bearer "), ("right", "Bearer wrong"), ("right", "")])
def test_metrics_need_their_token(client, settings, token, sent):
    settings.TIELINE_METRICS_TOKEN = token
    assert client.get("/metrics", headers={"Authorization": sent}).status_code == 403


def test_metrics_give_deadlines_fallbacks_and_the_outbox(world, running, client, settings):
    settings.TIELINE_METRICS_TOKEN = "right"
    world.published("EE-LV")
    world.close(world.opened("LV-LT"))
    enqueue("mail", "late", {}, now=eve("09:00"))
    world.at(eve("09:16"))
    text = client.get("/metrics", headers={"Authorization": "Bearer right"}).text
    samples = [sample for family in text_string_to_metric_families(text) for sample in family.samples]

    def value(name, **labels):
        [found] = [each.value for each in samples if each.name == name and labels.items() <= each.labels.items()]
        return found

    assert value("tieline_deadline_seconds", deadline="close", border="EE-LV") == -60
    assert value("tieline_deadline_seconds", deadline="delivery", border="LV-LT") == 14 * 60
    assert value("tieline_fallback_rounds", kind="zero") == 1
    assert value("tieline_fallback_rounds", kind="reference-day") == 0
    assert value("tieline_outbox_age_seconds", channel="mail") == 16 * 60
    assert value("tieline_scheduler_age_seconds", lane="deadlines") == 46 * 60
    assert value("tieline_check_ok", check="scheduler") == 0


@pytest.mark.parametrize(
    "line",
    [
        "Cannot connect to redis://:hunter2hunter2@cache:6379/0",
        "postgres://tieline:a@hunter2hunter2@db/tieline",
        "GET /api/transparency?securityToken=hunter2hunter2&documentType=A61",
        "{'password': 'hunter2hunter2'}",
        "Authorization: Bearer tl_hunter2hunter2",
        "The server refused from-the-environment",
    ],
)
def test_secrets_are_hidden_in_the_log(line, monkeypatch):
    monkeypatch.setenv("TIELINE_METRICS_TOKEN", "from-the-environment")
    hidden = without_secrets(line)
    assert "[hidden]" in hidden and "hunter2" not in hidden and "from-the-environment" not in hidden


def test_a_request_is_logged_by_its_route_and_person_without_its_query(world, caplog):
    caplog.set_level(logging.INFO, "coordination")
    round_ = world.published()
    world.client("AST").get(f"/api/v1/rounds/{round_.pk}/?note=private")
    line = JsonLines().format(caplog.records[-1])
    expected = {"route": "/api/v1/rounds/<int:round_id>/", "status": 200, "person": world.person("AST").pk}
    assert expected.items() <= json.loads(line).items()
    assert "private" not in line


@pytest.mark.parametrize("failure", [InternalError, OperationalError])
def test_a_failed_write_is_answered_with_advice_to_try_again(world, monkeypatch, failure):
    round_ = world.published()
    client = world.client("AST", raise_request_exception=False)

    def fail(*_, **__):
        raise failure("could not extend file")

    monkeypatch.setattr("validation.responses.store_response", fail)
    body = {"revision": 1, "verdict": "accepted"}
    answer = client.post(f"/api/v1/rounds/{round_.pk}/responses/", body, content_type="application/json")
    assert (answer.status_code, answer["Retry-After"]) == (503, "5")
