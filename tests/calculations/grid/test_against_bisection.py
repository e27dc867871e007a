"""The engine against a plain bisection over pypowsybl, on seeded grids with outages and splitting contingencies."""

import pytest

from calculations.grid.flows import DcFlows
from calculations.grid.inputs import Contingency, Lists, Options, Outage
from calculations.grid.loading import from_network
from calculations.grid.study import Study
from tests.calculations.grid.bisection import Bisection, pp
from tests.calculations.grid.random_grids import random_grid


@pytest.mark.parametrize(
    ("mode", "seed"), [*(("dc", seed) for seed in range(12)), *(("ac", seed) for seed in range(3))]
)
def test_engine_agrees_with_bisection(mode, seed):
    network, contingencies, out = random_grid(seed)
    out, direction = out[: seed % 3], [("EE", "LV"), ("LT", "LV"), ("LV", "EE"), ("LV", "LT")][seed % 4]
    lists = Lists(
        contingencies=[Contingency(name, tuple(lost)) for name, lost in contingencies.items()],
        outages=[Outage(element) for element in out],
    )
    result = Study(from_network(network), lists, [direction], Options(mode, 0, False)).ttc(direction)
    for element in out:
        network.update_lines(id=element, connected1=False, connected2=False)
    bisection = Bisection(network, *direction, contingencies, mode=mode)
    assert bisection.secure(0)
    assert result.ttc == pytest.approx(bisection.ttc(0, 2048, 0.5), abs=0.7 if mode == "dc" else 2)


def test_dc_flows_are_those_of_pypowsybl_and_linear_in_a_shift():
    network, _, out = random_grid(1)
    state = DcFlows(from_network(network), out).at({"EE": 300, "LV": -100}, swing="LT0 generation")
    assert (state.net_position("EE"), state.net_position("LV")) == pytest.approx((300, -100))
    lines = [f"L{number}" for number in range(25)]
    start = DcFlows(from_network(network), out)
    for element in out:
        network.update_lines(id=element, connected1=False, connected2=False)
    pp.loadflow.run_dc(network)
    assert start.flows(lines) == pytest.approx(network.get_lines().p1[lines].fillna(0).tolist(), abs=1e-3)
    slopes = state.sensitivity(lines, "EE", "LV")
    foretold = [flow + 50 * slope for flow, slope in zip(state.flows(lines), slopes, strict=True)]
    assert state.shifted("EE", "LV", 50).flows(lines) == pytest.approx(foretold)
