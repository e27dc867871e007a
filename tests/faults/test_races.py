"""Two TSOs, a new revision and the deadline at the same instant, on whichever database the run uses."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
from django.db import connections
from django.test import Client

from calculations.table import Key
from coordination.accounts.tokens import issue_token
from coordination.api.serializers import show_values
from coordination.reports.evidence.selfcheck import check_everything
from coordination.schedule.guard import watching
from coordination.schedule.steps import close_due
from tests.faults.validators import own_values
from tests.world import DAY, flat_values
from validation.models import Entry

TIMES = 200
RACERS = 5


@pytest.fixture
def together():
    """Runs five functions at once, each on a connection of its own."""
    start = threading.Barrier(RACERS, timeout=120)

    def race(function, delay=0):
        start.wait()
        time.sleep(delay)
        return function()

    with ThreadPoolExecutor(RACERS) as pool:
        yield lambda functions, delays: list(pool.map(race, functions, delays))
        list(pool.map(race, [connections.close_all] * RACERS))


def test_a_round_closes_once_with_every_value_that_got_a_receipt(transactional_db, world, together):
    clients = {}
    for party in ("ELERING", "AST", "RCC"):
        secret = issue_token(name="Race", days=TIMES + 1, actor=world.actor(party), now=world.now)[1]
        clients[party] = Client(headers={"Authorization": f"Bearer {secret}"})
    chance, orders = random.Random(9), Counter()
    for number in range(TIMES):
        round_ = world.published(day=DAY + timedelta(days=number), NTC=850, ATC=750)
        # Requests read the clock a microsecond before the deadline, and the two schedulers on it.
        world.at(round_.closes_at - timedelta(microseconds=1))
        period = {"start": round_.start, "end": round_.end}
        elering, ast, revised = (chance.randrange(500, 850) for _ in range(3))
        requests = [
            ("ELERING", "responses", own_values(period, "EE>LV", elering)),
            ("AST", "responses", own_values(period, "EE>LV", ast)),
            ("RCC", "proposals", {"values": show_values(flat_values(round_.axis, NTC=revised, ATC=revised - 100))}),
        ]
        racers = [
            partial(clients[party].post, f"/api/v1/rounds/{round_.pk}/{path}/", body, content_type="application/json")
            for party, path, body in requests
        ]
        # A request has further to go than a scheduler, which would otherwise always win.
        delays = [0, 0, 0, *[chance.choice([0, 0.01, 0.02, 0.04, 0.08])] * 2]
        *answers, _, _ = together([*racers, *[partial(close_strictly, round_.closes_at)] * 2], delays)

        assert [answer.status_code for answer in answers[:2]] == [201, 201]
        assert answers[2].status_code in (201, 409)
        proposed = revised if answers[2].status_code == 201 else 850
        closed = world.reload(round_)
        assert set(closed.coordinated[Key("NTC", "EE>LV")]) == {min(elering, ast, proposed)}
        assert set(closed.coordinated[Key("NTC", "LV>EE")]) == {proposed}
        actions = list(closed.entries.values_list("action", flat=True))
        assert actions.count("round.closed") == 1
        for receipt in (answer.json()["receipt"] for answer in answers if answer.status_code == 201):
            assert Entry.objects.get(pk=receipt["sequence"]).hash == receipt["hash"]
        orders[tuple(actions)] += 1

    assert len(orders) > 3, "the racers did not overlap"
    assert check_everything() == []


def close_strictly(now):
    with watching(strict=True):
        close_due(now)
