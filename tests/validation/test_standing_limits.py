from datetime import timedelta
from decimal import Decimal

import pytest

from calculations.table import Key
from tests.world import DAY, REASON, cet, eve
from validation.access import visible_standing_limits
from validation.answers import answers
from validation.approvals import approve_response, approve_standing_limit
from validation.changes import Conflict, Forbidden
from validation.closing import close_early
from validation.limits import MAX_LIMITS
from validation.models import Party, Reduction, StandingLimit
from validation.reopening import reopen_round
from validation.responses import carry_limits
from validation.rounds import extend_validation
from validation.standing import enter_standing_limit, rounds_not_reached, withdraw_standing_limit

NTC = Key("NTC", "EE>LV")


def enter(world, party="AST"):
    enter_standing_limit(
        border="EE-LV",
        direction="EE>LV",
        quantity="NTC",
        value=Decimal(600),
        start=cet(DAY, "07:10"),
        end=cet(DAY + timedelta(days=21), "16:00"),
        reason=REASON,
        actor=world.actor(party),
        now=world.now,
    )
    return StandingLimit.objects.last()


def ntc_after(world, days):
    return world.close(world.published(day=DAY + timedelta(days=days))).coordinated[NTC].to_runs()


@pytest.fixture
def four_eyes(world):
    Party.objects.filter(code="AST").update(requires_approval=True)


def test_a_standing_limit_answers_every_mtu_that_it_touches_until_it_ends(world):
    round_ = world.published()
    enter(world)
    assert answers(round_)["AST"].status == "standing-limit"
    assert world.close(round_).coordinated[NTC].to_runs() == [[28, "850"], [68, "600"]]
    assert ntc_after(world, 10) == [[96, "600"]]
    assert ntc_after(world, 21) == [[64, "600"], [32, "850"]]
    assert ntc_after(world, 22) == [[96, "850"]]
    assert {each.reason for each in Reduction.objects.all()} == {REASON}


def test_accepting_does_not_lift_a_standing_limit(world):
    enter(world)
    assert min(world.close(world.accept(world.published(), "AST")).coordinated[NTC]) == 600


def test_withdrawing_frees_open_and_later_rounds_but_not_closed_ones(world):
    limit = enter(world)
    closed = world.close(world.published())
    still_open = world.published(day=DAY + timedelta(days=1))
    with pytest.raises(Forbidden):
        withdraw_standing_limit(limit_id=limit.pk, actor=world.actor("ELERING"), now=world.now)
    withdraw_standing_limit(limit_id=limit.pk, actor=world.actor("AST"), now=world.now)
    assert min(world.reload(closed).coordinated[NTC]) == 600
    assert world.close(still_open).coordinated[NTC].to_runs() == ntc_after(world, 2) == [[96, "850"]]


def test_a_round_that_closed_before_is_named_and_left_alone(world):
    round_ = world.close(world.published())
    assert list(rounds_not_reached(enter(world))) == [round_]
    assert world.reload(round_).coordinated == round_.proposed


def test_a_duty_under_a_historical_rulebook_neither_enters_nor_sees_one(world):
    assert world.actor("LITGRID").role("russia-2020", "EE-LV") == "validator"
    with pytest.raises(Forbidden):
        enter(world, "LITGRID")
    enter(world)
    assert [visible_standing_limits(world.actor(party)).count() for party in ("ELERING", "LITGRID")] == [1, 0]


def test_an_unapproved_reduction_applies_and_is_marked(world, four_eyes):
    round_ = world.reduce(world.accept(world.published(), "ELERING"), "AST")
    with pytest.raises(Conflict, match="approval is still awaited from AST"):
        close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)
    assert min(world.close(round_).coordinated[NTC]) == 700
    assert Reduction.objects.get().unapproved


def test_a_second_person_of_the_same_party_approves_the_exact_version(world, four_eyes):
    round_ = world.reduce(world.reduce(world.published(), "AST", 70), "AST", 700)
    old, new = round_.responses.all()

    def approve(response, *who):
        approve_response(round_id=round_.pk, response_id=response.pk, actor=world.actor(*who), now=world.now)

    with pytest.raises(Forbidden, match="second person"):
        approve(new, "AST")
    with pytest.raises(Conflict, match="replaced"):
        approve(old, "AST", 2)
    approve(new, "AST", 2)
    world.close(round_)
    assert not Reduction.objects.get().unapproved


def test_a_standing_limit_is_no_way_round_the_second_person(world, four_eyes):
    limit = enter(world)
    world.close(world.published())
    second = world.published(day=DAY + timedelta(days=1))
    approve_standing_limit(limit_id=limit.pk, actor=world.actor("AST", 2), now=world.now)
    world.close(second)
    ntc_after(world, 2)
    assert [each.unapproved for each in Reduction.objects.all()] == [True, False, False]


def test_an_approval_given_after_the_close_counts_when_the_round_is_reopened(world, four_eyes):
    limit = enter(world)
    round_ = world.close(world.published())
    approve_standing_limit(limit_id=limit.pk, actor=world.actor("AST", 2), now=world.now)
    reopen_round(round_id=round_.pk, closes_at=eve("10:00"), why="New TTC", actor=world.actor("RCC"), now=world.now)
    world.close(round_)
    assert not Reduction.objects.get(superseded=False).unapproved


def test_a_standing_limit_reaches_a_round_that_is_extended_after_its_deadline(world):
    round_ = world.published()
    world.at(round_.closes_at)
    enter(world)
    extend_validation(round_id=round_.pk, closes_at=eve("09:25"), actor=world.actor("RCC"), now=world.now)
    assert min(world.close(round_).coordinated[NTC]) == 600


def test_a_standing_limit_allows_no_early_close_before_its_tso_could_see_the_values(world):
    enter(world)
    round_ = world.accept(world.published(), "ELERING")
    with pytest.raises(Conflict, match="AST has answered only by a standing limit"):
        close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.at(eve("08:39")))
    close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.at(eve("08:40")))

    seen = world.accept(world.accept(world.published(day=DAY + timedelta(days=1)), "ELERING"), "AST")
    close_early(round_id=seen.pk, actor=world.actor("RCC"), now=world.now)
    assert world.reload(round_).is_closed
    assert world.reload(seen).is_closed


def test_a_carried_limit_may_have_more_stretches_than_one_response(world):
    round_ = world.published()
    limits = [world.limit(round_)] * (MAX_LIMITS + 1)
    carry_limits(round_id=round_.pk, party="AST", limits=limits, actor=world.actor("RCC"), now=world.now)
    assert len(round_.responses.get().limit_records) == len(limits)
