import sys

import pytest

from tests.faults import drills
from tests.faults.installation import started


@pytest.mark.processes
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can make another process's writes fail")
def test_the_embedded_server_loses_nothing_when_it_is_killed_or_cannot_write(tmp_path):
    with started(tmp_path, embedded=True) as site:
        for fault in drills.EMBEDDED:
            drills.run(site, fault)
