"""Undelivered capacity reaches no outsider, at any address that an insider can find."""

import pytest
from django.core import mail

from coordination import registry
from coordination.schedule.advance import advance
from tests.access.calls import addresses
from tests.access.contents import Crawler
from tests.access.scene import SECRETS, leaked, secrets_in
from tests.access.table import BORDER, EVERYONE, NO_PARTY

pytestmark = pytest.mark.django_db


def test_what_insiders_find_tells_outsiders_nothing(scene):
    crawler = Crawler(addresses(scene), each_shape=2)
    # Deliveries are queued and notices written, but nothing reaches the market.
    advance(scene.now, steps=[step for step in registry.steps() if step.name != "send"], strict=True)
    telling = {}
    for role in sorted(BORDER):
        for url, response in crawler.crawl(scene.client_of(role)):
            assert response.status_code != 500, url
            if secrets := secrets_in(response):
                telling[url] = secrets
    assert set().union(*telling.values()) == set(SECRETS)

    leaks = [
        (role, url, secret)
        for role in sorted(EVERYONE - BORDER - NO_PARTY)
        for url in telling
        for secret in leaked(scene.client_of(role).get(url), role)
    ]
    assert leaks == [], "\n".join(map(str, leaks))
    assert {address for each in mail.outbox for address in each.to if "one." in each.body} <= {
        scene.person(party).email for party in ("RCC", "AST", "ELERING")
    }
