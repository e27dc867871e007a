"""The TTC in AC: start from the DC answer, iterate on the few contingencies that matter, confirm with all of them.

The load flows are pypowsybl's, at its default settings but for two. A contingency removes what it names and nothing
more, since many models have no breakers to stop it at. A model that fails from a flat start is given a DC start,
and then shorter steps. What they leave out is held to its DC value: the flow through a switch, the flows on the
smaller side of a lost link, and whether that side can make up the loss.
"""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from calculations.errors import InputError
from calculations.grid.dc import ONE_SIDED, Border
from calculations.grid.loading import powsybl
from calculations.grid.model import BranchKind, Floats, Grid, Indices, UnitKind
from calculations.grid.search import Found, Look, Margins, largest_secure

TOLERANCE = 1.0
_FIRST_CASES = 8
_ADDED_CASES = 6
_STARTS: list[tuple[str, dict[str, str]]] = [
    ("UNIFORM_VALUES", {}),
    ("DC_VALUES", {}),
    ("DC_VALUES", {"stateVectorScalingMode": "MAX_VOLTAGE_CHANGE", "maxNewtonRaphsonIterations": "40"}),
]
_MOST_THREADS = 4
_CASES_FOR_A_THREAD = 50
"""Each thread solves the base state again, which only a long list repays."""
_SECANT_MW = 4.0
"""The load flow leaves up to 1 MW on the slack bus, so a slope over a shorter step would be mostly noise."""


class AcNetwork:
    """A copy of the model in one topology. `removed` and `closed` are element ids; `taps` go by branch."""

    def __init__(
        self, grid: Grid, removed: Sequence[str], closed: Sequence[str], taps: Sequence[tuple[int, int]]
    ) -> None:
        self.grid = grid
        self.network = network = powsybl().network.load_from_binary_buffer(grid.network.save_to_binary_buffer("BIIDM"))
        self._start = 0
        self._gone: set[str] = set()
        for element in closed:
            if self._kind(element) == BranchKind.SWITCH:
                network.close_switch(element)
            else:
                network.connect(element)
        for branch, position in taps:
            side = {"side": ("ONE", "TWO", "THREE")[winding - 1]} if (winding := grid.branches.winding[branch]) else {}
            network.update_phase_tap_changers(id=str(grid.branches.id[branch]), tap=position, **side)
        for element in removed:
            self._remove(element)

    def _kind(self, element: str) -> int | None:
        rows = self.grid.branch_index.get(element)
        return int(self.grid.branches.kind[rows[0]]) if rows else None

    def _remove(self, element: str) -> None:
        if self._kind(element) == BranchKind.SWITCH:
            self.network.open_switch(element)
            return
        halves = []
        if self._kind(element) == BranchKind.TIE_LINE:
            halves = self.network.get_tie_lines().loc[element, ["boundary_line1_id", "boundary_line2_id"]].tolist()
        # Removed rather than disconnected, which needs breakers that the model may not have.
        for each in (element, *halves):
            self.network.remove_elements(each)
        self._gone.add(element)

    def _run(self, analysis: Any, cases: int, start: int) -> Any:
        flow = powsybl().loadflow
        mode, settings = _STARTS[start]
        threads = min(os.cpu_count() or 1, _MOST_THREADS, 1 + cases // _CASES_FOR_A_THREAD)
        parameters = powsybl().security.Parameters(
            flow.Parameters(voltage_init_mode=getattr(flow.VoltageInitMode, mode), provider_parameters=settings),
            provider_parameters={"contingencyPropagation": "false", "threadCount": str(threads)},
        )
        try:
            return analysis.run_ac(self.network, parameters)
        except powsybl().PyPowsyblError as error:
            raise InputError(f"the AC load flow cannot run on this model ({error}).", code="model") from None

    def set_dispatch(self, power: Floats) -> None:
        grid, units, network = self.grid, self.grid.units, self.network
        present = ~np.isin(units.id, list(self._gone))
        for kind, update, column, sign in (
            (UnitKind.GENERATOR, network.update_generators, "target_p", 1),
            (UnitKind.BATTERY, network.update_batteries, "target_p", 1),
            (UnitKind.LOAD, network.update_loads, "p0", -1),
        ):
            if (chosen := present & (units.kind == kind)).any():
                update(id=units.id[chosen].tolist(), **{column: sign * power[chosen]})
        for link in grid.links:
            first = link.units[0]
            if len(link.units) == 2 and link.id not in self._gone:
                mode = "SIDE_1_RECTIFIER_SIDE_2_INVERTER" if power[first] <= 0 else "SIDE_1_INVERTER_SIDE_2_RECTIFIER"
                network.update_hvdc_lines(id=link.id, target_p=abs(power[first]), converters_mode=mode)
            elif units.kind[first] == UnitKind.BOUNDARY and present[first]:
                original = grid.network.get_boundary_lines().p0[units.id[first]]
                network.update_boundary_lines(id=str(units.id[first]), p0=original + units.power[first] - power[first])

    def analyse(self, contingencies: dict[str, Sequence[str]], branches: Indices, levels: Sequence[str]) -> Any:
        analysis = powsybl().security.create_analysis()
        for name, elements in contingencies.items():
            if remaining := [element for element in elements if element not in self._gone]:
                analysis.add_multiple_elements_contingency(remaining, name)
        ids, windings = self.grid.branches.id[branches], self.grid.branches.winding[branches] > 0
        analysis.add_monitored_elements(
            branch_ids=sorted(set(ids[~windings].tolist()) - self._gone),
            three_windings_transformer_ids=sorted(set(ids[windings].tolist()) - self._gone),
            voltage_level_ids=list(levels),
        )
        for start in range(self._start, len(_STARTS)):
            result = self._run(analysis, len(contingencies), start)
            if result.pre_contingency_result.status.name == "CONVERGED":
                self._start = start
                break
        return result


def require_convergence(grid: Grid) -> None:
    """Refuse a model whose AC load flow fails as it stands, before any outage or shift."""
    result = AcNetwork(grid, (), (), ()).analyse({}, np.empty(0, np.intp), [])
    if (status := result.pre_contingency_result.status.name) != "CONVERGED":
        words = status.lower().replace("_", " ")
        raise InputError(
            f"the model's AC load flow does not converge, from a flat or a DC start ({words}). "
            "Check its balance and its voltage targets, or calculate in DC.",
            code="convergence",
        )


class AcSearch:
    """The margins have the columns of DC's, as loadings of 1, then a low and a high limit for each voltage level."""

    def __init__(
        self,
        network: AcNetwork,
        dispatch: Callable[[float], Floats],
        contingencies: Sequence[Sequence[str]],
        monitored: Indices,
        ratings: Floats,
        border: Border,
        dc: Look,
        dc_at: Callable[[float], Look],
    ) -> None:
        self._network, self._dispatch, self._contingencies = network, dispatch, contingencies
        self._monitored, self._ratings, self._border = monitored, ratings, border
        self._dc, self._dc_at = dc, dc_at
        grid = network.grid
        self._levels = list(grid.voltage_limits)
        self._voltages = np.array(list(grid.voltage_limits.values()), float).reshape(-1, 2)
        self._limits = np.r_[np.ones(len(monitored) + 1), dc.margins.limits[-1], np.full(2 * len(self._levels), 1.0)]
        self._limits[: len(monitored)][np.isinf(dc.margins.limits[:-2])] = np.inf
        self._slopes = np.zeros((len(contingencies) + 1, len(self._limits)))
        self._slopes[:, : len(monitored)] = _loadings(dc)[1][:, :-1]
        self._slopes[0, len(monitored) + 1] = dc.border_slope
        self._previous: tuple[float, Floats] | None = None
        self._seen: dict[float, tuple[set[int], Look]] = {}

    def run(self, within_reach: Callable[[float], float]) -> Found:
        everything = set(range(1, len(self._contingencies) + 1))
        ranked = np.argsort(self._dc.margins.case_ceilings()[1:], kind="stable") + 1
        cases = everything if len(everything) <= 3 * _FIRST_CASES else set(ranked[:_FIRST_CASES].tolist())
        start = self._dc.shift
        while True:
            found = largest_secure(lambda shift: self._look(shift, cases), within_reach, start, TOLERANCE)  # noqa: B023
            confirmed = self._look(found.look.shift, everything)
            if confirmed.secure or not found.look.secure or cases == everything:
                return found._replace(look=confirmed)
            worst = np.argsort(-confirmed.excess.max(axis=1), kind="stable").tolist()
            added = [case for case in (*confirmed.diverged, *worst) if case and case not in cases]
            cases, start = cases | set(added[:_ADDED_CASES]), confirmed.shift

    def _look(self, shift: float, cases: set[int]) -> Look:
        if shift in self._seen and cases <= self._seen[shift][0]:
            return self._seen[shift][1]
        power = self._dispatch(shift)
        self._network.set_dispatch(power)
        chosen = {str(case): self._contingencies[case - 1] for case in sorted(cases)}
        result = self._network.analyse(chosen, self._monitored, self._levels)
        if result.pre_contingency_result.status.name == "CONVERGED":
            statuses = {int(case): each.status.name for case, each in result.post_contingency_results.items()}
            solved = [0, *(case for case, status in statuses.items() if status == "CONVERGED")]
            diverged = tuple(case for case, status in statuses.items() if status not in ("CONVERGED", "NO_IMPACT"))
            values = self._values(result, power)
        else:
            solved, diverged, values = [], (0,), np.full(self._slopes.shape, np.nan)
        values[list(diverged)] = np.nan
        stability = len(self._monitored) + 1
        border_flow = self._dc.border_flow + self._dc.border_slope * (shift - self._dc.shift)
        if 0 not in diverged:
            border_flow = values[0, stability] - ONE_SIDED
            self._learn_slopes(shift, values)
        margins = self._margins(shift, values, solved)
        self._seen[shift] = cases, Look(shift, border_flow, self._slopes[0, stability], margins, diverged)
        return self._seen[shift][1]

    def _margins(self, shift: float, values: Floats, solved: list[int]) -> Margins:
        """DC stands in for each branch, and for the balance, that a solved case has no value for."""
        known = ~np.isnan(values)
        values, slopes = np.where(known, values, 0.0), self._slopes * known
        block = solved, slice(len(self._monitored) + 1)
        for own, in_dc in zip((values, slopes), _loadings(self._dc_at(shift)), strict=True):
            own[block] = np.where(known[block], own[block], in_dc[solved])
        return Margins(shift, values, slopes, self._limits)

    def _learn_slopes(self, shift: float, values: Floats) -> None:
        if self._previous and abs(shift - self._previous[0]) >= _SECANT_MW:
            secant = (values - self._previous[1]) / (shift - self._previous[0])
            self._slopes = np.where(np.isnan(secant), self._slopes, secant)
        self._previous = shift, values

    def _values(self, result: Any, power: Floats) -> Floats:
        count = len(self._monitored)
        current, active, reactive = self._measured(result)
        measures = np.stack([current, np.abs(active), np.hypot(active, reactive)], axis=2)
        values = np.full(self._slopes.shape, np.nan)
        values[:, :count] = np.fmax.reduce((measures / self._ratings).reshape(len(values), count, -1), axis=2)
        # Each line's flow is taken at the exporting end, where it is positive when it leaves.
        border = self._border
        sent = np.nansum(active[0, border.rows, (border.signs < 0).astype(int)])
        values[0, count + 1] = sent + power[border.ends] @ border.end_signs + ONE_SIDED
        buses = result.bus_results
        if self._levels and len(buses):
            kv = buses.v_mag.to_numpy()
            level = _positions(buses.index.get_level_values("voltage_level_id"), self._levels)
            with np.errstate(divide="ignore", invalid="ignore"):
                loadings = (self._voltages[level, 0] / kv, kv / self._voltages[level, 1])
            for side, loading in enumerate(loadings):
                np.fmax.at(values, (_cases(buses), count + 2 + 2 * level + side), np.where(kv > 0, loading, np.nan))
        return values

    def _measured(self, result: Any) -> Floats:
        """Current, active and reactive power, each by case, monitored branch and end."""
        branches = self._network.grid.branches
        ids, winding = branches.id[self._monitored].tolist(), branches.winding[self._monitored]
        found = np.full((3, len(self._slopes), len(ids), 2), np.nan)
        for side in range(4):
            frame = result.three_windings_transformer_results if side else result.branch_results
            if len(frame) and (winding == side).any():
                own = [element if of == side else None for element, of in zip(ids, winding, strict=True)]
                rows = _positions(frame.index.get_level_values(-1), own)
                for end, number in enumerate([side] if side else [1, 2]):
                    columns = frame[[f"i{number}", f"p{number}", f"q{number}"]].to_numpy()
                    found[:, _cases(frame)[rows >= 0], rows[rows >= 0], end] = columns[rows >= 0].T
        return found


def _loadings(dc: Look) -> tuple[Floats, Floats]:
    """The branches' flows and the unmet balance as fractions of their limits, and the slopes of those."""
    values, limits = dc.margins.at(dc.shift)[:, :-1], dc.margins.limits[:-1]
    return np.abs(values) / limits, np.sign(values) * dc.margins.slopes[:, :-1] / limits


def _positions(labels: Any, known: Sequence[str | None]) -> Indices:
    position = {label: index for index, label in enumerate(known)}
    return np.array([position.get(label, -1) for label in labels.tolist()], np.intp)


def _cases(frame: Any) -> Indices:
    return np.array([int(case or 0) for case in frame.index.get_level_values("contingency_id").tolist()], np.intp)
