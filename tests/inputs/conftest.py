import pytest

from tests.schedule.day import Day


@pytest.fixture
def day(world):
    return Day(world, "EE-LV")
