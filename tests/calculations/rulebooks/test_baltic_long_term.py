from datetime import date

import pytest

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import DAY, HOUR, Axis
from tests.calculations.rulebooks.examples import COMPLETE, DAYS, both, key, lacking, table, value, values, varied

SYNCHRONISED = date(2025, 2, 9)


def month(border, changes=None, **options):
    return varied("baltic-long-term", border, "month", changes, **options)


def test_reserves_count_by_their_place_and_the_downward_regulation():
    result = month("EE-LV", both("EE-LV", DOWN_REGULATION=[100, 50, 0]))
    assert values(result, "NTC EE>LV") == [550 + 186 + 74 + 45, 550 + 144 + 60 + 31, 550 + 102 + 45 + 16]
    assert values(result, "NTC LV>EE") == [550 + 185, 550 + 130, 550 + 72]


def test_latvia_lithuania_has_its_own_coefficients():
    result = month("LV-LT", both("LV-LT", DOWN_REGULATION=[100, 50, 0]))
    assert values(result, "NTC LV>LT") == [630 + 264 + 72, 630 + 183 + 44, 630 + 102 + 16]
    assert values(result, "NTC LT>LV") == [630 + 88 + 155, 630 + 72 + 115, 630 + 55 + 72]


def test_reserves_never_lift_the_capacity_above_that_of_the_grid():
    assert value(month("EE-LV", {"TTC_2 EE>LV": 700}), "NTC EE>LV") == 650
    assert value(month("LV-LT", {"TTC LV>LT": 750}), "NTC LV>LT") == 680


def test_downward_regulation_between_the_rows_of_the_table_is_refused():
    with pytest.raises(InputError, match="must be 0, 50 or 100, not 75"):
        month("EE-LV", {"DOWN_REGULATION EE>LV": 75})


def test_belarusian_reserve_is_needed_only_until_the_synchronisation():
    eve = date(2025, 2, 8)
    assert values(month("EE-LV", {"RESERVE BY": [100, 100]}, day=eve), "NTC EE>LV") == [855, 810]
    (missing,) = month("EE-LV", {"RESERVE BY": [None, None]}, day=eve).missing
    assert (missing.area, missing.positions) == ("BY", (0,))


def test_differing_reserves_are_a_conflict():
    result = month("EE-LV", {"RESERVE EE ELERING": 200})
    assert value(result, "NTC LV>EE") is None
    assert "250 without a party and 200 from ELERING" in str(result.missing[0])


@pytest.mark.parametrize(("border", "ntc", "side"), [("EE-FI", 900, "FINGRID"), ("LT-SE4", 650, "SVK")])
def test_hvdc_takes_the_lower_of_both_sides(border, ntc, side):
    direction = border.replace("-", ">")
    assert value(month(border), f"NTC {direction}") == ntc
    assert lacking(month(border, {f"TTC {direction} {side}": None})) == {f"TTC {direction} {side}"}


def test_polish_caps_depend_on_direction_and_circuits():
    result = month("LT-PL", {"CIRCUITS LT>PL": [2, 1, None]})
    assert (values(result, "NTC LT>PL"), values(result, "NTC PL>LT")) == ([488, 485, None], [492] * 3)


def test_polish_ntc_below_fifty_is_zero():
    assert values(month("LT-PL", {"TTC PL>LT PSE": [50, 49.9]}), "NTC PL>LT") == [50, 0]


def test_polish_border_needs_a_trm_from_the_synchronisation():
    assert lacking(month("LT-PL", day=SYNCHRONISED)) == {"TRM LT>PL RCC", "TRM PL>LT RCC"}
    assert value(month("LT-PL", both("LT-PL", TRM=60), day=SYNCHRONISED), "NTC PL>LT") == 440


def test_a_day_takes_its_most_cautious_hour():
    day = DAYS["baltic-long-term"]
    worst = {"TTC_2 EE>LV": [1100] * 23 + [800], "TRM EE>LV": [90] + [50] * 23}
    given = table(Axis.of_day(day, HOUR), COMPLETE["baltic-long-term"] | worst)
    result = rulebooks.get("baltic-long-term").calculate("EE-LV", "week", Axis.of_day(day, DAY), given)
    assert result.values[key("NTC EE>LV")][0] == 800 - 90


@pytest.mark.parametrize("timeframe", ["year", "quarter", "month", "week"])
def test_nothing_of_the_next_year_opens_before_november(timeframe):
    opens = rulebooks.get("baltic-long-term").stage(timeframe).opens.before(date(2028, 1, 1))
    assert opens >= Axis.of_day(date(2027, 11, 1)).start


def test_the_year_has_its_results_by_the_middle_of_november():
    closes = rulebooks.get("baltic-long-term").stage("year").closes.before(date(2028, 1, 1))
    assert closes.date() == date(2027, 11, 15)
