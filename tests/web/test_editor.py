import json

import pytest

from coordination.web.drafts import Draft, draft_of
from tests.web.scenes import FIELDS, actions_since, draft, give_as_colleague, head, post, stands, text_of
from tests.world import eve, flat_values
from validation.answers import given_values
from validation.models import Curtailment, Entry, Response
from validation.proposals import leave_to_tsos
from validation.reopening import grant_request, request_reopening


def confirmed(client, round_, action, body):
    return post(client, round_, action, body | {"confirmed": post(client, round_, action, body).json()["confirmation"]})


@pytest.mark.parametrize(
    ("party", "body", "status", "words"),
    [
        ("AST", draft(reason={}), 400, "own values need a reason"),
        ("AST", draft(reason=FIELDS | {"justification": " "}), 400, "Give the justification"),
        ("AST", draft("-5"), 400, "NTC EE>LV, 08:00–08:15 CET: -5 MW is negative"),
        ("AST", draft("seven"), 400, "'seven' is not a number"),
        ("AST", draft(direction="LV>LT"), 400, "LV>LT is not a direction of this border"),
        ("AST", draft(first=90), 400, "outside Wed 11 Nov 2026"),
        ("AST", draft(limits=[]), 400, "No values were given"),
        ("AST", draft(revision=7), 409, "There is no revision 7"),
        ("LITGRID", draft(), 403, "EE-LV is not a border that Litgrid validates"),
        ("RCC", draft(), 403, "EE-LV is not a border that Baltic RCC validates"),
    ],
)
def test_refusal_says_why_and_is_all_that_is_stored(world, party, body, status, words):
    round_, client = world.published(), world.client(party)
    before = head()

    answer = post(client, round_, "respond", body)

    assert (answer.status_code, words in answer.json()["error"]) == (status, True), answer.json()
    assert actions_since(before) == ["refused"]
    assert not Response.objects.exists()


def test_malformed_draft_is_refused_without_a_crash(world):
    round_, client = world.published(), world.client("AST")
    stretch = draft()["limits"][0]
    bodies = ["", "[]", "[" * 100_000, b"\xff", draft(revision="1"), draft(limits=[1]), draft(reasons=[[]])]
    bodies += [
        draft(limits=[stretch | change])
        for change in ({"first": -1}, {"reason": 3}, {"values": [700]}, {"quantity": "\0"})
    ]
    bodies += [draft(reason=FIELDS | {"elements": [1]}), draft(reason=FIELDS | {"limit": "\ud800"})]

    assert [post(client, round_, "respond", body).status_code for body in bodies] == [400] * len(bodies)


def test_late_response_is_refused_for_being_late_not_warned_about(world):
    round_, client = world.published(), world.client("AST")
    world.at(eve("09:15"))

    assert post(client, round_, "respond", draft("0")).json()["code"] == "late"


def test_preview_shows_what_then_stands_and_stores_nothing(world):
    round_, client = world.reduce(world.published(), "ELERING", 800, "10:00", "14:00"), world.client("AST")
    before = head()

    preview = post(client, round_, "editor/preview", draft(reason={})).json()

    assert actions_since(before) == []
    assert "<strong>500</strong>" in preview["effect"]  # 150 MW for 4 h, less the 50 MW for 2 h that Elering took
    post(client, round_, "respond", draft())
    coordinated = world.close(round_).coordinated
    assert {key: preview["results"][key.area][key.quantity] for key in coordinated} == {
        key: list(series) for key, series in coordinated.items()
    }


def test_confirmation_counts_only_for_the_values_that_were_warned_about(world):
    round_, client = world.published(), world.client("AST")
    confirmation = post(client, round_, "respond", draft("70")).json()["confirmation"]

    assert "warnings" in post(client, round_, "respond", draft("7", confirmed=confirmation)).json()
    assert not Response.objects.exists()
    assert "redirect" in post(client, round_, "respond", draft("70", confirmed=confirmation)).json()


def test_colleagues_answer_is_not_replaced_unawares(world):
    round_, client = world.published(), world.client("AST")
    base = client.get(f"/rounds/{round_.pk}/respond/").context["setup"]["base"]
    give_as_colleague(world, round_, value=650)

    [warning] = post(client, round_, "respond", draft(base=base)).json()["warnings"]

    assert "AST validator 2 answered at 08:30 CET" in warning


def test_own_values_for_an_earlier_revision_hold_once_confirmed(world):
    round_, client = world.published(), world.client("AST")
    world.publish(round_, flat_values(round_.axis, TTC=950, NTC=900, ATC=800))

    confirmed(client, round_, "respond", draft())

    assert Response.objects.get().revision == 1
    assert stands(world, world.close(round_)) == [[32, "900"], [16, "700"], [48, "900"]]


def test_values_need_no_reason_where_nothing_was_proposed(world):
    round_ = world.opened()
    leave_to_tsos(round_id=round_.pk, why="No model.", actor=world.actor("RCC"), now=world.now)
    body = draft(first=0, count=96, reason={})
    body["limits"][0]["quantity"] = "ATC"
    client = world.client("AST")

    assert "need no reason" in text_of(client.get(f"/rounds/{round_.pk}/respond/"))
    post(client, round_, "respond", body)

    assert stands(world, world.close(round_), "ATC") == [[96, "700"]]


def test_editor_reopens_overlapping_limits_without_releasing_any(world):
    round_ = world.close(world.reduce(world.published(), "AST", 600, "08:00", "12:00"))
    asked = request_reopening(
        round_id=round_.pk, limits=[world.limit(round_, 700, "10:00", "14:00")], actor=world.actor("AST"), now=world.now
    )
    grant_request(round_id=round_.pk, request_id=asked.entry.data["request"], actor=world.actor("RCC"), now=world.now)
    response = Response.objects.get(current=True)

    limits = Draft.parse(json.dumps(draft_of(response.limits_on(round_.axis))).encode()).limits(round_.axis)

    assert [limit.values for limit in limits] == list(given_values(round_, [response]).values())


def test_editor_leads_to_the_way_that_the_round_allows_now(world):
    round_, client = world.published(), world.client("AST")
    page = f"/rounds/{round_.pk}/respond/"

    world.close(round_)
    assert client.get(page).url.endswith("/request/")
    world.firm(round_)
    assert client.get(page).url.endswith("/curtail/")


def test_curtailment_always_asks_first_and_needs_its_ground(world):
    round_, client = world.firm(world.published()), world.client("AST")
    body = draft(mode="curtail", reason={}, justification="Storm damage.")

    assert "Choose the ground" in post(client, round_, "curtail", body).json()["error"]
    confirmed(client, round_, "curtail", body | {"ground": "emergency"})

    assert Curtailment.objects.get().lost_mwh == 600


def test_earlier_reasons_are_the_partys_own(world):
    world.close(world.reduce(world.published(day=eve("00:00").date()), "AST"))
    page = f"/rounds/{world.published().pk}/respond/"

    assert [reason.category for reason in world.client("AST").get(page).context["earlier"]] == ["thermal"]
    assert world.client("ELERING").get(page).context["earlier"] == []


def test_pasted_table_is_placed_by_its_own_times_and_headings(world):
    round_, text = world.published(), "Time\tLV->EE\tEE->LV\n08:00-09:00\t850\t700,5\n09:00-10:00\t600\t850\n"

    answer = post(world.client("AST"), round_, "editor/paste", draft(text=text)).json()

    assert sorted(entry for entry in answer["entries"] if entry[3]) == [
        *(["NTC", "EE>LV", position, "700.5"] for position in range(32, 36)),
        *(["NTC", "LV>EE", position, "600"] for position in range(36, 40)),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Time\tEE>LV\n2026-11-12 08:00\t700\n2026-11-12 09:00\t700\n", "Thu 12 Nov 2026"),
        ("Time\tLV>LT\n08:00-09:00\t700\n09:00-10:00\t700\n", "for EE-LV"),
    ],
)
def test_pasted_table_of_another_day_or_border_is_refused(world, text, words):
    assert words in post(world.client("AST"), world.published(), "editor/paste", draft(text=text)).json()["error"]


def test_pasted_times_without_headings_go_to_the_column_pasted_into(world):
    round_, client = world.published(), world.client("AST")

    one, two = (
        post(client, round_, "editor/paste", draft(text=text) | {"direction": "LV>EE"}).json()
        for text in ("08:00-09:00\t700\n", "08:00-09:00\t700\t600\n")
    )

    assert one["entries"] == [["NTC", "LV>EE", position, "700"] for position in range(32, 36)]
    assert "do not fit from here" in two["error"]


def test_sender_is_handed_the_receipt(world):
    round_, client = world.published(), world.client("AST")

    page = client.get(post(client, round_, "respond", draft()).json()["redirect"])

    sequence = Entry.objects.get(action="response.own_values").sequence
    assert f'href="/trail/{sequence}/receipt/"' in page.content.decode()
