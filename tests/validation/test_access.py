import pytest

from tests.world import eve
from validation.access import Sight, sight, visible_entries, visible_reductions, visible_rounds, visible_values
from validation.firmness import curtail
from validation.reopening import reopen_round

NONE, DELIVERED, COORDINATED, FULL = Sight

# In validation, coordinated, sent, reopened.
SIGHT = {
    "RCC": (FULL, FULL, FULL, FULL),
    "ELERING": (FULL, FULL, FULL, FULL),
    "FINGRID": (NONE, COORDINATED, COORDINATED, COORDINATED),
    "NORDIC_RCC": (NONE, NONE, NONE, NONE),
    "NRA_PL": (NONE, FULL, FULL, NONE),
    "NEMO": (NONE, NONE, DELIVERED, DELIVERED),
    "ADMIN": (NONE, NONE, NONE, NONE),
}


@pytest.mark.parametrize("party", SIGHT)
def test_each_party_sees_what_its_role_allows_and_lists_agree(world, party):
    def reopen(round_):
        reopen_round(round_id=round_.pk, closes_at=eve("10:00"), why="New TTC", actor=world.actor("RCC"), now=world.now)
        return world.reload(round_)

    actor, round_ = world.actor(party), world.published()
    steps = (lambda round_: world.reduce(round_, "AST"), world.close, world.send, reopen)
    for step, expected in zip(steps, SIGHT[party], strict=True):
        round_ = step(round_)
        assert sight(actor, round_) == expected
        assert visible_rounds(actor).exists() == (expected > NONE)
        assert visible_entries(actor).filter(round=round_).exists() == (expected == FULL)
        assert visible_reductions(actor).exists() == (expected == FULL and round_.outcome is not None)


def test_a_neighbouring_calculator_sees_its_shared_border(world):
    assert sight(world.actor("NORDIC_RCC"), world.published("EE-FI")) == FULL


def test_the_market_sees_the_version_that_it_was_sent(world):
    round_ = world.firm(world.published())
    limits = [world.limit(round_)]
    curtail(
        round_id=round_.pk,
        limits=limits,
        ground="emergency",
        justification="Storm",
        actor=world.actor("AST"),
        now=world.now,
    )
    round_ = world.reload(round_)
    assert visible_values(world.actor("NEMO"), round_) == round_.proposed != round_.coordinated
