import time

import pytest

from coordination.demo.grid import calculate_day
from coordination.grid.models import Run
from tests.browser.fixtures import serious_findings
from tests.grid.scene import prepare, published
from tests.world import DAY
from validation.answers import current_responses


@pytest.mark.browser
def test_calculator_runs_the_illustrative_grid_and_a_validator_answers_with_a_what_if(world, visit):
    calculate_day(day=DAY, now=world.now)
    round_ = published(world)

    page = visit("RCC", f"/grid/?day={DAY}")
    page.get_by_label("What it is").select_option("limits")
    page.get_by_label("File").set_input_files({"name": "limits.csv", "mimeType": "text/csv", "buffer": b"element\nL"})
    page.get_by_role("button", name="Upload").click()
    assert "no header row with the columns element, limit, unit" in page.inner_text("main")
    assert serious_findings(page) == []
    page.get_by_label("Load flow").select_option("dc")
    page.get_by_role("button", name="Calculate").click()
    limiting = page.locator(".grid-map > svg .limiting").text_content()
    assert f"{limiting} after N-1" in page.locator("dl.facts").inner_text()
    assert Run.objects.filter(state="done").count() == 2
    assert serious_findings(page) == []

    page = visit("AST", round_.get_absolute_url())
    page.get_by_role("link", name="What if a line is out?").click()
    page.get_by_label("This element is out").fill("Kilingi-Nõmme–Riga")
    page.get_by_label("Until").select_option("24")
    page.get_by_role("button", name="Calculate").click()
    assert serious_findings(page) == []
    page.get_by_role("button", name="Send as our response").click()
    assert "now part of your response" in page.inner_text("main")
    (response,) = current_responses(round_)
    assert "Kilingi-Nõmme–Riga" in response.limits_on(round_.axis)[0].reason.elements


def test_embedded_run_goes_on_in_a_thread_and_its_progress_bar_gives_way_to_the_results(
    transactional_db, world, settings
):
    settings.TIELINE_JOBS_INLINE, settings.REDIS_URL = False, ""
    prepare(world)
    client = world.client("RCC")
    form = {"day": DAY, "borders": "EE-LV", "mode": "ac", "min_influence": 5}
    page = client.post("/grid/runs/", form).url
    deadline = time.monotonic() + 120
    while "HX-Refresh" not in (progress := client.get(f"{page}progress/")).headers:
        assert "of 96 MTUs calculated" in progress.text
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert "after N-1 Tie" in client.get(page).text
    assert len(client.get(f"{page}?export=csv").text.splitlines()) == 1 + 2 * 96
