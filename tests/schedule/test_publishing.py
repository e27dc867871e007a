import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.inputs.supplying import withdraw_input
from coordination.schedule.calculating import calculate_round, publish_calculation
from tests.schedule.day import Day, distinct, kinds, told
from tests.world import eve, flat_values


def by_calculator(day, change, **given):
    return change(round_id=day.round().pk, actor=day.world.actor("RCC"), now=day.world.now, **given)


def test_changed_input_gives_a_new_revision_and_the_same_input_none(day):
    day.inputs()
    day.tick()
    day.inputs()
    day.tick("07:10")
    assert day.round().revision == 1

    day.supply("AST", "TTC", 800, "EE>LV")
    day.tick("07:20")
    assert (day.round().revision, day.value("day-ahead", "NTC", proposed=True)) == (2, 750)


def test_late_higher_value_extends_validation_but_never_past_delivery(day):
    day.inputs()
    day.ticks("07:00", "09:10")
    day.inputs(ttc=950)
    day.tick("09:10")
    assert (day.round().revision, day.round().closes_at) == (2, eve("09:20"))

    day.inputs(ttc=960)
    day.tick("09:19")
    day.inputs(ttc=970)
    day.ticks("09:25", "09:29")
    assert day.value("day-ahead", "TTC") == 960
    assert any("no time to validate" in title for title in told("RCC"))


def test_proposal_from_a_file_is_never_replaced(day):
    day.tick()
    day.world.publish(day.round(), flat_values(day.round().axis))
    day.inputs(ttc=500)
    day.ticks("07:10", "08:30", "09:15", "09:20")

    assert (day.round().revision, day.value("day-ahead", "TTC")) == (1, 900)


def test_withdrawn_input_leaves_the_proposal_and_alarms_the_calculator(day):
    day.inputs()
    day.tick()
    span = {"start": day.round().start, "end": day.round().end}
    withdraw_input(
        rulebook="baltic-ccm", key=Key("TTC", "EE>LV"), **span, actor=day.world.actor("RCC"), now=eve("07:05")
    )
    day.tick("07:10")

    assert day.round().revision == 1
    assert "no longer give a whole proposal" in told("RCC")[-1]


def test_calculator_publishes_where_the_timetable_says_so(day):
    day.set(publishes_by_itself=False)
    day.inputs()
    day.tick()
    assert day.round().proposal is None
    assert "waits to be published" in told("RCC")[-1]

    by_calculator(day, publish_calculation)
    assert distinct(day.round().proposed, "ATC") == {750}
    with pytest.raises(InputError, match="published already"):
        by_calculator(day, publish_calculation)


def test_calculator_that_misses_its_time_leaves_it_to_the_tsos_and_may_still_publish(day):
    day.set(publishes_by_itself=False)
    day.inputs()
    day.ticks("07:00", "08:30", "08:31")
    assert kinds(day.round().proposal) == {"tso-values"}

    by_calculator(day, publish_calculation)
    assert (day.round().revision, kinds(day.round().proposal)) == (2, set())


def test_incomplete_calculation_names_what_is_missing_and_cannot_be_published(day):
    day.tick()
    day.supply("RCC", "TRM", 50)
    day.supply("RCC", "TTC", 900, end="20:00")

    calculation = by_calculator(day, calculate_round)

    assert (calculation.complete, calculation.gaps) == (False, 16)
    with pytest.raises(InputError, match="TTC EE>LV from RCC is missing for 2026-11-11 20:00–24:00 CET"):
        by_calculator(day, publish_calculation)


def test_outdated_calculation_cannot_be_published(day):
    day.tick()
    day.inputs()
    first = by_calculator(day, calculate_round)
    day.supply("AST", "TTC", 600)

    with pytest.raises(InputError, match="inputs have changed"):
        by_calculator(day, publish_calculation)
    by_calculator(day, calculate_round)
    with pytest.raises(InputError, match="calculated again"):
        by_calculator(day, publish_calculation, calculation_id=first.pk)


def test_neighbouring_calculator_speaks_for_its_side(world):
    day = Day(world, "EE-FI")
    day.supply("ELERING", "TTC", 1016)
    day.supply("NORDIC_RCC", "TTC", 1000)
    day.supply("NORDIC_RCC", "ATC", 900, "FI>EE")
    day.ticks("07:00", "09:15")

    assert [day.value("day-ahead", "ATC", direction=way) for way in (0, 1)] == [1000, 900]


def test_each_party_is_reminded_of_its_own_missing_inputs(world):
    day = Day(world, "EE-FI")
    day.supply("ELERING", "TTC", 1016)
    day.ticks("07:00", "07:59")
    assert told("FINGRID") == []

    day.ticks("08:00", "08:01")
    assert (
        told("FINGRID") == told("RCC") == ["Inputs for EE-FI Day-ahead 2026-11-11 are due at 08:30 CET on 2026-11-10"]
    )
    assert told("ELERING") == []
