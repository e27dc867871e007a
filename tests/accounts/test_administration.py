"""An administrator runs the accounts, and gets neither sight of capacity nor power over it."""

import io
import re

import pytest
from django.core.management import CommandError, call_command
from django.test import Client

from coordination.accounts.models import Membership, Nomination, Person, Token
from coordination.accounts.tokens import find_token, issue_token
from coordination.notifications.models import Notice
from tests.accounts.conftest import PASSWORD, entries, sign_in
from validation.models import Entry, Party

NEW = {"username": "Night", "name": "AST night desk", "email": "night@ast.example", "party": "AST"}


@pytest.fixture
def admin(world):
    return world.client("ADMIN")


@pytest.fixture
def post(django_capture_on_commit_callbacks):
    def send(client, path, data=None):
        with django_capture_on_commit_callbacks(execute=True):
            return client.post(path, data, follow=True)

    return send


def choose_password(link):
    client = Client()
    client.post(client.get(link).url, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    return client


def test_a_new_person_gets_in_only_once_their_party_has_confirmed_them(world, admin, post, mailoutbox):
    colleague = world.client("AST")
    post(admin, "/administration/people/new/", NEW)
    post(Client(), "/sign-in/password/", {"email": NEW["email"]})
    assert not mailoutbox and not Membership.objects.filter(person__username="night").exists()
    assert Notice.objects.get().party_id == "AST"

    confirm = f"/colleagues/nominations/{Nomination.objects.get().pk}/confirm/"
    assert post(admin, confirm).status_code == 403
    page = post(colleague, confirm)
    assert [mail.to for mail in mailoutbox] == [[NEW["email"]]]
    link = re.search(r"http://testserver(\S+)", mailoutbox[0].body)[1]
    assert link.encode() not in page.content and link not in str(list(Entry.objects.values()))

    newcomer = choose_password(link)
    sign_in(newcomer, "night")
    assert newcomer.get("/api/v1/me/").json()["party"]["code"] == "AST"
    assert list(Entry.objects.filter(content__contains='"night"').values_list("action", "actor_party")) == [
        ("person.added", "ADMIN"),
        ("membership.nominated", "ADMIN"),
        ("membership.added", "AST"),
        ("person.password_chosen", "AST"),
        ("person.signed_in", "AST"),
    ]


def test_an_administrator_cannot_join_another_party_nor_make_a_member_an_administrator(world, admin, post):
    for person, party in ((world.person("ADMIN"), "AST"), (world.person("AST"), "ADMIN")):
        page = post(admin, f"/administration/people/{person.pk}/memberships/", {"party": party})
        assert b"cannot also act for another party" in page.content
    assert (Membership.objects.count(), Nomination.objects.count()) == (2, 0)


def test_a_second_account_of_the_administrators_own_gets_no_further(world, admin, post, mailoutbox):
    round_ = world.firm(world.published())
    post(admin, "/administration/people/new/", NEW | {"party": "ADMIN"})
    second = choose_password(re.search(r"http://testserver(\S+)", mailoutbox[0].body)[1])
    sign_in(second, "night")
    at = f"/administration/people/{Person.objects.get(username='night').pk}/memberships/"
    post(admin, at + "ADMIN/end/")
    post(admin, at, {"party": "ACER"})  # a party with nobody in it who could object
    confirm = f"/colleagues/nominations/{Nomination.objects.get().pk}/confirm/"
    assert [post(client, confirm).status_code for client in (admin, second)] == [403, 403]
    assert second.get(f"/api/v1/rounds/{round_.pk}/").status_code == 403


def test_an_administrator_cannot_redirect_a_persons_mail_or_change_what_a_party_is(world, admin, post):
    person = world.person("AST")
    post(admin, f"/administration/people/{person.pk}/", {"name": "Desk", "email": "mine@example.org", "password": "x"})
    post(admin, "/administration/parties/ADMIN/", {"name": "Administration", "kind": "regulator"})
    for path, body in ((f"people/{person.pk}/", {"email": "mine@example.org"}), ("parties/ADMIN/", {"kind": "tso"})):
        assert admin.patch(f"/api/v1/{path}", {"name": "Desk"} | body, "application/json").status_code == 400
    assert Person.objects.values_list("name", "email", "password").get(pk=person.pk) == ("Desk", person.email, "")
    assert Party.objects.get(code="ADMIN").kind == "administration"
    assert entries("person.renamed") == [{"username": "ast-1", "before": "AST validator", "after": "Desk"}]


def test_an_administrator_cannot_lock_themself_out(world, admin, post):
    at = f"/administration/people/{world.person('ADMIN').pk}/"
    for action in ("disable/", "memberships/ADMIN/end/"):
        assert b"Ask another administrator" in post(admin, at + action).content


def test_ending_a_membership_ends_its_sight_and_its_tokens(world, admin, post):
    round_, validator = world.published(), world.client("AST")
    _, secret = issue_token(name="Script", actor=world.actor("AST"), now=world.now)
    post(admin, f"/administration/people/{world.person('AST').pk}/memberships/AST/end/")
    assert validator.get(f"/api/v1/rounds/{round_.pk}/").status_code == 403 and find_token(secret, world.now) is None
    assert entries("membership.ended") == [{"username": "ast-1", "party": "AST"}]


def test_a_declined_newcomer_is_forgotten_so_that_a_mistyped_address_can_be_mended(world, admin, post):
    post(admin, "/administration/people/new/", NEW | {"email": "nihgt@ast.example"})
    page = post(admin, "/administration/people/new/", NEW)
    assert b"belongs to somebody already" in page.content and b'value="night@ast.example"' in page.content
    post(world.client("AST"), f"/colleagues/nominations/{Nomination.objects.get().pk}/decline/")
    post(admin, "/administration/people/new/", NEW)
    assert Nomination.objects.get().person.email == "night@ast.example"


def test_a_partys_switches_are_in_the_trail_with_before_and_after(admin, post):
    post(admin, "/administration/parties/AST/", {"name": "AST", "eic": "10X1001A1001B54W", "requires_approval": "on"})
    assert Party.objects.get(code="AST").requires_approval
    assert entries("party.changed") == [
        {"party": "AST", "before": {"requires_approval": False}, "after": {"requires_approval": True}}
    ]


@pytest.mark.parametrize("taken", [{"name": "elering"}, {"eic": "10X1001A1001A39W"}])
def test_no_party_can_pass_for_another(admin, post, taken):
    assert b"Another party" in post(admin, "/administration/parties/AST/", {"name": "AST"} | taken).content


def test_a_token_is_shown_once_and_an_administrator_can_only_revoke_it(world, admin, post):
    owner = world.client("AST")
    secret = post(owner, "/account/", {"name": "Script", "scopes": ["read"], "days": 30}).context["secret"]
    assert find_token(secret, world.now).membership.party_id == "AST"
    for client, path in ((owner, "/account/"), (admin, "/administration/tokens/"), (admin, "/api/v1/tokens/")):
        content = client.get(path).content.decode()
        assert "Script" in content and secret not in content
    post(admin, f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert find_token(secret, world.now) is None and len(entries("token.revoked")) == 1


def test_the_command_admits_a_partys_first_person_and_prints_their_link(world, admin, post, settings):
    settings.TIELINE_DEMO = True  # leaves the tests' home unmarked
    assert b"tieline add-person night --party AST" in post(admin, "/administration/people/new/", NEW).content
    call_command("add-person", "night", party="ast", stdout=(printed := io.StringIO()), stderr=io.StringIO())
    newcomer = choose_password(printed.getvalue().strip().removeprefix("http://127.0.0.1:8000"))
    sign_in(newcomer, "night")
    assert newcomer.get("/api/v1/me/").json()["party"]["code"] == "AST" and not Nomination.objects.exists()
    with pytest.raises(CommandError, match=r"Give one of .*ELERING"):
        call_command("add-person", "other", party="ELERNG")


def test_nobody_is_nominated_without_an_address_to_be_recognised_by(world, admin, post):
    Person.objects.filter(pk=(person := world.person("PSE")).pk).update(email="")
    page = post(admin, f"/administration/people/{person.pk}/memberships/", {"party": "AST"})
    assert b"has no e-mail address" in page.content and not Nomination.objects.exists()
