import copy
import json

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from coordination.api.schema import description
from tests.api.growth import BASELINE, breaks, current, operations


@pytest.fixture(scope="module")
def now():
    description.cache_clear()
    GENERATOR_STATS.reset()
    return current()


def test_the_description_is_valid_and_nothing_in_it_was_guessed(now):
    assert not GENERATOR_STATS, "`tieline spectacular` prints the warnings."
    validate_schema(now)
    assert [name for name, operation in operations(now).items() if not operation.get("summary")] == []


def test_the_description_is_served_to_anybody(client, now):
    assert client.get("/api/v1/schema/").json() == now


def test_the_description_only_grows(now):
    baseline = json.loads(BASELINE.read_text())
    assert list(breaks(baseline, now)) == []
    assert list(breaks(now, baseline)) == [], "Promise what is new as well: python -m tests.api.growth"


def schema(description, name):
    return description["components"]["schemas"][name]


def field(description, name, key):
    return schema(description, name)["properties"][key]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: d["paths"].pop("/api/v1/borders/"), "GET /api/v1/borders/ is gone"),
        (lambda d: d["paths"]["/api/v1/rounds/"]["get"]["parameters"].pop(0), "auction in query is gone"),
        (lambda d: schema(d, "Receipt")["properties"].pop("hash"), "receipt.hash is gone"),
        (lambda d: schema(d, "Receipt")["required"].remove("hash"), "hash may now be absent"),
        (lambda d: field(d, "Receipt", "hash").update(nullable=True), "hash may now be null"),
        (lambda d: field(d, "Proposal", "revision").update(type="string"), "proposal.revision has another type"),
        (lambda d: schema(d, "OpeningRequest")["required"].append("auction"), "auction is now required"),
        (lambda d: field(d, "OpeningRequest", "rulebook").update(default="x"), "another default"),
        (lambda d: field(d, "ReasonRequest", "category")["enum"].pop(), "category has another choice"),
        (lambda d: field(d, "ReasonRequest", "justification").update(maxLength=9), "another maxLength"),
        (lambda d: schema(d, "Receipt")["properties"].update(more={"type": "string"}), ""),
        (lambda d: field(d, "ReasonRequest", "category")["enum"].append("more"), ""),
        (lambda d: schema(d, "OpeningRequest")["required"].remove("day"), ""),
    ],
)
def test_the_check_tells_a_break_from_growth(now, change, words):
    change(changed := copy.deepcopy(now))
    found = "\n".join(breaks(now, changed))
    assert words in found and bool(found) == bool(words)
