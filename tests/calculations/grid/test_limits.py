"""What limits a TTC: sections 3, 4, 9 and 10."""

from datetime import date, timedelta

import pytest

from calculations.errors import InputError
from calculations.grid.inputs import Element, Limit, Lists, NetPosition, Options, Outage
from calculations.grid.loading import from_network, powsybl
from calculations.grid.results import Cause, Ttc
from calculations.grid.sketch import Line, Station, sketch
from calculations.grid.study import Study
from calculations.market_time import HOUR, Axis
from tests.calculations.grid.small_grids import study, ttc, two_zones

HOURS = list(Axis.of_day(date(2026, 11, 11), HOUR).spans())
JULY = next(Axis.of_day(date(2026, 7, 1), HOUR).spans())
STRONG = {"A": 5000, "B": 5000}


def with_plant(output=500):
    """Half of EE's generation is at the end of the internal line P."""
    plant = Station("Plant", "EE", 0, output, 3000)
    return two_zones(
        plant, lines=[Line("P", "Plant", "North", 20)], north=Station("North", "EE", 1000, 1000 - output, 3000)
    )


def test_dc_current_limit_is_root_three_times_nominal_voltage_times_current():
    result = ttc(two_zones())
    assert (result.ttc, result.limit.element, result.limit.contingency) == (571.5, "B", "A")


def test_base_state_limits_too_and_has_no_contingency():
    result = ttc(two_zones(), trips=(), mw={"A": 400})
    assert (result.ttc, result.limit.element, result.limit.contingency) == (800, "A", None)


def test_round_limit_loses_no_decimal():
    assert ttc(two_zones(), mw={"B": 399}).ttc == 399


def test_runners_up_are_other_elements_with_the_ttc_at_which_each_is_reached():
    result = ttc(two_zones(), trips=("A", "B"), mw={"A": 600, "B": 500})
    assert [(each.element, each.contingency, each.ttc) for each in result.runners_up] == [("A", "B", 600)]
    assert result.explain() == "Limited by B after A. Next: A after B (600 MW)."
    assert Ttc.from_json(result.to_json()) == result


def test_insecure_base_case_has_its_limit_at_a_negative_shift():
    network = two_zones(north=Station("North", "EE", 300, 1000, 3000), south=Station("South", "LV", 1700, 1000, 3000))
    result = ttc(network, mw={"B": 500})
    assert (result.ttc, result.shift) == (500, -200)


def test_no_secure_shift_names_the_elements():
    network = two_zones(Station("Town", "LV", 300), lines=[Line("T", "South", "Town", 10)])
    result = ttc(network, mw={"T": 200})
    assert (result.ttc, result.limit.cause, result.limit.element) == (None, Cause.INSECURE, "T")
    assert result.explain() == "No shift is secure: T at 150 % in the base state."


def test_lines_of_110_kv_do_not_count_towards_the_border():
    low = [Station("North 110", "EE", kv=110), Station("South 110", "LV", kv=110)]
    ends = [Line("up", "North", "North 110", 1), Line("down", "South", "South 110", 1)]
    result = ttc(two_zones(*low, lines=[*ends, Line("low", "North 110", "South 110", 100)]), mw={"B": 500})
    assert result.shift > result.ttc + 10


@pytest.mark.parametrize(("influence", "expected"), [(4, ("P", 250)), (5, ("B", 571.5))])
def test_internal_element_below_the_influence_threshold_does_not_limit(influence, expected):
    result = ttc(with_plant(40), mw={"P": 50}, influence=influence)
    assert (result.limit.element, result.ttc) == expected


def test_influence_filter_never_drops_a_cross_border_line():
    network = two_zones(lines=[Line("long", "North", "South", 9900)])
    assert ttc(network, mw={"long": 2}, influence=5).limit.element == "long"


def test_only_listed_elements_are_critical():
    assert ttc(with_plant(), mw={"P": 600}).limit.element == "P"
    assert ttc(with_plant(), mw={"P": 600}, elements=[Element("B")]).limit.element == "B"
    assert "No element inside EE" in study(with_plant(), mw={"P": 600}, elements=[Element("B")]).notes[0]


def test_limit_for_an_mtu_overrules_the_season_and_that_the_fixed_one():
    limits = [Limit("B", 400), Limit("B", 650, months=frozenset({11, 12})), Limit("B", 700, span=HOURS[1])]
    calculation = study(two_zones(), limits=limits)
    assert [calculation.ttc(("EE", "LV"), span).ttc for span in (JULY, *HOURS[:3])] == [400, 650, 700, 650]


def test_limit_for_part_of_an_mtu_only_lowers_it():
    span = HOURS[0][0] + timedelta(minutes=50), HOURS[2][0] + timedelta(minutes=10)
    for value, expected in ((700, [400, 700, 400]), (300, [300, 300, 300])):
        calculation = study(two_zones(), limits=[Limit("B", 400), Limit("B", value, span=span)])
        assert [result.ttc for _, result in calculation.day(HOURS[:3])] == expected


def test_cap_only_lowers_a_limit():
    assert [ttc(two_zones(), limits=[Limit("B", amps, "A", cap=True)]).ttc for amps in (500, 2000)] == [285.7, 571.5]


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_stability_limit_caps_its_own_direction_only(mode):
    result = ttc(two_zones(), mw={"EE>LV": 300, "LV>EE": 100}, mode=mode)
    assert result.limit.cause == Cause.STABILITY
    assert 299 <= result.ttc <= 300


def test_outage_holds_in_every_mtu_that_it_touches():
    network = two_zones(lines=[Line("C", "North", "South", 100, 1000)])
    half_past = HOURS[1][0] + (HOURS[1][1] - HOURS[1][0]) / 2
    calculation = study(network, outages=[Outage("C", (half_past, HOURS[2][1]))])
    assert [result.ttc for _, result in calculation.day(HOURS[:4])] == [1143.1, 571.5, 571.5, 1143.1]


def test_border_with_every_line_out_has_no_capacity():
    result = ttc(two_zones(), outages=[Outage("A"), Outage("B")])
    assert (result.ttc, result.limit.cause) == (0, Cause.DISCONNECTED)


def test_zones_outside_the_largest_part_of_the_grid_are_not_taken_for_secure_or_for_disconnected():
    towns = [Station(f"Town {number}", "PL", 10) for number in range(3)]
    lines = [Line("LitPol", "South", "Elk", 50), *(Line(f"To {town.name}", "Elk", town.name, 20) for town in towns)]
    network = two_zones(Station("Elk", "PL", 970, 1000, 3000), *towns, lines=lines)
    calculation = study(network, trips=("A", "LitPol"))
    assert calculation.ttc(("EE", "LV")).ttc == 571.5
    assert calculation.notes == ["'LitPol' cuts EE and LV off from the largest part of the grid, and is not checked."]
    with pytest.raises(InputError, match="EE and LV are cut off from the largest part"):
        ttc(network, outages=[Outage("LitPol")])


def test_net_positions_move_the_starting_point_of_their_mtu():
    calculation = study(two_zones(), mw={"B": 500}, net_positions=[NetPosition("EE", 200, HOURS[0])])
    assert [(result.ttc, result.shift) for _, result in calculation.day(HOURS[:2])] == [(500, 300), (500, 500)]


def test_net_positions_that_do_not_add_up_are_refused():
    positions = [NetPosition("EE", 200, HOURS[0]), NetPosition("LV", -100, HOURS[0])]
    with pytest.raises(InputError, match=r"2026-11-11 00:00.*100 MW over"):
        list(study(two_zones(), net_positions=positions).day(HOURS))


@pytest.mark.parametrize(("trip", "expected"), [("Town generation", 750), ("Town", 750), ("T", 750), ("T+A", 302.2)])
def test_lost_generation_is_made_up_by_the_others_in_proportion_to_their_maximum(trip, expected):
    """At a shift x the town loses 200 − x/5, of which North makes up 3/5: the border carries 120 + 0.88 x."""
    south = Station("South", "LV", 1000, 800, 2000)
    network = two_zones(Station("Town", "LV", 0, 200, 400), lines=[Line("T", "South", "Town", 10)], south=south)
    limit = 386 if "+" in trip else 390
    assert ttc(network, trips=[trip], mw={"A": limit, "B": limit}).ttc == expected


def test_lost_load_raises_the_export():
    # EE's whole load trips; each zone's generator gives up half of it.
    assert ttc(two_zones(), trips=["North load"], mw={"A": 400, "B": 400}).ttc == 300


def test_loss_that_no_generator_can_make_up_is_not_secure():
    network = two_zones(north=Station("North", "EE", 1000, 1000, 1500))
    result = ttc(network, trips=["South generation"], mw=STRONG)
    assert [(each.cause, each.contingency) for each in result.violations] == [(Cause.BALANCE, "South generation")]


def weak_middle():
    stations = [
        Station("North", "EE", 1000, 1000, 9000),
        Station("Middle", "LV", 50),
        Station("South", "LV", 2950, 3000, 9000),
    ]
    return sketch(stations, [Line("A", "North", "Middle", 150, 9000), Line("B", "Middle", "South", 150, 9000)])


def test_voltage_limit_holds_in_ac_only():
    network = weak_middle()
    network.update_voltage_levels(id="Middle level", low_voltage_limit=325, high_voltage_limit=363)
    result = ttc(network, trips=(), mode="ac")
    assert (result.limit.cause, result.limit.name) == (Cause.VOLTAGE, "Middle 330 kV")
    assert ttc(network, trips=()).ttc > 5000

    network.update_generators(
        id=["North generation", "South generation"], target_p=[1000 + result.shift, 3000 - result.shift]
    )
    powsybl().loadflow.run_ac(network)
    assert 325 <= network.get_buses().v_mag["Middle level_0"] < 325.1


def test_load_flow_that_does_not_converge_is_not_secure():
    result = ttc(weak_middle(), trips=(), mode="ac")
    assert result.limit.cause == Cause.DIVERGENCE
    assert 1000 < result.ttc < 1500  # about V²/X


def test_model_that_never_converges_is_refused():
    network = two_zones(Station("Far", "LV", 900), lines=[Line("F", "South", "Far", 900)])
    with pytest.raises(InputError, match="does not converge"):
        ttc(network, mode="ac")


def test_model_without_limits_is_refused():
    network = sketch([Station("N", "EE", 9, 9, 99), Station("S", "LV", 9, 9, 99)], [Line("A", "N", "S", 9)])
    with pytest.raises(InputError, match="no permanent limits"):
        ttc(network)


def test_ttc_that_nothing_limits_is_not_a_number():
    network = two_zones(Station("Town", "LV"), lines=[Line("T", "South", "Town", 10, 1000)])
    result = ttc(network, elements=[Element("T")])
    assert (result.ttc, result.limit.cause) == (None, Cause.UNLIMITED)


def test_without_a_contingency_list_every_main_branch_may_trip():
    calculation = Study(from_network(two_zones()), Lists(), [("EE", "LV")], Options("dc"))
    assert calculation.ttc(("EE", "LV")).limit.contingency in ("N-1 A", "N-1 B")
    assert "no contingency list" in calculation.notes[0]


def test_unknown_element_is_refused_with_its_place_and_a_likely_name():
    with pytest.raises(InputError, match=r"row 7: .* 'North lod'. Did you mean 'North load'"):
        study(two_zones(), outages=[Outage("North lod", place="row 7")])
