import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.reports.verifier import verify
from tests.reports.bundles import exported, saved
from tests.world import eve, flat_values
from validation.actors import SYSTEM
from validation.addenda import add_addendum
from validation.answers import answers
from validation.approvals import approve_response
from validation.changes import Conflict, Forbidden
from validation.firmness import curtail, due_to_become_firm, make_firm
from validation.models import Curtailment, Party, Reduction, ReopenRequest
from validation.reopening import decline_request, grant_request, reopen_round, request_reopening

NTC, ATC = Key("NTC", "EE>LV"), Key("ATC", "EE>LV")


def ask(world, round_, party="AST"):
    limits = [world.limit(round_, 500, "18:00", "19:00")]
    receipt = request_reopening(round_id=round_.pk, limits=limits, actor=world.actor(party), now=world.now)
    return {"round_id": round_.pk, "request_id": receipt.entry.data["request"]}


def reopen(world, round_, closes_at="10:00"):
    reopen_round(round_id=round_.pk, closes_at=eve(closes_at), why="New TTC", actor=world.actor("RCC"), now=world.now)
    return world.reload(round_)


def cut(world, round_, party="AST", value=100, ground="emergency"):
    limits = [world.limit(round_, value, "18:00", "20:00", reason=None)]
    curtail(
        round_id=round_.pk, limits=limits, ground=ground, justification="Storm", actor=world.actor(party), now=world.now
    )
    return world.reload(round_)


def test_a_granted_request_becomes_the_response_and_keeps_the_earlier_limits(world):
    round_ = world.close(world.reduce(world.published(), "AST"))
    request = ask(world, round_)
    assert world.reload(round_).coordinated == round_.coordinated

    grant_request(**request, actor=world.actor("RCC"), now=world.now)

    round_ = world.reload(round_)
    assert round_.coordinated[NTC].to_runs() == [[32, "850"], [16, "700"], [24, "850"], [4, "500"], [20, "850"]]
    assert (round_.state, round_.outcome.version, round_.responses.last().author) == ("coordinated", 2, "AST validator")
    assert [each.lost_mwh for each in Reduction.objects.filter(superseded=False)] == [600, 350]


def test_only_the_calculator_decides_a_request_and_only_once(world):
    round_ = world.close(world.published())
    request = ask(world, round_)
    with pytest.raises(Forbidden):
        grant_request(**request, actor=world.actor("AST"), now=world.now)
    decline_request(**request, why="Use the intraday round", actor=world.actor("RCC"), now=world.now)
    with pytest.raises(Conflict, match="declined"):
        grant_request(**request, actor=world.actor("RCC"), now=world.now)
    assert world.reload(round_).coordinated == round_.proposed


def test_a_request_is_only_for_after_the_close(world):
    with pytest.raises(Conflict, match="has not closed"):
        ask(world, world.published())


def test_a_request_lapses_at_firmness(world):
    round_ = world.close(world.published())
    ask(world, round_)
    world.firm(round_)
    assert ReopenRequest.objects.get().state == "lapsed"


def test_a_reopened_round_keeps_its_values_until_it_closes_again(world):
    round_ = reopen(world, world.close(world.reduce(world.published(), "AST")))
    round_ = world.publish(round_, flat_values(round_.axis, TTC=850, NTC=800, ATC=700))
    assert (round_.state, max(round_.coordinated[NTC])) == ("in-validation", 850)
    assert max(world.close(round_).coordinated[NTC]) == 800
    assert list(Reduction.objects.values_list("depth_mw", "superseded")) == [(150, True), (100, False)]


def test_validation_cannot_be_reopened_beyond_firmness(world):
    with pytest.raises(InputError, match="by the firmness deadline"):
        reopen(world, world.close(world.published()), "11:01")


def test_a_round_that_never_became_firm_cannot_change_once_its_period_is_over(world):
    round_ = world.close(world.published())
    request = ask(world, round_)
    world.at(round_.end)
    with pytest.raises(Conflict, match="is over"):
        reopen(world, round_)
    with pytest.raises(Conflict, match="is over"):
        grant_request(**request, actor=world.actor("RCC"), now=world.now)


def test_the_clock_makes_a_sent_round_firm_before_any_worker_does(world):
    round_ = world.send(world.close(world.published()))
    world.at(eve("11:00"))
    with pytest.raises(Conflict, match="is firm"):
        reopen(world, round_, "11:30")
    assert cut(world, round_).state == "firm"


def test_a_round_that_is_sent_late_is_firm_on_sending(world):
    round_ = world.close(world.published())
    late = world.at(eve("11:20"))
    assert not due_to_become_firm(late).exists()
    assert make_firm(round_id=round_.pk, actor=SYSTEM, now=late) is None
    assert world.send(round_).is_firm(late)
    assert list(due_to_become_firm(late)) == [round_]


@pytest.mark.parametrize("party", ["AST", "RCC"])
def test_a_curtailment_lowers_firm_values_and_is_no_reduction(world, party):
    round_ = cut(world, world.firm(world.reduce(world.published(), "ELERING")), party)
    assert round_.coordinated[ATC].to_runs() == [[32, "750"], [16, "600"], [24, "750"], [8, "0"], [16, "750"]]
    assert (Curtailment.objects.get().depth_mw, Curtailment.objects.get().lost_mwh) == (750, 1500)
    assert [(each.party_id, each.superseded) for each in Reduction.objects.all()] == [("ELERING", False)]
    assert (round_.state, round_.sent_outcome.version, round_.outcome.version) == ("firm", 1, 2)


@pytest.mark.parametrize(("ntc", "atc"), [(700, 500), (550, 450)])
def test_a_curtailed_ntc_takes_from_a_lowered_atc_only_what_the_files_margin_requires(world, ntc, atc):
    round_ = world.firm(world.reduce(world.published(), "ELERING", 500, "18:00", "19:00", quantity="ATC"))
    assert cut(world, round_, value=ntc).coordinated[ATC].values[72:80] == (atc,) * 4 + (ntc - 100,) * 4


def test_a_curtailment_needs_firmness_a_ground_a_lower_value_and_the_right_party(world):
    round_ = world.close(world.published())
    with pytest.raises(Conflict, match="not firm"):
        cut(world, round_)
    round_ = world.firm(round_)
    with pytest.raises(InputError, match="ground"):
        cut(world, round_, ground="thermal")
    with pytest.raises(InputError, match="nothing would be curtailed"):
        cut(world, round_, value=900)
    with pytest.raises(Forbidden):
        cut(world, round_, "LITGRID")


def test_an_addendum_is_the_reducing_tsos_and_leaves_the_reason_as_it_was(world):
    world.firm(world.reduce(world.published(), "AST"))
    reduction = Reduction.objects.get()
    with pytest.raises(Forbidden):
        add_addendum(reduction_id=reduction.pk, text="No", actor=world.actor("ELERING"), now=world.now)
    add_addendum(reduction_id=reduction.pk, text="No switching helps.", actor=world.actor("AST"), now=world.now)
    again = Reduction.objects.get()
    assert ([each.text for each in again.addenda], again.reason) == (["No switching helps."], reduction.reason)


def test_an_addendum_stays_with_its_reduction_when_the_round_is_settled_again(world):
    round_ = world.close(world.reduce(world.published(), "AST"))
    add_addendum(reduction_id=Reduction.objects.get().pk, text="No taps.", actor=world.actor("AST"), now=world.now)
    grant_request(**ask(world, round_), actor=world.actor("RCC"), now=world.now)
    in_force = Reduction.objects.filter(superseded=False)
    assert [[addendum.text for addendum in each.addenda] for each in in_force] == [["No taps."], []]


def test_validation_must_close_before_the_period_ends(world):
    round_ = world.close(world.published())
    world.at(eve("11:10"))
    with pytest.raises(InputError, match="before the period ends"):
        reopen_round(round_id=round_.pk, closes_at=round_.end, why="Typo", actor=world.actor("RCC"), now=world.now)


def test_a_late_sending_does_not_take_away_the_time_that_a_reopening_promised(world):
    round_ = world.close(world.published())
    world.at(eve("11:10"))
    round_ = world.publish(reopen(world, round_, "11:30"), flat_values(round_.axis, TTC=999, NTC=950, ATC=850))
    round_ = world.close(world.reduce(world.send(round_), "AST"))
    assert min(round_.coordinated[NTC]) == 700
    assert round_.is_firm(world.now)


def test_a_granted_request_does_not_answer_a_revision_that_came_after_it(world):
    round_ = world.close(world.published())
    request = ask(world, round_)
    world.at(eve("09:20"))
    round_ = world.publish(reopen(world, round_), flat_values(round_.axis, TTC=999, NTC=950, ATC=850))
    grant_request(**request, actor=world.actor("RCC"), now=world.now)
    assert answers(round_)["AST"].awaited


def test_granted_requests_leave_the_earlier_limits_their_approval(world, tmp_path):
    Party.objects.filter(code="AST").update(requires_approval=True)
    round_ = world.reduce(world.published(), "AST")
    second = {"actor": world.actor("AST", 2), "now": world.now}
    approve_response(round_id=round_.pk, response_id=round_.responses.get().pk, **second)
    world.close(round_)
    for _ in range(2):
        grant_request(**ask(world, round_), actor=world.actor("RCC"), now=world.now)
        assert [each.unapproved for each in Reduction.objects.filter(superseded=False)] == [False, True]
    assert verify(saved(tmp_path, exported(world))).reductions == 2
