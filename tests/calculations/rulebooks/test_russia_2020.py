from datetime import date, timedelta

import pytest

from calculations import rulebooks
from calculations.fallback import FallbackKind
from calculations.market_time import EET, HOUR, Axis
from tests.calculations.rulebooks.examples import COMPLETE, DAYS, lacking, value, values, varied

DAY = DAYS["russia-2020"]
YESTERDAY = DAY - timedelta(days=1)


def run(border, changes=None, **options):
    return varied("russia-2020", border, "day-ahead", changes, **options)


def test_estonia_russia_has_an_ntc_but_no_trade():
    result = run("EE-RU")
    assert [value(result, f"NTC {way}") for way in ("EE>RU", "RU>EE")] == [840, 840]
    assert [value(result, f"TRADING_CAPACITY {way}") for way in ("EE>RU", "RU>EE")] == [0, 0]


def test_baltic_sections_count_on_reserves():
    assert (value(run("EE-LV"), "NTC EE>LV"), value(run("LV-LT"), "NTC LV>LT")) == (855, 857)


def test_trading_capacity_is_a_share_of_the_balances_at_the_limit():
    result = run("RU-LV")
    assert value(result, "TRADING_CAPACITY RU>LV") == (1000 - 250) * 62 // 100
    assert value(result, "TRADING_CAPACITY LV>RU") == 700 * 62 // 100


def test_only_kaliningrads_surplus_counts_and_only_against_import():
    result = run("RU-LV", {"LOAD KAL": [550, 900]})
    assert values(result, "TRADING_CAPACITY RU>LV") == [465, 620]
    assert values(result, "TRADING_CAPACITY LV>RU") == [434, 434]


def test_trading_capacity_never_exceeds_the_ntc_of_estonia_russia_in_that_direction():
    result = run("RU-LV", {"TTC RU>EE": 360})
    assert (value(result, "TRADING_CAPACITY RU>LV"), value(result, "TRADING_CAPACITY LV>RU")) == (300, 434)


def test_trade_from_kaliningrad_is_limited_by_its_surplus():
    result = run("KAL-LT", {"GENERATION KAL": [800, 1500, 400]})
    assert (values(result, "NTC KAL>LT"), value(result, "NTC LT>KAL")) == ([250, 570, 0], 570)


def test_actual_data_replaces_the_plan_only_where_it_is_switched_on():
    result = run("KAL-LT", {"USE_ACTUAL KAL": [0, 1, None], "LOAD_ACTUAL KAL": [None, 600, 600]})
    assert values(result, "NTC KAL>LT") == [250, 100, None]
    assert lacking(result) == {"USE_ACTUAL KAL LITGRID"}


@pytest.mark.parametrize(("last_hour", "ntc"), [(200, 250), (600, 250), (601, 100), (199, 100)])
def test_yesterdays_overload_or_shortfall_switches_to_actual_data(last_hour, ntc):
    flows = {"FLOW KAL>LT": [300] * 23 + [last_hour], "TTC KAL>LT": 600, "SCHEDULE_DAY_AHEAD KAL>LT": 200}
    assert value(run("KAL-LT", {"USE_ACTUAL KAL": None}, earlier={YESTERDAY: flows}), "NTC KAL>LT") == ntc


def test_flows_without_their_allocation_do_not_clear_kaliningrad():
    flows = {"FLOW KAL>LT": 300, "TTC KAL>LT": 600}
    assert value(run("KAL-LT", {"USE_ACTUAL KAL": None}, earlier={YESTERDAY: flows}), "NTC KAL>LT") is None


def test_kaliningrads_fallback_takes_the_previous_like_days_plan_and_todays_ttc():
    monday, friday = date(2021, 6, 14), date(2021, 6, 11)
    changes = {"GENERATION KAL": [800, None, None], "TTC KAL>LT": [600, 600, 330]}
    earlier = {friday: {"GENERATION KAL": 900, "LOAD KAL": 500, "TTC KAL>LT": 100}}
    assert run("KAL-LT", changes, day=monday, earlier=earlier).gaps == [1, 2]
    result = run("KAL-LT", changes, day=monday, earlier=earlier, overdue=True)
    assert values(result, "NTC KAL>LT") == [250, 400, 300]
    (label,) = result.fallbacks
    assert (label.kind, label.start) == (FallbackKind.PREVIOUS_DAY, result.axis.edges[1])
    assert "2021-06-11" in label.basis


def test_russias_fallback_is_the_previous_days_minimum_with_todays_ntc():
    earlier = {YESTERDAY: COMPLETE["russia-2020"] | {"BALANCE_AT_IMPORT_LIMIT LV": [-900] * 23 + [-650]}}
    changes = {"BALANCE_AT_IMPORT_LIMIT LV": [-900] + [None] * 23, "BALANCE_AT_EXPORT_LIMIT LV": None, "TTC EE>RU": 260}
    result = run("RU-LV", changes, earlier=earlier, overdue=True, axis=Axis.of_day(DAY, HOUR))
    assert values(result, "TRADING_CAPACITY RU>LV") == [465] + [310] * 23
    assert value(result, "TRADING_CAPACITY LV>RU") == 200
    assert [label.kind for label in result.fallbacks] == [FallbackKind.PREVIOUS_DAY] * 2


@pytest.mark.parametrize(("day", "times"), [(date(2021, 1, 13), ["08:40", "09:00"]), (DAY, ["09:40", "10:00"])])
def test_deadlines_are_an_hour_later_in_summer(day, times):
    stage = rulebooks.get("russia-2020").stage("day-ahead")
    assert [f"{each.before(day).astimezone(EET):%H:%M}" for each in (stage.proposal_due, stage.closes)] == times


def test_the_baltic_tsos_that_do_not_calculate_validate():
    borders = rulebooks.get("russia-2020").borders
    assert (borders["RU-LV"].calculator, borders["KAL-LT"].calculator) == ("AST", "LITGRID")
    assert all({each.calculator, *each.validators} == {"AST", "ELERING", "LITGRID"} for each in borders.values())


def test_kaliningrad_passes_to_the_later_text_without_a_gap_or_an_overlap():
    texts = [rulebooks.get("russia-2020"), rulebooks.get("third-countries-2021")]
    assert [text.in_force(date(2021, 9, 14), "KAL-LT") for text in texts] == [True, False]
    assert [text.in_force(date(2021, 9, 15), "KAL-LT") for text in texts] == [False, True]
