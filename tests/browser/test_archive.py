"""A round of each historical rulebook, from the parties' inputs to the regulator's report."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from calculations.table import Key
from coordination.demo import archive_figures as figures
from coordination.demo.archive import BELARUS_DAYS, ESTONIA_LATVIA_DAYS
from tests.archive.scenes import RUSSIA_DAY, as_csv, model_file, of_party, opened, scenario, supply_values
from tests.browser.desks.steps import button, confirm, give_reason, send, set_period
from tests.browser.fixtures import serious_findings

pytestmark = pytest.mark.browser


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def upload_inputs(world, visit, round_, values, party):
    """One party uploads its inputs, and the others' are there already. Returns that party's page."""
    supply_values(world, round_.rulebook, {key: series for key, series in values.items() if key.party != party})
    page = visit(party, "/files/upload/")
    page.get_by_label("File", exact=True).set_input_files(file("inputs.csv", as_csv(of_party(values, party))))
    button(page, "Preview").click()
    button(page, "Store the inputs").click()
    expect(page.get_by_role("link", name="Save the receipt")).to_be_visible()
    return page


def calculate_and_publish(page, round_):
    page.goto(round_.get_absolute_url())
    button(page, "Calculate").click()
    button(page, "Publish…").click()
    button(page, "Publish 1 proposal").click()
    page.wait_for_url(f"**{round_.get_absolute_url()}")


def issue_report(world, visit, party, quarter):
    """Some months later. Returns the regulator's page of the report."""
    world.at(world.now + timedelta(days=100))
    page = visit(party, "/reports/")
    page.get_by_text("Draft a report for an earlier quarter").click()
    page.get_by_label("Quarter", exact=True).fill(quarter)
    button(page, "Draft the report").click()
    page.get_by_label("Assessment").first.fill("The quarter ran as the text lays down.")
    button(page, "Save the assessment").click()
    button(page, "Issue version 1").click()
    confirm(page)
    expect(page.get_by_text("The report is issued")).to_be_visible()
    return visit("NRA_LV", page.url)


def test_a_round_with_russia_runs_from_a_model_to_report_and_is_recomputed(world, visit):
    round_ = opened(world, "russia-2020", "RU-LV", RUSSIA_DAY)
    elering = upload_inputs(world, visit, round_, scenario(), "ELERING")

    calculator = visit("AST", round_.get_absolute_url())
    calculator.get_by_role("link", name="Run the model of the loop").click()
    calculator.get_by_label("Model of the loop").set_input_files(file("loop.xiidm", model_file().read()))
    button(calculator, "Run the model").click()
    expect(calculator.get_by_text("RU>LV is restricted by").first).to_be_visible()
    calculate_and_publish(calculator, round_)

    elering.goto(f"/rounds/{round_.pk}/respond/")
    expect(elering.locator("#effect")).to_have_attribute("aria-busy", "false")
    set_period(elering, "00:00-02:00", "300", "RU>LV")
    give_reason(elering, justification="The import overloads Tartu-Valmiera.")
    send(elering)
    litgrid = visit("LITGRID", round_.get_absolute_url())
    button(litgrid, "Accept").click()
    confirm(litgrid)
    expect(litgrid.get_by_role("link", name="Save the receipt")).to_be_visible()
    assert world.close(round_).coordinated[Key("TRADING_CAPACITY", "RU>LV")].values[:2] == (300, 300)

    regulator = issue_report(world, visit, "AST", "2021Q2")
    expect(regulator.locator("main")).to_contain_text("Capacity calculation with Russia (2020)")
    regulator.get_by_role("link", name="Every reduction").click()
    expect(regulator.locator("main")).to_contain_text("The import overloads Tartu-Valmiera.")
    regulator.goto("/archive/")
    regulator.get_by_role("link", name="See the rounds of Capacity calculation with Russia").click()
    regulator.get_by_role("link", name="Recompute RU-LV").click()
    expect(regulator.get_by_text("Every value matches the record.")).to_be_visible()
    regulator.get_by_text("Why").first.click()
    expect(regulator.get_by_text("Russia 2020 8.6 (7)").first).to_be_visible()
    assert serious_findings(regulator) == []


def test_a_round_without_validators_closes_on_publication_and_is_reported(world, visit):
    round_ = opened(world, "third-countries-2021", "BY-LT", BELARUS_DAYS[0])
    page = upload_inputs(world, visit, round_, figures.of_day(figures.BELARUS, BELARUS_DAYS[0]), "LITGRID")
    calculate_and_publish(page, round_)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Coordinated")
    assert max(world.reload(round_).coordinated[Key("TTC", "BY>LT")]) == 310 + 420 * 53 // 100
    regulator = issue_report(world, visit, "LITGRID", "2022Q1")
    expect(regulator.locator("main")).to_contain_text("Litgrid's methodology with third countries (2021)")


def test_a_round_without_a_calculator_runs_from_inputs_to_report(world, visit):
    round_ = opened(world, "ee-lv-2014", "EE-LV", ESTONIA_LATVIA_DAYS[0])
    inputs = figures.of_day(figures.ESTONIA_LATVIA, ESTONIA_LATVIA_DAYS[0])
    for page in (upload_inputs(world, visit, round_, inputs, "ELERING"), visit("AST", "/archive/")):
        calculate_and_publish(page, round_)
    # AST's formula is the lower at night, and Elering's in the afternoon.
    ntc = world.close(round_).coordinated[Key("NTC", "EE>LV")]
    assert (max(ntc), min(ntc)) == (650 + 147 + 60 + 31 - 50, 900 - 100)
    regulator = issue_report(world, visit, "ELERING", "2014Q1")
    expect(regulator.locator("main")).to_contain_text("temporary agreement (2014)")
