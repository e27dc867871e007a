import re

from tests.calculations.rulebooks.test_documentation import all_tests
from tests.conftest import ROOT


def test_page_names_code_and_tests_that_exist():
    page = (ROOT / "docs" / "grid.md").read_text()
    assert set(re.findall(r"`(test_\w+)`", page)) - all_tests() == set()
    files = re.findall(r"`([\w/]+\.py)`", page)
    assert [name for name in files if not (ROOT / ("" if "/" in name else "calculations/grid") / name).exists()] == []
