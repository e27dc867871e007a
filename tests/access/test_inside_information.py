"""Undelivered capacity reaches no outsider, at any address that an insider can find."""

import pytest
from django.core import mail

from coordination.schedule.advance import advance
from tests.access.calls import ALL_ROWS, Call, undone
from tests.access.contents import crawl
from tests.access.scene import SECRETS, leaked, secrets_in
from tests.access.table import BORDER, EVERYONE, NO_PARTY
from validation.models import Entry

pytestmark = pytest.mark.django_db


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


def test_what_insiders_find_tells_outsiders_nothing(scene):
    starts = addresses(scene)
    advance(scene.now, strict=True)
    telling = {}
    for role in sorted(BORDER):
        for url, response in crawl(scene.client_of(role), starts, each_shape=3):
            assert response.status_code < 500, url
            if secrets := secrets_in(response):
                telling[url] = secrets
    assert set().union(*telling.values()) == set(SECRETS)

    leaks = [
        (role, url, secret)
        for role in sorted(EVERYONE - BORDER - NO_PARTY)
        for url in telling
        for secret in leaked(scene.client_of(role).get(url), role)
    ]
    assert leaks == []
    assert {address for each in mail.outbox for address in each.to if "one." in each.body} <= {
        scene.person(party).email for party in ("RCC", "AST", "ELERING")
    }
