from decimal import Decimal

import pytest

from calculations.carry import Link
from calculations.market_time import HOUR
from calculations.series import Series
from calculations.table import Key
from tests.world import AUTUMN, DAY, SPRING, cet, eve, flat_values
from validation.actors import SYSTEM
from validation.answers import answers, current_responses, higher_values, preview
from validation.changes import Conflict
from validation.closing import close_at_deadline, close_early, due_to_close
from validation.models import Entry, Reduction, Round
from validation.responses import accept_proposal, give_own_values, withdraw_response


def runs(round_, quantity, direction="EE>LV"):
    return round_.coordinated[Key(quantity, direction)].to_runs()


@pytest.mark.parametrize(("day", "before", "after"), [(DAY, 32, 48), (AUTUMN, 36, 48), (SPRING, 28, 48)])
def test_the_lowest_value_stands_and_carries_to_the_atc(world, day, before, after):
    round_ = world.accept(world.published(day=day), "ELERING")
    round_ = world.close(world.reduce(round_, "AST"))

    assert runs(round_, "NTC") == [[before, "850"], [16, "700"], [after, "850"]]
    assert runs(round_, "ATC") == [[before, "750"], [16, "600"], [after, "750"]]
    assert runs(round_, "TTC") == [[before + 16 + after, "900"]]
    assert runs(round_, "ATC", "LV>EE") == [[before + 16 + after, "750"]]
    assert round_.outcome.answers == {"ELERING": "accepted", "AST": "own-values"}
    reduction = Reduction.objects.get()
    assert (reduction.party_id, reduction.start, reduction.end) == ("AST", cet(day, "08:00"), cet(day, "12:00"))
    assert (reduction.before_mw, reduction.after_mw, reduction.depth_mw) == (850, 700, 150)
    assert (reduction.energy_mwh, reduction.lost_mwh, reduction.binding) == (600, 600, True)


def test_an_hourly_day_counts_whole_hours(world):
    round_ = world.opened(resolution=HOUR)
    world.close(world.reduce(world.publish(round_, flat_values(round_.axis)), "AST"))
    assert Reduction.objects.get().energy_mwh == 600


def test_a_calculated_proposal_carries_by_its_formulas(world):
    round_ = world.opened()
    links = [
        Link("EE>LV", "TTC", "NTC", Series.constant(round_.axis, 50), step=Decimal(1)),
        Link("EE>LV", "NTC", "ATC", Series.constant(round_.axis, 100), step=Decimal("0.1")),
    ]
    round_ = world.publish(round_, flat_values(round_.axis), origin="calculated", links=links)
    round_ = world.close(world.reduce(round_, "AST", "700.6", quantity="TTC"))
    assert [runs(round_, quantity)[1][1] for quantity in ("TTC", "NTC", "ATC")] == ["700.6", "650", "550"]


def test_higher_tso_value_never_raises_the_result(world):
    round_ = world.reduce(world.published(), "AST", 999)
    assert higher_values(round_, current_responses(round_))[Key("NTC", "EE>LV", "AST")].known() == [999] * 16
    assert world.close(round_).coordinated == round_.proposed
    assert not Reduction.objects.exists()


def test_silence_leaves_the_proposal_and_is_recorded_as_no_answer(world):
    round_ = world.close(world.published())
    assert round_.coordinated == round_.proposed
    assert Entry.objects.get(action="round.closed").data["answers"] == {"ELERING": "no-answer", "AST": "no-answer"}


def test_a_response_can_be_replaced_and_every_version_is_kept(world):
    round_ = world.reduce(world.reduce(world.published(), "AST", 70), "AST", 700)
    assert runs(world.close(round_), "NTC")[1] == [16, "700"]
    assert [(each.version, each.current) for each in round_.responses.all()] == [(1, False), (2, True)]


def test_a_withdrawn_response_is_no_answer(world):
    round_ = world.reduce(world.published(), "AST")
    withdraw_response(round_id=round_.pk, actor=world.actor("AST"), now=world.now)
    round_ = world.close(round_)
    assert (round_.coordinated, round_.outcome.answers["AST"]) == (round_.proposed, "no-answer")


def test_acceptance_lapses_only_if_a_value_rose(world):
    round_ = world.accept(world.published(), "ELERING")
    round_ = world.publish(round_, flat_values(round_.axis, TTC=900, NTC=800, ATC=700))
    assert answers(round_)["ELERING"].status == "accepted"
    round_ = world.publish(round_, flat_values(round_.axis, TTC=900, NTC=801, ATC=701))
    assert (answers(round_)["ELERING"].status, answers(round_)["ELERING"].outdated) == ("no-answer", True)


def test_own_values_hold_on_a_new_revision_even_if_they_answered_an_old_one(world):
    first = world.published()
    second = world.publish(first, flat_values(first.axis, TTC=1000, NTC=950, ATC=850))
    world.reduce(first, "AST")
    assert answers(second)["AST"].awaited
    world.close(second)
    assert (Reduction.objects.get().depth_mw, Reduction.objects.get().response.revision) == (250, 1)


def test_accepting_the_rest_keeps_own_values(world):
    round_ = world.reduce(world.published(), "AST")
    round_ = world.publish(round_, flat_values(round_.axis, TTC=1000, NTC=950, ATC=850))
    accept_proposal(round_id=round_.pk, revision=2, keep_own_values=True, actor=world.actor("AST"), now=world.now)
    assert not answers(round_)["AST"].awaited
    assert runs(world.close(round_), "NTC")[1] == [16, "700"]


def test_a_raise_must_leave_time_for_validation_but_a_cut_need_not(world):
    round_ = world.published()
    world.at(eve("09:06"))
    higher = flat_values(round_.axis, TTC=900, NTC=851, ATC=750)
    with pytest.raises(Conflict, match="10 minutes"):
        world.publish(round_, higher)
    assert world.publish(round_, flat_values(round_.axis, TTC=900, NTC=800, ATC=700)).revision == 2
    assert world.publish(round_, higher, closes_at=eve("09:16")).closes_at == eve("09:16")


def test_a_round_closes_once_and_not_before_its_deadline(world):
    round_ = world.published()
    assert not due_to_close(eve("09:14")).exists()
    assert close_at_deadline(round_id=round_.pk, actor=SYSTEM, now=eve("09:14")) is None
    assert list(due_to_close(eve("09:15"))) == [round_]
    assert world.close(world.close(round_)).outcomes.count() == 1


def test_the_calculator_closes_early_only_once_all_have_answered(world):
    round_ = world.accept(world.published(), "ELERING")
    with pytest.raises(Conflict, match="awaited from AST"):
        close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)
    world.accept(round_, "AST")
    close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)
    assert world.reload(round_).state == Round.State.COORDINATED
    with pytest.raises(Conflict, match="request to reopen"):
        world.reduce(round_, "AST")


def test_a_response_sent_in_time_counts_even_if_the_close_came_first(world):
    round_ = world.close(world.published())
    give_own_values(
        round_id=round_.pk, revision=1, limits=[world.limit(round_)], actor=world.actor("AST"), now=eve("09:14:59")
    )
    assert runs(world.reload(round_), "NTC")[1] == [16, "700"]
    assert Entry.objects.filter(action="round.closed").count() == 1


def test_a_preview_is_what_the_close_gives(world):
    round_ = world.reduce(world.reduce(world.published(), "ELERING", 600, "10:00", "14:00"), "AST", 1)
    shown = preview(round_, party="AST", limits=[world.limit(round_)]).values
    assert world.close(world.reduce(round_, "AST")).coordinated == shown
