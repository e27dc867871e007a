"""The historical rulebooks' own rules, as rounds run through the shared scheduler and validation."""

from datetime import datetime, timedelta

import pytest
from django.urls import reverse

from calculations.errors import InputError
from calculations.fallback import FallbackKind
from calculations.market_time import EET
from calculations.table import Key
from coordination.demo import archive_figures as figures
from coordination.demo.archive import ESTONIA_LATVIA_DAYS
from coordination.inputs.models import Supply
from coordination.schedule.calculating import calculate_round
from coordination.schedule.steps import close_due, tend_due
from tests.archive.scenes import BALANCES, RUSSIA_DAY, model_file, opened, supply, supply_scenario
from validation.models import Round

FROM_RUSSIA = Key("TRADING_CAPACITY", "RU>LV")


def tick(world, instant):
    tend_due(world.at(instant))
    close_due(world.now)


def run_model(world, round_, party="AST"):
    return world.client(party).post(reverse("archive:loop", args=[round_.pk]), {"model": model_file()})


def test_validators_see_which_interconnection_restricts(world):
    round_ = opened(world, "russia-2020", "RU-LV", RUSSIA_DAY)
    supply_scenario(world)
    assert run_model(world, round_).status_code == 302
    tick(world, world.now)
    assert world.reload(round_).proposed[FROM_RUSSIA].missing() == []
    assert "RU&gt;LV is restricted by" in world.client("ELERING").get(round_.get_absolute_url()).text


def test_the_model_needs_the_calculator_and_the_whole_scenario(world):
    round_ = opened(world, "russia-2020", "RU-LV", RUSSIA_DAY)
    assert run_model(world, round_, "ELERING").status_code == 403
    supply(world, "russia-2020", figures.RUSSIA, RUSSIA_DAY)
    supplies = Supply.objects.count()
    answer = run_model(world, round_)
    assert (answer.status_code, Supply.objects.count()) == (400, supplies)
    assert "BALANCE EE from ELERING is missing for 2021-06-15" in answer.text


def test_an_earlier_models_balances_do_not_stand_where_no_shift_is_secure_any_more(world):
    round_ = opened(world, "russia-2020", "RU-LV", RUSSIA_DAY)
    supply_scenario(world)
    run_model(world, round_)
    tight = figures.both("BY-LT", "LITGRID", TTC=(1300, 0)) | figures.both("LV-LT", "AST", TTC=(1250, 70))
    supply(world, "russia-2020", tight, RUSSIA_DAY)
    answer = world.client("AST").post(reverse("api:loop", args=[round_.pk]), {"model": model_file()})
    assert answer.json()["summary"][-1].startswith("No shift between Latvia and Russia is secure")
    assert 0 < calculate_round(round_id=round_.pk, actor=world.actor("AST"), now=world.now).gaps < 24


def test_own_values_without_reasoning_leave_the_calculators_standing(world):
    round_ = opened(world, "russia-2020", "RU-LV", RUSSIA_DAY)
    supply(world, "russia-2020", figures.RUSSIA | figures.KALININGRAD_PLAN | BALANCES, RUSSIA_DAY)
    tick(world, world.now)
    round_ = world.reload(round_)
    with pytest.raises(InputError, match="reason"):
        world.reduce(round_, "LITGRID", 100, quantity="TRADING_CAPACITY", reason=None)
    tick(world, round_.closes_at)
    assert world.reload(round_).coordinated[FROM_RUSSIA] == round_.proposed[FROM_RUSSIA]


def test_d2_data_replaces_the_zero_from_six_in_the_evening(world):
    day = ESTONIA_LATVIA_DAYS[0]
    day_ahead = opened(world, "ee-lv-2014", "EE-LV", day)
    supply(world, "ee-lv-2014", figures.ESTONIA_LATVIA, day)
    for instant in (world.now, day_ahead.closes_at):
        tick(world, instant)
    intraday = opened(world, "ee-lv-2014", "EE-LV", day, "intraday")
    supply(world, "ee-lv-2014", figures.ELSPOT_RESULTS | {"FLOW_D2 EE>LV AST": 780}, day)
    evening = datetime(2014, 1, 6, 18, tzinfo=EET)
    for instant in (world.now, intraday.proposal_due, intraday.closes_at, evening - timedelta(minutes=1)):
        tick(world, instant)
    (only,) = Round.objects.filter(timeframe="intraday")
    assert set(only.coordinated[Key("ATC", "EE>LV")]) == {0}
    assert {label.kind for label in only.outcome.fallbacks} == {FallbackKind.ZERO}
    for instant in (evening, evening + timedelta(hours=1)):
        tick(world, instant)
    latest = Round.objects.filter(timeframe="intraday").latest("pk")
    assert latest.coordinated[Key("ATC", "EE>LV")][0] == 650 + 147 + 60 + 31 - 50 - 780
    assert {label.kind for label in latest.outcome.fallbacks} == {FallbackKind.LATEST_INPUTS}
