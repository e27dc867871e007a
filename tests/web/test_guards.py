from decimal import Decimal

import pytest

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.series import Series
from calculations.table import Key
from coordination.web.drafts import as_typed, parse_megawatts
from coordination.web.guards import find_warnings
from tests.world import DAY, REASON
from validation.limits import Limit

AXIS = Axis.of_day(DAY)
PROPOSED = {Key("NTC", "EE>LV"): Series.constant(AXIS, 850), Key("NTC", "LV>EE"): Series.constant(AXIS, 1150)}


def limit(value, direction="EE>LV", positions=range(32, 48)):
    return Limit("NTC", direction, Series.constant(AXIS, value, positions), REASON)


@pytest.mark.parametrize("value", [849, 700, 425])
def test_ordinary_reduction_needs_no_confirming(value):
    assert find_warnings([limit(value)], PROPOSED) == []


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (limit(424), "drops by more than half, from 850 to 424 MW, for 08:00–12:00 CET"),
        (limit(0), "is 0 MW for 08:00–12:00 CET"),
        (limit(1000), "are the directions swapped?"),
        (limit(850, "LV>EE"), "Are the directions swapped?"),
        (limit(7000), "lowers nothing. Is it mistyped?"),
    ],
)
def test_slip_gets_one_warning_that_says_where_it_is(given, words):
    [warning] = find_warnings([given], PROPOSED)

    assert words in warning


def test_zero_on_a_link_that_is_already_out_is_no_slip():
    assert find_warnings([limit(0)], {Key("NTC", "EE>LV"): Series.constant(AXIS, 0)}) == []


def test_neighbours_very_period_in_the_other_direction_looks_swapped():
    [warning] = find_warnings([limit(700, "LV>EE")], PROPOSED, others=[limit(700)])

    assert "just when your neighbour limits" in warning
    assert find_warnings([limit(650)], PROPOSED, others=[limit(700)]) == []


@pytest.mark.parametrize(
    ("typed", "value"),
    [("700", "700"), (" 700,5 ", "700.5"), ("1 016", "1016"), ("1\u00a0016.5", "1016.5"), ("0.125", "0.125")],
)
def test_value_is_read_as_people_type_it(typed, value):
    assert parse_megawatts(typed) == Decimal(value)


@pytest.mark.parametrize("typed", ["1,016", "1.016", "-5", "−5", "7OO", "1e3", "NaN", "70 0", "", "1,016.5", "７００"])
def test_value_in_doubt_is_never_guessed(typed):
    with pytest.raises(InputError):
        parse_megawatts(typed)


def test_stored_value_with_three_decimals_can_be_sent_again():
    assert parse_megawatts(as_typed(Decimal("700.125"))) == Decimal("700.125")
