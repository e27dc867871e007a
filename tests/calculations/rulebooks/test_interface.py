"""What holds for every border and timeframe of every rulebook."""

import json
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calculations import rulebooks
from calculations.errors import InputError
from calculations.quantities import QUANTITIES
from calculations.rulebooks.explanation import flatten, leaves
from calculations.table import Key, directions
from tests.calculations.rulebooks.examples import COMPLETE, ROUNDS, calculate, changed, key, value, values, varied

every_round = pytest.mark.parametrize(("name", "border", "timeframe"), ROUNDS)


@every_round
def test_complete_inputs_give_the_offered_quantity_and_explain_every_value(name, border, timeframe):
    result = varied(name, border, timeframe)
    assert (result.gaps, result.missing, result.fallbacks) == ([], (), ())
    assert all(Key(result.offered, direction) in result.values for direction in directions(border))
    for found, series in result.values.items():
        explanation = json.loads(json.dumps(result.explain(found, 0)))
        assert Decimal(explanation["value"]) == series[0]
        assert found not in result.capacities or explanation["section"]
        assert all(term["formula"] for _, term in flatten(explanation) if term["kind"] == "formula")
        assert all(term.get("section") != "" for _, term in flatten(explanation))


@every_round
def test_inputs_are_declared_once_and_supplying_the_required_ones_is_enough(name, border, timeframe):
    declared = rulebooks.get(name).inputs(border, timeframe)
    assert len({each.key for each in declared}) == len(declared)
    needed = [each for each in declared if each.required or each.key[:2] == ("RESERVE", "BY")]
    given = {" ".join(each.key): (QUANTITIES[each.quantity].choices or (1,))[0] for each in needed}
    assert not [each for each in calculate(name, border, timeframe, given).missing if each.blocking]


@every_round
def test_without_inputs_each_missing_one_names_a_party_that_may_supply_it(name, border, timeframe):
    result = calculate(name, border, timeframe, {})
    declared = {(each.quantity, each.area, each.party) for each in rulebooks.get(name).inputs(border, timeframe)}
    assert result.missing
    assert result.gaps or result.fallbacks
    assert {each.key for each in result.missing} <= declared


@every_round
def test_no_input_but_a_balancing_allocation_is_ever_taken_as_zero(name, border, timeframe):
    whole = varied(name, border, timeframe)
    for used in whole.inputs:
        result = varied(name, border, timeframe, {" ".join(used).strip(): None})
        # Intraday asks for the coordinated NTC rather than for the means to recalculate it.
        named = any(each.key[:2] == used[:2] or each.quantity == "NTC" for each in result.missing)
        assert named or result.capacities == whole.capacities or used.quantity in ("AABC", "RAMP"), used


LOWERED = {
    ("baltic-long-term", "EE-LV"): "TTC_2",
    ("russia-2020", "EE-LV"): "TTC_2",
    ("third-countries-2021", "BY-LT"): "GRID_LIMIT",
}


@settings(max_examples=100)
@given(
    round_=st.sampled_from([each for each in ROUNDS if each[1] != "RU-LV"] + 4 * ROUNDS[:10]),
    side=st.sampled_from([0, 1]),
    first_month=st.booleans(),
    lower=st.integers(0, 1300) | st.integers(0, 170),
    noise=st.randoms(use_true_random=False),
)
def test_links_agree_with_running_the_formulas_on_the_lowered_ttc(round_, side, first_month, lower, noise):
    name, border, timeframe = round_
    direction = directions(border)[side]
    options = {"day": date(2025, 2, 20)} if first_month and name == "baltic-ccm" else {}
    inputs = {
        text: noise.randint(0, 150) if text.startswith(("TRM", "AABC", "AAC")) else own
        for text, own in COMPLETE[name].items()
    }
    proposed = calculate(name, border, timeframe, inputs, **options)
    lowered = {f"{LOWERED.get((name, border), 'TTC')} {direction} A_TSO": lower}
    again = calculate(name, border, timeframe, inputs | lowered, **options)
    carried = Decimal(lower)
    for link in (link for link in proposed.links if link.area == direction):
        target = Key(link.target, direction)
        carried = min(link.carry(carried, 0), proposed.values[target][0])
        assert carried == again.values[target][0]


@given(
    border=st.sampled_from(["EE-LV", "LT-SE4", "LT-PL"]), lower=st.decimals(1, 700, places=1), aac=st.integers(0, 900)
)
def test_links_agree_with_the_intraday_formulas_on_a_lowered_ntc(border, lower, aac):
    there, back = directions(border)
    inputs = COMPLETE["baltic-ccm"] | {f"NTC {there}": 700, f"NTC {back}": 700, f"AAC {back}": [0, aac, 100]}
    proposed = calculate("baltic-ccm", border, "intraday", inputs)
    again = calculate("baltic-ccm", border, "intraday", inputs | {f"NTC {there}": lower})
    (link,) = (link for link in proposed.links if (link.area, link.target) == (there, "ATC"))
    atc = Key("ATC", there)
    assert [min(link.carry(lower, at), proposed.values[atc][at]) for at in range(3)] == list(again.values[atc])


def test_links_are_known_without_the_ttc():
    result = varied("baltic-ccm", "EE-LV", "day-ahead", {"TTC EE>LV RCC": None})
    ntc, atc = (link for link in result.links if link.area == "EE>LV")
    assert atc.carry(ntc.carry(Decimal(700), 0), 0) == Decimal("545.5")


def test_explanation_has_formula_section_raw_value_inputs_and_limiting_term():
    result = varied("baltic-ccm", "EE-LV", "day-ahead", {"TTC EE>LV AST": 800.7})
    ntc, ttc = (result.explain(key(f"{quantity} EE>LV"), 0) for quantity in ("NTC", "TTC"))
    assert (ntc["formula"], ntc["section"], ntc["value"]) == ("TTC − TRM", "Baltic CCM 13.1 (4)", "746")
    assert ntc["limiting"] == ["TTC EE>LV from AST"]
    assert [(leaf["party"], leaf["value"]) for leaf in leaves(ntc)] == [("AST", "800.7"), ("RCC", "900"), ("", "54")]
    assert (ttc["raw"], ttc["value"]) == ("800.7", "800")


def test_a_changed_parameter_holds_from_its_date_and_is_kept_with_the_calculation():
    since, three_days = date(2024, 5, 7), {"CIRCUITS LT>PL": [2, 2, 2]}
    result = varied("baltic-long-term", "LT-PL", "week", three_days, changes=changed("pl_to_lt_cap", 450, since))
    assert values(result, "NTC PL>LT") == [492, 450, 450]
    assert {"name": "pl_to_lt_cap", "since": "2024-05-07"}.items() <= leaves(result.explain(key("NTC PL>LT"), 1))[
        -1
    ].items()
    assert varied("baltic-long-term", "LT-PL", "week", three_days, changes=result.parameters).values == result.values


def test_a_day_before_the_first_entry_takes_the_nearest_parameter():
    assert value(varied("baltic-ccm", "EE-LV", "day-ahead", day=date(2024, 1, 1)), "TRM EE>LV") == 50


@pytest.mark.parametrize("rulebook", rulebooks.all_rulebooks(), ids=lambda rulebook: rulebook.name)
def test_deadlines_of_every_stage_come_in_order(rulebook):
    for stage in rulebook.stages:
        deadlines = (stage.opens, stage.proposal_due, stage.closes, stage.deliver_by, stage.firm)
        for day in (date(2026, 1, 1), date(2026, 7, 1)):
            instants = [deadline.before(day) for deadline in deadlines if deadline]
            assert instants == sorted(set(instants))


def test_unknown_names_are_refused_with_the_choices():
    with pytest.raises(InputError, match="Choose one of baltic-ccm, "):
        rulebooks.get("nordic")
    with pytest.raises(InputError, match="Choose one of day-ahead, intraday"):
        rulebooks.get("baltic-ccm").inputs("EE-LV", "month")
    with pytest.raises(InputError, match="no month round on 'KAL-LT'"):
        rulebooks.get("third-countries-2021").inputs("KAL-LT", "month")
