import pytest
from django.db import transaction

from coordination import clock
from tests.access.scene import Scene
from tests.world import eve


@pytest.fixture(scope="module")
def _built_scene(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock(), transaction.atomic(), clock.stopped_at(eve("08:30")) as stopped:
        yield Scene(stopped)
        transaction.set_rollback(True)


@pytest.fixture
def scene(_built_scene, db):
    _built_scene.at(eve("08:30"))
    return _built_scene
