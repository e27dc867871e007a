"""Rounds under the historical rulebooks, on the demo's illustrative figures."""

import io
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from calculations.grid.sketch import to_xiidm
from calculations.table import Table
from coordination.demo import archive_figures as figures
from coordination.demo import brell
from coordination.demo.archive import RUSSIA_DAYS
from coordination.exchange.series_table import write_table
from coordination.inputs.supplying import supply_inputs
from coordination.schedule.opening import round_for
from coordination.schedule.timetable import slot_of
from validation.actors import SYSTEM

RUSSIA_DAY = RUSSIA_DAYS[1]
BALANCES = {
    f"BALANCE_AT_{way}_LIMIT {zone} AST": balance
    for way, own in (("IMPORT", (400, -900, -500)), ("EXPORT", (400, 800, -500)))
    for zone, balance in zip(("EE", "LV", "LT"), own, strict=True)
}


def actors(world):
    return {party: world.actor(party) for party in ("AST", "ELERING", "LITGRID")}


def opened(world, rulebook, border, day, timeframe="day-ahead"):
    """The clock moves to a quarter of an hour before the proposal is due."""
    now = world.at(slot_of(rulebook, timeframe).deadlines(day).proposal_due - timedelta(minutes=15))
    return round_for(rulebook=rulebook, border=border, timeframe=timeframe, day=day, actor=SYSTEM, now=now)


def of_party(values, party):
    return Table({key: series for key, series in values.items() if key.party == party})


def supply(world, rulebook, given, day):
    supply_values(world, rulebook, figures.of_day(given, day))


def supply_values(world, rulebook, values):
    for party in {key.party for key in values}:
        supply_inputs(rulebook=rulebook, table=of_party(values, party), actor=world.actor(party), now=world.now)


def scenario():
    """All that the search along the loop reads."""
    day = figures.of_day(figures.RUSSIA | figures.EASTERN_PLANS | figures.KALININGRAD_PLAN, RUSSIA_DAY)
    return day | figures.of_weeks_before(figures.BALTIC_PLANS | figures.PAST_TRADE, RUSSIA_DAY)


def supply_scenario(world):
    supply_values(world, "russia-2020", scenario())


def as_csv(table):
    out = io.StringIO()
    write_table(table, out)
    return out.getvalue().encode()


def inputs_file(given, day):
    return SimpleUploadedFile("inputs.csv", as_csv(Table(figures.of_day(given, day))))


def model_file():
    return SimpleUploadedFile("loop.xiidm", to_xiidm(brell.network()))
