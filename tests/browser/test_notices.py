from playwright.sync_api import expect

from coordination.notifications.events import follow_trail
from tests.browser.fixtures import serious_findings

COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...given) { window.tones += 1; return start.apply(this, given); };
"""


def test_a_chosen_sound_repeats_until_the_notice_is_acknowledged(world, visit):
    round_ = world.published()
    page = visit("ELERING", "/notifications/preferences/")
    page.get_by_label("A TSO gave lower or higher values: with a sound").check()
    assert serious_findings(page) == []
    page.add_init_script(COUNT_TONES)
    page.clock.install()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Your choices are saved.")).to_be_visible()
    page.locator("#bell summary").click()

    world.reduce(round_, "AST")
    follow_trail(world.now)
    page.clock.run_for(5000)
    expect(page.locator("#bell-count")).to_have_text("2")
    expect(page.locator("#bell")).to_contain_text("AST gave its own values")
    for _ in range(100):
        if page.evaluate("tones") >= 4:
            break
        page.clock.run_for(4000)
    assert page.evaluate("tones") >= 4

    page.get_by_role("button", name="Acknowledge all 2").click()
    expect(page.locator("#bell")).to_contain_text("Nothing new.")
    heard = page.evaluate("tones")
    page.clock.run_for(9000)
    assert page.evaluate("tones") == heard


def test_a_comment_reaches_the_neighbour_as_text(world, visit):
    address = world.published().get_absolute_url()
    page = visit("AST", address)
    page.get_by_label("Write to the other parties").fill("<b>Line</b> is back at noon.")
    page.get_by_role("button", name="Add the comment").click()
    expect(page.locator("#comments li")).to_have_count(1)
    expect(visit("ELERING", address).locator("#comments li")).to_contain_text("<b>Line</b> is back at noon.")
