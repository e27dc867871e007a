from datetime import date, timedelta

import pytest
from django.test import Client

from calculations.errors import InputError
from coordination.notifications.models import Notice
from coordination.reports import pointers
from coordination.reports.elements import classify_element
from coordination.reports.models import Publication, Question, Report
from coordination.reports.quarterly.compiling import compile_report
from coordination.reports.quarterly.deciding import State, decide_on_publication, state_of
from coordination.reports.quarterly.issuing import (
    draft_due_reports,
    draft_report,
    freeze_report,
    issue_report,
    save_assessment,
)
from coordination.reports.quarterly.withholding import MARK, Part, _name_remover
from coordination.reports.quarters import Quarter
from coordination.reports.questions import ask_question
from tests.reports import quarter
from tests.reports.formats import all_text, page_rows
from tests.world import DAY, cet, eve
from validation.addenda import add_addendum
from validation.models import Reduction
from validation.reopening import grant_request, request_reopening


@pytest.fixture
def report(world):
    world.close(world.reduce(world.reduce(world.published(), "AST"), "ELERING", 600, reason=quarter.INTERNAL))
    return quarter.drafted(world)


def decide(world, version, parties, verdict="whole", **terms):
    for party in parties:
        who = {"actor": world.actor(party), "now": world.now}
        decide_on_publication(report_id=version.report_id, number=version.number, verdict=verdict, **terms, **who)
    return state_of(version.report.versions.get(number=version.number))


def add(world, party, text):
    add_addendum(reduction_id=Reduction.objects.get(party=party).pk, text=text, actor=world.actor(party), now=world.now)


def test_a_report_is_drafted_once_when_its_quarter_ends(world, django_assert_num_queries):
    world.close(world.published())
    new_year = cet(date(2027, 1, 1), "00:00")
    draft_due_reports(new_year - timedelta(seconds=1))
    assert not Report.objects.exists()
    with pytest.raises(InputError, match="has not ended"):
        draft_report(quarter=Quarter(2026, 4), actor=world.actor("RCC"), now=world.now)
    draft_due_reports(new_year)
    with django_assert_num_queries(1):
        draft_due_reports(new_year)
    assert [(each.quarter_code, each.issuers) for each in Report.objects.all()] == [("2026Q4", ["RCC"])]
    assert Notice.objects.get(kind="report").party_id == "RCC"


def test_quarters_that_ended_during_a_standstill_are_drafted_afterwards(world, report):
    for month in (2, 5):
        world.close(world.published(day=date(2027, month, 1)))
    draft_due_reports(cet(date(2027, 7, 2), "12:00"))
    assert [each.quarter_code for each in Report.objects.all()] == ["2027Q2", "2027Q1", "2026Q4"]


def test_issuing_needs_an_assessment_and_the_draft_that_was_read(world, report):
    who = {"report_id": report.pk, "actor": world.actor("RCC"), "now": world.now}
    with pytest.raises(InputError, match="assessment first"):
        issue_report(**who)
    save_assessment(assessment="Few.", recommendations="", **who)
    client = world.client("RCC")
    seen = client.get(f"/reports/{report.pk}/draft/").context["seen"]
    add(world, "AST", "No redispatch was left.")
    refused = client.post(f"/reports/{report.pk}/issue/", {"seen": seen})
    assert refused.status_code == 400 and "has changed since you opened it" in refused.text
    assert world.client("NRA_LV").get(report.get_absolute_url()).status_code == 404
    assert client.post(f"/reports/{report.pk}/issue/", {"seen": refused.context["seen"]}).status_code == 302
    assert world.client("NRA_LV").get(report.get_absolute_url(), follow=True).status_code == 200
    assert Notice.objects.filter(title__contains="issued").count() == 7


def test_an_issued_report_is_frozen_and_a_correction_shows_what_changed(world, report):
    first = quarter.issue(world, report)
    with pytest.raises(InputError, match="nothing to correct"):
        quarter.issue(world, report, correction="None")
    add(world, "AST", "No redispatch was left.")
    world.close(world.reduce(world.published(day=DAY + timedelta(days=1)), "AST", 800))
    client = world.client("NRA_LV")
    assert client.get(first.get_absolute_url(), {"export": "json"}).json()["report"] == first.document
    with pytest.raises(InputError, match="reason for the correction"):
        quarter.issue(world, report)
    second = quarter.issue(world, report, correction="A day was missing.")
    rows = page_rows(client.get(second.get_absolute_url()))
    assert ["Reduction", "Day-ahead, EE>LV, AST, NTC, 12 Nov 08:00–12:00 CET", "Added"] in rows
    assert [
        "Reduction",
        "Day-ahead, EE>LV, AST, NTC, 11 Nov 08:00–12:00 CET",
        "Addenda: none → No redispatch was left.",
    ] in rows
    assert any(
        row[:2] == ["Total", "Day-ahead, EE-LV, all TSOs"] and "Lost (MWh): 1000 → 1200" in row[2] for row in rows
    )
    with pytest.raises(InputError, match="has been corrected"):
        decide(world, first, ["NRA_EE"])


def test_a_correction_shows_a_pointer_that_is_gone_and_does_not_publish_its_words(world, monkeypatch):
    monkeypatch.setattr(pointers, "DAYS", 1)
    world.close(world.reduce(world.published(), "ELERING", reason=quarter.INTERNAL))
    report = quarter.issue(world, quarter.drafted(world)).report
    classify_element(element="Kiisa-Paide", tie_line=True, actor=world.actor("RCC"), now=world.now)
    second = quarter.issue(world, report, correction="It is a tie line.")
    shown = page_rows(world.client("ACER").get(second.get_absolute_url()))
    assert ["Pointer", "Internal element, Elering, Kiisa-Paide", "Removed"] in shown
    decide(world, second, quarter.REGULATORS, "part", parts=["names"])
    published = Publication.objects.get()
    assert ["Pointer", "Internal element, Elering", "Removed"] in page_rows(Client().get(published.get_absolute_url()))
    assert "Kiisa" not in published.text


def test_a_draft_is_not_issued_with_recommendations_that_changed_while_it_was_compiled(world, report):
    who = {"report_id": report.pk, "actor": world.actor("RCC"), "now": world.now}
    save_assessment(assessment="Few.", recommendations="", **who)
    draft = compile_report(Report.objects.get())
    save_assessment(assessment="Few.", recommendations="Plan outages together.", **who)
    with pytest.raises(InputError, match="has changed"):
        freeze_report(draft=draft, correction="", seen="", **who)


def test_a_report_is_published_only_when_every_national_regulator_decides_alike(world, report):
    version, (*others, last) = quarter.issue(world, report), quarter.REGULATORS
    url = f"/reports/published/{report.pk}/1/"
    assert decide(world, version, others, "part", names=["Kiisa-Paide"]) == State.DECIDING
    with pytest.raises(InputError, match="national regulators"):
        decide(world, version, ["ACER"], "part", names=["Kiisa-Paide"])
    assert decide(world, version, [last]) == State.DIVIDED
    assert decide(world, version, [last], "part", names=["Kiisa-Paide"], parts=["pointers"]) == State.DIVIDED
    assert Client().get(url).status_code == 404
    assert decide(world, version, [last], "part", names=["paide – kiisa"]) == State.PUBLISHED
    assert Client().get(url).status_code == 200 and url in Client().get("/reports/published/").text
    with pytest.raises(InputError, match="published already"):
        decide(world, version, [last], "nothing")


def test_regulators_may_agree_not_to_publish(world, report):
    assert decide(world, quarter.issue(world, report), quarter.REGULATORS, "nothing") == State.NOT_PUBLISHED
    assert not Publication.objects.exists()


def test_a_withheld_name_or_part_is_in_no_published_format_and_the_totals_remain(world):
    report = quarter.build(world)
    quarter.issue(world, report, assessment="Kiisa-Paide, and the secret Aruküla plant.")
    version = quarter.issue(world, report, assessment="The paide—kiisa line.", correction="We named Kiisa wrongly.")
    decide(
        world, version, quarter.REGULATORS, "part", names=["Kiisa-Paide", "Kilingi-Nõmme-Riga"], note="Kiisa is vital"
    )
    for name, text in all_text(world.client("ACER"), version.get_absolute_url()).items():
        assert "paide" in text.lower() and "Aruküla" in text, name
    for name, text in all_text(Client(), f"/reports/published/{report.pk}/2/").items():
        for word in ("kiisa", "paide", "kilingi", "nomme", "nõmme", "aruküla", "rcc desk"):
            assert word not in text.lower(), (name, word)
        assert "Tartu-Valmiera" in text and "2553.625" in text and MARK in text, name

    version = quarter.issue(world, report, correction="The assessment is shorter.")
    decide(world, version, quarter.REGULATORS, "part", parts=Part.values)
    for name, text in all_text(Client(), f"/reports/published/{report.pk}/3/").items():
        assert "2553.625" in text, name
        assert not [word for word in ("Tartu", "Paide", "tower", "larger margin", "outages together") if word in text]


def test_withholding_the_words_keeps_the_list_and_its_categories(world, report):
    decide(world, quarter.issue(world, report), quarter.REGULATORS, "part", parts=["words"])
    row = Publication.objects.get().document["reductions"][0]
    assert (row["justification"], row["limit_at_risk"], row["category"], row["after_mw"]) == (
        MARK,
        MARK,
        "thermal",
        "700",
    )


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("LĪKSNA–IGNALINA tripped", "# tripped"),
        ("from Ignalina to Liksna.", "from #."),
        ("Li\u0304ks\u00adna_ignalina", "#"),
        ("Līksnas apakšstacija, Ignalinos AE", "# apakšstacija, # AE"),
        ("Utena-Ignalina stays", "Utena-Ignalina stays"),
        ("line L354 and L35", "# and L35"),
        ("the 330 kV line", "the 330 kV line"),
    ],
)
def test_a_name_is_found_in_any_spelling_and_other_names_stay(text, left):
    remove = _name_remover(["Līksna-Ignalina", "Line L354"], ["Utena-Ignalina", "Līksna-Ignalina"])
    assert remove(text) == left.replace("#", MARK)


def test_a_regulator_asks_and_only_the_reducing_tso_answers_in_place(world, report):
    page = f"/reductions/{Reduction.objects.get(party='AST').pk}/"
    world.client("NRA_LV").post(f"{page}questions/", {"text": "Was redispatch tried?"})
    path = f"/reductions/questions/{Question.objects.get().pk}/answers/"
    assert "Awaiting an answer" in world.client("AST").get("/reductions/questions/").text
    assert "redispatch" not in world.client("PSE").get("/reductions/questions/").text
    assert world.client("ELERING").post(path, {"text": "Not ours"}).status_code == 403
    world.client("AST").post(path, {"text": "None was left."})
    text = world.client("NRA_EE").get(page).text
    assert "Was redispatch tried?" in text and "None was left." in text
    assert list(Notice.objects.filter(key__startswith="question").order_by("pk").values_list("party", flat=True)) == [
        "AST",
        "NRA_LV",
    ]


def test_a_question_follows_its_reduction_when_the_round_is_settled_again(world):
    round_ = world.close(world.reduce(world.published(), "AST"))
    ask_question(reduction_id=Reduction.objects.get().pk, text="Why so deep?", actor=world.actor("ACER"), now=world.now)
    who = {"round_id": round_.pk, "now": world.at(eve("09:20"))}
    receipt = request_reopening(limits=[world.limit(round_, 500)], actor=world.actor("ELERING"), **who)
    grant_request(request_id=receipt.entry.data["request"], actor=world.actor("RCC"), **who)
    standing = Reduction.objects.get(party="AST", superseded=False)
    assert "Why so deep?" in world.client("AST").get(f"/reductions/{standing.pk}/").text
