from datetime import date
from decimal import Decimal

import pytest

from calculations import rulebooks
from calculations.market_time import DAY, HOUR, QUARTER_HOUR, Axis, day_start
from calculations.rulebooks.third_countries_2021.belarus import brought_to_zero
from tests.calculations.rulebooks.examples import BELARUS, both, key, lacking, table, value, values, varied

RULEBOOK = rulebooks.get("third-countries-2021")
RESERVE = 400 * 53 // 100


def run(timeframe, changes=None, border="BY-LT", **options):
    return varied("third-countries-2021", border, timeframe, changes, **options)


@pytest.mark.parametrize(
    ("changes", "capacity"),
    [
        ({}, 1380),
        ({"P_STAT": 1000}, 800),
        *(({limit: 900}, 900) for limit in ("P_THERMAL_N1", "P_U", "P_U_N1", "P_DYN", "GRID_LIMIT")),
    ],
)
def test_technical_capacity_is_the_lowest_limit(changes, capacity):
    assert value(run("day-ahead", both("BY-LT", **changes)), "TTC LT>BY") == capacity


def test_ttc_from_belarus_is_the_technical_flow_and_the_reserve_within_the_capacity():
    result = run("day-ahead", {"TECHNICAL_FLOW BY>LT": [200, -300, 2000]})
    assert values(result, "TTC BY>LT") == [200 + RESERVE, RESERVE, 1380]


@pytest.mark.parametrize("timeframe", RULEBOOK.timeframes)
def test_nothing_is_open_to_trade_with_belarus(timeframe):
    result = run(timeframe)
    assert (value(result, "NTC BY>LT"), value(result, "NTC LT>BY")) == (0, 0)


def test_planning_takes_the_periods_mean_capacity_only_towards_lithuania():
    result = run("d-2", both("BY-LT", P_DYN=[100, 301]))
    assert (values(result, "TTC BY>LT"), values(result, "TTC LT>BY")) == ([200, 200], [100, 301])


def test_a_months_mean_is_over_its_hours_and_needs_all_of_them():
    start, end = day_start(date(2022, 3, 1)), day_start(date(2022, 4, 1))
    hours, days = Axis.between(start, end, HOUR), Axis.between(start, end, DAY)
    limits = [0] * 343 + [743] * 400
    result = RULEBOOK.calculate("BY-LT", "month", days, table(hours, BELARUS | {"P_DYN BY>LT": limits}))
    assert value(result, "TTC BY>LT") == 400
    result = RULEBOOK.calculate("BY-LT", "month", days, table(hours, BELARUS | {"P_DYN BY>LT": [None, *limits[1:]]}))
    assert value(result, "TTC BY>LT") is None
    assert str(*result.missing) == "P_DYN BY>LT from LITGRID is missing for 2022-03-01 00:00–01:00 CET."


def test_last_years_reverse_hours_count_as_zero_before_the_mean():
    axis = Axis.of_day(date(2022, 3, 16), HOUR)
    given = table(axis, BELARUS | {"TECHNICAL_FLOW BY>LT": None})
    assert lacking(RULEBOOK.calculate("BY-LT", "d-2", axis, given)) == {"TECHNICAL_FLOW BY>LT LITGRID"}
    measured = Axis(day_start(date(2021, 7, 1)), QUARTER_HOUR, 8)
    table(measured, {"FLOW BY>LT": [500, 500, 500, -300, -400, -400, -400, 200]}, into=given)
    result = RULEBOOK.calculate("BY-LT", "d-2", axis, given)
    assert value(result, "TTC BY>LT") == (300 + 0) / 2 + RESERVE
    assert "over 2 of its 8760 hours" in result.notes[0]


def test_real_time_takes_the_actual_flow():
    flows = {"TECHNICAL_FLOW BY>LT": None, "FLOW BY>LT": [350, 0], "FLOW LT>BY": [0, 120]}
    assert values(run("real-time", flows), "TTC BY>LT") == [350 + RESERVE, RESERVE]


@pytest.mark.parametrize(
    ("planned", "kaliningrad", "adjusted"),
    [
        ((600, 200, -400), 0, (300, 100, -400)),
        ((300, -200, -600), 100, (300, -100, -300)),
        ((300, -200, -100), -50, (300, -200, -100)),
        ((0, -50, -50), 300, (0, -50, -250)),
    ],
)
def test_balances_on_the_side_of_the_total_share_it_out(planned, kaliningrad, adjusted):
    arguments = [Decimal(each) for each in (*planned, kaliningrad)]
    assert tuple(brought_to_zero(index, *arguments) for index in range(3)) == adjusted


def test_kaliningrad_follows_the_same_formulas_under_this_texts_numbers():
    result = run("day-ahead", {"USE_ACTUAL KAL": [0, 1]}, border="KAL-LT")
    assert (values(result, "NTC KAL>LT"), value(result, "NTC LT>KAL")) == ([250, 100], 570)
    assert result.explain(key("NTC KAL>LT"), 1)["section"] == "Third countries 2021 6.3 (12)"
