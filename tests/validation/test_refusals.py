"""A refusal says why, and stores nothing but itself."""

from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from django.apps import apps

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.series import Series
from calculations.table import Key
from tests.world import DAY, REASON, eve, flat_values
from validation.limits import Limit
from validation.models import Entry
from validation.proposals import publish_proposal


def stored():
    models = apps.get_app_config("validation").get_models()
    return {model: list(model.objects.values()) for model in models if model is not Entry}


@contextmanager
def refused(code, message):
    before, entries = stored(), Entry.objects.count()
    with pytest.raises(InputError, match=message) as caught:
        yield
    assert caught.value.code == code
    assert stored() == before
    (entry,) = Entry.objects.all()[entries:]
    assert (entry.action, entry.data["code"], entry.data["message"]) == ("refused", code, str(caught.value))


@pytest.mark.parametrize(
    ("reason", "message"),
    [
        (None, "NTC EE>LV, 2026-11-11 08:00–12:00 CET: own values need a reason"),
        (replace(REASON, justification=" \n"), "Give the justification"),
        (replace(REASON, limit_at_risk=""), "Give the limit at risk"),
        (replace(REASON, category="prices"), "Choose the reason's category"),
        (replace(REASON, justification="a\x00b"), "control character at position 2"),
        (replace(REASON, justification="x" * 4001), "4000 characters"),
    ],
)
def test_a_reduction_without_a_whole_reason(world, reason, message):
    round_ = world.published()
    with refused("reason", message):
        world.reduce(round_, "AST", reason=reason)


def test_a_reason_needs_no_element_or_contingency(world):
    round_ = world.reduce(world.published(), "AST", reason=replace(REASON, elements=(), contingencies=()))
    assert round_.responses.count() == 1


@pytest.mark.parametrize("party", ["LITGRID", "RCC", "NRA_LV", "NEMO", "ADMIN", "NORDIC_RCC"])
def test_another_tsos_border(world, party):
    round_ = world.published()
    with refused("forbidden", "EE-LV is not a border that .* validates"):
        world.reduce(round_, party)
    with refused("forbidden", "EE-LV is not a border that .* validates"):
        world.accept(round_, party)


@pytest.mark.parametrize("party", ["AST", "ADMIN", "ACER"])
def test_a_proposal_from_anyone_but_the_calculator(world, party):
    round_ = world.opened()
    with refused("forbidden", "Only the calculator"):
        publish_proposal(round_id=round_.pk, values=flat_values(round_.axis), actor=world.actor(party), now=world.now)


def test_accepting_a_stale_revision_says_what_changed(world):
    first = world.published()
    world.publish(first, flat_values(first.axis, TTC=900, NTC=850, ATC=760))
    with refused("stale", "replaced by revision 2: ATC EE>LV 750 → 760 for 2026-11-11"):
        world.accept(first, "AST")


@pytest.mark.parametrize("worker_has_run", [False, True])
def test_a_late_response(world, worker_has_run):
    round_ = world.published()
    world.at(eve("09:15"))
    if worker_has_run:
        world.close(round_)
    with refused("late", "closed at 09:15 CET on 2026-11-10.*request to reopen"):
        world.reduce(round_, "AST")


def test_a_response_before_the_proposal(world):
    round_ = world.opened()
    with refused("state", "no proposal yet"):
        world.accept(round_, "AST")


def test_the_wrong_day(world):
    round_, tomorrow = world.published(), Axis.of_day(DAY + timedelta(days=1))
    with refused("interval", "are for 2026-11-12 in PT15M, but the round is for 2026-11-11"):
        world.give(round_, "AST", Limit("NTC", "EE>LV", Series.constant(tomorrow, 1), REASON))
    with refused("interval", "are for 2026-11-12"):
        world.publish(round_, flat_values(tomorrow))


def test_the_wrong_border(world):
    round_ = world.published()
    with refused("area", "LV>LT is not a direction of this border"):
        world.reduce(round_, "AST", direction="LV>LT")
    with refused("area", "not of EE-LV"):
        world.publish(round_, flat_values(round_.axis, "LV-LT"))


@pytest.mark.parametrize(
    ("value", "message"),
    [("-1", "negative"), ("NaN", "not a number"), ("Infinity", "not a number"), ("1e9", "unit"), ("1e-9", "decimals")],
)
def test_a_value_that_no_capacity_can_be(world, value, message):
    round_ = world.published()
    with refused("quantity", f"NTC EE>LV, 2026-11-11 08:00–08:15 CET: .*{message}"):
        world.reduce(round_, "AST", Decimal(value))


def test_a_quantity_that_the_proposal_does_not_hold(world):
    round_ = world.published(NTC=850, ATC=750)
    with refused("quantity", "TTC EE>LV: the proposal holds none. Give NTC or ATC"):
        world.reduce(round_, "AST", quantity="TTC")


def test_a_revision_that_drops_a_quantity_which_a_tso_has_limited(world):
    round_ = world.reduce(world.published(), "AST", quantity="TTC")
    with refused("quantity", "AST has limited it"):
        world.publish(round_, flat_values(round_.axis, NTC=850, ATC=750))


def test_a_proposal_with_a_gap(world):
    round_ = world.opened()
    values = flat_values(round_.axis) | {Key("ATC", "LV>EE"): Series.constant(round_.axis, 1, range(92))}
    with refused("position", "ATC LV>EE: there is no value for 2026-11-11 23:00–24:00 CET"):
        world.publish(round_, values)


def test_a_proposal_whose_ntc_is_above_its_ttc(world):
    round_ = world.opened()
    with refused("quantity", "NTC is above the TTC"):
        world.publish(round_, flat_values(round_.axis, TTC=850, NTC=900, ATC=750))


def test_a_refused_revision_does_not_leave_its_later_close_behind(world):
    round_ = world.published()
    with refused("position", "no value"):
        world.publish(round_, {}, closes_at=eve("10:00"))


def test_a_change_after_firmness(world):
    round_ = world.firm(world.published())
    with refused("firm", "only by a curtailment"):
        world.reduce(round_, "AST")
    with refused("firm", "only by a curtailment"):
        world.publish(round_, flat_values(round_.axis))
