"""The pages under docs/methodologies/ name real code and tests, cover their texts, and have examples that run."""

import io
import re
from functools import cache

import pytest
from django.core.management import call_command

from calculations import rulebooks
from calculations.market_time import HOUR, Axis
from tests.calculations.rulebooks.examples import DAYS, both, table, value
from tests.conftest import ROOT

PAGES = ROOT / "docs" / "methodologies"
NAMES = [rulebook.name for rulebook in rulebooks.all_rulebooks()]


def rows_of(name):
    lines = (PAGES / f"{name}.md").read_text().split("## Map")[1].split("\n## ")[0].splitlines()
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")][2:]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PAGES / page).read_text(), re.DOTALL)


@cache
def all_tests():
    sources = (path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    return {name for source in sources for name in re.findall(r"def (test_\w+)", source)}


@pytest.mark.parametrize("name", NAMES)
def test_each_row_of_a_map_names_code_and_tests_that_exist_or_says_why_not(name):
    for section, _, code, tests in rows_of(name):
        named = re.findall(r"`([\w/]+\.py)::(\w+)`", code)
        assert (named and tests) or code.startswith(("none: ", "see ")), section
        for path, symbol in named:
            file = ROOT / path if (ROOT / path).exists() else ROOT / "calculations" / "rulebooks" / path
            assert re.search(rf"^\s*(def |class )?{symbol}\b *[(:=]", file.read_text(), re.MULTILINE), (path, symbol)
        assert {each.strip("` ") for each in tests.split(",") if each} <= all_tests(), section


def mapped_sections(name):
    found = set()
    for part in (part.strip() for row in rows_of(name) for part in row[0].split(",")):
        first, _, last = part.partition("–")
        head, dot, start = first.rpartition(".")
        numbers = range(int(start), int(last.rpartition(".")[2]) + 1) if last else [start]
        found |= {f"{head}{dot}{number}" for number in numbers}
    return found


@pytest.mark.parametrize("name", NAMES)
def test_a_map_covers_every_numbered_passage_of_its_text(shared, name):
    (text,) = (shared.parent / "methodologies").glob(f"{name}*.txt")
    numbered = re.findall(r"^[- ]*(?:Article (\d+) *$|(\d+\.\d+(?:\.\d+)*)\.? )", text.read_text(), re.MULTILINE)
    passages, mapped = {article or paragraph for article, paragraph in numbered}, mapped_sections(name)
    assert len(passages) > 20
    assert not {each for each in passages if not any(f"{each}.".startswith(f"{row}.") for row in mapped)}


def test_the_example_of_a_new_methodology_calculates():
    module = {}
    exec(*blocks("adding.md", "python"), module)
    axis = Axis.of_day(DAYS["baltic-ccm"], HOUR)
    given = table(axis, both("EE-LV", TTC__ELERING=1000, TTC__AST=900, TRM=50) | {"TRM LV>EE": 150})
    result = module["RULEBOOK"].calculate("EE-LV", "day-ahead", axis, given)
    assert (value(result, "NTC EE>LV"), value(result, "NTC LV>EE")) == (800, 750)


def test_the_example_of_the_command_prints_what_the_page_shows(tmp_path):
    inputs, shown = blocks("commands.md", "csv")
    (tmp_path / "inputs.csv").write_text(inputs)
    out = io.StringIO()
    call_command("calculate", "baltic-ccm", "day-ahead", str(tmp_path / "inputs.csv"), stdout=out, stderr=io.StringIO())
    assert out.getvalue() == shown
