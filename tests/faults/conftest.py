import pytest

from tests.faults import services
from tests.faults.installation import started

pytest.register_assert_rewrite("tests.faults.drills")


@pytest.fixture(scope="module")
def production(tmp_path_factory):
    if reason := services.missing():
        pytest.skip(reason)
    with started(tmp_path_factory.mktemp("production")) as site:
        yield site
