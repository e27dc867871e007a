"""A study: one model with its lists, asked for the TTC of any direction in any MTU (sections 9 to 11)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calculations.errors import InputError
from calculations.grid import dc
from calculations.grid.ac import AcNetwork, AcSearch, require_convergence
from calculations.grid.circuit import Circuit
from calculations.grid.hvdc import LinkShift, ends_of, links_between
from calculations.grid.inputs import Lists, Options, Span
from calculations.grid.model import Floats, Grid, Trip, UnitKind, megawatt_limits
from calculations.grid.remedial import NO_ACTIONS, Setting, best_setting
from calculations.grid.results import Cause, Constraint, Ttc, tenths
from calculations.grid.scope import Scope, Situation
from calculations.grid.search import Found, largest_secure
from calculations.grid.shift_keys import Keys, Shift
from calculations.grid.topology import Factors, Topology
from calculations.grid.verdict import Namer
from calculations.market_time import describe_span

Direction = tuple[str, str]

_MEASURES = {"A": 0, "MW": 1, "MVA": 2}


class _Conditions(NamedTuple):
    """A situation in numbers."""

    ratings: Floats
    limits: Floats
    others: dict[str, float]
    """The ratings of links and the stability limits of directions."""


@dataclass(frozen=True, eq=False)
class _Solved:
    found: Found
    path: Shift | LinkShift
    border: dc.Border
    look_at: dc.DcLooks


class Study:
    def __init__(self, grid: Grid, lists: Lists, directions: Sequence[Direction], options: Options) -> None:
        # Before the lists, which would otherwise be blamed for each element of a zone whose model is missing.
        _require_zones(directions, {*grid.zones, *(end.beyond for end in lists.links)})
        self.scope = scope = Scope(grid, lists, options)
        self.grid, self.options = scope.grid, options
        self._lines = {direction: self._border_lines(*direction) for direction in directions}
        self._monitored = np.unique(np.concatenate([scope.critical, *(lines for lines, _ in self._lines.values())]))
        self._namer = Namer(self.grid, self._monitored, [each.name for each in scope.contingencies])
        self._trips = [self.grid.trip(each.elements) for each in scope.contingencies]
        self._switched = scope.outage(each.element for each in scope.outages).branches.union(
            *(remedy.opens | remedy.closes for remedy in scope.remedies)
        )
        self._results: dict[tuple[Direction, Situation], Ttc] = {}
        self._last_keys: tuple[tuple, Keys] | None = None
        # These hold large arrays, so each study keeps its own few.
        self._factors = lru_cache(4)(self._factorise)
        self._topology = lru_cache(2)(self._build_topology)
        self._conditions = lru_cache(2)(self._work_out_conditions)
        self._ac_network = lru_cache(2)(self._copy_network)

    @property
    def notes(self) -> list[str]:
        return self.scope.notes

    def day(self, spans: Sequence[Span | None]) -> Iterator[tuple[Span | None, Ttc]]:
        """Every direction in every MTU. An MTU's directions follow one another, since they share its topology."""
        for span in spans:
            situation = self.scope.situation(span)
            for direction in self._lines:
                try:
                    yield span, self._remembered(direction, situation)
                except InputError as error:
                    raise error.within(describe_span(*span)) if span else error from None

    def ttc(self, direction: Direction, span: Span | None = None) -> Ttc:
        return self._remembered(direction, self.scope.situation(span))

    def _remembered(self, direction: Direction, situation: Situation) -> Ttc:
        if (direction, situation) not in self._results:
            self._results[direction, situation] = self._calculate(direction, situation)
        return self._results[direction, situation]

    def _border_lines(self, source: str, sink: str) -> tuple[np.ndarray, Floats]:
        lines, signs = self.grid.border(source, sink)
        links = [] if len(lines) else links_between(self.grid, source, sink)
        if source == sink or not (len(lines) or links):
            raise InputError(f"no line above 110 kV and no HVDC link joins {source} to {sink}.", code="zone")
        for link in links:
            if link.beyond in self.grid.modelled_zones:
                raise InputError(
                    f"'{self.grid.name(link.id)}' is listed as leading out of the model, which holds {link.beyond} as "
                    "well. Make it an HVDC link in the model, or calculate each side on its own model.",
                    code="zone",
                )
        return lines, signs

    def _calculate(self, direction: Direction, situation: Situation) -> Ttc:
        def search(setting: Setting) -> Found | None:
            keeps_supply = self._topology(situation.out, setting).running >= running
            solved = self._solve(direction, situation, setting) if keeps_supply.all() else None
            return solved.found if solved else None

        running = self._topology(situation.out, NO_ACTIONS).running
        self._check_islands(direction, situation)
        setting = best_setting(self.scope.remedies, search) if self.scope.remedies else NO_ACTIONS
        result = self._result(direction, situation, setting)
        if self.options.mode == "ac" and setting != NO_ACTIONS:
            # The actions were chosen in DC, which sees neither voltages nor reactive power.
            without = self._result(direction, situation, NO_ACTIONS)
            if without.ttc is not None and (result.ttc is None or result.ttc <= without.ttc):
                return without
        return result

    def _check_islands(self, direction: Direction, situation: Situation) -> None:
        """Only the largest part of a grid is calculated, which says nothing of a border that lies in another."""
        topology, zones = self._topology(situation.out, NO_ACTIONS), " and ".join(sorted(direction))
        concerned = topology.running & self.grid.units_in(direction)
        if not concerned.any():
            raise InputError(
                f"{zones} are cut off from the largest part of the grid, which alone is calculated. "
                "Give a model without that part.",
                code="zone",
            )
        buses = topology.circuit.unit_bus[concerned]
        for contingency, cut in zip(self.scope.contingencies, topology.factors.cuts, strict=True):
            if cut.dead is not None and cut.dead[buses].all():
                self.scope.note(
                    f"'{contingency.name}' cuts {zones} off from the largest part of the grid, and is not checked."
                )

    def _result(self, direction: Direction, situation: Situation, setting: Setting) -> Ttc:
        blank = Ttc(*direction, self.options.mode, None, None, Constraint(Cause.INSECURE), actions=setting.names)
        blank = replace(blank, outages=tuple(sorted(situation.out)))
        if (solved := self._solve(direction, situation, setting)) is None:
            return replace(blank, ttc=0.0, shift=0.0, limit=Constraint(Cause.DISCONNECTED))
        found, path = solved.found, solved.path
        if self.options.mode == "ac":
            found = self._in_ac(solved, situation, setting)
        look = found.look
        if not look.secure:
            violations = self._namer.violations(look)
            worst = next((each for each in violations if each.element), violations[0])
            return replace(blank, limit=replace(worst, cause=Cause.INSECURE, loading=None), violations=violations)
        if look.shift >= Shift.FURTHEST:
            return replace(blank, limit=Constraint(Cause.UNLIMITED))
        links, exhausted = {}, Cause.SHIFT_KEYS
        if isinstance(path, LinkShift):
            parts = path.set_points(look.shift)
            links = {self.grid.name(link.id): tenths(part) for link, part in zip(path.links, parts, strict=True)}
            exhausted = Cause.RATING if parts.sum() > path.ratings.sum() - dc.STEP else exhausted
        limit, runners_up = self._namer.limits(found, exhausted)
        figures = {"ttc": tenths(look.border_flow), "shift": tenths(look.shift)}
        return replace(blank, **figures, limit=limit, runners_up=runners_up, links=links)  # type: ignore[arg-type]

    def _solve(self, direction: Direction, situation: Situation, setting: Setting) -> _Solved | None:
        """The DC answer, or None where nothing on the border is in service."""
        grid, (source, sink) = self.grid, direction
        topology, conditions = self._topology(situation.out, setting), self._conditions(situation.limits)
        keys = self.keys(situation, setting)
        lines, signs = self._lines[direction]
        links = [] if len(lines) else links_between(grid, source, sink)
        links = [link for link in links if topology.running[link.units[0]]]
        if not any(map(keys.rating, links)) and not topology.in_service[lines].any():
            return None
        ends = np.array([ends_of(grid, link, source)[0] for link in links]).reshape(-1, 2)
        stability = conditions.others.get(f"{source}>{sink}", np.inf)
        border = dc.Border(
            np.searchsorted(self._monitored, lines), signs, ends[:, 0].astype(int), ends[:, 1], stability
        )
        generating = topology.running & (grid.units.kind == UnitKind.GENERATOR)
        concerned = generating & grid.units_in(direction)
        security = dc.DcSecurity(topology, conditions.limits, border, frozenset(keys.area[concerned].tolist()))
        path = LinkShift(keys, links, source, sink) if links else Shift(keys, source, sink)
        look_at = dc.DcLooks(security, path.dispatch, path.within_reach)
        internal, start = grid.internal[self._monitored], 0.0
        if isinstance(path, LinkShift):
            start = path.find_best_split(security, internal, self.options.min_influence)
        else:
            security.ignore_uninfluenced(look_at(0.0).margins.slopes, internal, self.options.min_influence)
        return _Solved(largest_secure(look_at, path.within_reach, start, dc.TOLERANCE), path, border, look_at)

    def _in_ac(self, solved: _Solved, situation: Situation, setting: Setting) -> Found:
        network, look = self._ac_network(situation.out, setting), solved.found.look
        contingencies = [each.elements for each in self.scope.contingencies]
        ratings = self._conditions(situation.limits).ratings
        search = AcSearch(
            network, solved.path.dispatch, contingencies, self._monitored, ratings, solved.border, look, solved.look_at
        )
        found = search.run(solved.path.within_reach)
        if 0 in found.look.diverged:
            require_convergence(self.grid)
        return found

    def keys(self, situation: Situation, setting: Setting = NO_ACTIONS) -> Keys:
        """The keys outlast a change of topology, as long as the same units run in the same synchronous areas."""
        topology, conditions = self._topology(situation.out, setting), self._conditions(situation.limits)
        area = topology.circuit.unit_area
        ratings = {link.id: conditions.others[link.id] for link in self.grid.links}
        signature = (topology.running.tobytes(), area.tobytes(), situation.net_positions, situation.keys, ratings)
        if self._last_keys is None or self._last_keys[0] != signature:
            given, power = {key.zone: key.blocks for key in situation.keys}, self.grid.units.power
            keys = Keys(self.grid, power, topology.running, area, given, self.options.generator_limits, ratings)
            if situation.net_positions:
                balanced = topology.balancer.balance(power).power
                keys = replace(keys, power=keys.at_net_positions(balanced, dict(situation.net_positions)))
            self._last_keys = signature, keys
        return self._last_keys[1]

    def _work_out_conditions(self, limits: frozenset) -> _Conditions:
        grid = self.grid
        ratings = grid.branches.ratings.copy()
        others = {link.id: link.rating for link in grid.links}
        for limit in limits:
            if not limit.cap:
                ratings[grid.branch_index.get(limit.element, [])] = np.inf
                others.pop(limit.element, None)
        for limit in limits:
            others[limit.element] = min(others.get(limit.element, np.inf), limit.value)
            for branch in grid.branch_index.get(limit.element, ()) if limit.element not in grid.link_index else ():
                # A transformer's current differs by side; a given one is that of the higher voltage.
                kv = grid.branch_kv[grid.branch_index[limit.element]]
                ends = [0] if grid.branches.winding[branch] else [0, 1]
                value = limit.value * (kv.max() / grid.branch_kv[branch, ends] if limit.unit == "A" else 1)
                measure = _MEASURES[limit.unit]
                ratings[branch, measure, ends] = np.minimum(ratings[branch, measure, ends], value)
        ratings = ratings[self._monitored]
        ratings[~np.isin(self._monitored, self.scope.critical)] = np.inf
        return _Conditions(ratings, megawatt_limits(ratings, grid.branch_kv[self._monitored]), others)

    def _build_topology(self, out: frozenset[str], setting: Setting) -> Topology:
        branches = self.grid.branches
        taps = {branch: self.grid.phase_shifters[branch].taps[position] for branch, position in setting.taps}
        changed = tuple((b, tap.susceptance) for b, tap in taps.items() if tap.susceptance != branches.susceptance[b])
        outage = self.scope.outage(out) | Trip(setting.opens)
        factors = self._factors(setting.closes - outage.branches, changed, frozenset())
        cut = factors.cut(outage)
        if cut.dead is not None and (cut.dead[factors.circuit.unit_bus] & self.grid.linked).any():
            # An island that an HVDC link feeds lives on, as a synchronous area of its own.
            factors = self._factors(setting.closes, changed, outage.branches)
        angle = branches.angle.copy()
        angle[list(taps)] = [tap.angle for tap in taps.values()]
        return Topology(factors, outage, factors.circuit.circulating(factors.watched, angle))

    def _factorise(
        self, closes: frozenset[int], changed: tuple[tuple[int, float], ...], opens: frozenset[int]
    ) -> Factors:
        closed, susceptance = self.grid.branches.closed.copy(), self.grid.branches.susceptance.copy()
        closed[list(closes)], closed[list(opens)] = True, False
        susceptance[[branch for branch, _ in changed]] = [value for _, value in changed]
        operated = self._switched.union(self._monitored.tolist(), *(trip.branches for trip in self._trips))
        return Factors(Circuit(self.grid, closed, susceptance, operated), self._monitored, self._trips, self._switched)

    def _copy_network(self, out: frozenset[str], setting: Setting) -> AcNetwork:
        grid, outage = self.grid, self.scope.outage(out) | Trip(setting.opens)
        links = [link for link in grid.links if outage.units.intersection(link.units)]
        units = [unit for unit in outage.units if not grid.linked[unit]]
        removed = {*grid.branches.id[list(outage.branches)].tolist(), *grid.units.id[units].tolist()}
        closed = grid.branches.id[sorted(setting.closes)].tolist()
        return AcNetwork(grid, sorted(removed | {link.id for link in links}), closed, setting.taps)


def _require_zones(directions: Sequence[Direction], known: set[str]) -> None:
    if lacking := [zone for direction in directions for zone in direction if zone not in known]:
        raise InputError(
            f"the model has no zone '{lacking[0]}', only {', '.join(sorted(known))}. "
            "Add that zone's model, or give a mapping of zones.",
            code="zone",
        )
