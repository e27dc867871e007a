from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.market_time import HOUR, QUARTER_HOUR, Axis
from calculations.series import Series
from calculations.table import Key
from coordination.inputs import reviews
from coordination.inputs.layers import in_force, pieces_in_force, table_of
from coordination.inputs.models import InputVersion
from coordination.inputs.parameters import set_parameter
from coordination.inputs.supplying import withdraw_input
from tests.schedule.day import told
from tests.world import DAY, cet
from validation.models import Entry

TRM = Key("TRM", "EE>LV", "RCC")


def at(key, day=DAY, when="10:00", timeframe="day-ahead"):
    axis = Axis.of_day(day)
    table = table_of(pieces_in_force("baltic-ccm", {key}, (axis.start, axis.end), timeframe))
    return table.on(key, axis)[axis.index(cet(day, when))]


def after(days):
    return DAY + timedelta(days=days)


@given(
    st.lists(
        st.tuples(st.integers(0, 95), st.integers(1, 12), st.sampled_from([QUARTER_HOUR, HOUR]), st.booleans()),
        max_size=6,
    )
)
def test_latest_version_that_covers_an_instant_counts(stretches):
    axis = Axis.of_day(DAY)
    versions, expected = [], [None] * 200
    for number, (first, length, resolution, withdraws) in enumerate(stretches, start=1):
        series = Series.of(Axis(axis.edges[first], resolution, length), range(100 * number, 100 * number + length))
        span = {"start": series.start, "end": series.end, "resolution": str(resolution)}
        versions.append(InputVersion(pk=number, **TRM._asdict(), **span, runs=[] if withdraws else series.to_runs()))
        quarters = [None if withdraws else value for value in series for _ in range(resolution.count // 15)]
        expected[first : first + len(quarters)] = quarters

    assert list(table_of(in_force(versions, axis.start, axis.end)).on(TRM, axis)) == expected[:96]


def test_static_input_stays_in_force_until_the_next_dated_one(day):
    day.supply("RCC", "TRM", 70, day=after(30))
    day.supply("RCC", "TRM", 50)
    day.supply("RCC", "TRM", 60, day=after(10))
    day.supply("RCC", "TRM", 90, start="08:00", end="12:00", day=after(5))

    assert [at(TRM, after(days)) for days in (-1, 0, 5, 6, 10, 29, 400)] == [None, 50, 90, 50, 60, 60, 70]


def test_standing_value_replaces_what_was_given_for_days_ahead(day):
    day.supply("AST", "TTC", 900, day=after(2))
    day.supply("AST", "TTC", 400, standing=True)

    assert at(Key("TTC", "EE>LV", "AST"), after(2)) == 400


def test_withdrawing_a_period_uncovers_the_standing_value_and_without_an_end_ends_it(day):
    day.supply("RCC", "TRM", 50)
    day.supply("RCC", "TRM", 90, start="08:00", end="12:00")
    who = {"rulebook": "baltic-ccm", "key": TRM, "actor": day.world.actor("RCC"), "now": day.world.now}
    withdraw_input(**who, start=cet(DAY, "10:00"), end=cet(DAY, "24:00"))
    withdraw_input(**who, start=cet(after(3), "00:00"), end=None)

    assert [at(TRM, when="09:00"), at(TRM), at(TRM, after(2)), at(TRM, after(3))] == [90, 50, 50, None]


def test_intraday_reads_day_ahead_inputs_but_not_the_other_way_round(day):
    key = Key("TTC", "EE>LV", "AST")
    day.supply("AST", "TTC", 900, timeframe="day-ahead")
    day.supply("AST", "TTC", 500, start="12:00", timeframe="intraday")

    assert [at(key, when=when, timeframe="intraday") for when in ("10:00", "13:00")] == [900, 500]
    assert at(key, when="13:00") == 900


@pytest.mark.parametrize(
    ("party", "quantity", "value", "options", "message"),
    [
        ("LITGRID", "TTC", 900, {}, "is supplied by RCC or ELERING or AST"),
        ("AST", "TRM", 50, {}, "is supplied by RCC"),
        ("NEMO", "TTC", 900, {}, "Each party supplies its own"),
        ("ADMIN", "TTC", 900, {}, "Each party supplies its own"),
        ("AST", "TTC", -1, {}, "must be 0 or more"),
        ("AST", "TTC", "NaN", {}, "cannot be"),
        ("AST", "TTC", "900.1234567", {}, "more than 6 decimals"),
        ("SVK", "AVAILABILITY", 50, {"areas": "LT>SE4"}, "between 0 and 1"),
        ("AST", "TTC_F", 900, {}, "It is given for LT>PL, PL>LT"),
        ("NEMO", "AAC", 100, {"standing": True}, "Give it an end"),
        ("NEMO", "AAC", 100, {"auction": "IDA9"}, "has no auction"),
    ],
)
def test_refused_input_stores_nothing_but_the_refusal(day, party, quantity, value, options, message):
    with pytest.raises(InputError, match=message):
        day.supply(party, quantity, value, **options)

    assert not InputVersion.objects.exists()
    assert Entry.objects.last().action == "refused"


def test_trail_keeps_a_digest_of_the_inputs_and_not_their_values(day):
    receipt = day.supply("AST", "TTC", "987.654321")

    assert receipt.entry.data["inputs"] == ["TTC EE>LV from AST", "TTC LV>EE from AST"]
    assert "987.654321" not in receipt.entry.content


def test_standing_inputs_get_a_yearly_reminder_until_they_are_confirmed(day):
    day.supply("RCC", "TRM", 50)
    start = day.world.now
    for days in (300, 340, 341):
        reviews.remind_of_reviews(start + timedelta(days=days))
    assert told("RCC") == ["Your standing inputs are due for their yearly review"]

    reviews.confirm_standing(rulebook="baltic-ccm", actor=day.world.actor("RCC"), now=start + timedelta(days=345))
    reviews.remind_of_reviews(start + timedelta(days=400))
    assert len(told("RCC")) == 1


def test_tso_may_ask_for_a_review(day):
    who = {"actor": day.world.actor("AST"), "now": day.world.now}
    reviews.request_review(rulebook="baltic-ccm", party="RCC", why="A line was rebuilt.", **who)

    assert told("RCC") == ["AST asks you to review your standing inputs"]


@pytest.mark.parametrize(
    ("party", "name", "value", "message"),
    [
        ("RCC", "hvdc_trm", Decimal(5), "Only an administrator"),
        ("ADMIN", "hvdc_trm", None, "always need it"),
        ("ADMIN", "hvdc_trm", Decimal(-1), "from 0 to"),
        ("ADMIN", "initial_trm_share", Decimal(30), "from 0 to 1,"),
        ("ADMIN", "colour", Decimal(1), "no parameter"),
    ],
)
def test_impossible_parameter_is_refused(world, party, name, value, message):
    change = {"name": name, "since": date(2027, 1, 1), "value": value, "why": "A decision."}
    with pytest.raises(InputError, match=message):
        set_parameter(rulebook="baltic-ccm", **change, actor=world.actor(party), now=world.now)
