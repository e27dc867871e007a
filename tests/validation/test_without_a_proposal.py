import pytest

from calculations.carry import Link
from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.series import Series
from calculations.table import Key
from coordination.reports.verifier import verify
from tests.reports.bundles import exported, saved
from tests.world import DAY, cet, flat_values
from validation.answers import answers
from validation.approvals import approve_response
from validation.changes import Conflict, Forbidden
from validation.closing import close_early
from validation.models import Party, Reduction
from validation.outcomes import Fill
from validation.proposals import leave_to_tsos
from validation.reopening import grant_request, request_reopening
from validation.responses import accept_proposal
from validation.versions import FROM_A_FALLBACK

ATC = Key("ATC", "EE>LV")


def failed(world, links=()):
    round_ = world.opened()
    links = [Link("EE>LV", "NTC", "ATC", Series.constant(round_.axis, margin)) for margin in links]
    leave_to_tsos(round_id=round_.pk, why="No grid model.", links=links, actor=world.actor("RCC"), now=world.now)
    return world.reload(round_)


def labels(round_, area="EE>LV"):
    return [(each.kind, each.start, each.end) for each in round_.outcome.fallbacks if each.area == area]


def test_each_mtu_takes_the_first_fallback_that_has_a_value_and_says_which(world):
    round_ = world.reduce(failed(world, links=[100]), "AST", 700, reason=None)
    round_ = world.reduce(round_, "ELERING", 650, "10:00", "12:00", reason=None)
    morning = round_.axis.positions(cet(DAY, "00:00"), cet(DAY, "18:00"))
    label = Fallback(FallbackKind.REFERENCE_DAY, "EE>LV", round_.start, round_.end, "Yesterday.")

    round_ = world.close(round_, fill=Fill({ATC: Series.constant(round_.axis, 400, morning)}, [label]))

    assert round_.coordinated[ATC].to_runs() == [[32, "400"], [8, "600"], [8, "550"], [24, "400"], [24, "0"]]
    assert labels(round_) == [
        ("tso-values", cet(DAY, "08:00"), cet(DAY, "12:00")),
        ("reference-day", cet(DAY, "00:00"), cet(DAY, "08:00")),
        ("reference-day", cet(DAY, "12:00"), cet(DAY, "18:00")),
        ("zero", cet(DAY, "18:00"), cet(DAY, "24:00")),
    ]
    assert not Reduction.objects.exists()


def test_a_round_that_never_got_a_proposal_still_ends_with_a_labelled_value(world):
    round_ = world.close(world.opened())
    assert (round_.coordinated[ATC].to_runs(), labels(round_)) == ([[96, "0"]], [("zero", round_.start, round_.end)])


def test_an_unknown_margin_is_not_taken_as_zero(world):
    with pytest.raises(InputError, match="Give the ATC as well"):
        world.reduce(failed(world), "AST", reason=None)


def test_there_is_nothing_to_accept(world):
    with pytest.raises(Conflict, match="nothing to accept"):
        world.accept(failed(world), "AST")


def test_no_early_close_while_an_mtu_has_no_value(world):
    round_ = failed(world, links=[0])
    for party in round_.validators:
        world.reduce(round_, party, reason=None)
    with pytest.raises(Conflict, match="Nobody has given EE>LV a value for 2026-11-11 00:00–08:00"):
        close_early(round_id=round_.pk, actor=world.actor("RCC"), now=world.now)


def test_proper_values_replace_the_fallback_and_its_label(world):
    round_ = world.reduce(failed(world, links=[0]), "AST", 850, reason=None)
    round_ = world.close(world.publish(round_, flat_values(round_.axis)))
    assert (round_.coordinated, round_.outcome.fallbacks) == (round_.proposed, [])


@pytest.mark.parametrize(("keeps", "atc"), [(None, 600), (True, 600), (False, 750)], ids=["silent", "keeps", "accepts"])
def test_lower_values_from_a_fallback_hold_against_a_later_proposal_until_the_tso_gives_them_up(
    world, tmp_path, keeps, atc
):
    round_ = world.reduce(failed(world, links=[0]), "AST", reason=None)
    round_ = world.publish(round_, flat_values(round_.axis))
    assert answers(round_)["AST"].awaited
    if keeps is not None:
        accept_proposal(round_id=round_.pk, revision=2, keep_own_values=keeps, actor=world.actor("AST"), now=world.now)
    assert world.close(round_).coordinated[ATC][40] == atc
    reductions = [(each.party_id, each.reason) for each in Reduction.objects.all()]
    assert reductions == ([] if keeps is False else [("AST", FROM_A_FALLBACK)])
    assert verify(saved(tmp_path, exported(world))).reductions == len(reductions)


def test_values_from_a_fallback_need_their_second_person_once_they_reduce(world):
    Party.objects.filter(code="AST").update(requires_approval=True)
    round_ = world.reduce(failed(world, links=[0]), "AST", reason=None)
    world.publish(round_, flat_values(round_.axis))
    held = {"round_id": round_.pk, "response_id": round_.responses.get(current=True).pk, "now": world.now}
    with pytest.raises(Forbidden, match="second person"):
        approve_response(**held, actor=world.actor("AST"))
    assert world.close(round_).reductions.get().unapproved


def test_a_request_to_reopen_never_raises_a_last_resort(world):
    round_ = failed(world, links=[100])
    fill = Fill({ATC: Series.constant(round_.axis, 400)})

    def ask(value):
        limits = [world.limit(round_, value)]
        receipt = request_reopening(round_id=round_.pk, limits=limits, actor=world.actor("AST"), now=world.now)
        return {"round_id": round_.pk, "request_id": receipt.entry.data["request"]}

    world.at(round_.closes_at)
    before_the_worker = ask(700)
    world.close(round_, fill=fill)
    with pytest.raises(InputError, match="would raise ATC EE>LV 400 → 600"):
        ask(700)
    with pytest.raises(InputError, match="would raise"):
        grant_request(**before_the_worker, actor=world.actor("RCC"), now=world.now)
    grant_request(**ask(300), actor=world.actor("RCC"), now=world.now)
    assert world.reload(round_).coordinated[ATC].to_runs() == [[32, "400"], [16, "200"], [48, "400"]]
