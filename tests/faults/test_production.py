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


def test_a_round_is_closed_and_delivered_by_a_real_worker_and_beat(production):
    seconds = 4
    while True:  # on a machine too busy to answer in time, once more with more time
        round_ = production.call("new_round", seconds)
        status, _ = production.api("ELERING", f"rounds/{round_['id']}/responses/", own_values(round_, "LV>EE", 600))
        if status == 201:
            break
        assert datetime.now(UTC) > round_["closes_at"] and seconds < 60
        seconds *= 4
    # Without the web processes, whose threads stand by, only Celery can do it.
    assert production.web.stop() == 0
    outcome = wait_for(lambda: production.call("outcome_of", round_["id"]), "the delivery")
    assert production.call("runner") == "worker"
    production.web.start()
    assert outcome["ntc"] == {"EE>LV": 700, "LV>EE": 600}
    assert outcome["document"] in [document for _, document in production.market.received]
    production.wait_until_well()
    assert production.api("RCC", f"rounds/{round_['id']}/")[1]["state"] == "coordinated"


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
