"""A round from the calculator's file to the regulator's list, with every step taken in the browser."""

from datetime import date
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from calculations.table import Key
from coordination.exchange.reading import read_file
from coordination.schedule.advance import advance
from coordination.schedule.opening import round_for
from tests.browser.desks.steps import button, confirm, give_reason, send, set_period
from tests.world import AUTUMN, cet
from validation.actors import SYSTEM

pytestmark = pytest.mark.browser

NTC, ATC = Key("NTC", "EE>LV"), Key("ATC", "EE>LV")


def publish_file(page, path):
    page.get_by_role("link", name="Publish from a file").click()
    page.set_input_files("input[type=file]", path)
    button(page, "Preview").click()
    button(page, "Publish").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("In validation")


def run_round(world, visit, round_, path, reduced):
    table = read_file(path).table
    published = {key._replace(party=""): table.on(key, round_.axis) for key in table}
    publish_file(visit("RCC", round_.get_absolute_url()), path)

    elering = visit("ELERING")
    button(elering, f"Accept EE-LV {round_.label}").click()
    confirm(elering)
    expect(elering.get_by_text("Accepted: EE-LV")).to_be_visible()

    ast = visit("AST")
    ast.get_by_role("link", name=f"Reduce EE-LV {round_.label}").click()
    set_period(ast, "08:00-12:00", "700")
    give_reason(ast)
    send(ast)

    advance(world.at(round_.closes_at), strict=True)

    coordinated = world.reload(round_).coordinated
    assert set(coordinated) == set(published)
    for key, series in published.items():
        lowered = [at for at in range(round_.axis.length) if coordinated[key][at] != series[at]]
        assert lowered == (list(reduced) if key in (NTC, ATC) else []), key
    assert {coordinated[NTC][at] for at in reduced} == {700}
    assert [coordinated[ATC][at] for at in reduced] == [max(published[ATC][at] - 150, Decimal(0)) for at in reduced]

    regulator = visit("NRA_LV")
    row = regulator.get_by_role("group", name="Reductions").locator("tbody tr")
    expect(row).to_have_count(1)
    for words in ("AST", "08:00–12:00", "150 MW", "600 MWh"):
        expect(row).to_contain_text(words)
    row.get_by_role("link", name=round_.label).click()
    expect(regulator.get_by_role("region", name="Answers")).to_contain_text("The line overloads after an N-1.")
    regulator.get_by_role("link", name="Whole trail").click()
    expect(regulator.get_by_role("main")).to_contain_text("AST gave its own values")


def test_baltic_rccs_document_is_reduced_in_exactly_the_mtus_that_ast_named(world, visit, shared):
    world.at(cet(date(2025, 4, 30), "13:55"))
    where = {"rulebook": "baltic-ccm", "border": "EE-LV", "timeframe": "intraday", "auction": "IDA1"}
    round_ = round_for(**where, day=date(2025, 5, 1), actor=SYSTEM, now=world.now)
    path = shared / "documents" / "rcc_capacity_8-3_A32_proposed_EE-LV_2025-05-01.xml"

    run_round(world, visit, round_, path, reduced=range(32, 48))


def test_on_the_day_of_100_quarter_hours_eight_oclock_is_the_37th(world, visit, tmp_path):
    round_, path = world.opened(day=AUTUMN), tmp_path / "proposal.csv"
    lines = [
        f"{start:%Y-%m-%dT%H:%MZ},{end:%Y-%m-%dT%H:%MZ},{quantity},{direction},,{value}"
        for position, (start, end) in enumerate(round_.axis.spans())
        for direction in round_.directions
        for quantity, value in (("TTC", 900), ("NTC", 850), ("ATC", 800 - position))
    ]
    path.write_text("\n".join(["start,end,quantity,area,party,value", *lines]))

    run_round(world, visit, round_, path, reduced=range(36, 52))
