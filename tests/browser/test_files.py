import pytest

from tests.browser.fixtures import serious_findings
from tests.exchange.systems import tick
from validation.models import Response

pytestmark = pytest.mark.browser


def test_a_pasted_reduction_goes_through_the_preview_to_the_market_and_the_public(world, visit):
    round_ = world.published()
    page = visit("AST", round_.get_absolute_url())
    page.get_by_role("link", name="Answer from a file").click()
    page.get_by_label("Or paste a table").fill("From\tTo\tNTC EE>LV\tShift\n09:00\t13:00\t700\tB")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Baltic time").click()
    page.locator(".chart svg").first.wait_for()
    assert "take 600 MWh" in " ".join(page.inner_text("main").split())
    assert "Ignored columns: Shift" in page.inner_text("main")
    assert serious_findings(page) == []
    page.get_by_label("Category").select_option("thermal")
    page.get_by_label("Limit at risk").fill("Tartu-Valmiera")
    page.get_by_label("Justification").fill("The line overloads.")
    page.get_by_role("button", name="Send these values").click()
    page.get_by_text("Your values are recorded.").wait_for()
    assert Response.objects.get().limits_on(round_.axis)[0].values == world.limit(round_).values

    world.close(round_)
    tick(world)
    page = visit("NEMO", "/deliveries/")
    page.get_by_role("button", name="Acknowledge").click()
    page.get_by_role("cell", name="Acknowledged").wait_for()

    world.client("ADMIN").post("/administration/publication/", {"public": "yes"})
    page = visit(None, "/capacities/")
    assert page.get_by_role("row", name="08:00–12:00").get_by_role("cell").all_inner_texts()[1] == "700"
    assert serious_findings(page) == []
