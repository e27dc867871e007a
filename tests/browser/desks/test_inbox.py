import re

import pytest
from playwright.sync_api import expect

from tests.browser.desks.steps import button, cell, confirm, give_reason, poll, send, set_period, tab_to
from tests.browser.fixtures import serious_findings
from tests.web.scenes import require_approval, stands
from tests.world import AUTUMN, DAY, eve, flat_values
from validation.models import Reduction, Response

pytestmark = pytest.mark.browser


def test_accepting_all_takes_two_clicks(world, visit):
    for border in ("LV-LT", "LT-SE4", "LT-PL"):
        world.published(border, AUTUMN)
    page = visit("LITGRID")
    countdown = page.locator("main .countdown").first
    expect(countdown).to_have_text(re.compile(r"44 min \d\d s"))
    expect(countdown).not_to_have_text(countdown.inner_text())

    button(page, "Accept all 3").click()
    assert serious_findings(page) == []
    button(page, "Confirm").click()

    expect(page.get_by_text("Nothing needs you now")).to_be_visible()
    assert Response.objects.filter(party="LITGRID", verdict="accepted").count() == 3


def test_ranged_reduction_with_a_reason_takes_eight_actions(world, visit):
    round_ = world.published()
    page = visit("AST")
    actions = [
        lambda: page.get_by_role("link", name="Reduce").click(),
        lambda: page.get_by_label("Period CET").fill("08:00-12:00"),
        lambda: page.get_by_label("MW", exact=True).fill("700"),
        lambda: button(page, "LV>EE").click(),
        lambda: page.get_by_label("Category").select_option(label="Voltage"),
        lambda: page.get_by_label("Limit at risk").fill("Valmiera 330 kV busbar"),
        lambda: page.get_by_label("Justification").fill("The voltage falls too low after an N-1."),
        lambda: send(page),
    ]

    for action in actions:
        action()

    assert len(actions) == 8
    assert stands(world, world.close(round_), direction="LV>EE") == [[32, "850"], [16, "700"], [48, "850"]]


def test_whole_validation_by_keyboard_alone(world, visit):
    reduced, accepted = world.published(), world.published("LV-LT")
    page = visit("AST")
    keys = page.keyboard

    tab_to(page, button(page, "Accept LV-LT Day-ahead"))
    keys.press("Enter")
    keys.press("Enter")
    expect(page.get_by_text("Accepted: LV-LT")).to_be_visible()
    tab_to(page, page.get_by_role("link", name="Reduce EE-LV"))
    keys.press("Enter")
    expect(cell(page, "00:00–00:15 CET")).to_be_attached()
    expect(page.locator("#period")).to_be_focused()
    keys.type("8-12\n700\n")
    expect(button(page, "EE>LV")).to_be_focused()
    keys.press("Enter")
    for typed in ("Thermal", "Tartu-Valmiera", "The line overloads after an N-1."):
        keys.type(typed)
        keys.press("Tab")
    tab_to(page, page.locator("#send"))
    keys.press("Enter")

    expect(page.get_by_text("Your values are sent.")).to_be_visible()
    assert stands(world, world.close(reduced)) == [[32, "850"], [16, "700"], [48, "850"]]
    assert world.close(accepted).outcome.answers["AST"] == "accepted"


def test_revision_under_an_open_confirmation_is_not_accepted_unseen(world, visit):
    round_ = world.published()
    page = visit("AST")
    button(page, "Accept EE-LV Day-ahead").click()

    world.publish(round_, flat_values(round_.axis, TTC=950, NTC=900, ATC=800))
    poll(page)
    expect(page.locator("dialog[open]")).to_contain_text("revision 1")
    confirm(page)

    expect(page.get_by_text("Revision 1 was replaced by revision 2")).to_be_visible()
    assert not Response.objects.exists()


def test_inbox_updates_by_itself_and_says_when_it_cannot(world, visit):
    page = visit("AST")
    expect(page.get_by_text("Nothing needs you now")).to_be_visible()

    world.reduce(world.published(), "ELERING")
    expect(page.get_by_text("Elering reduces").first).to_be_visible()

    page.context.clear_cookies()
    poll(page)
    expect(page.get_by_text("This page has stopped updating")).to_be_visible()


def test_second_person_approves_and_what_nobody_approved_applies_marked(world, visit):
    require_approval()
    approved, unapproved = world.published(day=AUTUMN), world.reduce(world.published("LV-LT", AUTUMN), "AST")
    author = visit("AST", f"/rounds/{approved.pk}/respond/")
    set_period(author, "08:00-12:00", "700")
    give_reason(author)
    send(author)
    expect(author.get_by_text("A colleague must now approve")).to_be_visible()
    expect(button(author, "Approve")).to_have_count(0)

    colleague = visit("AST", number=2)
    colleague.get_by_role("listitem", name="EE-LV").get_by_role("link", name="Review and approve").click()
    button(colleague.locator("main"), "Approve").click()
    confirm(colleague)
    expect(colleague.get_by_text("Approved by AST validator 2")).to_be_visible()

    world.close(approved), world.close(unapproved)
    assert dict(Reduction.objects.values_list("direction", "unapproved")) == {"EE>LV": False, "LV>LT": True}
    colleague.goto(unapproved.get_absolute_url())
    expect(colleague.get_by_role("region", name="Reductions")).to_contain_text("Unapproved")


def test_standing_limit_answers_each_round_until_it_is_withdrawn(world, visit):
    world.at(eve("08:00", AUTUMN))
    page = visit("AST", "/standing-limits/")
    page.get_by_role("link", name="Enter a limit", exact=True).click()
    page.get_by_label("Direction").select_option("EE>LV")
    page.get_by_label("At most, MW").fill("600")
    page.get_by_label("From").fill("2026-10-25T06:00")
    page.get_by_label("Until").fill("2026-11-15T06:00")
    give_reason(page)
    assert serious_findings(page) == []
    button(page, "Enter the limit").click()
    expect(page.get_by_text("The standing limit is entered.")).to_be_visible()

    first = world.close(world.published(day=AUTUMN))
    second = world.published(day=DAY)
    page.goto(second.get_absolute_url())
    expect(page.get_by_role("region", name="Answers")).to_contain_text("NTC EE>LV 600 MW")
    page.get_by_role("region", name="Answers").get_by_role("link", name="Standing limits").click()
    button(page, "Withdraw").click()
    confirm(page)
    expect(page.get_by_text("No standing limits on your borders")).to_be_visible()

    assert stands(world, first) == [[28, "850"], [72, "600"]]
    assert stands(world, world.close(second)) == [[96, "850"]]
