"""Plain DC flows, for calculations that bring their own limits and their own search.

    grid = load_grid(["loop.xiidm"])
    state = DcFlows(grid, out=["L-374"]).at({"EE": 300, "LV": -200}, swing="G-RU")
    state.flows(["L-301", "L-354"])                    # MW, from each branch's first end to its second
    state.section("EE", "LV")                          # MW across a border
    state.sensitivity(["L-301"], "LV", "G-RU")         # MW more for each MW shifted from LV to that generator

Zones move by the default proportional key, without generator limits, so flows are linear in every shift.
"""

from collections.abc import Iterable, Mapping
from copy import copy

import numpy as np

from calculations.errors import InputError
from calculations.grid.balance import Balancer
from calculations.grid.circuit import Circuit
from calculations.grid.model import Floats, Grid, Indices
from calculations.grid.shift_keys import UP, Keys


class DcFlows:
    """One balanced state of a grid, with the elements in `out` switched off."""

    def __init__(self, grid: Grid, out: Iterable[str] = ()) -> None:
        self.grid = grid
        outage = grid.trip(map(grid.require, out))
        closed = grid.branches.closed.copy()
        closed[list(outage.branches)] = False
        self._circuit = circuit = Circuit(grid, closed, grid.branches.susceptance)
        running = circuit.running & ~circuit.lost_units(outage.units, circuit.cut([]))
        balancer = Balancer(grid, running, circuit.unit_area, np.zeros((0, len(running)), bool))
        self._power = balancer.balance(grid.units.power).power
        self._keys = Keys(grid, self._power, running, circuit.unit_area, {}, False, {})

    def net_position(self, zone: str) -> float:
        """A zone's surplus on the AC grid: what its generators and HVDC links feed in, less its load."""
        return float(self._power[self.grid.unit_zone == zone].sum())

    def at(self, net_positions: Mapping[str, float], *, swing: str) -> "DcFlows":
        """The state in which zones have these surpluses, and `swing`, a zone or a generator, makes up the rest."""
        state = self
        for zone, target in net_positions.items():
            state = state.shifted(zone, swing, float(target) - state.net_position(zone))
        return state

    def shifted(self, source: str, sink: str, megawatts: float) -> "DcFlows":
        """The state after a shift. Each of `source` and `sink` is a zone or a generator."""
        state = copy(self)
        state._power = self._power + megawatts * (self._key(source) - self._key(sink))
        return state

    def flows(self, branches: Iterable[str]) -> list[float]:
        return self._flows(self._indices(branches)).tolist()

    def section(self, source: str, sink: str) -> float:
        """The flow from one zone to another on the lines above 110 kV."""
        branches, signs = self.grid.border(source, sink)
        return float(self._flows(branches) @ signs)

    def sensitivity(self, branches: Iterable[str], source: str, sink: str) -> list[float]:
        meter = self._circuit.meter(self._indices(branches))
        return self._circuit.flows(meter, self._key(source) - self._key(sink)).tolist()

    def _flows(self, branches: Indices) -> Floats:
        circuit = self._circuit
        return circuit.flows(circuit.meter(branches), self._power) + circuit.circulating(
            branches, self.grid.branches.angle
        )

    def _indices(self, branches: Iterable[str]) -> Indices:
        elements = [self.grid.require(text) for text in branches]
        if others := [element for element in elements if element not in self.grid.branch_index]:
            raise InputError(f"'{others[0]}' is not a line or a transformer.", code="element")
        return np.array([self.grid.branch_index[element][0] for element in elements], np.intp)

    def _key(self, name: str) -> Floats:
        key = np.zeros(len(self._power))
        if name in self.grid.modelled_zones:
            self._keys.ramp(name, UP).apply(key, 1.0)
        elif (unit := self.grid.unit_index.get(self.grid.require(name))) is not None:
            key[unit] = self._keys.running[unit]
        if not key.any():
            raise InputError(f"nothing in '{name}' is connected that could shift power.", code="balance")
        return key
