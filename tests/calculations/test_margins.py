from datetime import date, timedelta
from decimal import Decimal
from statistics import mean, stdev

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations import rulebooks
from calculations.errors import InputError
from calculations.margins import Flows, check_adopted, last_year, net_flow, reliability_margin
from calculations.market_time import Axis, Resolution, day_start
from calculations.series import Series

BALTIC, RUSSIA = (rulebooks.get(name).margin for name in ("baltic-ccm", "russia-2020"))
START = day_start(date(2026, 1, 5))


def flows(*values, minutes=60, after=0):
    axis = Axis(START + timedelta(hours=after), Resolution(minutes), len(values))
    return Flows.of([Series.of(axis, values)])


def test_each_text_has_its_own_sign():
    planned, actual = flows(100, 100, 100), flows(70, 80, 90)
    assert reliability_margin(planned, actual, BALTIC).value == 20 + 10
    assert reliability_margin(actual, planned, RUSSIA).value == 20 + 10
    assert reliability_margin(planned, actual, RUSSIA).value == 0


def test_a_half_rounds_up_even_where_binary_fractions_fall_short():
    assert 8.2 - 5.7 < 2.5
    assert reliability_margin(flows("8.2", "8.2"), flows("5.7", "5.7"), BALTIC).value == 3


@given(
    st.lists(st.tuples(st.integers(-900, 900), st.lists(st.integers(-900, 900), min_size=4, max_size=4)), min_size=1)
)
def test_an_hours_plan_is_set_against_each_finer_measurement(hours):
    deviations = [plan - measured for plan, own in hours for measured in own]
    actual = flows(*(measured for _, own in hours for measured in own), minutes=15)
    margin = reliability_margin(flows(*(plan for plan, _ in hours)), actual, BALTIC)
    assert margin.raw == pytest.approx(mean(deviations) + stdev(deviations), abs=1e-6)
    assert margin.samples == sum(each.samples for each in margin.histogram) == len(deviations)


def test_a_long_row_weighs_as_much_as_the_rows_that_it_stands_for():
    parts = flows(10, minutes=180), flows(50, 90, after=3)
    compact = Flows(*map(np.concatenate, zip(*parts, strict=True)))
    spelled_out = reliability_margin(flows(10, 10, 10, 50, 90), flows(0, 0, 0, 0, 0), BALTIC)
    assert reliability_margin(compact, flows(0, minutes=300), BALTIC) == spelled_out


def test_only_shared_times_count_and_the_rest_is_reported_missing():
    period = START, START + timedelta(hours=8)
    margin = reliability_margin(flows(999, 30, 999, 10), flows(0, None, 0, 999, after=1), BALTIC, period)
    assert (margin.mean, margin.samples, margin.missing_share) == (20, 2, 0.75)


def test_flows_that_share_no_time_are_refused():
    with pytest.raises(InputError, match="share no time"):
        reliability_margin(flows(1, 2), flows(1, 2, after=2), BALTIC)


def test_net_flow_comes_from_both_directions_or_from_one_signed_series():
    there, back, signed, mirrored = flows(100, 0), flows(20, 50), flows(80, -50), flows(-80, 50)
    for pair in ((there, back), (signed, None), (None, mirrored), (signed, mirrored)):
        assert list(net_flow(*pair).values) == [80, -50]


def test_the_last_year_never_reaches_behind_the_synchronisation():
    assert last_year(BALTIC, date(2026, 11, 11)) == (day_start(date(2025, 11, 1)), day_start(date(2026, 11, 1)))
    assert last_year(BALTIC, date(2025, 6, 3))[0] == day_start(date(2025, 2, 9))


@pytest.mark.parametrize(
    ("rule", "adopted", "reason", "refusal"),
    [
        (RUSSIA, 0, "Flows stay far below the TTC.", None),
        (RUSSIA, 80, "Security needs it.", None),
        (BALTIC, 54, "", None),
        (RUSSIA, 30, "Between the two.", "may be 0 MW"),
        (RUSSIA, 80, " ", "say why"),
        (BALTIC, 80, "Security needs it.", "allows no other"),
    ],
)
def test_only_the_russian_text_allows_a_trm_of_zero_or_a_higher_one(rule, adopted, reason, refusal):
    if refusal is None:
        assert check_adopted(rule, Decimal(54), Decimal(adopted), reason) is None
    else:
        with pytest.raises(InputError, match=refusal):
            check_adopted(rule, Decimal(54), Decimal(adopted), reason)
