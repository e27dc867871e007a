"""The search along the BRELL loop, against a ring solved on paper and against pypowsybl's load flow."""

from datetime import date, timedelta
from statistics import mean, stdev

import pytest

from calculations.errors import InputError
from calculations.grid.loading import from_network, powsybl
from calculations.grid.sketch import Line, Station, sketch
from calculations.market_time import HOUR, Axis
from calculations.rulebooks.explanation import flatten
from coordination.demo import brell
from tests.calculations.rulebooks.examples import BELARUS, DAYS, both, calculate, key, lacking, value, values

DAY = DAYS["russia-2020"]
YESTERDAY = DAY - timedelta(days=1)
RING = ("RU", "EE", "LV", "LT", "BY")
PLAN = {"BALANCE EE": 0, "BALANCE LV": 0, "BALANCE LT": 0}


def ring_of(zones, km=100):
    stations = [Station(zone, zone, load=1000, generation=1000, max_generation=5000) for zone in zones]
    lines = [
        Line(f"{a}-{b}", a, b, km if a == "RU" else 100) for a, b in zip(zones, zones[1:] + zones[:1], strict=True)
    ]
    return from_network(sketch(stations, lines))


@pytest.fixture(scope="module")
def ring():
    """Five equal lines. Between Russia and Latvia, 3/5 of a shift goes through Estonia and 2/5 through Belarus."""
    return ring_of(RING)


def limits(ee_ru=2000, ee_lv=2000, lv_lt=2000, by_lt=2000):
    return {
        **{f"RESERVE {zone}": 0 for zone in ("EE", "LV", "LT", "BY")},
        **both("EE-RU", TTC=ee_ru, TRM=0),
        **both("EE-LV", TTC_1=ee_lv, TTC_2=ee_lv, TRM=0, DOWN_REGULATION=0),
        **both("LV-LT", TTC_1=lv_lt, TTC=lv_lt, TRM=0, DOWN_REGULATION=0),
        **both("BY-LT", TTC=by_lt),
        **{"BALANCE RU": 0, "BALANCE BY": 0, "GENERATION KAL": 0, "LOAD KAL": 0, "UTILISATION EE>LV": 0},
    }


def search(model, inputs, plan=None, earlier=None, **options):
    earlier = {YESTERDAY: PLAN | (plan or {})} | (earlier or {})
    return calculate("russia-2020", "RU-LV", "day-ahead", inputs, earlier=earlier, model=model, **options)


def capacities(result):
    return value(result, "TRADING_CAPACITY RU>LV"), value(result, "TRADING_CAPACITY LV>RU")


def term(result, name, position=0, of="TRADING_CAPACITY RU>LV"):
    found = (each for _, each in flatten(result.explain(key(of), position)) if each["name"] == name)
    return float(next(found)["value"])


@pytest.mark.parametrize(
    ("limit", "shift", "restricting"),
    [({"ee_lv": 600}, 1000, "EE>LV, at its NTC of 600"), ({"by_lt": 200}, 500, "BY>LT, at its TTC of 200")],
)
def test_the_shift_stops_at_the_first_limit_of_a_ring_solved_on_paper(ring, limit, shift, restricting):
    result = search(ring, limits(**limit))
    assert capacities(result) == (shift * 62 // 100, shift * 62 // 100)
    assert f"RU>LV is restricted by {restricting} MW, for 2021-06-16 00:00–01:00 CEST." in result.notes
    assert f"Section {restricting[:5]}" in result.explain(key("TRADING_CAPACITY RU>LV"), 0)["limiting"]


@pytest.mark.parametrize("latvia", [-2000, 0, 1500])
def test_an_overloaded_start_ends_at_the_same_point_as_a_secure_one(ring, latvia):
    assert capacities(search(ring, limits(ee_lv=600), {"BALANCE LV": latvia})) == (620, 620)


def test_other_zones_balances_load_the_ring(ring):
    # 2/5 of Lithuania's 500 MW cross EE>LV. That leaves Latvia 400 ÷ 3/5 of import, and 800 ÷ 3/5 of export.
    result = search(ring, limits(ee_lv=600), {"BALANCE LT": -500})
    assert capacities(result) == (int((500 + 400 / 0.6) * 0.62), int((800 / 0.6 - 500) * 0.62))


def test_no_secure_shift_gives_no_value_and_names_the_overload(ring):
    result = search(ring, limits(lv_lt=100, by_lt=100), {"BALANCE LT": -500})
    assert capacities(result) == (None, None)
    assert result.notes[-1].startswith("No shift between Latvia and Russia is secure")
    assert "LV>LT, BY>LT" in result.notes[-1]


@pytest.mark.parametrize(("planned", "held"), [(900, 600), (400, 400), (-100, 300)])
def test_estonias_balance_is_held_between_k_times_the_ntc_and_the_ntc(ring, planned, held):
    result = search(ring, limits(ee_lv=600) | {"UTILISATION EE>LV": 0.5}, {"BALANCE EE": planned})
    assert term(result, "Estonia's balance") == held


def test_k_is_found_for_each_six_hours_over_seven_days_that_end_two_working_days_before_the_allocation(ring):
    week = [date(2021, 6, 4) + timedelta(days=number) for number in range(7)]
    # Market time is an hour behind Baltic time, so the night's block is the last hour and the first five.
    history = {
        day: {"NTC EE>LV": 1000, "SCHEDULE_DAY_AHEAD EE>LV": [100 * number] * 5 + [900] * 18 + [100 * number]}
        for number, day in enumerate(week)
    }
    history |= {
        day: {"NTC EE>LV": 1000, "SCHEDULE_DAY_AHEAD EE>LV": 0} for day in (date(2021, 6, 3), date(2021, 6, 11))
    }
    result = search(ring, limits() | {"UTILISATION EE>LV": [None] * 6}, earlier=history)
    night = [number / 10 for number in range(7)] * 6
    assert term(result, "k", 4) == pytest.approx(mean(night) + stdev(night), abs=1e-6)
    assert term(result, "k", 5) == 0.9


def test_each_country_takes_the_plan_of_its_own_reference_day(ring):
    estonian_holiday = date(2021, 2, 24)
    earlier = {date(2021, 2, 21): dict.fromkeys(PLAN, 111), date(2021, 2, 23): dict.fromkeys(PLAN, 222)}
    result = search(ring, limits(), earlier=earlier, day=estonian_holiday)
    assert [term(result, f"BALANCE {zone}") for zone in ("EE", "LV")] == [111, 222]


def test_a_plan_that_ends_early_keeps_its_last_hour_but_a_longer_gap_is_missing(ring):
    day = Axis.of_day(DAY, HOUR)
    result = search(ring, limits() | {"BALANCE BY": [0] * 21 + [-70, None, None]}, axis=day)
    assert (term(result, "BALANCE BY", 23), result.gaps) == (-70, [])
    assert lacking(search(ring, limits() | {"BALANCE BY": [0] * 12 + [None] * 12}, axis=day)) == {"BALANCE BY AST"}


def test_fallback_runs_the_previous_days_scenario_on_todays_grid():
    earlier = {YESTERDAY: limits(ee_lv=50), DAY - timedelta(days=2): PLAN}
    today = limits(ee_lv=600) | {"BALANCE BY": None}
    # With the line to Estonia twice as long, half of a shift takes each way.
    result = search(ring_of(RING, km=200), today, earlier=earlier, overdue=True)
    assert capacities(result) == (744, 744)
    assert len(result.fallbacks) == 2


def test_a_model_that_is_not_of_the_loop_is_refused():
    with pytest.raises(InputError, match="needs the zones RU, BY"):
        search(ring_of(("EE", "LV", "LT")), limits())


def test_technical_flow_is_that_of_the_model_once_the_baltic_total_is_zero(ring):
    # Lithuania's deficit shrinks to Estonia's 300 MW. Of that trade, 2/5 goes round through Russia and Belarus.
    plan = {date(2022, 3, 15): {"BALANCE EE": 300, "BALANCE LV": 0, "BALANCE LT": -800}}
    inputs = BELARUS | limits() | {"TECHNICAL_FLOW BY>LT": None}
    result = calculate("third-countries-2021", "BY-LT", "day-ahead", inputs, earlier=plan, model=ring)
    assert values(result, "TTC BY>LT") == [120 + 212]


def load_flow(balances):
    """The sections' flows by pypowsybl, with the zones' generators scaled to the balances and Smolensk as the slack."""
    network = brell.network()
    zone = {station.name: "KAL" if station.name == "Sovetsk" else station.country for station in brell.STATIONS}
    output = {}
    for name, balance in balances.items():
        own = [station for station in brell.STATIONS if zone[station.name] == name]
        scale = (balance + sum(each.load for each in own)) / sum(each.generation for each in own)
        output |= {f"{each.name} generation": each.generation * scale for each in own if each.generation}
    output["Smolensk generation"] -= sum(balances.values())
    network.update_generators(id=list(output), target_p=list(output.values()))
    powsybl().loadflow.run_dc(network, powsybl().loadflow.Parameters(distributed_slack=False))
    flow = network.get_lines().p1

    def across(sources, sink):
        ends = ((line.id, zone[line.start], zone[line.end]) for line in brell.LINES)
        return sum(flow[line] * ((a in sources and b == sink) - (b in sources and a == sink)) for line, a, b in ends)

    return {
        "ee_ru": across(["EE"], "RU"),
        "ee_lv": across(["EE", "RU"], "LV"),
        "lv_lt": across(["LV"], "LT"),
        "by_lt": across(["BY"], "LT"),
    }


@pytest.mark.parametrize("of", ["TRADING_CAPACITY RU>LV", "TRADING_CAPACITY LV>RU"])
@pytest.mark.parametrize(
    "given",
    [
        {"ee_ru": 800, "ee_lv": 700, "lv_lt": 900, "by_lt": 1300},
        {"ee_ru": 350, "ee_lv": 1200, "lv_lt": 1200, "by_lt": 400},
    ],
)
def test_at_the_point_found_a_load_flow_reaches_one_limit_and_exceeds_none(given, of):
    others = {"BALANCE RU": 350, "BALANCE BY": -100, "GENERATION KAL": 700, "LOAD KAL": 550}
    result = search(from_network(brell.network()), limits(**given) | others, {"BALANCE EE": 300, "BALANCE LT": -600})
    latvia = term(result, "Latvia's balance at the limit", of=of)
    flows = load_flow({"EE": 300, "LV": latvia, "LT": -600, "RU": 350, "BY": -100, "KAL": 150})
    room = sorted(given[section] - abs(flow) for section, flow in flows.items())
    assert room[0] == pytest.approx(0, abs=0.01)
    assert room[1] > 1
