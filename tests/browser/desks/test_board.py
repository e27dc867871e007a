from datetime import timedelta

import pytest
from playwright.sync_api import expect

from calculations.table import Key
from tests.browser.desks.steps import button, confirm, poll
from tests.browser.fixtures import serious_findings
from tests.web.scenes import supplied
from tests.world import AUTUMN, flat_values
from validation.models import Round

pytestmark = pytest.mark.browser

PHONE = {"width": 375, "height": 740}


def test_several_borders_are_calculated_published_and_closed_at_once(world, visit):
    rounds = [world.opened(border, AUTUMN) for border in ("EE-LV", "LV-LT")]
    supplied(world, AUTUMN)
    page = visit("RCC")
    every_border = page.get_by_label("Every border of Day-ahead")
    expect(button(page, "Calculate")).to_be_disabled()

    every_border.check()
    button(page, "Calculate").click()
    expect(page.get_by_text("Calculated: EE-LV Day-ahead, LV-LT Day-ahead.")).to_be_visible()
    every_border.check()
    button(page, "Publish…").click()
    expect(page.locator("figure[data-drawn]")).to_have_count(4)
    button(page, "Publish 2 proposals").click()
    expect(page.get_by_text("Not yet answered")).to_have_count(4)

    every_border.check()
    for round_ in map(world.reload, rounds):
        for party in round_.validators:
            world.accept(round_, party)
    poll(page)
    expect(page.get_by_text("Accepted", exact=True)).to_have_count(4)
    expect(page.get_by_text("2 rounds ticked")).to_be_visible()
    assert serious_findings(page) == []
    button(page, "Close").click()
    confirm(page)

    expect(page.get_by_text("Closed: EE-LV Day-ahead, LV-LT Day-ahead.")).to_be_visible()
    assert set(Round.objects.values_list("state", flat=True)) == {"coordinated"}


def test_fallback_is_seen_before_it_is_declared_and_compared_with_its_successor(world, visit):
    world.close(world.published(day=AUTUMN - timedelta(days=1), TTC=810, NTC=760, ATC=660))
    round_ = world.opened(day=AUTUMN)
    page = visit("RCC", round_.get_absolute_url())

    page.get_by_role("link", name="Fall back").click()
    page.get_by_role("link", name="Reference day's values").click()
    expect(page.get_by_role("group", name="Changes")).to_contain_text("760")
    assert serious_findings(page) == []
    page.get_by_label("Why it is needed").fill("No TSO's inputs arrived.")
    button(page, "Declare this fallback").click()
    expect(page.get_by_text("Fallback: Reference day's values").first).to_be_visible()
    assert world.reload(round_).proposed[Key("NTC", "EE>LV")].to_runs() == [[100, "760"]]

    world.publish(round_, flat_values(round_.axis))
    poll(page)
    page.get_by_role("link", name="Compare revisions").click()
    expect(page.get_by_role("row", name="NTC EE>LV")).to_contain_text("+90")


def test_earlier_day_is_found_on_the_board_and_in_the_history(world, visit):
    world.close(world.reduce(world.published(day=AUTUMN), "AST"))
    world.published()
    page = visit("RCC")

    page.get_by_label("Delivery day").fill(str(AUTUMN))
    button(page, "Show").click()
    expect(page.get_by_role("row", name="EE-LV")).to_contain_text("600")
    page.get_by_role("link", name="History").click()
    expect(page.locator("figure").first.locator(".legendtext")).to_contain_text(["Reduction"])
    assert serious_findings(page) == []
    page.get_by_role("link", name="Sun 25 Oct 2026").click()

    expect(page.get_by_role("main")).to_contain_text("100 MTUs")
    expect(page.locator("figure[data-drawn]")).to_have_count(2)
    assert serious_findings(page) == []


def test_pages_fit_a_phone_and_stay_legible_in_the_dark_and_in_another_zone(world, visit):
    round_ = world.reduce(world.published(), "ELERING")
    page = visit("AST", viewport=PHONE)
    for choice in ("Dark", "EET"):
        page.get_by_text("AST validator").first.click()
        button(page, choice).click()
    expect(page.get_by_text("closes 10:15 EET")).to_be_visible()
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(14, 19, 25)"
    button(page, "Menu").click()
    expect(page.get_by_role("link", name="Board", exact=True)).to_be_visible()

    for path in ("/inbox/", "/board/", round_.get_absolute_url(), f"/rounds/{round_.pk}/respond/"):
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        assert serious_findings(page) == [], path
