import gc
import os
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import pytest
from django.core.management.commands import flush
from django.db import connection
from hypothesis import HealthCheck, settings

from coordination import clock
from tests.world import World, eve

pytest_plugins = ["tests.browser.fixtures"]

ROOT = Path(__file__).resolve().parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public test data, which is not part of the project."""
    folder = (ROOT / os.environ.get("TIELINE_SHARED", "../shared")).resolve() / "data"
    if not folder.is_dir():
        pytest.skip("the public test data is absent; point TIELINE_SHARED at it")
    return folder


@pytest.fixture
def world(db):
    with clock.stopped_at(eve("08:30")) as stopped:
        yield World(stopped)


@contextmanager
def trail_unprotected():
    """What somebody who owns the database could do. Nothing in the product does it."""
    triggers = import_module("validation.migrations.0002_append_only")
    triggers.unprotect(connection)
    try:
        yield
    finally:
        triggers.protect(connection)


@pytest.fixture(scope="session", autouse=True)
def _empty_the_trail_between_tests():
    """Tests that commit are cleaned up by a flush, which the trail would refuse."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", trail_unprotected()(flush.Command.handle))
        yield


SWEEPS = ("test_routes", "test_inside_information", "test_text_stays_text", "test_simulation", "test_demo")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem in SWEEPS:
            item.add_marker("sweep")
        if "visit" in item.fixturenames:
            item.add_marker("browser")
        if {"db", "transactional_db", "live_server"} & set(item.fixturenames) or item.get_closest_marker("django_db"):
            item.add_marker("database")


def pytest_collection_finish():
    """As in the server: what is loaded by now stays for good, so the collector need not walk through it."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI: {report.longrepr}"
    return report
