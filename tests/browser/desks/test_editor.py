import pytest
from playwright.sync_api import expect

from coordination.grid import files as grid_files
from tests.browser.desks.steps import button, cell, confirm, give_reason, paste, poll, send, set_period, stretches
from tests.browser.fixtures import serious_findings
from tests.web.scenes import actions_since, head, stands
from tests.world import AUTUMN, DAY, SPRING, eve
from validation.models import Curtailment, Reduction, Response

pytestmark = pytest.mark.browser


def editor(visit, round_):
    page = visit("AST", f"/rounds/{round_.pk}/respond/")
    expect(page.locator("#effect")).to_have_attribute("aria-busy", "false")
    return page


def test_drag_cap_and_preview_with_a_reason_for_each_stretch(world, visit):
    world.close(world.reduce(world.published(day=AUTUMN.replace(day=24)), "AST"))
    round_, actor = world.published(day=AUTUMN), world.actor("AST")
    elements = grid_files.inspect(kind="elements", name="list.csv", data=b"element\nValmiera busbar\n", actor=actor)
    grid_files.store(upload=elements, actor=actor, now=world.now)
    page = editor(visit, round_)

    plot = page.locator(".nsewdrag").first.bounding_box()
    middle = plot["y"] + plot["height"] / 2
    page.mouse.move(plot["x"] + plot["width"] * 0.105, middle)
    page.mouse.down()
    page.mouse.move(plot["x"] + plot["width"] * 0.135, middle, steps=3)
    page.mouse.up()
    expect(page.locator("#period")).to_have_value("02:30 CEST–02:30 CET")
    page.keyboard.type("600\n")
    page.get_by_label("As a").select_option("cap")
    set_period(page, "00:00-06:00", "800")

    expect(page.locator("#effect tbody tr")).to_have_text("EE>LV600–800500–700550")
    page.get_by_label("Use an earlier reason").select_option("0")
    page.get_by_label("Reason for EE>LV, 02:30 CEST–02:30 CET").select_option("new")
    second = page.get_by_role("group", name="Reason 2")
    give_reason(second, "Voltage")
    [offered] = second.get_by_label("Elements").evaluate("field => [...field.list.options].map(each => each.value)")
    second.get_by_label("Elements").fill(offered)
    assert serious_findings(page) == []
    send(page)

    assert stands(world, world.close(round_)) == [[10, "800"], [4, "600"], [14, "800"], [72, "850"]]
    assert [(each.category, each.reason.elements) for each in Reduction.objects.filter(round=round_)] == [
        ("thermal", ("Tartu-Valmiera",)),
        ("voltage", ("Valmiera busbar",)),
        ("thermal", ("Tartu-Valmiera",)),
    ]


def test_grid_moves_fills_down_undoes_and_takes_a_paste(world, visit):
    round_ = world.published(day=AUTUMN)
    page = editor(visit, round_)
    keys = page.keyboard

    cell(page, "00:00–00:15 CEST").click()
    keys.type("710\n")
    for key in ("ArrowUp", "Shift+ArrowDown", "Shift+ArrowDown", "Control+d"):
        keys.press(key)
    expect(stretches(page)).to_have_text(["NTC 710 MWEE>LV, 00:00–00:45 CEST"])
    keys.press("Control+z")
    expect(stretches(page)).to_have_text(["NTC 710 MWEE>LV, 00:00–00:15 CEST"])
    keys.press("Control+y")
    keys.press("ArrowRight")
    expect(cell(page, "00:30–00:45 CEST", "LV>EE")).to_be_focused()

    button(page, "Hours").click()
    expect(page.locator("#grid tbody tr")).to_have_count(25)
    expect(cell(page, "00:00–01:00 CEST")).to_have_attribute("placeholder", "mixed")
    cell(page, "23:00–24:00 CET").click()
    paste(page, "700\r\n700\r\n")
    expect(page.locator("#grid-status")).to_contain_text("Nothing was pasted")
    cell(page, "02:00 CEST–02:00 CET").click()
    paste(page, "850\t720,5\r\n690\t\r\n")
    cell(page, "05:00–06:00 CET").click()
    paste(page, "LV → EE\r\n810\r\n")
    paste(page, "Time\tLV->EE\r\n20:00-21:00\t640\r\n21:00-22:00\t640\r\n")
    expect(cell(page, "21:00–22:00 CET", "LV>EE")).to_have_value("640")
    give_reason(page)
    send(page)

    world.close(round_)
    assert stands(world, round_) == [[3, "710"], [9, "850"], [4, "690"], [84, "850"]]
    assert stands(world, round_, direction="LV>EE") == [
        [8, "850"],
        [4, "720.5"],
        [12, "850"],
        [4, "810"],
        [56, "850"],
        [8, "640"],
        [8, "850"],
    ]


@pytest.mark.parametrize(
    ("day", "zone", "refused", "words", "typed", "runs"),
    [
        (AUTUMN, "CET", "02:15-04:00", "Type 02:15 CEST or 02:15 CET", "02:15 CET-04:00", [13, 7, 80]),
        (SPRING, "CET", "02:30-04:00", "No MTU starts at 02:30", "1-4", [4, 8, 80]),
        (DAY, "EET", "00:00-02:00", "This round covers 01:00–01:00 EET", "09:00-13:00", [32, 16, 48]),
    ],
)
def test_typed_period_is_read_in_the_persons_zone_and_never_guessed(
    world, visit, day, zone, refused, words, typed, runs
):
    round_ = world.published(day=day)
    world.client("AST").post("/display/", {"zone": zone})
    page = editor(visit, round_)

    set_period(page, refused, "700")
    expect(page.locator("#range-error")).to_contain_text(words)
    set_period(page, typed, "700")
    give_reason(page)
    send(page)

    assert [count for count, _ in stands(world, world.close(round_))] == runs


def test_draft_survives_a_reload_and_an_expired_sign_in_but_not_its_sending(world, visit):
    round_ = world.published(day=AUTUMN)
    page = editor(visit, round_)
    address = page.url
    set_period(page, "08:00-12:00", "700")
    give_reason(page, justification="Typed before the reload.")

    page.reload()
    expect(page.get_by_text("Your unsent draft is back")).to_be_visible()
    cookies = page.context.cookies()
    page.context.clear_cookies(name="sessionid")
    page.locator("#send").click()
    expect(page.locator("#refusal")).to_contain_text("Your sign-in has expired")
    page.context.add_cookies(cookies)
    page.reload()
    expect(page.get_by_label("Justification")).to_have_value("Typed before the reload.")
    send(page)

    page.goto(address)
    expect(stretches(page)).to_have_text(["NTC 700 MWEE>LV, 08:00–12:00 CET"])
    expect(page.get_by_text("Your unsent draft is back")).to_be_hidden()


def test_signing_out_deletes_the_persons_own_drafts_after_asking(world, visit):
    page = visit("AST", f"/rounds/{world.published().pk}/respond/")
    page.evaluate("localStorage.setItem('tieline.draft.0.AST.1', '{}')")
    set_period(page, "08:00-12:00", "700")

    page.locator("details.menu .person").click()
    button(page, "Sign out").click()
    expect(page.get_by_role("dialog")).to_contain_text("Signing out deletes them")
    assert page.evaluate("localStorage.length") == 2
    confirm(page)

    page.wait_for_url("**/sign-in/**")
    assert page.evaluate("Object.keys(localStorage)") == ["tieline.draft.0.AST.1"]


def test_slips_are_sent_only_once_confirmed(world, visit):
    page = editor(visit, world.published(day=AUTUMN))
    set_period(page, "08:00-12:00", "70")
    set_period(page, "20:00-21:00", "0")
    give_reason(page)
    page.locator("#value").fill("650")
    page.locator("#send").click()
    expect(page.locator("#range-error")).to_contain_text("650 MW is typed but not applied")
    page.locator("#value").clear()

    page.locator("#send").click()
    expect(page.locator("#warning-list li")).to_contain_text(["is 0 MW for 20:00–21:00 CET", "from 850 to 70 MW"])
    page.keyboard.press("Enter")
    assert not Response.objects.exists()
    page.locator("#send").click()
    confirm(page)

    expect(page.get_by_text("Your values are sent.")).to_be_visible()


def test_each_refusal_keeps_what_was_typed_and_late_values_become_a_request(world, visit):
    round_ = world.published(day=AUTUMN)
    page, calculator = editor(visit, round_), visit("RCC")
    before = head()

    def refused(words):
        page.locator("#send").click()
        expect(page.locator("#refusal")).to_contain_text(words)
        expect(cell(page, "08:00–08:15 CET")).to_have_value("700")

    set_period(page, "08:00-12:00", "700")
    refused("own values need a reason")
    give_reason(page)
    for typed, words in (("-5", "-5 MW is negative"), ("abc", "'abc' is not a number")):
        cell(page, "13:00–13:15 CET").fill(typed)
        refused(words)
        expect(cell(page, "13:00–13:15 CET")).to_have_value(typed)
    cell(page, "13:00–13:15 CET").clear()
    world.at(eve("09:15", AUTUMN))
    refused("Validation closed at 09:15 CEST")
    assert actions_since(before) == ["refused"] * 4

    world.close(round_)
    poll(page)
    page.get_by_role("link", name="send it as a request to reopen").click()
    expect(page.get_by_label("Limit at risk")).to_have_value("Tartu-Valmiera")
    send(page)

    poll(calculator)
    calculator.get_by_role("link", name="See the request").click()
    calculator.get_by_role("link", name="Decide").click()
    expect(calculator.get_by_role("group", name="Changes")).to_contain_text("−150")
    button(calculator, "Grant").click()
    expect(calculator.get_by_text("Granted. The values")).to_be_visible()
    assert stands(world, round_) == [[36, "850"], [16, "700"], [48, "850"]]


def test_change_after_firmness_is_refused_and_can_only_be_a_curtailment(world, visit):
    round_ = world.published(day=AUTUMN)
    page = editor(visit, round_)
    set_period(page, "08:00-12:00", "700")
    give_reason(page)
    world.firm(round_)
    before = head()

    page.locator("#send").click()
    expect(page.locator("#refusal")).to_contain_text("is firm")
    assert actions_since(before) == ["refused"]

    page.reload()
    expect(stretches(page)).to_have_text(["NTC 700 MWEE>LV, 08:00–12:00 CET"])
    page.get_by_label("Ground").select_option(label="Emergency situation")
    page.get_by_label("Justification").fill("A storm has brought down two towers.")
    page.locator("#send").click()
    confirm(page)

    expect(page.get_by_role("region", name="Curtailments")).to_contain_text("600 MWh")
    assert (Curtailment.objects.count(), Reduction.objects.count()) == (1, 0)
