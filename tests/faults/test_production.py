"""PostgreSQL, Redis, gunicorn, two Celery workers and beat."""

import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.faults import drills
from tests.faults.installation import COMPOSE
from tests.faults.processes import ROOT, clean_environment, wait_for
from tests.faults.validators import own_values

pytestmark = pytest.mark.processes


def answered_round(production, seconds):
    """None if the machine was too busy for the worker to publish, and the validators to answer, in this time."""
    round_ = production.call("round_with_inputs", seconds)
    wait_for(lambda: production.call("state_of", round_["id"]) != "awaiting-proposal", "the proposal")
    by_a_worker = production.call("runner") == "worker"
    answers = {"AST": {"revision": 1, "verdict": "accepted"}, "ELERING": own_values(round_, "LV>EE", 600)}
    statuses = {production.api(party, f"rounds/{round_['id']}/responses/", body)[0] for party, body in answers.items()}
    assert statuses == {201} or datetime.now(UTC) > round_["closes_at"]
    return round_ if by_a_worker and statuses == {201} else None


def test_a_real_worker_and_beat_take_a_round_from_its_inputs_to_firmness(production):
    round_ = answered_round(production, 8) or answered_round(production, 40)
    assert round_
    # Without the web processes, whose threads stand by, only Celery can do the rest.
    assert production.web.stop() == 0
    wait_for(lambda: production.call("state_of", round_["id"]) == "firm", "firmness")
    outcome = production.call("outcome_of", round_["id"])
    assert production.call("runner") == "worker"
    production.web.start()
    assert outcome["ntc"] == {"EE>LV": 850, "LV>EE": 600}
    assert outcome["document"] in [document for _, document in production.market.received]
    production.wait_until_well()
    assert production.api("RCC", f"rounds/{round_['id']}/")[1]["proposal"]["origin"] == "calculated"


@pytest.mark.parametrize("service", ["worker", "grid", "beat"])
def test_the_compose_files_health_checks_pass(production, service):
    command = COMPOSE[service]["healthcheck"]["test"][1].replace("$$", "$")
    command = command.replace("tieline ", f"{sys.executable} manage.py ", 1) if service == "beat" else command
    environment = clean_environment(**production.variables)
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    wait_for(lambda: subprocess.run(command, shell=True, env=environment, cwd=ROOT).returncode == 0, command)


@pytest.mark.parametrize("fault", drills.SHORT, ids=lambda fault: fault.__name__)
def test_nothing_is_lost_and_nothing_happens_twice(production, fault):
    drills.run(production, fault)
