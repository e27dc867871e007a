"""The usual way to a TTC, which shares no code with the engine: bisect over pypowsybl's security analysis."""

from calculations.grid.loading import powsybl

pp = powsybl()


class Bisection:
    """Proportional keys without generator limits, and every setting of the load flow at its default."""

    def __init__(self, network, source, sink, contingencies, *, mode="dc", elements=None):
        self.network, self.mode, self.elements = network, mode, elements and set(elements)
        self.analysis = pp.security.create_analysis()
        for name, lost in contingencies.items():
            self.analysis.add_multiple_elements_contingency(list(lost), name)
        levels = network.get_voltage_levels()
        country = levels.substation_id.map(network.get_substations().country)
        generators = network.get_generators()
        main = generators.bus_id.map(network.get_buses().connected_component) == 0
        generators = generators[main & (generators.target_p > 0)]
        self.base = generators.target_p
        up, down = (self.base * (generators.voltage_level_id.map(country) == zone) for zone in (source, sink))
        self.key = up / up.sum() - down / down.sum()
        branches = network.get_branches()
        first, second = (branches[f"voltage_level{end}_id"] for end in (1, 2))
        high = (first.map(levels.nominal_v) > 110) & (second.map(levels.nominal_v) > 110)
        self.leaving_first = branches.index[high & (first.map(country) == source) & (second.map(country) == sink)]
        self.leaving_second = branches.index[high & (first.map(country) == sink) & (second.map(country) == source)]

    def shift(self, megawatts):
        self.network.update_generators(id=self.base.index, target_p=(self.base + megawatts * self.key).to_numpy())

    def secure(self, megawatts):
        self.shift(megawatts)
        result = getattr(self.analysis, f"run_{self.mode}")(self.network)
        states = [result.pre_contingency_result, *result.post_contingency_results.values()]
        violated = {violation.subject_id for state in states for violation in state.limit_violations}
        solved = all(state.status.name in ("CONVERGED", "NO_IMPACT") for state in states)
        return solved and not (violated & self.elements if self.elements else violated)

    def border_flow(self, megawatts):
        self.shift(megawatts)
        getattr(pp.loadflow, f"run_{self.mode}")(self.network)
        branches = self.network.get_branches()
        return branches.p1[self.leaving_first].sum() + branches.p2[self.leaving_second].sum()

    def ttc(self, low, high, precision=1.0):
        """From a secure shift and one that is not."""
        while high - low > precision:
            middle = (low + high) / 2
            low, high = (middle, high) if self.secure(middle) else (low, middle)
        return self.border_flow(low)
