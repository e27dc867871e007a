import socket
import threading

import pytest
import requests
from allauth.mfa.totp.internal.auth import TOTP
from django.contrib.auth.hashers import make_password
from django.test import Client

from coordination.accounts.models import Person
from coordination.accounts.people import disable_person
from coordination.site.settings.security import _provider
from tests.accounts.conftest import code_for, entries, signed_in
from tests.accounts.provider import CLIENT, SECRET, Provider
from validation.models import Party


@pytest.fixture(scope="module")
def running_provider():
    with Provider() as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def configure(settings, monkeypatch):
    def apply(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"TIELINE_OIDC_AST_{name}", value)
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [_provider("AST")]}}

    return apply


@pytest.fixture
def provider(running_provider, configure, member):
    configure(URL=running_provider.url, CLIENT_ID=CLIENT, SECRET=SECRET, DOMAINS="ast.example")
    running_provider.claims = {"sub": "17", "email": "Desk@ast.example", "email_verified": True}
    return running_provider


def way_back(client):
    there = client.post("/sign-in/oidc/ast/", {"next": "/colleagues/"}).url
    return requests.get(there, allow_redirects=False, timeout=10).headers["Location"]


def test_a_member_is_linked_by_a_verified_address_and_then_known_by_their_subject(provider, client):
    assert client.get(way_back(client)).url == "/colleagues/"
    provider.claims["email"] = "renamed@ast.example"
    again = Client()
    again.get(way_back(again))
    assert again.get("/api/v1/me/").json()["name"] == "AST desk"
    assert entries("person.provider_linked") == [{"username": "desk", "provider": "ast"}]
    assert [each["method"] for each in entries("person.signed_in")] == ["oidc:ast"] * 2


@pytest.mark.parametrize(
    "claims",
    [
        {"email": "stranger@ast.example"},
        {"email_verified": False},
        {"email": "elering-1@example.org"},
        {"aud": "another client"},
        {"iss": "https://another.example"},
        {"exp": 1},
    ],
    ids=str,
)
def test_nobody_signs_up_and_a_provider_vouches_only_for_its_own_domains(world, provider, client, claims):
    world.person("ELERING")
    provider.claims |= claims
    assert b"Your organisation" in client.get(way_back(client), follow=True).content.replace(b"your", b"Your")
    assert not signed_in(client) and Person.objects.count() == 2
    assert len(entries("person.sign_in_refused")) == 1


def test_a_provider_that_does_not_say_verified_can_be_trusted_by_a_setting(provider, configure, client):
    del provider.claims["email_verified"]
    configure(TRUST_EMAIL="true")
    client.get(way_back(client))
    assert signed_in(client)


def test_an_address_that_passed_to_somebody_else_does_not_pass_on_the_account(provider, client):
    client.get(way_back(client))
    provider.claims["sub"] = "18"
    successor = Client()
    successor.get(way_back(successor))
    assert not signed_in(successor)


def test_the_way_back_works_only_in_the_browser_that_set_out(provider, client):
    other = Client()
    other.get(way_back(client))
    assert not signed_in(other)


def test_a_disabled_person_is_turned_away(world, provider, member, client):
    client.get(way_back(client))
    disable_person(person_id=member.pk, actor=world.actor("ADMIN"), now=world.now)
    client.get(way_back(client))
    assert not signed_in(client)


def test_the_second_factor_is_asked_for_after_the_provider_too(provider, member, client):
    TOTP.activate(member, "A" * 32)
    assert client.get(way_back(client)).url == "/sign-in/second-factor/" and not signed_in(client)
    client.post("/sign-in/second-factor/", {"code": code_for("A" * 32)})
    assert signed_in(client)


def test_somebody_without_a_password_can_set_up_a_required_second_factor(provider, member, client):
    Person.objects.update(password=make_password(None))
    Party.objects.filter(code="AST").update(requires_second_factor=True)
    form = client.get(way_back(client), follow=True).context["form"]
    client.post("/account/second-factor/", {"code": code_for(form.secret)})
    assert signed_in(client)


def test_a_provider_that_is_down_leaves_the_password(provider, configure, client):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        configure(URL=f"http://127.0.0.1:{unanswered.getsockname()[1]}")
        assert b"or use your password" in client.post("/sign-in/oidc/ast/", follow=True).content


@pytest.mark.browser
def test_the_policy_lets_a_browser_go_to_the_provider_and_back(transactional_db, provider, chromium, live_server):
    with chromium.new_context() as context:
        page = context.new_page()
        page.goto(f"{live_server.url}/colleagues/")
        page.get_by_role("button", name="Sign in with AST").click()
        page.wait_for_url("**/colleagues/")
        assert page.get_by_role("heading", level=1).inner_text() == "Colleagues"
