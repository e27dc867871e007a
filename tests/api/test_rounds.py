from datetime import timedelta

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.api.bodies import own_values, proposal, reduction, standing_limit, stretch
from tests.world import AUTUMN, DAY, REASON, cet, eve
from validation.audit.receipts import signed_message
from validation.models import Entry, Party, Response, Round


def series(shown, quantity="NTC", area="EE>LV"):
    return next(each["values"] for each in shown if (each["quantity"], each["area"]) == (quantity, area))


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def test_a_round_runs_from_opening_to_its_close_on_the_day_of_100_quarter_hours(world, script):
    world.at(eve("08:30", AUTUMN))
    rcc, elering, ast = script("RCC"), script("ELERING"), script("AST")
    opened = ok(rcc.post("rounds/", {"border": "EE-LV", "timeframe": "day-ahead", "day": str(AUTUMN)}))
    round_, at = Round.objects.get(pk=opened["id"]), f"rounds/{opened['id']}/"

    assert ok(rcc.post(at + "proposals/", proposal(round_)), 201)["revision"] == 1
    ok(elering.post(at + "responses/", {"revision": 1, "verdict": "accepted"}), 201)
    receipt = ok(ast.post(at + "responses/", reduction(world.reload(round_))), 201)["receipt"]
    ok(rcc.post(at + "close/"))

    shown = ok(ast.get(at))
    assert series(shown["coordinated"]) == ["850"] * 36 + ["700"] * 16 + ["850"] * 48
    assert series(shown["coordinated"], "ATC") == ["750"] * 36 + ["600"] * 16 + ["750"] * 48
    assert {each["party"]: each["status"] for each in shown["answers"]} == {"ELERING": "accepted", "AST": "own-values"}
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(receipt["public_key"]))
    key.verify(bytes.fromhex(receipt["signature"]), signed_message(receipt["hash"]))
    assert ok(ast.get(at + "receipts/"))["results"] == [receipt] == [ok(ast.get(f"receipts/{receipt['sequence']}/"))]


def test_values_stay_exact_whether_they_come_as_numbers_or_as_strings(world, script):
    round_, ast = world.published(), script("AST")
    for value in (700.1, "700.100"):
        ok(ast.post(f"rounds/{round_.pk}/responses/", reduction(round_, value)), 201)
        current = ok(ast.get(f"rounds/{round_.pk}/responses/?current=true"))["results"]
        assert [set(each["limits"][0]["values"]) for each in current] == [{None, "700.1"}]


def test_limits_that_were_shown_can_be_sent_back_and_hourly_values_fill_their_quarters(world, script):
    round_, ast = world.published(), script("AST")
    at = f"rounds/{round_.pk}/responses/"
    hourly = {"quantity": "NTC", "direction": "EE>LV", "start": cet(DAY, "01:00").isoformat(), "resolution": "PT1H"}
    body = {"revision": 1, "verdict": "own-values"}
    ok(ast.post(at, body | {"limits": [hourly | {"values": [1, None, 2], "reason": REASON.to_record()}]}), 201)
    limits = ok(ast.get(at))["results"][0]["limits"]
    assert limits[0]["values"] == [None] * 4 + ["1"] * 4 + [None] * 4 + ["2"] * 4 + [None] * 80

    ok(ast.post(at, body | {"limits": limits}), 201)
    assert ok(ast.get(at))["results"][1]["limits"] == limits


def points(round_, **changes):
    body = reduction(round_)
    del body["limits"][0]["end"], body["limits"][0]["value"]
    body["limits"][0] |= changes
    return body


@pytest.mark.parametrize(
    ("party", "body", "status", "code", "words"),
    [
        ("AST", lambda r: reduction(r, reason=None), 400, "reason", "need a reason"),
        ("LITGRID", reduction, 403, "forbidden", "not a border that Litgrid validates"),
        ("AST", lambda r: {"revision": 2, "verdict": "accepted"}, 409, "stale", "the current one is 1"),
        ("AST", lambda r: reduction(r, start="2026-11-10T08:00Z"), 400, "interval", "lies outside 2026-11-11"),
        ("AST", lambda r: reduction(r, start="2026-11-11T08:00"), 400, "invalid", "limits[0].start: Give the offset"),
        ("AST", lambda r: reduction(r, direction="LV>LT"), 400, "area", "EE>LV or LV>EE"),
        ("AST", lambda r: reduction(r, -5), 400, "quantity", "negative"),
        ("AST", lambda r: reduction(r, "1,050"), 400, "invalid", "limits[0].value: Give a number"),
        ("AST", lambda r: reduction(r, True), 400, "invalid", "Give a number"),
        ("AST", lambda r: reduction(r, valeu=1), 400, "invalid", "limits[0].valeu: This field is unknown"),
        ("AST", lambda r: reduction(r, values=[1]), 400, "invalid", "either end and value"),
        ("AST", lambda r: reduction(r) | {"verdict": "accepted"}, 400, "invalid", "say own-values"),
        ("AST", lambda r: points(r, resolution="PT15M", values=[1] * 96), 400, "interval", "lies outside"),
        ("AST", lambda r: points(r, resolution="PT5M", values=[1, None, 1]), 400, "resolution", "part of this MTU"),
    ],
)
def test_a_refused_response_says_why_and_stores_nothing_but_its_refusal(
    world, script, party, body, status, code, words
):
    round_, client = world.published(), script(party)
    before = Entry.objects.last().sequence
    error = ok(client.post(f"rounds/{round_.pk}/responses/", body(round_)), status)["error"]
    assert error["code"] == code and words in error["message"]
    assert not Response.objects.exists()
    assert list(Entry.objects.filter(sequence__gt=before).values_list("action", "round")) == [("refused", round_.pk)]


def test_a_late_response_is_refused_and_a_granted_request_lowers_the_values(world, script):
    round_, ast = world.close(world.published()), script("AST")
    at = f"rounds/{round_.pk}/"
    assert ok(ast.post(at + "responses/", reduction(round_)), 409)["error"]["code"] == "late"
    sent = [ok(ast.post(at + "requests/", own_values(round_, mw)), 201) for mw in (1, 650)]
    assert [len(each["warnings"]) for each in sent] == [1, 0]
    first, second = (each["id"] for each in sent)
    ok(script("RCC").post(f"{at}requests/{first}/decline/", {"why": "A typing error?"}))
    ok(script("RCC").post(f"{at}requests/{second}/grant/"))
    assert [each["state"] for each in ok(ast.get(at + "requests/"))["results"]] == ["declined", "granted"]
    assert [series(each["values"])[32] for each in ok(ast.get(at + "outcomes/"))["results"]] == ["850", "650"]


def test_firm_values_change_only_by_a_curtailment_which_the_market_sees_once_it_is_delivered(world, script):
    round_, ast = world.firm(world.published()), script("AST")
    at = f"rounds/{round_.pk}/"
    assert ok(ast.post(at + "responses/", reduction(round_)), 409)["error"]["code"] == "firm"
    body = {"ground": "emergency", "justification": "A substation is on fire.", "limits": [stretch(round_, 350)]}
    assert "from 850 to 350 MW" in ok(ast.post(at + "curtailments/", body), 201)["warnings"][0]
    assert ok(ast.get(at + "curtailments/"))["results"][0]["lost_mwh"] == "2000"
    assert series(ok(script("NEMO").get(at))["coordinated"])[32] == "850"
    world.send(world.reload(round_))
    assert series(ok(script("NEMO").get(at))["coordinated"])[32] == "350"


def test_a_reopened_round_can_be_extended_and_a_response_withdrawn(world, script):
    round_, rcc = world.close(world.reduce(world.published(), "AST")), script("RCC")
    at = f"rounds/{round_.pk}/"
    ok(rcc.post(at + "reopen/", {"closes_at": eve("09:40"), "why": "A wrong input."}))
    ok(rcc.post(at + "extend/", {"closes_at": eve("09:50")}))
    ok(script("AST").post(at + "responses/withdraw/"))
    assert ok(rcc.get(at))["closes_at"] == "2026-11-10T08:50:00Z"
    assert ok(rcc.get(at + "preview/"))["lost_mwh"] == "0"


def test_a_preview_shows_the_effect_and_stores_nothing(world, script):
    round_ = world.published()
    shown = ok(script("AST").post(f"rounds/{round_.pk}/preview/", own_values(round_)))
    assert (shown["lost_mwh"], series(shown["values"], "ATC")[32]) == ("600", "600")
    assert not Response.objects.exists()


@pytest.mark.parametrize(
    ("value", "words"), [(700, ""), (70, "from 850 to 70 MW"), (0, "stops all trade"), (7000, "lowers nothing")]
)
def test_what_looks_like_a_slip_is_taken_and_warned_of(world, script, value, words):
    round_, ast = world.published(), script("AST")
    at = f"rounds/{round_.pk}/"
    foreseen = ok(ast.post(at + "preview/", own_values(round_, value)))["warnings"]
    assert ok(ast.post(at + "responses/", reduction(round_, value)), 201)["warnings"] == foreseen
    assert [words in warning for warning in foreseen] == [True] * bool(words)


def test_a_limit_that_mirrors_the_neighbours_is_warned_of_but_not_one_that_mirrors_its_own(world, script):
    round_ = world.reduce(world.published(), "ELERING", direction="LV>EE")
    at = f"rounds/{round_.pk}/responses/"
    assert ok(script("ELERING").post(f"rounds/{round_.pk}/preview/", own_values(round_)))["warnings"] == []
    [warning] = ok(script("AST").post(at, reduction(round_)), 201)["warnings"]
    assert warning.endswith("Are the directions swapped?")


def test_a_slip_in_a_standing_limit_or_a_file_is_warned_of_too(world, script):
    round_ = world.published()
    file = SimpleUploadedFile("a.csv", b"Time (CET);NTC EE>LV\n08:00-12:00;70")
    reason = {"category": "thermal", "limit_at_risk": "A tie line", "justification": "Overload."}
    [warning] = (
        world.client("ELERING").post(f"/api/v1/rounds/{round_.pk}/files/", {"file": file, **reason}).json()["warnings"]
    )
    assert "from 850 to 70 MW" in warning
    [warning] = ok(script("AST").post("standing-limits/", standing_limit(60)), 201)["warnings"]
    assert warning.endswith("850 MW. Is a digit missing?")


def test_only_a_second_person_approves_a_response_or_a_standing_limit(world, script):
    Party.objects.filter(code="AST").update(requires_approval=True)
    round_, first, second = world.reduce(world.published(), "AST"), script("AST"), script("AST", 2)
    limit = ok(first.post("standing-limits/", standing_limit()), 201)["id"]
    own = round_.responses.get(source="own").pk
    for path in (f"rounds/{round_.pk}/responses/{own}/approve/", f"standing-limits/{limit}/approve/"):
        ok(first.post(path), 403)
        ok(second.post(path))
    assert not any(each["unapproved"] for each in ok(first.get(f"rounds/{round_.pk}/"))["answers"])


def test_a_standing_limit_names_the_closed_rounds_that_it_cannot_reach(world, script):
    closed, ast = world.close(world.published(day=DAY - timedelta(days=1))), script("AST")
    entered = ok(ast.post("standing-limits/", standing_limit()), 201)
    assert entered["rounds_not_reached"] == [closed.pk]
    ok(ast.post(f"standing-limits/{entered['id']}/withdraw/"))
    assert [ok(ast.get(f"standing-limits/?withdrawn={word}"))["count"] for word in ("true", "false")] == [1, 0]


def test_another_tso_sees_what_stands_but_not_who_said_what(world, script):
    round_ = world.close(world.reduce(world.published(), "AST"))
    shown = ok(script("LITGRID").get(f"rounds/{round_.pk}/"))
    assert (shown["sight"], shown["proposal"], shown["answers"], shown["revision"]) == ("coordinated", None, [], None)
    assert series(shown["coordinated"])[32] == "700"


def test_the_list_is_filtered_by_sight_and_query_in_constant_queries(world, script):
    def listed(client, query=""):
        with CaptureQueriesContext(connection) as queries:
            ids = [each["id"] for each in ok(client.get(f"rounds/{query}"))["results"]]
        return ids, sum(query["sql"].startswith("SELECT") for query in queries)

    ast, closed = script("AST"), world.close(world.published(day=DAY - timedelta(days=1)))
    few = listed(ast)[1]
    own, other = world.published(), world.published("LT-PL")
    assert listed(ast) == ([own.pk, closed.pk], few)
    assert listed(ast, f"?day={DAY}&border=EE-LV&state=in-validation&state=firm")[0] == [own.pk]
    assert listed(script("RCC"), "?limit=1")[0] == [other.pk]
    assert listed(script("ACER"))[0] == [closed.pk]
    assert listed(script("NEMO"))[0] == listed(script("ADMIN"))[0] == []


def test_a_proposal_with_a_misspelt_quantity_or_a_gap_is_refused(world, script):
    round_, rcc = world.opened(), script("RCC")
    at = f"rounds/{round_.pk}/proposals/"
    assert "NCT is no quantity" in ok(rcc.post(at, proposal(round_, NCT=850, ATC=750)), 400)["error"]["message"]
    body = proposal(round_, ATC=750)
    body["values"][1]["values"].pop()
    assert "no value for 2026-11-11 23:45–24:00 CET" in ok(rcc.post(at, body), 400)["error"]["message"]
