"""What holds for every endpoint: tokens, the error shape, limits and idempotency."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client

from coordination.accounts.models import Token
from coordination.accounts.tokens import issue_token, revoke_token
from coordination.api.models import StoredAnswer
from tests.api.bodies import reduction
from tests.api.conftest import Script
from validation.models import Entry, Response

KEY = {"Idempotency-Key": "4f1c"}


def error_of(response, status):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    assert set(response.json()["error"]) == {"code", "message", "place", "details"}
    return response.json()["error"]


def test_a_tokens_secret_is_stored_nowhere(world):
    _, secret = issue_token(name="Script", actor=world.actor("AST"), now=world.now)
    assert Script(secret).get("me/").json()["party"]["code"] == "AST"
    assert secret[10:] not in str([*Token.objects.values(), *Entry.objects.values()])


def test_a_token_stops_when_it_expires_or_is_revoked(world, script):
    brief, revoked = script("AST", days=1), script("AST")
    revoke_token(token_id=Token.objects.first().pk, actor=world.actor("AST"), now=world.now)
    assert error_of(revoked.get("me/"), 401)["code"] == "unauthenticated"
    assert brief.get("me/").status_code == 200
    world.at(world.now + timedelta(days=1))
    assert brief.get("me/")["WWW-Authenticate"].startswith("Bearer")


@pytest.mark.parametrize(("scope", "statuses"), [("read", (200, 403)), ("write", (403, 201)), ("inputs", (403, 403))])
def test_a_token_does_only_what_its_scopes_allow(world, script, scope, statuses):
    round_, client = world.published(), script("AST", scopes=[scope])
    at = f"rounds/{round_.pk}/responses/"
    assert (client.get(at).status_code, client.post(at, reduction(round_)).status_code) == statuses


def test_a_token_opens_no_page_and_a_session_needs_its_forgery_token(world, script):
    round_ = world.published()
    assert script("ADMIN").get("/administration/people/").status_code == 302
    browser = world.client("AST", enforce_csrf_checks=True)
    response = browser.post(f"/api/v1/rounds/{round_.pk}/responses/", reduction(round_), "application/json")
    assert "CSRF" in error_of(response, 403)["message"]


def test_every_kind_of_error_has_the_one_shape(world, script, monkeypatch):
    ast = script("AST")
    error_of(Client().get("/api/v1/rounds/"), 401)
    error_of(ast.get("nothing/"), 404)
    error_of(ast.get(f"rounds/{10**30}/"), 404)
    error_of(ast.post("standing-limits", {}), 404)
    error_of(ast.delete("rounds/"), 405)
    error_of(ast.get("rounds/0/", headers={"Accept": "text/html"}), 404)
    error_of(ast.post("rounds/", "a=b", content_type="text/plain"), 415)
    error_of(ast.get("rounds/?border=%00"), 400)
    assert error_of(ast.get("rounds/?limit=0"), 400)["place"] == "limit"
    assert error_of(ast.get("rounds/?day=11.11.2026"), 400)["place"] == "day"
    assert [each["place"] for each in error_of(ast.post("rounds/", {"day": 1}), 400)["details"]] == [
        "border",
        "timeframe",
        "day",
    ]
    monkeypatch.setattr("coordination.api.endpoints.rounds.visible_rounds", lambda actor: 1 / 0)
    ast.raise_request_exception = False
    assert "division" not in error_of(ast.get("rounds/"), 500)["message"]


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b'{"border": ', 400, "line 1, column 12"),
        (b'{"day": 1, "day": 2}', 400, "twice"),
        (b'{"day": NaN}', 400, "not a number"),
        (b'{"day": 1e99999999999999999999}', 400, "ordinary size"),
        (b'{"day": "\xff"}', 400, "UTF-8"),
        (b'{"\\ud800\\u0000": 1}', 400, "unknown"),
        (b"null", 400, "object"),
        (b"[" * 17 + b"]" * 17, 400, "16 levels"),
        (b"[" * 100_000, 400, "16 levels"),
        (b" " * (2 * 2**20 + 1), 413, "2 MiB"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_json_that_is_broken_ambiguous_or_beyond_the_limits_is_refused(script, body, status, words):
    response = script("RCC").post("rounds/", body, content_type="application/json", headers=KEY)
    assert words in error_of(response, status)["message"]


def test_a_retried_write_counts_once_even_after_the_deadline(world, script):
    round_, ast = world.published(), script("AST")
    at = f"rounds/{round_.pk}/responses/"
    first = ast.post(at, reduction(round_), headers=KEY)
    world.close(round_)
    entries = Entry.objects.count()
    again = ast.post(at, reduction(round_), headers=KEY)
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert (Response.objects.count(), Entry.objects.count()) == (1, entries)


def test_a_key_belongs_to_one_request_of_one_person(world, script):
    round_, ast = world.published(), script("AST")
    at = f"rounds/{round_.pk}/responses/"
    ast.post(at, reduction(round_), headers=KEY)
    assert error_of(ast.post(at, reduction(round_, 600), headers=KEY), 409)["code"] == "idempotency"
    assert "Idempotent-Replayed" not in script("ELERING").post(at, reduction(round_), headers=KEY)
    assert Response.objects.count() == 2


def test_a_refused_write_keeps_its_entry_and_leaves_its_key_free(world, script):
    round_, ast = world.published(), script("AST")
    at = f"rounds/{round_.pk}/responses/"
    error_of(ast.post(at, reduction(round_, -1), headers=KEY), 400)
    assert Entry.objects.filter(action="refused").count() == 1
    assert ast.post(at, reduction(round_), headers=KEY).status_code == 201


def test_a_change_is_not_stored_without_its_key(world, script, monkeypatch):
    round_, ast = world.published(), script("AST")
    monkeypatch.setattr(StoredAnswer, "save", lambda *args, **kwargs: 1 / 0)
    ast.raise_request_exception = False
    error_of(ast.post(f"rounds/{round_.pk}/responses/", reduction(round_), headers=KEY), 500)
    assert not Response.objects.exists()


def test_retries_at_the_same_instant_count_once(transactional_db, world, script):
    round_ = world.published()

    def send(client):
        try:
            return client.post(f"rounds/{round_.pk}/responses/", reduction(round_), headers=KEY).content
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as threads:
        answers = set(threads.map(send, [script("AST") for _ in range(4)]))
    assert (len(answers), Response.objects.count()) == (1, 1)
