import threading
from datetime import timedelta

import pytest

from coordination import registry
from coordination.operations.models import Heartbeat
from coordination.operations.scheduler import LANES, STANDBY_AFTER, Threads, run_lane
from coordination.registry import Step

DEADLINES = LANES["deadlines"]
SECOND = timedelta(seconds=1)


@pytest.fixture
def runs(world, monkeypatch):
    times = []
    monkeypatch.setattr(registry, "steps", lambda: [Step("close", 60, times.append)])
    return times


def test_every_step_runs_in_exactly_one_lane():
    for order in range(120):
        assert sum(lane.takes(order) for lane in LANES.values()) == 1


def test_nothing_is_sent_from_the_lane_that_closes_rounds():
    lane_of = {step.name: lane.name for lane in LANES.values() for step in lane.steps()}
    assert [lane_of[name] for name in ("close rounds", "send", "send mail")] == ["deadlines", "deliveries", "mail"]


def test_embedded_processes_take_turns(world, runs):
    assert [run_lane(DEADLINES, by="embedded") for _ in range(2)] == [True, False]
    world.at(world.now + DEADLINES.every)
    assert run_lane(DEADLINES, by="embedded")
    assert len(runs) == 2


def test_a_web_process_stands_by_until_the_workers_are_late_and_steps_back_when_they_return(world, runs):
    run_lane(DEADLINES, by="worker")
    world.at(world.now + STANDBY_AFTER)
    assert not run_lane(DEADLINES, by="standby")
    for _ in range(2):
        world.at(world.now + DEADLINES.every)
        assert run_lane(DEADLINES, by="standby")
    world.at(world.now + SECOND)
    assert run_lane(DEADLINES, by="worker")
    world.at(world.now + DEADLINES.every)
    assert not run_lane(DEADLINES, by="standby")


def test_a_run_that_died_keeps_its_lane_only_until_its_lease_ends(world, runs):
    Heartbeat.objects.create(lane="deadlines", started_at=world.now, finished_at=world.now - SECOND)
    world.at(world.now + DEADLINES.lease - SECOND)
    assert not run_lane(DEADLINES, by="worker")
    world.at(world.now + SECOND)
    assert run_lane(DEADLINES, by="worker")


def test_a_clock_that_was_put_back_does_not_stop_the_scheduler(world, runs):
    run_lane(DEADLINES, by="embedded")
    world.at(world.now - timedelta(hours=1))
    assert run_lane(DEADLINES, by="embedded")


@pytest.mark.django_db(transaction=True)
def test_a_send_that_hangs_does_not_delay_a_close(monkeypatch):
    hanging, closed, released = threading.Event(), threading.Event(), threading.Event()
    steps = [
        Step("close", 60, lambda now: hanging.is_set() and closed.set()),
        Step("send", 90, lambda now: (hanging.set(), released.wait(120))),
    ]
    monkeypatch.setattr(registry, "steps", lambda: steps)
    threads = Threads("embedded")
    threads.start()
    try:
        assert closed.wait(60)
    finally:
        released.set()
        threads.stop()
