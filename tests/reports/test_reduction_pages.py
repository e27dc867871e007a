import csv
import io
import json
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.world import DAY, REASON
from validation.models import Entry, Reduction
from validation.reopening import reopen_round

VOLTAGE = replace(REASON, category="voltage", elements=("Līksna–Ignalina",), justification="=1+1 <b>low</b>")


@pytest.fixture
def closed(world):
    return world.close(world.accept(world.reduce(world.published(), "AST"), "ELERING"))


def listed(client, **query):
    return [each.party_id for each in client.get("/reductions/", query).context["page"]]


def test_regulator_sees_a_reduction_with_its_depth_energy_and_trail(world, closed):
    client = world.client("NRA_LV")
    page = client.get("/reductions/").text
    assert '150&nbsp;<span class="unit">MW<' in page and '600&nbsp;<span class="unit">MWh<' in page
    page = client.get(f"/reductions/{Reduction.objects.get().pk}/").text
    assert REASON.justification in page and "NTC EE&gt;LV 700 MW, 08:00–12:00 CET (Thermal)" in page
    assert [each.title for each in client.get("/trail/", {"round": closed.pk}).context["told"]] == [
        "Round closed",
        "Elering accepted revision 1",
        "AST gave its own values",
        "Proposal published, revision 1",
        "Round opened",
    ]


def test_another_borders_tso_sees_neither_reduction_nor_entries(world, closed):
    client, entry = world.client("PSE"), closed.entries.last()
    assert listed(client) == []
    assert client.get("/trail/", {"round": closed.pk}).context["told"] == []
    for path in (f"/reductions/{Reduction.objects.get().pk}/", f"/trail/{entry.pk}/", f"/trail/{entry.pk}/receipt/"):
        assert client.get(path).status_code == 404


def test_regulator_sees_nothing_of_a_round_while_it_is_open(world, closed):
    reopen_round(
        round_id=closed.pk,
        closes_at=world.now + timedelta(hours=1),
        why="Data",
        actor=world.actor("RCC"),
        now=world.now,
    )
    client = world.client("NRA_LV")
    assert listed(client) == [] and client.get("/trail/", {"round": closed.pk}).context["told"] == []


def test_every_filter_narrows_the_list_and_an_unreadable_one_shows_nothing(world, closed):
    later = DAY + timedelta(days=1)
    world.close(world.reduce(world.published("LV-LT", later), "LITGRID", direction="LT>LV", reason=VOLTAGE))
    client = world.client("ACER")
    assert listed(client) == listed(client, timeframe="day-ahead") == ["LITGRID", "AST"]
    for query in (
        {"first_day": later},
        {"border": "LV-LT"},
        {"direction": "LT>LV"},
        {"party": "LITGRID"},
        {"category": "voltage"},
        {"element": "ignalina - liksna"},
        {"justified_as": Reduction.objects.last().pk},
    ):
        assert listed(client, **query) == ["LITGRID"], query
    assert listed(client, last_day=DAY) == ["AST"]
    for query in (
        *({"timeframe": "intraday"}, {"last_day": "9999-12-31"}, {"round": "x"}, {"element": "x" * 201}),
        *({"ends_after": "0001-01-01T00:00+14:00"}, {"starts_before": "9999-12-31T23:59-14:00"}),
    ):
        assert listed(client, **query) == [], query


def test_users_text_stays_text_in_the_page_and_the_export(world):
    world.close(world.reduce(world.published(), "AST", reason=VOLTAGE))
    client = world.client("ACER")
    assert "&lt;b&gt;low" in client.get(f"/reductions/{Reduction.objects.get().pk}/").text
    (row,) = csv.DictReader(io.StringIO(client.get("/reductions/?export=csv").content.decode("utf-8-sig")))
    assert (row["Depth (MW)"], row["Lost (MWh)"], row["Justification"]) == ("150", "600", "'=1+1 <b>low</b>")


def test_only_the_reducing_tso_adds_an_addendum_and_a_refusal_keeps_its_text(world, closed):
    path = f"/reductions/{Reduction.objects.get().pk}/addenda/"
    assert world.client("ELERING").post(path, {"text": "Ours"}).status_code == 403
    refused = world.client("AST").post(path, {"text": "Too long " * 500})
    assert refused.status_code == 400 and "Shorten the addendum" in refused.text and "Too long Too" in refused.text
    page = world.client("AST").post(path, {"text": "No redispatch was left."}, follow=True).text
    assert "No redispatch was left." in page and "Save the receipt" in page


def test_an_entry_gives_its_receipt(world, closed):
    entry = closed.entries.get(action="response.own_values")
    client = world.client("AST")
    assert entry.hash in client.get(f"/trail/{entry.pk}/").text
    receipt = json.loads(client.get(f"/trail/{entry.pk}/receipt/").content)
    assert (receipt["hash"], receipt["content"]) == (entry.hash, entry.content)


def test_trail_pages_meet_without_gap_or_overlap(world, closed, monkeypatch):
    monkeypatch.setattr("coordination.reports.views.trail.PAGE", 3)
    client = world.client("ACER")

    def page(**query):
        context = client.get("/trail/", {"round": closed.pk, **query}).context
        return [each.entry.pk for each in context["told"]], context["newer"], context["older"]

    first, newer, older = page()
    second, back, end = page(before=older)
    assert first + second == list(Entry.objects.filter(round=closed).order_by("-pk").values_list("pk", flat=True))
    assert (newer, end) == (None, None) and page(after=back) == (first, None, older)


def test_api_gives_the_same_reductions_and_trail_to_the_same_parties(world, closed):
    client = world.client("NRA_LV")
    (found,) = client.get("/api/v1/reductions/", {"element": "tartu"}).json()["results"]
    assert (found["depth_mw"], found["lost_mwh"], found["after"]) == ("150", "600", ["700"] * 16)
    assert client.get(f"/api/v1/reductions/{found['id']}/").json() == found
    assert client.get("/api/v1/reductions/", {"border": "nowhere"}).status_code == 400
    entries = client.get("/api/v1/trail/", {"round": closed.pk, "subject": "response"}).json()["results"]
    assert [entry["action"] for entry in entries] == ["response.own_values", "response.accepted"]
    assert client.get(f"/api/v1/trail/{found['entry']}/").json()["hash"] == entries[0]["hash"]
    for path in ("/api/v1/reductions/", f"/api/v1/trail/?round={closed.pk}"):
        assert world.client("PSE").get(path).json()["results"] == []
