import threading
from queue import SimpleQueue

import pytest

from coordination.operations import tasks

done = SimpleQueue()
may_go_on = threading.Event()


@tasks.job("grid")
def slow_study(*, number):
    assert may_go_on.wait(60)
    done.put(number)


@tasks.job("grid")
def reciprocal(*, number):
    done.put(1 / number)


def test_a_job_waits_for_the_commit(db, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as after_commit:
        tasks.submit(reciprocal, number=4)
    assert done.empty()
    after_commit[0]()
    assert done.get(timeout=60) == 0.25


def test_a_queued_call_is_not_queued_again(db, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        for number in (10, 20, 20, 20, 30):
            tasks.submit(slow_study, number=number)
    may_go_on.set()
    assert [done.get(timeout=60) for _ in range(3)] == [10, 20, 30]


def test_a_failed_job_does_not_stop_its_queue(db, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        tasks.submit(reciprocal, number=0)
        tasks.submit(reciprocal, number=1)
    assert done.get(timeout=60) == 1


def test_inline_jobs_run_at_once():
    with tasks.inline():
        tasks.submit(reciprocal, number=8)
    assert done.get_nowait() == 0.125


@pytest.mark.parametrize("name", ["math.sqrt", "coordination.clock.now"])
def test_a_worker_runs_only_declared_jobs(name):
    with pytest.raises(LookupError):
        tasks.find(name)
