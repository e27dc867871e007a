from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from calculations.carry import Link
from calculations.market_time import HOUR, Axis
from calculations.series import Series
from calculations.table import Key
from tests.world import DAY, REASON, cet, flat_values
from validation.attribution import find_reductions
from validation.limits import Limit
from validation.lowest import Basis, Claim, settle

AXIS = Axis(cet(DAY, "00:00"), HOUR, 4)
WAYS = ("EE>LV", "LV>EE")
CHAIN = ("TTC", "NTC", "ATC")


def basis(links=(), **megawatts):
    return Basis(AXIS, WAYS, CHAIN, flat_values(AXIS, **megawatts), links)


def claim(party, quantity, values, direction="EE>LV", reason=REASON, source="own"):
    return Claim(party, Limit(quantity, direction, Series.of(AXIS, values), reason), source)


def result(settlement, quantity, direction="EE>LV"):
    return list(settlement.values[Key(quantity, direction)])


def losses(settlement):
    return [(each.claim.party, each.quantity, each.binding, list(each.lost)) for each in find_reductions(settlement)]


def test_a_file_proposal_is_lowered_by_the_same_megawatts_and_not_below_zero():
    settlement = settle(basis(TTC=900, NTC=850, ATC=200), [claim("AST", "TTC", [800, 500, 10, None])])
    assert result(settlement, "NTC") == [750, 450, 0, 850]
    assert result(settlement, "ATC") == [100, 0, 0, 200]


def test_a_formula_does_not_lower_what_another_term_already_limits():
    ramp_limited = basis([Link("EE>LV", "NTC", "ATC", Series.constant(AXIS, 0))], NTC=700, ATC=300)
    settlement = settle(ramp_limited, [claim("AST", "NTC", [500, None, 250, None])])
    assert result(settlement, "ATC") == [300, 300, 250, 300]
    assert losses(settlement) == [("AST", "NTC", False, [0]), ("AST", "NTC", True, [50])]


def test_both_reductions_are_recorded_and_the_lower_binds():
    settlement = settle(basis(), [claim("AST", "NTC", [700] * 4), claim("ELERING", "NTC", [None, 800, 600, 700])])
    assert losses(settlement) == [("AST", "NTC", True, [150, 150, 0, 75]), ("ELERING", "NTC", True, [0, 250, 75])]


def test_a_lower_number_does_not_bind_if_it_offers_more():
    settlement = settle(basis(), [claim("AST", "ATC", [700] * 4), claim("ELERING", "TTC", [800] * 4)])
    assert losses(settlement) == [("AST", "ATC", False, [0] * 4), ("ELERING", "TTC", True, [100] * 4)]


def test_an_atc_that_only_follows_the_ntc_is_no_second_reduction():
    settlement = settle(basis(), [claim("AST", "NTC", [700] * 4), claim("AST", "ATC", [600] * 4)])
    assert losses(settlement) == [("AST", "NTC", True, [150] * 4)]


def test_ntc_of_zero_both_ways_makes_the_atc_zero_both_ways():
    netted = basis(NTC=700, ATC=1000)
    settlement = settle(netted, [claim("AST", "NTC", [0, 0, 0, 0]), claim("ELERING", "NTC", [0, 1, 1, 1], "LV>EE")])
    assert (result(settlement, "ATC"), result(settlement, "ATC", "LV>EE")) == ([0, 300, 300, 300], [0, 301, 301, 301])
    assert [lost[0] for *_, lost in losses(settlement)] == [1000, 1000]


def test_a_limit_on_a_quantity_that_was_not_proposed_caps_the_next():
    settlement = settle(basis(NTC=850, ATC=750), [claim("AST", "TTC", [800] * 4, source="standing-1")])
    assert (result(settlement, "NTC"), result(settlement, "ATC")) == ([800] * 4, [700] * 4)


def test_without_a_proposal_own_values_come_before_the_fill_and_standing_limits_only_cap():
    fill = {Key("ATC", "EE>LV"): Series.of(AXIS, [100, 100, 900, None])}
    claims = [
        claim("AST", "ATC", [500, None, None, None], reason=None),
        claim("ELERING", "ATC", [600, None, None, None], reason=None),
        claim("ELERING", "ATC", [700] * 4, source="standing-1"),
    ]
    settlement = settle(Basis(AXIS, WAYS, CHAIN, {}), claims, fill)
    assert result(settlement, "ATC") == [500, 100, 700, 0]
    assert [mtu.origin for mtu in settlement.mtus["EE>LV"]] == ["parties", "fill", "fill", "zero"]
    assert find_reductions(settlement) == []


def test_values_that_stood_in_for_a_proposal_give_way_to_one():
    assert result(settle(basis(), [claim("AST", "ATC", [1] * 4, reason=None)]), "ATC") == [750] * 4


megawatts = st.sampled_from([0, 0, 300, 700]) | st.decimals(0, 1200, places=1)


def columns(values):
    return st.lists(values, min_size=4, max_size=4).map(lambda drawn: Series.of(AXIS, drawn))


@st.composite
def rounds(draw):
    quantities = draw(st.sampled_from([CHAIN, CHAIN[1:], ("TTC", "ATC"), ("ATC",)]))
    values = {Key(quantity, way): draw(columns(megawatts)) for quantity in quantities for way in WAYS}
    links = [
        Link(way, source, target, draw(columns(st.integers(-300, 300))), step)
        for way in WAYS
        for source, target, step in (("TTC", "NTC", Decimal(1)), ("NTC", "ATC", Decimal("0.1")))
        if draw(st.booleans())
    ]
    limits = st.builds(
        Limit, st.sampled_from(quantities), st.sampled_from(WAYS), columns(st.none() | megawatts), st.just(REASON)
    )
    given_by = draw(st.lists(st.tuples(st.sampled_from(["AST", "ELERING", "LITGRID"]), limits), max_size=6))
    claims = [Claim(party, limit, index=index) for index, (party, limit) in enumerate(given_by)]
    return Basis(AXIS, WAYS, CHAIN, values, links), claims


@settings(max_examples=150)
@given(rounds())
def test_the_result_is_never_above_the_proposal_or_any_response_nor_below_zero(round_):
    proposal, claims = round_
    values = settle(proposal, claims).values
    for key, ceiling in [*proposal.values.items(), *((each.limit.key, each.limit.values) for each in claims)]:
        assert all(0 <= value <= most for value, most in values[key].pairs(ceiling) if most is not None)


@given(rounds(), st.randoms())
def test_the_order_of_responses_does_not_matter(round_, random):
    proposal, claims = round_
    first, second = settle(proposal, claims), settle(proposal, random.sample(claims, len(claims)))
    assert first.values == second.values
    assert [each.to_record() for each in find_reductions(first)] == [
        each.to_record() for each in find_reductions(second)
    ]


@settings(max_examples=200)
@given(rounds())
def test_every_lost_megawatt_belongs_once_to_a_reduction_with_a_party_and_a_reason(round_):
    proposal, claims = round_
    untouched, settlement = settle(proposal, []).values, settle(proposal, claims)
    reductions = find_reductions(settlement)
    assert all(each.claim.party and each.claim.limit.reason and min(each.depth) > 0 for each in reductions)
    for position in range(AXIS.length):
        lost = sum(untouched[key][position] - settlement.values[key][position] for key in (Key("ATC", w) for w in WAYS))
        assert lost == sum(each.lost.onto(AXIS)[position] or 0 for each in reductions)
