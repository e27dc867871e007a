"""From a pypowsybl network to arrays, with the electrical conventions of its default load flow."""

from collections import defaultdict
from datetime import UTC
from typing import Any

import numpy as np

from calculations.errors import InputError
from calculations.grid.graph import components
from calculations.grid.model import (
    Branches,
    BranchKind,
    Floats,
    Grid,
    Indices,
    Link,
    Nodes,
    PhaseShifter,
    Tap,
    UnitKind,
    Units,
)

SWITCH_SUSCEPTANCE = 1e8
"""MW per radian: a hundred thousand times a line's, and still far from the limits of floating point."""

_DEFAULT_DROOP = 4.0
_PLAUSIBLE_MW = 10_000
_MEASURES = {"CURRENT": 0, "ACTIVE_POWER": 1, "APPARENT_POWER": 2}
_SIDES = {"NONE": 0, "ONE": 0, "TWO": 1, "THREE": 2}


def extract(network: Any) -> Grid:
    """The grid, as yet without zones."""
    reader = _Reader(network)
    reader.read_branches()
    reader.read_boundary_lines()
    reader.read_units()
    reader.read_links()
    return reader.finish()


def _terminal(side: int | str = "") -> list[str]:
    return [f"voltage_level{side}_id", f"bus_breaker_bus{side}_id", f"node{side}"]


def _susceptance(kv_product: Any, reactance: Any) -> Floats:
    with np.errstate(divide="ignore"):
        return np.clip(np.asarray(kv_product, float) / np.asarray(reactance), -SWITCH_SUSCEPTANCE, SWITCH_SUSCEPTANCE)


class _Reader:
    def __init__(self, network: Any) -> None:
        self.network = network
        self.levels = network.get_voltage_levels(
            attributes=[
                "name",
                "substation_id",
                "nominal_v",
                "topology_kind",
                "low_voltage_limit",
                "high_voltage_limit",
            ]
        )
        self.kv = dict(zip(self.levels.index.tolist(), self.levels.nominal_v.tolist(), strict=True))
        self.detailed = set(self.levels.index[self.levels.topology_kind == "NODE_BREAKER"])
        self.places: dict[tuple[str, str | int], int] = {}
        self.own_kv: dict[int, float] = {}
        self.names: dict[str, str] = {}
        self.aliases: dict[str, str] = {}
        self.branches: dict[str, list[Any]] = defaultdict(list)
        self.units: dict[str, list[Any]] = defaultdict(list)
        self.links: list[Link] = []
        self.notes: list[str] = []
        self.remember(self.levels)

    def frame(self, kind: str, *attributes: str) -> Any:
        return self.remember(getattr(self.network, f"get_{kind}")(attributes=["name", *attributes]))

    def remember(self, frame: Any) -> Any:
        self.names.update(pair for pair in zip(frame.index.tolist(), frame["name"].tolist(), strict=True) if pair[1])
        return frame

    def nodes(self, frame: Any, columns: list[str]) -> Indices:
        """A node is a bus or, where the model has every switch, a connection point."""
        places, detailed = self.places, self.detailed
        rows = zip(*(frame[column].tolist() for column in columns), strict=True)
        return np.array(
            [places.setdefault((level, node if level in detailed else bus), len(places)) for level, bus, node in rows],
            np.intp,
        )

    def inner_nodes(self, frame: Any, level_column: str, kv: Any) -> Indices:
        """A node for each star point or boundary point, which the model leaves implicit."""
        found = [
            self.places.setdefault((level, f"#{id_}"), len(self.places)) for id_, level in frame[level_column].items()
        ]
        self.own_kv.update(zip(found, kv, strict=True))
        return np.array(found, np.intp)

    def nominal(self, frame: Any, side: int | str = "") -> Floats:
        return np.array([self.kv[level] for level in frame[f"voltage_level{side}_id"].tolist()], float)

    def add_branches(self, ids: Any, kind: BranchKind, angle: Any = 0.0, winding: int = 0, **columns: Any) -> None:
        for name, values in {"id": ids.tolist(), "kind": kind, "angle": angle, "winding": winding, **columns}.items():
            self.branches[name] += np.broadcast_to(values, len(ids)).tolist()

    def add_units(self, ids: Any, kind: UnitKind, **columns: Any) -> None:
        unbounded = {"lowest": -np.inf, "highest": np.inf}
        passive = {"balancing_weight": 0.0, "balancing_lowest": 0.0, "balancing_highest": 0.0}
        for name, values in {"id": ids.tolist(), "kind": kind, **unbounded, **passive, **columns}.items():
            self.units[name] += np.broadcast_to(values, len(ids)).tolist()

    def read_branches(self) -> None:
        ends = [*_terminal(1), *_terminal(2), "connected1", "connected2"]
        lines = self.frame("lines", "x", *ends)
        transformers = self.frame("2_windings_transformers", "x_at_current_tap", "rho", "alpha", *ends)
        for frame, kind, ratio, reactance, angle in (
            (lines, BranchKind.LINE, 1.0, lines.x, 0.0),
            (transformers, BranchKind.TRANSFORMER, transformers.rho, transformers.x_at_current_tap, transformers.alpha),
        ):
            self.add_branches(
                frame.index,
                kind,
                start=self.nodes(frame, _terminal(1)),
                end=self.nodes(frame, _terminal(2)),
                closed=frame.connected1 & frame.connected2,
                susceptance=_susceptance(ratio * self.nominal(frame, 1) * self.nominal(frame, 2), reactance),
                angle=np.radians(angle),
            )
        stars = self.remember(self.network.get_3_windings_transformers(all_attributes=True))
        centres = self.inner_nodes(stars, "voltage_level1_id", stars.rated_u0)
        for side in (1, 2, 3):
            kv_product = stars[f"rho{side}"] * self.nominal(stars, side) * stars.rated_u0
            self.add_branches(
                stars.index,
                BranchKind.WINDING,
                start=self.nodes(stars, _terminal(side)),
                end=centres,
                closed=stars[f"connected{side}"],
                susceptance=_susceptance(kv_product, stars[f"x{side}_at_current_tap"]),
                angle=np.radians(stars[f"alpha{side}"]),
                winding=side,
            )
        switches = self.frame("switches", "open", "voltage_level_id", *_terminal(1)[1:], *_terminal(2)[1:])
        self.add_branches(
            switches.index,
            BranchKind.SWITCH,
            start=self.nodes(switches, ["voltage_level_id", *_terminal(1)[1:]]),
            end=self.nodes(switches, ["voltage_level_id", *_terminal(2)[1:]]),
            closed=~switches["open"],
            susceptance=SWITCH_SUSCEPTANCE,
        )

    def read_boundary_lines(self) -> None:
        halves = self.frame("boundary_lines", "x", "p0", "paired", "connected", *_terminal())
        if halves.empty:
            return
        ties = self.frame("tie_lines", "boundary_line1_id", "boundary_line2_id")
        first, second = halves.loc[ties.boundary_line1_id], halves.loc[ties.boundary_line2_id]
        for half in (first, second):
            self.aliases.update(zip(half.index, ties.index, strict=True))
        self.add_branches(
            ties.index,
            BranchKind.TIE_LINE,
            start=self.nodes(first, _terminal()),
            end=self.nodes(second, _terminal()),
            closed=first.connected.to_numpy() & second.connected.to_numpy(),
            susceptance=_susceptance(
                self.nominal(first) * self.nominal(second), first.x.to_numpy() + second.x.to_numpy()
            ),
        )
        loose = halves[~halves.paired]
        points = self.inner_nodes(loose, "voltage_level_id", self.nominal(loose))
        self.add_branches(
            loose.index,
            BranchKind.BOUNDARY_LINE,
            start=self.nodes(loose, _terminal()),
            end=points,
            closed=loose.connected,
            susceptance=_susceptance(self.nominal(loose) ** 2, loose.x),
        )
        generation = self.network.get_boundary_lines_generation().target_p.reindex(loose.index).astype(float).fillna(0)
        self.add_units(loose.index, UnitKind.BOUNDARY, node=points, connected=True, power=generation - loose.p0)

    def read_units(self) -> None:
        controls = self.network.get_extensions("activePowerControl")
        for name, kind in (("generators", UnitKind.GENERATOR), ("batteries", UnitKind.BATTERY)):
            frame = self.frame(name, "target_p", "min_p", "max_p", "connected", *_terminal())
            control = controls.reindex(frame.index)
            droop = control.droop.astype(float).fillna(_DEFAULT_DROOP)
            lowest = control.min_target_p.astype(float).fillna(frame.min_p)
            highest = control.max_target_p.astype(float).fillna(frame.max_p)
            willing = ~frame.index.isin(controls.index[~controls.participate.astype(bool)])
            able = (droop != 0) & (frame.max_p <= _PLAUSIBLE_MW) & (highest > lowest + 1e-4)
            self.add_units(
                frame.index,
                kind,
                node=self.nodes(frame, _terminal()),
                connected=frame.connected,
                power=frame.target_p,
                lowest=frame.min_p,
                highest=frame.max_p,
                balancing_weight=(frame.max_p / droop).where(willing & able, 0.0).clip(lower=0),
                balancing_lowest=lowest,
                balancing_highest=highest,
            )
        loads = self.frame("loads", "p0", "connected", *_terminal())
        nodes = self.nodes(loads, _terminal())
        self.add_units(loads.index, UnitKind.LOAD, node=nodes, connected=loads.connected, power=-loads.p0, highest=0.0)

    def read_links(self) -> None:
        lines = self.remember(self.network.get_hvdc_lines())
        if lines.empty:
            return
        stations = {}
        for kind in ("vsc", "lcc"):
            frame = self.frame(f"{kind}_converter_stations", "loss_factor", "connected", *_terminal())
            for row, node in zip(frame.itertuples(), self.nodes(frame, _terminal()), strict=True):
                stations[row.Index] = (node, row.connected, row.loss_factor / 100)
        for line in lines.itertuples():
            ids = np.array([line.converter_station1_id, line.converter_station2_id])
            nodes, connected, losses = zip(*(stations[id_] for id_ in ids), strict=True)
            sent = line.target_p if line.converters_mode.startswith("SIDE_1_RECTIFIER") else -line.target_p
            first = len(self.units["id"])
            self.add_units(ids, UnitKind.CONVERTER, node=nodes, connected=all(connected), power=[-sent, sent])
            self.links.append(Link(line.Index, (first, first + 1), line.max_p, "", losses, line.r / line.nominal_v**2))
        emulation = self.network.get_extensions("hvdcAngleDroopActivePowerControl")
        for link in emulation.index[emulation.enabled.astype(bool)]:
            self.notes.append(f"HVDC link {link} emulates an AC line. In DC it keeps its set-point.")

    def finish(self) -> Grid:
        if not self.units["id"] or not self.branches["id"]:
            raise InputError("the model has no lines, or no generators and loads.", code="model")
        busbars = self.read_busbars()
        merged, nodes = self.merge_wired_nodes()
        columns = {name: np.array(values) for name, values in self.branches.items()}
        columns |= {"start": merged[columns["start"]], "end": merged[columns["end"]]}
        branches = Branches(**columns, ratings=self.read_ratings())
        columns = {name: np.array(values) for name, values in self.units.items()}
        units = Units(**columns | {"node": merged[columns["node"]]})
        for ids, values, what in (
            (units.id, units.power, "set-point"),
            (branches.id, branches.susceptance, "reactance"),
        ):
            if len(lacking := ids[np.isnan(values)]):
                raise InputError(
                    f"{self.names.get(lacking[0], lacking[0])} has no {what}. A CGMES model needs its SSH profile.",
                    code="model",
                )
        aliases = self.network.get_aliases()
        known = {*self.branches["id"], *self.units["id"], *(link.id for link in self.links), *self.aliases}
        for owner, alias in zip(aliases.index.tolist(), aliases.alias.tolist(), strict=True):
            if owner in known:
                self.aliases.setdefault(alias, self.aliases.get(owner, owner))
        bounded = self.levels[["low_voltage_limit", "high_voltage_limit"]].dropna(how="all")
        return Grid(
            network=self.network,
            case_time=self.network.case_date.astimezone(UTC),
            nodes=nodes,
            branches=branches,
            units=units,
            links=tuple(self.links),
            phase_shifters=self.read_phase_shifters(branches),
            busbars={id_: int(merged[node]) for id_, node in busbars.items()},
            voltage_limits={level: (low, high) for level, low, high in bounded.itertuples()},
            names=self.names,
            aliases=self.aliases,
            notes=tuple(self.notes),
        )

    def read_busbars(self) -> dict[str, int]:
        buses = {
            bus: node for (_, bus), node in self.places.items() if isinstance(bus, str) and node not in self.own_kv
        }
        if not self.detailed:
            return buses
        sections = self.frame("busbar_sections", *_terminal())
        return buses | dict(zip(sections.index, self.nodes(sections, _terminal()).tolist(), strict=True))

    def merge_wired_nodes(self) -> tuple[Indices, Nodes]:
        """Connection points that a plain wire joins are one node."""
        wires = [
            [self.places.setdefault((level, point), len(self.places)) for point in wire]
            for level in sorted(self.detailed)
            for wire in self.network.get_node_breaker_topology(level).internal_connections.to_numpy().tolist()
        ]
        ends = np.array(wires, np.intp).reshape(-1, 2)
        merged = components(len(self.places), ends[:, 0], ends[:, 1])
        first = np.unique(merged, return_index=True)[1]
        levels = [level for level, _ in self.places]
        kv = np.array([self.own_kv.get(node) or self.kv[level] for node, level in enumerate(levels)])
        substations = self.levels.substation_id.reindex(levels).to_numpy(str)
        return merged, Nodes(np.array(levels)[first], substations[first], kv[first], np.full(len(first), ""))

    def read_ratings(self) -> Floats:
        ratings = np.full((len(self.branches["id"]), 3, 2), np.inf)
        rows = {key: row for row, key in enumerate(zip(self.branches["id"], self.branches["winding"], strict=True))}
        limits = self.network.get_loading_limits(attributes=["value"])
        for (element, side, measure, duration, _), value in zip(limits.index, limits.value.tolist(), strict=True):
            if duration != -1 or measure not in _MEASURES or not 0 < value < 1e9:
                continue
            if (element, 0) in rows:
                ratings[rows[element, 0], _MEASURES[measure], _SIDES[side]] = value
            elif (element, _SIDES[side] + 1) in rows:
                ratings[rows[element, _SIDES[side] + 1], _MEASURES[measure], 0] = value
        return ratings

    def read_phase_shifters(self, branches: Branches) -> dict[int, PhaseShifter]:
        changers = self.network.get_phase_tap_changers(attributes=["side", "tap"])
        steps: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
        for step in self.network.get_phase_tap_changer_steps(attributes=["side", "rho", "alpha", "x"]).itertuples():
            steps[step.Index[0], step.side][step.Index[1]] = step
        found = {}
        for element, side, position in changers.itertuples():
            branch = int(np.flatnonzero(branches.id == element)[_SIDES.get(side, 0)])
            own = steps[element, side]
            scale = {tap: step.rho / (1 + step.x / 100) for tap, step in own.items()}
            taps = {
                tap: Tap(branches.susceptance[branch] * (scale[tap] / scale[position]), np.radians(step.alpha))
                for tap, step in own.items()
            }
            found[branch] = PhaseShifter(position, taps)
        return found
