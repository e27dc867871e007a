"""Upload or paste, preview, store."""

import hashlib
import io
from datetime import timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.fallback import FallbackKind
from calculations.series import Series
from calculations.table import Key
from coordination.exchange import drafts
from coordination.exchange.models import Draft, Original
from coordination.exchange.round_documents import identifier
from coordination.inputs.models import InputVersion
from coordination.notifications.models import Notice
from tests.api.bodies import proposal
from tests.exchange.systems import capacity, post
from tests.web.scenes import text_of
from tests.world import AUTUMN, DAY, REASON, SPRING, eve, flat_values
from validation.models import Entry, Proposal, Response

NTC = Key("NTC", "EE>LV")
LOWER = "Hour\tNTC EE>LV\n" + "".join(f"{hour}\t{700 if 9 <= hour <= 12 else 850}\n" for hour in range(1, 25))
TYPED = {"category": "thermal", "limit_at_risk": "Tartu-Valmiera", "justification": "It overloads."}


def whole_day(day, *rows):
    return "date,quantity,area,value\n" + "".join(f"{day},{row}\n" for row in rows)


def send(client, round_, content, name="file.csv"):
    address = f"/rounds/{round_.pk}/upload/" if round_ else "/files/upload/"
    data = {"pasted": content} if isinstance(content, str) else {"file": SimpleUploadedFile(name, content)}
    return client.post(address, data, follow=True)


def confirm(client, page, **data):
    return client.post(page.wsgi_request.get_full_path(), {"revision": 1} | data)


def own_response(party="AST"):
    return Response.objects.get(party=party, current=True)


def test_a_file_is_stored_only_after_its_preview_and_is_then_kept_with_its_digest_in_the_trail(world):
    round_, client = world.opened(), world.client("RCC")
    content = capacity("RCC", flat_values(round_.axis))
    page = send(client, round_, content, "proposal.xml")
    assert "Capacity document" in page.text
    assert len(page.context["preview"].figures) == 2
    assert not Proposal.objects.exists()
    assert not Original.objects.exists()

    assert confirm(client, page).status_code == 302
    assert world.reload(round_).proposed == flat_values(round_.axis)
    provenance = Entry.objects.get(action="proposal.published").data["provenance"]
    assert provenance["sha256"] == hashlib.sha256(content).hexdigest()
    assert client.get(f"/files/{provenance['original']}/").content == content
    assert not Draft.objects.exists()


def test_a_day_ahead_file_without_atc_gets_the_ntc_less_the_balancing_allocation(world):
    round_, client = world.opened(), world.client("RCC")
    page = send(client, round_, whole_day(DAY, "NTC,EE>LV,850", "NTC,LV>EE,800", "AABC,EE>LV,100", "NTC,LV>LT,5"))
    assert "it is the NTC less the AABC" in page.text
    assert "Not used in this round: NTC LV&gt;LT" in page.text
    confirm(client, page)
    proposed = world.reload(round_).proposed
    assert (proposed[Key("ATC", "EE>LV")][0], proposed[Key("ATC", "LV>EE")][0]) == (750, 800)


def test_a_system_is_told_what_was_assumed_or_left_out(world):
    round_ = world.opened()
    file = SimpleUploadedFile("a.csv", whole_day(DAY, "NTC,EE>LV,850", "NTC,LV>EE,800").encode())
    notes = world.client("RCC").post(f"/api/v1/rounds/{round_.pk}/files/", {"file": file}).json()["notes"]
    assert "The file has no ATC for EE>LV, so it is the NTC, with no AABC." in notes
    values = world.reload(round_).proposed | flat_values(round_.axis, "LV-LT", NTC=5)
    answering = {"answers_mrid": identifier(round_, "PROPOSED"), "answers_revision": 1}
    answer = post(world, "AST", capacity("AST", values, **answering))
    assert "Not used in this round: NTC L" in answer.reasons[0].text


def test_a_file_whose_new_values_may_be_in_a_column_that_was_not_read_does_not_accept(world):
    round_, client = world.published(), world.client("AST")
    for heading in ("Revised NTC EE>LV", "NTC EE>LV after reduction"):
        assert "was not read" in send(client, round_, f"Hour;NTC EE>LV;{heading}\n9;850;700").text
    assert send(client, round_, "Hour;NTC EE>LV;Proposed NTC EE>LV\n9;850;850").context["preview"].accepts


def test_a_file_without_allocation_constraints_gets_the_latest_known_as_a_fallback_or_raises_the_alarm(world):
    client = world.client("RCC")
    for day, rows in ((DAY, ["EXPORT_LIMIT,PL,3000"]), (DAY + timedelta(days=1), [])):
        round_ = world.opened("LT-PL", day)
        confirm(client, send(client, round_, whole_day(day, "NTC,LT>PL,175", "NTC,PL>LT,155", *rows)))
    round_ = world.reload(round_)
    assert round_.proposed[Key("EXPORT_LIMIT", "PL")] == Series.constant(round_.axis, 3000)
    assert [each.kind for each in round_.proposal.fallbacks] == [FallbackKind.LATEST_CONSTRAINTS]
    assert Notice.objects.get(party="PSE", round=round_, kind="alarm").title.endswith("has no IMPORT_LIMIT PL")


def test_the_preview_shows_megawatts_only_for_what_is_in_megawatts(world):
    round_ = world.opened("LT-PL")
    flag = {Key("EXPORT_LIMIT_APPLIES", "PL"): Series.constant(round_.axis, 1)}
    world.publish(round_, flat_values(round_.axis, "LT-PL") | flag)

    words = text_of(send(world.client("RCC"), round_, whole_day(DAY, "NTC,LT>PL,160", "NTC,PL>LT,155")))

    assert "850 MW 160 MW" in words
    assert "Export limit applies" in words
    assert " 1 MW" not in words


def test_a_late_proposal_offers_the_minimum_time_for_validation(world):
    round_, client = world.opened(), world.client("RCC")
    world.at(eve("09:10"))
    page = send(client, round_, capacity("RCC", flat_values(round_.axis)).decode())
    assert page.context["publishing"]["minutes"].value() == 10
    confirm(client, page, minutes=10)
    assert world.reload(round_).closes_at == eve("09:20")


@pytest.mark.parametrize("party", ["RCC", "AST"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (whole_day("2026-11-12", "NTC,EE>LV,700"), "the values are for 2026-11-12, but this round is for 2026-11-11"),
        (whole_day(DAY, "NTC,LV>LT,700"), "but this round is for EE-LV"),
        (whole_day(DAY, "NTC,EE>LV,-700", "NTC,LV>EE,700"), "-700 MW is negative"),
        (whole_day(DAY, "NTC,EE>LV,7OO"), "is not a number"),
        (whole_day(DAY, "FLOW,EE>LV,700"), "this round takes your TTC or NTC or ATC"),
        (f"Time EET,NTC EE>LV\n{DAY} 00:00-24:00,700", "Check the day and the time zone"),
        (f"Time CET,NTC EE>LV\n{DAY} 08:00-08:20,700", "only part of an MTU"),
    ],
    ids=["day", "border", "negative", "text", "quantity", "zone", "part"],
)
def test_a_file_that_does_not_fit_is_refused_and_only_the_refusal_is_stored(world, party, text, message):
    round_ = world.published()
    before = Entry.objects.count()
    page = send(world.client(party), round_, text)
    assert page.status_code == 400
    assert message in page.text
    assert page.context["form"]["pasted"].value() == text
    assert [entry.action for entry in Entry.objects.all()[before:]] == ["refused"]
    assert (Proposal.objects.count(), Response.objects.count(), Original.objects.count(), Draft.objects.count()) == (
        1,
        0,
        0,
        0,
    )


def test_an_upload_with_too_many_rows_is_refused_before_they_are_read(world):
    page = send(world.client("AST"), world.published(), b"Hour;NTC EE>LV\n" + b"1;7\n" * 400_001)
    assert "more than 400,000 rows" in page.text


def test_a_document_of_another_process_is_refused(world):
    round_ = world.opened()
    page = send(world.client("RCC"), round_, capacity("RCC", flat_values(round_.axis), process="A40"))
    assert "for the intraday process" in page.text


def test_a_reduction_from_a_file_needs_a_reason_and_what_was_typed_is_kept(world):
    round_, client = world.published(), world.client("AST")
    page = send(client, round_, LOWER)
    assert (page.context["preview"].needs_reason, page.context["preview"].lost_mwh) == (True, 600)
    refused = confirm(client, page, justification="It overloads.")
    assert refused.status_code == 400
    assert "It overloads." in refused.text
    assert not Response.objects.exists()
    assert not Original.objects.exists()

    confirm(client, page, **TYPED)
    (limit,) = own_response().limits_on(round_.axis)
    assert (limit.key, limit.values) == (NTC, world.limit(round_).values)


def test_the_preview_asks_what_the_file_leaves_open(world):
    round_, client = world.published(), world.client("AST")
    page = send(client, round_, "From;To;EE>LV\n09:00;13:00;700")
    assert page.context["asked"].name == "timezone"
    assert client.get(page.wsgi_request.path, {"timezone": "EET"}).context["asked"].name == "quantity"
    confirm(client, client.get(page.wsgi_request.path, {"timezone": "EET", "quantity": "NTC"}), **TYPED)
    assert own_response().limits_on(round_.axis)[0].values == world.limit(round_).values


def test_a_revision_published_during_the_preview_is_not_accepted_unseen(world):
    round_, client = world.published(), world.client("AST")
    page = send(client, round_, whole_day(DAY, "NTC,EE>LV,850"))
    assert page.context["preview"].accepts
    world.publish(round_, flat_values(round_.axis, TTC=900, NTC=850, ATC=850))
    assert "Revision 2 was published meanwhile" in confirm(client, page).text
    assert not Response.objects.exists()


def template_of(client, round_):
    return openpyxl.load_workbook(io.BytesIO(client.get(f"/rounds/{round_.pk}/template.xlsx").content))


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(("day", "length"), [(SPRING, 92), (DAY, 96), (AUTUMN, 100)])
def test_a_template_is_sized_to_its_day_and_reads_back_with_its_reasons(world, day, length):
    round_, client = world.published(day=day), world.client("AST")
    book = template_of(client, round_)
    sheet = book["Values"]
    assert sheet.max_row == 5 + length
    assert send(client, round_, saved(book)).context["preview"].accepts

    column = {cell.value: cell.column for cell in sheet[5]}
    for position in range(6, 18):  # across the clock change
        sheet.cell(6 + position, column["NTC EE>LV (MW)"], 700)
    words = (REASON.category, REASON.limit_at_risk, REASON.justification, *REASON.elements, *REASON.contingencies)
    for offset, text in enumerate(words):
        sheet.cell(12, column["Category EE>LV"] + offset, text)
    page = send(client, round_, saved(book))
    assert (page.context["preview"].needs_reason, page.context["preview"].notes) == (False, [])
    confirm(client, page)
    (limit,) = own_response().limits_on(round_.axis)
    assert (limit.values, limit.reason) == (Series.constant(round_.axis, 700, range(6, 18)), REASON)


def test_a_template_holds_the_partys_own_values_and_its_words_as_text(world):
    round_, client = world.published(), world.client("AST")
    formula = type(REASON)("voltage", "=1+1", '=HYPERLINK("x")')
    limits = [world.limit(round_), world.limit(round_, 600, direction="LV>EE", reason=formula)]
    world.give(round_, "AST", *limits)
    book = template_of(client, round_)
    assert not [cell for row in book["Values"] for cell in row if cell.data_type == "f"]
    confirm(client, send(client, round_, client.get(f"/rounds/{round_.pk}/template.xlsx").content))
    assert (own_response().version, own_response().limits_on(round_.axis)) == (2, limits)


def test_an_unchanged_template_of_an_earlier_revision_is_a_stale_acceptance(world):
    round_, client = world.published(), world.client("AST")
    content = client.get(f"/rounds/{round_.pk}/template.xlsx").content
    world.publish(round_, flat_values(round_.axis, TTC=950, NTC=900, ATC=800))
    assert "Revision 1 was replaced by revision 2" in confirm(client, send(client, round_, content), revision=2).text


def test_inputs_from_a_file_are_the_senders_own_and_the_rest_is_named(world):
    client = world.client("AST")
    text = f"date,quantity,area,party,value\n{DAY},TTC,EE>LV,,900\n{DAY},TTC,LV>EE,ELERING,800\n"
    page = send(client, None, text)
    assert "Left out, as they are not your inputs under baltic-ccm: TTC LV&gt;EE from ELERING" in page.text
    confirm(client, page)
    assert [version.key for version in InputVersion.objects.all()] == [Key("TTC", "EE>LV", "AST")]
    assert Entry.objects.get(action="file.received").data["sha256"] == hashlib.sha256(text.encode()).hexdigest()
    (_, figure) = send(client, None, text.replace("900", "950")).context["preview"].figures[0]
    assert [(trace["name"], trace["y"][0]) for trace in figure["data"]] == [("Now in force", 900), ("In the file", 950)]


def test_the_api_takes_the_same_files_and_names_the_field_that_answers_a_question(world):
    round_, client = world.published(), world.client("AST")

    def post(address, **fields):
        return client.post(address, {"file": SimpleUploadedFile("a.csv", LOWER.replace("NTC ", "").encode()), **fields})

    address = f"/api/v1/rounds/{round_.pk}/files/"
    assert post(address).json()["error"]["code"] == "ask_quantity"
    assert post("/api/v1/files/read/", quantity="NTC", day=DAY).json()["series"][0]["values"][8] == "700"
    assert post(address, quantity="NTC").json()["error"]["code"] == "reason"
    assert "receipt" in post(address, quantity="NTC", **TYPED).json()
    assert own_response().limits_on(round_.axis)[0].values == world.limit(round_).values
    assert post("/api/v1/files/", quantity="TTC", day=DAY).status_code == 201
    assert [each["purpose"] for each in client.get("/api/v1/files/").json()["results"]] == ["inputs", "response"]


def test_an_upload_that_nobody_confirms_is_forgotten(world):
    send(world.client("AST"), world.published(), LOWER)
    drafts.forget_old(world.now + drafts.LIFETIME)
    assert Draft.objects.count() == 1
    drafts.forget_old(world.now + drafts.LIFETIME + timedelta(seconds=1))
    assert not Draft.objects.exists()


def test_the_preview_of_a_response_warns_of_what_looks_like_a_slip(world):
    round_, client = world.published(), world.client("AST")
    assert "drops by more than half" not in send(client, round_, LOWER).text
    assert "drops by more than half" in send(client, round_, LOWER.replace("700", "70")).text


def test_a_proposal_through_the_api_raises_the_same_alarm_for_missing_constraints(world):
    round_ = world.opened("LT-PL")
    world.client("RCC").post(f"/api/v1/rounds/{round_.pk}/proposals/", proposal(round_), "application/json")
    assert "has no EXPORT_LIMIT PL" in Notice.objects.get(party="PSE", round=round_, kind="alarm").title
