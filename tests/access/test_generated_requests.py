"""Schemathesis finds no server error and no answer that differs from the description.

Each operation is called by a role that gets in, mostly at the address of its row, so that requests reach the rules.
TIELINE_EXAMPLES=100 makes a long run.
"""

import json
import os
import random
from dataclasses import replace
from urllib.parse import urlencode

import pytest
import requests
import schemathesis
from django.core.wsgi import get_wsgi_application
from django.db.backends.base.base import BaseDatabaseWrapper
from django.urls import resolve
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from coordination.accounts.tokens import issue_token
from tests.access.calls import ALL_ROWS, Call, route_of, undone
from tests.access.contents import body_of
from tests.access.table import MEMBERS
from tests.api.growth import current

pytestmark = pytest.mark.django_db

EXAMPLES = int(os.environ.get("TIELINE_EXAMPLES", 2))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
ROWS = {(row.method, row.name): row for row in ALL_ROWS if row.name.startswith("api:") and row.name != "api:schema"}
FORMS = [row for row in ALL_ROWS if row.data and row.allowed & MEMBERS and not row.name.startswith("api:")]

ODD = [
    *(None, True, "", " ", "\x00", "\ud800", "é" * 5000, "NaN", "1e999", [], [None], {}, {"": {}}),
    *(-1, 0, 2**31, 10**30, 1e-9, 1e300, "99999999999", "0001-01-01", "9999-12-31", "P9999Y", "PT1M"),
    *("0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00", "2000-01-01T00:00Z", "2199-12-31T00:00Z"),
]


@pytest.fixture(scope="module")
def operations():
    """Each operation of the description by its method and the name of its route."""
    found = [each.ok() for each in schemathesis.openapi.from_dict(current()).get_all_operations()]
    return {(each.method.upper(), route_of(each.path)): each for each in found}


@pytest.fixture(scope="module")
def application():
    with pytest.MonkeyPatch.context() as patch:
        # A request must not close the connection that holds the test's transaction.
        patch.setattr(BaseDatabaseWrapper, "close_if_unusable_or_obsolete", lambda self: None)
        yield get_wsgi_application()


def places(node, place=()):
    """Every place in a body; of a list, its first item."""
    steps = node if isinstance(node, dict) else range(min(len(node), 1)) if isinstance(node, list) else ()
    return [place, *(found for step in steps for found in places(node[step], (*place, step)))]


def changed(node, place, value):
    if not place:
        return value
    copied = node.copy()
    copied[place[0]] = changed(node[place[0]], place[1:], value)
    return copied


def variations(call, parameters=()):
    """The row's sound request, with one odd value in it. Generated requests seldom get past the first check."""
    words = [value for value in ODD if isinstance(value, str | int | float) and value != "\ud800"]
    joint = "&" if "?" in call.url else "?"
    found = [replace(call, url=call.url + joint + urlencode({name: value})) for name in parameters for value in words]
    if call.data and call.is_json:
        bodies = (changed(call.data, place, value) for place in places(call.data) for value in ODD)
        found += [replace(call, data=json.dumps(body, default=str)) for body in bodies]
    elif isinstance(call.data, dict):
        found += [replace(call, data=call.data | {name: value}) for name in call.data for value in words]
    return random.Random(call.row.name).sample(found, min(len(found), EXAMPLES * 2))


def as_received(call, response):
    headers = {name: [value] for name, value in response.items()}
    request = requests.Request(call.row.method, f"http://localhost{call.url}").prepare()
    return schemathesis.Response(response.status_code, headers, body_of(response), request, elapsed=0, verify=True)


@pytest.mark.parametrize("key", ROWS, ids=" ".join)
def test_no_request_causes_a_server_error_or_an_answer_that_is_not_described(scene, operations, application, key):
    operation, call = operations[key], Call.of(ROWS[key], scene)
    role = call.row.insider
    known = resolve(call.url.partition("?")[0]).kwargs
    secret = issue_token(name="Schemathesis", actor=scene.actor(role), now=scene.now)[1]

    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode])

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(cases, st.integers(0, 3))
    def generated(case, elsewhere):
        if elsewhere < 3:
            case.path_parameters = known
        with undone():
            response = case.call(app=application, headers={"Authorization": f"Bearer {secret}", "Host": "localhost"})
        case.validate_response(response, checks=CHECKS)

    generated()
    for each in (call, *variations(call, [parameter.name for parameter in operation.query])):
        with undone():
            response = as_received(each, each.send(scene.client_of(role)))
        operation.Case(path_parameters=known).validate_response(response, checks=CHECKS)


@pytest.mark.parametrize("row", FORMS, ids=lambda row: row.name)
def test_no_odd_value_in_a_form_causes_a_server_error(scene, row):
    for call in variations(Call.of(row, scene)):
        with undone():
            assert call.send(scene.client_of(row.insider)).status_code < 500, call.data
