from coordination.schedule.timetable import slot_of
from tests.browser.fixtures import serious_findings
from tests.schedule.day import Day
from tests.world import DAY, eve


def test_tso_supplies_what_the_checklist_asks_for_and_finds_it_in_the_explanation(world, visit):
    day = Day(world, "EE-FI")
    day.supply("ELERING", "TTC", 1016)
    day.tick()
    page = visit("FINGRID", "/inputs/")

    page.get_by_role("link", name="Supply for EE-FI Day-ahead").click()
    page.get_by_label("TTC EE>FI", exact=True).fill("\n".join(["1 016"] * 12 + ["658"] * 12))
    page.get_by_label("TTC FI>EE", exact=True).fill("1,016")
    page.get_by_role("button", name="Supply").click()
    assert "could be 1016 or" in page.inner_text("main")
    assert serious_findings(page) == []
    page.get_by_label("TTC FI>EE", exact=True).fill("1016")
    page.get_by_role("button", name="Supply").click()
    page.get_by_text("Supplied: TTC").wait_for()
    day.tick("07:05")

    page.goto(f"/rounds/{day.round().pk}/explain/")
    page.get_by_label("MTU").select_option("48")
    page.get_by_role("button", name="Explain").click()
    page.get_by_role("heading", name="12:00–12:15").wait_for()
    assert "Fingrid validator" in page.locator("tr.is-limiting").last.inner_text()
    assert "658" in page.locator("tr.is-limiting").last.inner_text()
    assert serious_findings(page) == []


def test_administrator_edits_the_timetable(world, visit):
    page = visit("ADMIN", "/timetable/")

    page.get_by_role("link", name="Edit Day-ahead of baltic-ccm").click()
    page.get_by_label("Validation closes: time").fill("09:20")
    page.get_by_label("Publish as soon as the inputs are there").uncheck()
    page.get_by_role("button", name="Save").click()
    page.get_by_text("D−1 09:20 CET").wait_for()

    slot = slot_of("baltic-ccm", "day-ahead")
    assert (slot.deadlines(DAY).closes_at, slot.publishes_by_itself) == (eve("09:20"), False)
