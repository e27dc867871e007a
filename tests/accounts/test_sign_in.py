import re
from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import TOTP
from django.db import connection
from django.test import Client
from django.utils import timezone

from coordination.accounts.people import admit, disable_person, enable_person, remove_second_factor
from coordination.accounts.tokens import find_token, issue_token
from tests.accounts.conftest import PASSWORD, code_for, entries, sign_in, signed_in
from validation.actors import SYSTEM
from validation.models import Entry, Party


@pytest.fixture
def wait(monkeypatch):
    """Sessions run on the machine's time."""
    instant = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: instant[0])
    return lambda **span: instant.insert(0, instant[0] + timedelta(**span))


def add_second_factor(client):
    secret = client.get("/account/second-factor/").context["form"].secret
    codes = client.post("/account/second-factor/", {"code": code_for(secret)}, follow=True).context["unused_codes"]
    return secret, codes


@pytest.mark.parametrize("login", ["desk", "Desk@AST.example"])
def test_a_sign_in_is_in_the_trail_and_signing_out_ends_it(member, client, login):
    assert sign_in(client, login).url == "/"
    assert signed_in(client)
    assert entries("person.signed_in") == [{"username": "desk", "method": "password", "second_factor": False}]
    client.post("/sign-out/")
    assert not signed_in(client)


def test_a_refused_sign_in_is_in_the_trail_without_what_was_typed(member, client):
    pages = [sign_in(client, password="wrong"), sign_in(client, login=PASSWORD)]
    assert all(b"The name or the password is wrong." in page.content for page in pages)
    assert [each["username"] for each in entries("person.sign_in_refused")] == ["desk", ""]
    assert not Entry.objects.filter(content__contains=PASSWORD).exists()


def test_five_failures_lock_a_person_out_from_every_address_spelling_and_process(member):
    for number, login in enumerate(["desk", "DESK", "desk@ast.example", "desk", "desk"]):
        sign_in(Client(), login, "wrong", REMOTE_ADDR=f"192.0.2.{number}", HTTP_HOST=f"localhost:{8000 + number}")
    assert b"Too many attempts" in sign_in(Client()).content
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM accounts_cache")  # the count is here, and not in this process or in Redis
    assert sign_in(Client()).status_code == 302


def test_a_sign_in_never_leads_to_another_site(member, client):
    assert client.post("/sign-in/?next=//example.org/", {"login": "desk", "password": PASSWORD}).url == "/"


def test_an_idle_session_ends_although_its_page_keeps_polling(member, client, wait):
    sign_in(client)
    wait(minutes=119)
    assert client.get("/api/v1/me/", headers={"HX-Request": "true"}).status_code == 200
    wait(minutes=1)
    assert b"Your session has timed out" in client.get("/account/", follow=True).content


def test_a_busy_session_ends_after_thirteen_hours(member, client, wait):
    sign_in(client)
    hours = []
    for _ in range(13):
        wait(hours=1)
        hours.append(signed_in(client))
    assert hours == [True] * 12 + [False]


def test_disabling_ends_sessions_and_tokens_for_good(world, member, client):
    sign_in(client)
    unused = Client()
    sign_in(unused)
    actor = client.get("/account/").context["actor"]
    _, secret = issue_token(name="Script", actor=actor, now=world.now)
    by_the_administrator = {"person_id": member.pk, "actor": world.actor("ADMIN"), "now": world.now}

    disable_person(**by_the_administrator)
    assert not signed_in(client)
    assert b"This account is disabled" in sign_in(client, follow=True).content
    enable_person(**by_the_administrator)
    assert not signed_in(unused) and find_token(secret, world.now) is None
    sign_in(client)
    assert signed_in(client)


def test_a_party_that_requires_a_second_factor_shows_nothing_until_it_is_set_up(member, client):
    elsewhere = Client()
    sign_in(elsewhere)
    Party.objects.filter(code="AST").update(requires_second_factor=True)
    sign_in(client)
    assert client.get("/colleagues/").url == client.post("/account/").url == "/account/second-factor/"
    assert not signed_in(client)

    secret, _ = add_second_factor(client)
    assert signed_in(client) and not signed_in(elsewhere)
    assert secret not in str(list(Authenticator.objects.values()))
    client.post("/account/second-factor/remove/")
    assert not signed_in(client)
    assert len(entries("person.second_factor_added")) == len(entries("person.second_factor_removed")) == 1


def test_with_a_second_factor_the_password_alone_is_not_enough_and_each_code_works_once(member, client):
    sign_in(client)
    secret, recovery = add_second_factor(client)
    code, results = code_for(secret), []
    for given in ("000000x", code, code, recovery[0], recovery[0]):
        other = Client()
        assert sign_in(other).url == "/sign-in/second-factor/" and not signed_in(other)
        other.post("/sign-in/second-factor/", {"code": given})
        results.append(signed_in(other))
    assert results == [False, True, False, True, False]
    assert [each["cause"] for each in entries("person.sign_in_refused")] == ["wrong second factor"] * 3
    assert entries("person.signed_in")[-1]["second_factor"]


def test_an_unattended_session_cannot_remove_the_second_factor_or_show_its_codes(member, client, wait):
    sign_in(client)
    add_second_factor(client)
    wait(minutes=6)
    assert client.get("/account/second-factor/recovery/").url.startswith("/account/confirm/")
    asked = client.post("/account/second-factor/remove/").url
    assert Authenticator.objects.exists()
    client.post(asked, {"password": PASSWORD})
    assert not Authenticator.objects.exists()


def test_changing_the_password_needs_the_old_one_and_ends_the_other_sessions(member, client):
    other, new = Client(), {"new_password1": "kiisa paide viru", "new_password2": "kiisa paide viru"}
    sign_in(client), sign_in(other)
    client.post("/account/password/", {"old_password": "wrong", **new})
    assert signed_in(other)
    client.post("/account/password/", {"old_password": PASSWORD, **new})
    assert signed_in(client) and not signed_in(other)


def test_guessing_the_second_factor_is_throttled(member, client):
    sign_in(client)
    secret, _ = add_second_factor(client)
    other = Client()
    sign_in(other)
    assert other.post("/sign-in/second-factor/").status_code == 302
    for _ in range(5):
        other.post("/sign-in/second-factor/", {"code": "wrong"})
    assert b"Too many attempts" in other.post("/sign-in/second-factor/", {"code": code_for(secret)}).content


def test_a_second_factor_that_a_changed_secret_key_cannot_read_is_explained(member, client, settings):
    TOTP.activate(member, "A" * 32)
    settings.SECRET_KEY = "another key"
    sign_in(client)
    page = client.post("/sign-in/second-factor/", {"code": code_for("A" * 32)}, follow=True)
    assert b"secret key has changed" in page.content and not signed_in(client)


def test_an_administrator_removes_a_lost_second_factor_and_with_it_the_sessions(world, member, client):
    sign_in(client)
    add_second_factor(client)
    remove_second_factor(person_id=member.pk, actor=world.actor("ADMIN"), now=world.now)
    assert not signed_in(client)
    assert sign_in(client).url == "/"


def test_switching_party_meets_that_partys_requirement(world, member, client):
    admit(member, Party.objects.get(code="RCC"), actor=SYSTEM, now=world.now)
    sign_in(client)
    client.post("/account/party/RCC/")
    assert client.get("/api/v1/me/").json()["party"]["code"] == "RCC"
    Party.objects.filter(code="RCC").update(requires_second_factor=True)
    assert not signed_in(client)
    client.post("/account/party/AST/")
    assert signed_in(client)


def test_a_forgotten_password_is_replaced_through_a_link_that_works_once(
    member, client, mailoutbox, django_capture_on_commit_callbacks
):
    sign_in(client)
    visitor = Client()
    with django_capture_on_commit_callbacks(execute=True):
        answers = [visitor.post("/sign-in/password/", {"email": each}) for each in ("no@ast.example", member.email)]
    assert answers[0].url == answers[1].url and [mail.to for mail in mailoutbox] == [[member.email]]
    link = re.search(r"http://testserver(\S+)", mailoutbox[0].body)[1]
    form = visitor.get(link).url
    assert b"too short" in visitor.post(form, {"new_password1": "kiisa", "new_password2": "kiisa"}).content
    visitor.post(form, {"new_password1": "kiisa paide viru", "new_password2": "kiisa paide viru"})

    assert not signed_in(client) and sign_in(visitor, password="kiisa paide viru").status_code == 302
    assert b"This link has been used" in Client().get(link).content
    assert entries("person.password_chosen") == [{"username": "desk"}]


def test_asking_for_links_is_throttled(member, client):
    statuses = [client.post("/sign-in/password/", {"email": member.email}).status_code for _ in range(4)]
    assert statuses == [302, 302, 302, 429]


@pytest.mark.parametrize(
    ("demo", "meta", "offered"),
    [
        (True, {}, True),
        (True, {"REMOTE_ADDR": "::1", "HTTP_HOST": "[::1]:8000"}, True),
        (False, {}, False),
        (True, {"REMOTE_ADDR": "192.0.2.7"}, False),
        (True, {"HTTP_X_FORWARDED_FOR": "192.0.2.7"}, False),
        (True, {"HTTP_HOST": "testserver"}, False),
    ],
)
def test_one_click_signs_in_only_in_the_demo_and_only_on_loopback(member, settings, demo, meta, offered):
    settings.TIELINE_DEMO = demo
    client = Client(**{"HTTP_HOST": "127.0.0.1:8000"} | meta)
    assert (b"AST desk" in client.get("/sign-in/").content) == offered
    client.post(f"/sign-in/demo/{member.memberships.get().pk}/")
    assert signed_in(client) == offered
