"""From a bar in the explorer to a published report, as the regulator, the TSO and the calculator go through it."""

import re

from playwright.sync_api import expect

from coordination.reports.quarterly.deciding import decide_on_publication
from tests.browser.fixtures import serious_findings
from tests.reports import quarter
from tests.reports.formats import pdf_lines


def confirm(page, button):
    page.get_by_role("button", name=button).click()
    page.locator("#confirmation").get_by_role("button", name=button).click()


def test_a_regulator_follows_a_bar_to_its_reason_and_the_tso_answers(world, visit):
    world.close(world.reduce(world.published(), "AST"))
    page = visit("NRA_LV", "/reductions/explorer/")
    expect(page.locator("figure.chart[data-drawn]")).to_have_count(4, timeout=60_000)
    assert serious_findings(page) == []
    page.locator("figure.chart .bars .point").first.click(force=True)
    page.get_by_role("link", name="Wed 11 Nov 2026, 08:00–12:00 CET").click()
    page.get_by_label("Ask the TSO").fill("Was redispatch tried?")
    page.get_by_role("button", name="Send the question").click()
    expect(page.get_by_text("AST has your question.")).to_be_visible()

    page = visit("AST", page.url)
    page.get_by_label("Your answer").fill("None was left.")
    page.get_by_role("button", name="Send the answer").click()
    expect(page.locator("#questions")).to_contain_text("None was left.")
    assert serious_findings(page) == []


def test_the_calculator_issues_a_report_and_the_last_regulator_publishes_it(world, visit):
    world.close(world.reduce(world.published(), "AST"))
    report = quarter.drafted(world)
    page = visit("RCC", report.get_absolute_url())
    page.get_by_label("Assessment").fill("One reduction, for Tartu-Valmiera.")
    page.get_by_role("button", name="Save the assessment").click()
    confirm(page, "Issue version 1")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Awaiting the regulators")

    *others, last = quarter.REGULATORS
    for party in others:
        terms = {"verdict": "part", "names": ["Tartu-Valmiera"]}
        decide_on_publication(report_id=report.pk, number=1, **terms, actor=world.actor(party), now=world.now)
    page = visit(last, page.url)
    page.get_by_text("Record your decision").click()
    page.get_by_label("Publish it with parts withheld").check()
    page.get_by_label("Names to withhold").fill("Valmiera")
    with page.expect_download() as preview:
        page.get_by_role("button", name="Preview the published PDF").click()
    lines = pdf_lines(preview.value.path().read_bytes())
    assert "One reduction, for Tartu-[withheld]." in lines and "preview: not published" in " ".join(lines)
    assert preview.value.suggested_filename == "reductions-2026Q4-RCC-v1-preview.pdf"
    assert serious_findings(page) == []
    confirm(page, "Decide the same")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Published")

    page = visit(None, "/reports/published/")
    page.get_by_role("link", name="Q4 2026").click()
    expect(page.locator("#assessment")).to_contain_text("One reduction, for [withheld].")
    expect(page.locator("main")).not_to_contain_text(re.compile("Tartu"))
