"""Every role against every route."""

import pytest
from django.urls import reverse
from rest_framework.views import APIView

from tests.access.calls import ALL_ROWS, ROWS, Call, routes, undone
from tests.access.scene import leaked
from tests.access.table import EVERYONE

pytestmark = pytest.mark.django_db


def test_every_route_is_in_the_table():
    listed = {(row.name, row.method) for row in ALL_ROWS}
    missing = []
    for name, view in routes():
        if issubclass(getattr(view, "cls", object), APIView):
            methods = [each.upper() for each in ("get", "post", "put", "patch", "delete") if hasattr(view.cls, each)]
            missing += [f"{method} {name}" for method in methods if (name, method) not in listed]
        elif not any(name == known for known, _ in listed):
            missing.append(name)
    assert not missing, "These routes need a row in tests/access/rows/."


def gets_in(response):
    to_sign_in = response.get("Location", "").startswith(f"{reverse('account_login')}?")
    return response.status_code not in (401, 403, 404) and not to_sign_in


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=f"{app}-{row.method}-{row.name}") for app, own in ROWS.items() for row in own]
)
def test_only_the_listed_roles_get_in_and_none_learns_of_values_in_validation(scene, row):
    call, admitted = Call.of(row, scene), set()
    for role in sorted(EVERYONE):
        with undone():
            response = call.send(scene.client_of(role))
            assert leaked(response, role) & {"open values", "open reason", "standing limit"} == set(), role
        assert response.status_code != 405 and response.status_code < 500, role
        if gets_in(response):
            admitted.add(role)
    assert admitted == row.allowed
