"""The rows of every application, and the request that each stands for."""

import pkgutil
import re
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module

from django.db import transaction
from django.urls import URLResolver, get_resolver, resolve, reverse
from django.utils.http import urlencode

from tests.access import rows
from tests.access.table import Row
from validation.models import Entry

ROWS = {
    module.name: import_module(f"{rows.__name__}.{module.name}").ROWS for module in pkgutil.iter_modules(rows.__path__)
}
ALL_ROWS = [row for own in ROWS.values() for row in own]


def routes(resolver=None, namespace=""):
    """The name and the view of every route."""
    for pattern in (resolver or get_resolver()).url_patterns:
        if isinstance(pattern, URLResolver):
            yield from routes(pattern, f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace)
        else:
            yield f"{namespace}{pattern.name or pattern.pattern}", pattern.callback


def route_of(path):
    """The name of the route behind a path of the OpenAPI description."""
    return resolve(re.sub(r"\{\w+\}", "1", path)).view_name


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@dataclass(frozen=True)
class Call:
    row: Row
    url: str
    data: object

    @classmethod
    def of(cls, row, scene):
        def worked_out(given):
            return given(scene) if callable(given) else given

        url = reverse(row.name, args=worked_out(row.args))
        query = "?" + urlencode(worked_out(row.query), doseq=True) if row.query else ""
        return cls(row, url + query, worked_out(row.data))

    @property
    def is_json(self):
        return self.url.startswith("/api/v1/") and self.row.method != "GET" and not self.row.multipart

    def send(self, client):
        for value in self.data.values() if isinstance(self.data, dict) else ():
            if hasattr(value, "seek"):
                value.seek(0)
        options = {"content_type": "application/json"} if self.is_json else {}
        return getattr(client, self.row.method.lower())(self.url, self.data, **options)


def addresses(scene):
    """Every row that needs nothing made for it; those about a round, for a round in each state."""
    rounds = [str(each.pk) for each in (scene.open_round, scene.closed_round, scene.firm_round)]
    found = {}
    for row in (row for row in ALL_ROWS if row.method == "GET"):
        with undone():
            entries = Entry.objects.count()
            url = Call.of(row, scene).url
            if Entry.objects.count() != entries:
                continue
        before, _, after = url.partition("/rounds/")
        number = after.partition("/")[0]
        found |= dict.fromkeys(
            [f"{before}/rounds/{pk}{after.removeprefix(number)}" for pk in rounds] if number else [url]
        )
    for round_ in (scene.open_round, scene.closed_round, scene.firm_round):
        period = f"periodStart={round_.start:%Y%m%d%H%M}&periodEnd={round_.end:%Y%m%d%H%M}"
        areas = "out_Domain=10Y1001A1001A39I&in_Domain=10YLV-1001A00074"
        found[f"/api/transparency?documentType=A61&contract_MarketAgreement.Type=A01&{areas}&{period}"] = None
    return list(found)
