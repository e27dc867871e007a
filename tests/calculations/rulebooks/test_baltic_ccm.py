from datetime import date
from functools import partial

import pytest

from calculations import rulebooks
from calculations.errors import InputError
from calculations.fallback import FallbackKind
from calculations.market_time import QUARTER_HOUR, Axis
from tests.calculations.rulebooks.examples import (
    DAYS,
    POLAND,
    both,
    calculate,
    changed,
    key,
    lacking,
    table,
    value,
    values,
    varied,
)

FIRST_MONTH = date(2025, 3, 8)


def day_ahead(border, changes=None, /, **options):
    return varied("baltic-ccm", border, "day-ahead", changes, **options)


def intraday(border, inputs, **options):
    return calculate("baltic-ccm", border, "intraday", inputs, **options)


def test_ntc_is_ttc_less_trm_and_atc_is_that_less_balancing():
    result = day_ahead("EE-LV", {"TTC EE>LV RCC": 900.9, "AABC EE>LV": 100.55})
    assert [value(result, f"{quantity} EE>LV") for quantity in ("TTC", "NTC", "ATC")] == [900, 846, 745.4]


def test_lowest_ttc_and_highest_margins_of_several_parties_count():
    result = day_ahead("EE-LV", {"TTC EE>LV AST": 800, "TRM EE>LV AST": 60, "AABC EE>LV ELERING": 200})
    assert value(result, "ATC EE>LV") == 800 - 60 - 200


def test_no_capacity_is_below_zero():
    result = day_ahead("EE-LV", {"TTC EE>LV RCC": 30})
    assert (value(result, "NTC EE>LV"), value(result, "ATC EE>LV")) == (0, 0)


def test_missing_trm_is_named_and_leaves_the_other_mtus_calculated():
    result = day_ahead("EE-LV", {"TRM EE>LV": [54, None, 54]})
    assert values(result, "NTC EE>LV") == [846, None, 846]
    assert result.gaps == [1]
    assert list(map(str, result.missing)) == ["TRM EE>LV from RCC is missing for 2026-11-11 00:15–00:30 CET."]


def test_missing_balancing_allocation_alone_counts_as_zero():
    result = day_ahead("EE-LV", {"AABC EE>LV": None})
    assert value(result, "ATC EE>LV") == 846
    assert not result.missing


def test_negative_balancing_allocation_is_refused():
    with pytest.raises(InputError, match=r"AABC EE>LV, 2026-11-11 00:15.*0 or more, not -5"):
        day_ahead("EE-LV", {"AABC EE>LV": [0, -5]})


def test_a_tsos_own_ntc_joins_the_minimum():
    assert values(day_ahead("EE-LV", {"NTC EE>LV AST": [500, 2000, None]}), "NTC EE>LV") == [500, 846, 846]


def test_a_tsos_own_ntc_does_not_stand_in_for_the_calculation():
    assert lacking(day_ahead("EE-LV", {"NTC EE>LV AST": 500, "TTC EE>LV RCC": None})) == {"TTC EE>LV RCC"}


def test_coordinated_ntc_needs_no_ttc():
    result = calculate("baltic-ccm", "EE-LV", "day-ahead", both("EE-LV", NTC=800, AABC=50))
    assert (value(result, "ATC EE>LV"), result.missing) == (750, ())


@pytest.mark.parametrize(("day", "ntc"), [(date(2025, 2, 9), 850), (FIRST_MONTH, 850), (date(2025, 3, 9), 846)])
def test_trm_is_fixed_for_the_first_month_only(day, ntc):
    assert value(day_ahead("EE-LV", day=day), "NTC EE>LV") == ntc


def test_first_months_polish_trm_is_at_most_three_tenths_of_the_ttc():
    result = day_ahead("LT-PL", {"TTC_F PL>LT": [105, 200], "TRM PL>LT": None}, day=FIRST_MONTH)
    assert values(result, "NTC PL>LT") == [105 - 31, 200 - 50]


def test_hvdc_has_no_trm_and_takes_the_lower_side():
    assert value(day_ahead("EE-FI", {"TRM EE>FI": 50}), "NTC EE>FI") == 900


def test_hvdc_needs_both_sides():
    assert lacking(day_ahead("EE-FI", {"TTC EE>FI FINGRID": None})) == {"TTC EE>FI FINGRID"}


def test_neighbouring_calculator_speaks_for_its_side():
    theirs = {"TTC EE>FI FINGRID": None, "TTC EE>FI NORDIC_RCC": 800, "ATC FI>EE NORDIC_RCC": 350}
    result = day_ahead("EE-FI", theirs)
    assert (value(result, "ATC EE>FI"), value(result, "ATC FI>EE")) == (800, 350)


def test_estlink_ttc_is_the_sum_of_each_links_lowest_capacity():
    links = {"TTC EE>FI ELERING": None, "TTC_ESTLINK_1 EE>FI ELERING": 100, "TTC_ESTLINK_2 EE>FI ELERING": 658}
    assert value(day_ahead("EE-FI", links), "TTC EE>FI") == 758
    assert value(day_ahead("EE-FI", links | {"TTC_ESTLINK_2 EE>FI FINGRID": 0}), "TTC EE>FI") == 100


def test_one_estlink_alone_asks_for_the_other():
    result = day_ahead("EE-FI", {"TTC EE>FI ELERING": None, "TTC_ESTLINK_1 EE>FI ELERING": 358})
    assert lacking(result) == {"TTC_ESTLINK_2 EE>FI ELERING"}


def test_estlink_ttc_never_exceeds_the_ratings_in_force():
    high = both("EE-FI", TTC__ELERING=1100, TTC__FINGRID=1100)
    assert value(day_ahead("EE-FI", high), "TTC EE>FI") == 1016
    assert "above Estlink's rating, 1016 MW" in day_ahead("EE-FI", high).notes[0]
    assert not day_ahead("EE-FI", high | both("EE-FI", TTC__FINGRID=1016)).notes
    assert value(day_ahead("EE-FI", high, changes=changed("estlink_2_rating", 700)), "TTC EE>FI") == 1058


def test_lack_of_reserves_limits_each_link_by_itself():
    assert values(day_ahead("EE-FI", {"BALANCING_RESERVE FI>EE": [400, 300]}), "TTC FI>EE") == [758, 600]
    assert value(day_ahead("LT-SE4", {"BALANCING_RESERVE SE4>LT": 400}), "TTC SE4>LT") == 400


def test_nordbalts_availability_loses_no_megawatt_to_binary_fractions():
    assert value(day_ahead("LT-SE4", {"AVAILABILITY SE4>LT SVK": 0.57}), "ATC SE4>LT") == 399


def test_availability_in_percent_is_refused():
    with pytest.raises(InputError, match="between 0 and 1, not 57"):
        day_ahead("LT-SE4", {"AVAILABILITY SE4>LT SVK": 57})


def test_ramp_and_loss_factor_travel_with_the_capacities():
    constraints = day_ahead("LT-SE4", {"LOSS_FACTOR SE4>LT SVK": 0.02}).constraints
    assert set(constraints) == {key("RAMP SE4>LT"), key("RAMP LT>SE4"), key("LOSS_FACTOR SE4>LT")}


@pytest.mark.parametrize(
    ("changes", "to_lithuania", "to_poland"),
    [
        ({}, 950 - 700, 350),
        ({"MAX_INFEED BALTIC": 100, "MAX_DEMAND BALTIC": 800}, 350, 950 - 800),
        (both("LT-PL", TTC_1__LITGRID=120), 120, 120),
        (both("LT-PL", TTC__PSE=90), 90, 90),
    ],
)
def test_polish_ttc_is_the_lowest_stability_limit(changes, to_lithuania, to_poland):
    result = day_ahead("LT-PL", changes)
    assert (value(result, "TTC PL>LT"), value(result, "TTC LT>PL")) == (to_lithuania, to_poland)


def test_polish_border_has_no_balancing_allocation():
    assert value(day_ahead("LT-PL", {"AABC LT>PL": 100}), "ATC LT>PL") == 350 - 40


def test_grid_models_ttc_never_replaces_the_stability_limits():
    run = partial(calculate, "baltic-ccm", "LT-PL", "day-ahead")
    assert "TTC_F LT>PL LITGRID" in lacking(run(both("LT-PL", TTC__RCC=1500, TRM=40)))
    assert value(run(both("LT-PL", TTC__PSE=200, TTC__LITGRID=230, TRM=40)), "NTC LT>PL") == 160


def test_polands_limits_follow_its_balance():
    result = day_ahead("LT-PL")
    assert value(result, "EXPORT_LIMIT PL") == 20000 - 1000 + 6000 - 22900
    assert value(result, "IMPORT_LIMIT PL") == 21000 - 500 - 9000 - 6000
    assert "Figure 2" in result.explain(key("IMPORT_LIMIT PL"), 0)["note"]


def test_polands_limit_applies_only_below_the_capacity_of_its_interconnections():
    result = day_ahead("LT-PL", {"EXPORT_CAPACITY PL": [2101, 2100]})
    assert values(result, "EXPORT_LIMIT_APPLIES PL") == [1, 0]


def test_polands_limits_may_be_given_and_never_hold_up_the_border():
    result = day_ahead("LT-PL", dict.fromkeys(POLAND) | {"EXPORT_LIMIT PL PSE": 1200})
    assert (value(result, "EXPORT_LIMIT PL"), result.gaps) == (1200, [])
    assert lacking(result, blocking=False) == {"IMPORT_LIMIT PL PSE"}


def test_intraday_netting_may_lift_the_atc_above_the_ntc():
    result = intraday("EE-LV", both("EE-LV", NTC=800, AABC=50) | {"AAC EE>LV": 300.25, "AAC LV>EE": 0})
    assert (value(result, "ATC EE>LV"), value(result, "ATC LV>EE")) == (449.7, 1050.2)


def test_polish_intraday_atc_nets_without_balancing():
    result = intraday("LT-PL", both("LT-PL", NTC=150, AABC=50) | {"AAC LT>PL": 100, "AAC PL>LT": 0})
    assert (value(result, "ATC LT>PL"), value(result, "ATC PL>LT")) == (50, 250)


def test_intraday_keeps_the_coordinated_ntc_until_the_grid_changes():
    inputs = both("EE-LV", NTC=700, TTC__RCC=1000, TRM=50, AAC=0)
    assert value(intraday("EE-LV", inputs), "ATC EE>LV") == 700
    assert value(intraday("EE-LV", inputs, grid_changed=True), "ATC EE>LV") == 950
    assert value(intraday("EE-LV", inputs | {"NTC EE>LV AST": 600}, grid_changed=True), "ATC EE>LV") == 600


def test_the_lower_of_both_tsos_ntcs_is_a_coordinated_one_but_one_alone_is_not():
    result = intraday("EE-LV", both("EE-LV", NTC__AST=700, AAC=0) | {"NTC EE>LV ELERING": 650})
    assert (value(result, "ATC EE>LV"), lacking(result)) == (650, {"NTC LV>EE RCC"})


def test_intraday_without_market_results_offers_zero_and_says_so():
    result = intraday("EE-LV", both("EE-LV", NTC=800, AAC=0) | {"AAC LV>EE": [0, None]})
    assert values(result, "ATC EE>LV") == values(result, "ATC LV>EE") == [800, 0]
    assert {(each.kind, each.start) for each in result.fallbacks} == {(FallbackKind.ZERO, result.axis.edges[1])}
    assert lacking(result, blocking=False) == {"AAC LV>EE RCC"}


def test_differing_allocations_are_a_conflict():
    result = intraday("EE-LV", both("EE-LV", NTC=800, AAC__AST=100) | {"AAC EE>LV ELERING": [100, 120]})
    (conflict,) = result.missing
    assert (conflict.conflict, conflict.positions) == ("100 from AST and 120 from ELERING", (1,))


def test_ramping_limits_the_rise_above_each_known_neighbour():
    inputs = both("LT-SE4", NTC=700, RAMP=300) | {"AAC SE4>LT": [100, 350, 600, None], "AAC LT>SE4": 0}
    result = intraday("LT-SE4", inputs)
    assert values(result, "ATC SE4>LT") == [350 + 300 - 100, 100 + 300 - 350, 350 + 300 - 600, 0]
    assert values(result, "ATC LT>SE4") == [-350 + 300 + 100, -600 + 300 + 350, -350 + 300 + 600, 0]
    assert result.explain(key("ATC SE4>LT"), 1)["limiting"] == ["Ramping limit from the previous MTU"]


def test_nothing_ramps_without_a_ramp():
    result = intraday("LT-SE4", both("LT-SE4", NTC=700) | {"AAC SE4>LT": [0, 600], "AAC LT>SE4": 0})
    assert values(result, "ATC SE4>LT") == [700, 100]


def test_ramping_sees_the_mtu_before_the_round():
    day = Axis.of_day(DAYS["baltic-ccm"], QUARTER_HOUR)
    given = table(day, both("EE-FI", NTC=1016, RAMP=300) | {"AAC FI>EE": [0] * 48 + [250] * 48, "AAC EE>FI": 0})
    result = rulebooks.get("baltic-ccm").calculate("EE-FI", "intraday", day.part(range(48, 96)), given)
    assert values(result, "ATC FI>EE")[:2] == [50, 300]


def test_link_out_of_service_offers_nothing_whatever_was_traded():
    inputs = {"NTC SE4>LT": 0, "NTC LT>SE4": [0, 700], "AAC SE4>LT": 0, "AAC LT>SE4": 200}
    assert values(intraday("LT-SE4", inputs), "ATC SE4>LT") == [0, 200]
