import pytest

from tests.faults import services


@pytest.fixture(scope="package")
def postgres():
    if reason := services.missing():
        pytest.skip(reason)
    with services.own_postgres() as server:
        yield server
