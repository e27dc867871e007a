from datetime import datetime

import pytest

from calculations import rulebooks
from calculations.fallback import FallbackKind
from calculations.market_time import EET
from tests.calculations.rulebooks.examples import DAYS, both, key, lacking, value, values, varied


def run(timeframe, changes=None, **options):
    return varied("ee-lv-2014", "EE-LV", timeframe, changes, **options)


def own(result, text):
    return {party: list(given[key(text)]) for party, given in result.by_party.items() if key(text) in given}


@pytest.mark.parametrize("timeframe", ["year", "month", "week", "day-ahead"])
def test_each_tso_has_its_own_formula_and_the_lower_ntc_stands(timeframe):
    result = run(timeframe, {"TTC_1 EE>LV AST": [600, 900]})
    assert own(result, "NTC EE>LV") == {"AST": [600 + 147 + 60 + 31 - 50, 950 - 50], "ELERING": [850, 850]}
    assert values(result, "NTC EE>LV") == [788, 850]


def test_this_text_has_its_own_coefficients():
    result = run("day-ahead", both("EE-LV", DOWN_REGULATION__AST=[100, 50, 0], TTC_1__AST=400))
    assert values(result, "NTC EE>LV") == [350 + 192 + 74 + 45, 350 + 147 + 60 + 31, 350 + 102 + 45 + 16]
    assert values(result, "NTC LV>EE") == [350 + 185, 350 + 122, 350 + 60]


def test_one_tso_has_its_own_value_before_the_other_has_given_anything():
    result = run("day-ahead", both("EE-LV", TTC__AST=None, TRM__AST=None))
    assert own(result, "NTC EE>LV") == {"ELERING": [850]}
    assert value(result, "NTC EE>LV") is None
    assert {"TTC EE>LV AST", "TRM EE>LV AST"} < lacking(result)


def test_both_atc_formulas_start_from_the_coordinated_ntc():
    result = run("intraday", both("EE-LV", NTC=700) | {"FLOW EE>LV": [620, 100]})
    assert own(result, "ATC EE>LV") == {"AST": [700 - 620, 700 - 500 + 50], "ELERING": [200, 200]}
    assert (values(result, "ATC EE>LV"), values(result, "ATC LV>EE")) == ([80, 200], [700, 700])


@pytest.mark.parametrize(
    ("hour", "d2_flow", "atc", "kind"),
    [(17, 600, 0, FallbackKind.ZERO), (18, 600, 188, FallbackKind.LATEST_INPUTS), (18, None, 0, FallbackKind.ZERO)],
)
def test_without_russian_data_the_atc_is_zero_until_d2_data_may_be_used(hour, d2_flow, atc, kind):
    changes = {"FLOW EE>LV": [620, None], "FLOW_D2 EE>LV": d2_flow}
    result = run("intraday", changes, now=datetime(2014, 1, 7, hour, tzinfo=EET))
    assert values(result, "ATC EE>LV") == [168, atc]
    assert {(label.kind, label.start) for label in result.fallbacks} == {(kind, result.axis.edges[1])}


def test_intraday_deadlines_are_in_baltic_time():
    stage = rulebooks.get("ee-lv-2014").stage("intraday")
    times = [each.before(DAYS["ee-lv-2014"]) for each in (stage.closes, stage.deliver_by, *stage.reassess_at)]
    assert [f"{each.astimezone(EET):%d %H:%M}" for each in times] == ["07 14:40", "07 15:00", "07 18:00"]
