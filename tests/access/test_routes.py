"""Every role against every route."""

import pkgutil
from importlib import import_module

import pytest
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse
from django.utils.http import urlencode
from rest_framework.views import APIView

from tests.access import rows
from tests.access.table import EVERYONE

pytestmark = pytest.mark.django_db

ROWS = {
    module.name: import_module(f"{rows.__name__}.{module.name}").ROWS for module in pkgutil.iter_modules(rows.__path__)
}


def routes(resolver, namespace=""):
    for pattern in resolver.url_patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern, f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace)
        else:
            yield f"{namespace}{pattern.name or pattern.pattern}", pattern.callback


def test_every_route_is_in_the_table():
    listed = {(row.name, row.method) for own in ROWS.values() for row in own}
    missing = []
    for name, view in routes(get_resolver()):
        if issubclass(getattr(view, "cls", object), APIView):
            methods = [each.upper() for each in ("get", "post", "put", "patch", "delete") if hasattr(view.cls, each)]
            missing += [f"{method} {name}" for method in methods if (name, method) not in listed]
        elif not any(name == known for known, _ in listed):
            missing.append(name)
    assert not missing, "These routes need a row in tests/access/rows/."


def worked_out(given, scene):
    return given(scene) if callable(given) else given


def send(client, row, url, data):
    for value in data.values() if isinstance(data, dict) else ():
        if hasattr(value, "seek"):
            value.seek(0)
    as_json = url.startswith("/api/v1/") and row.method != "GET" and not row.multipart
    return getattr(client, row.method.lower())(url, data, **({"content_type": "application/json"} if as_json else {}))


def gets_in(response):
    to_sign_in = response.get("Location", "").startswith(f"{reverse('account_login')}?")
    return response.status_code not in (401, 403, 404) and not to_sign_in


@pytest.mark.parametrize(
    "row", [pytest.param(row, id=f"{app}-{row.method}-{row.name}") for app, own in ROWS.items() for row in own]
)
def test_only_the_listed_roles_get_in(scene, row):
    url = reverse(row.name, args=worked_out(row.args, scene))
    if row.query:
        url += "?" + urlencode(worked_out(row.query, scene), doseq=True)
    data = worked_out(row.data, scene)
    admitted = set()
    for role in sorted(EVERYONE):
        with transaction.atomic():
            response = send(scene.client_of(role), row, url, data)
            transaction.set_rollback(True)
        assert response.status_code != 405 and response.status_code < 500, role
        if gets_in(response):
            admitted.add(role)
    assert admitted == row.allowed
