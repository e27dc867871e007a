import pytest

from calculations.table import Key
from coordination.inputs.models import InputVersion
from coordination.inputs.supplying import withdraw_input
from coordination.schedule.checklist import checklist
from coordination.schedule.drafting import draft_round
from coordination.schedule.explaining import explain_value
from coordination.schedule.opening import round_for
from coordination.schedule.recipe import Recipe
from coordination.schedule.replay import replay
from tests.schedule.day import kinds, told
from tests.world import DAY, cet, eve
from validation.actors import SYSTEM

AAC = Key("AAC", "EE>LV")


def give(day, when, party, value, auction="", **period):
    day.world.at(eve(when))
    if value is None:
        who = {"actor": day.world.actor(party), "now": day.world.now}
        withdraw_input(rulebook=day.rulebook, key=AAC, start=cet(DAY, "00:00"), end=cet(DAY, "24:00"), **who)
    else:
        day.supply(party, "AAC", value, AAC.area, auction=auction, **period)


def counting(day):
    """The AAC that IDA2 would read, which what a calculation keeps must give again."""
    where = {"rulebook": day.rulebook, "border": day.border, "timeframe": "intraday", "auction": "IDA2"}
    round_ = round_for(**where, day=DAY, actor=SYSTEM, now=day.world.now)
    recipe = draft_round(round_, day.world.now).recipe
    assert Recipe.from_record(round_, recipe.to_record({})).computed.values == recipe.computed.values
    return {*recipe.computed.results.used[AAC].values}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([("13:00", "NEMO", 200), ("13:05", "NEMO", 300)], 300),
        ([("13:00", "NEMO", 200), ("13:05", "RCC", 200)], 200),
        ([("13:00", "NEMO", 200), ("13:05", "RCC", 300)], None),
        ([("13:00", "NEMO", 200), ("13:05", "RCC", 300), ("13:10", "RCC", None)], 200),
        ([("13:00", "NEMO", 200), ("15:30", "RCC", 300)], 300),
        ([("15:30", "NEMO", 200, "IDA1"), ("15:35", "RCC", 300)], None),
        ([("14:50", "NEMO", 200, "IDA1"), ("14:55", "RCC", 300)], None),
        ([("22:30", "RCC", 300), ("22:35", "NEMO", 200, "IDA1")], 300),
    ],
)
def test_results_replace_a_partys_own_and_those_of_an_earlier_auction_and_must_otherwise_agree(day, given, expected):
    for each in given:
        give(day, *each)
    assert counting(day) == {expected}


def test_results_stored_without_their_supplier_give_way_to_any_later_ones(day):
    give(day, "13:00", "NEMO", 200)
    give(day, "13:05", "RCC", 300, start="12:00")
    InputVersion.objects.update(supplier="")
    assert counting(day) == {200, 300}
    give(day, "13:10", "RCC", 400, start="06:00", end="18:00")
    give(day, "13:15", "NEMO", 500, start="18:00")
    assert counting(day) == {200, 400, 500}


def test_conflict_is_named_at_once_and_gives_zero_for_its_mtus_until_it_is_mended(day):
    world = day.world
    world.firm(world.published())
    day.results()
    give(day, "13:00", "RCC", 300, start="12:00")
    day.tick()
    conflict = (
        "AAC EE>LV is in conflict for 2026-11-11 12:00–24:00 CET: 200 from NEMO and 300 from RCC. Keep one value."
    )
    (line,) = checklist(world.actor("NEMO"), world.now, DAY)
    assert ([str(each) for each in line.own], line.round.proposal) == ([conflict], None)
    assert all(told(party)[-1].endswith("are in conflict") for party in ("RCC", "NEMO"))
    assert b"In conflict" in world.client("RCC").get(f"/inputs/values/baltic-ccm/EE-LV/intraday/?day={DAY}").content

    day.tick("14:00")
    offered = [day.value("IDA1", "ATC", at, way, proposed=True) for at in ("11:45", "12:00") for way in (0, 1)]
    assert (offered, kinds(day.round("IDA1").proposal)) == ([650, 1050, 0, 0], {"zero"})

    give(day, "14:10", "NEMO", 300, start="12:00")
    day.tick()
    round_ = day.round("IDA1")
    assert (day.value("IDA1", "ATC", "12:00", proposed=True), round_.proposal.fallbacks) == (550, [])
    terms = explain_value(round_, AAC, 48)["formula"]["terms"]
    assert [term["supplied"][0]["party"] for term in terms] == ["Market operator", "Baltic RCC"]
    assert all(replay(each).identical for each in round_.calculations.all())
