"""The bidding zone of every node: from a given mapping, the substations' countries, or the model's areas."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calculations.errors import InputError
from calculations.grid.graph import components
from calculations.grid.model import BranchKind, Grid, Indices, Words


def with_zones(grid: Grid, mapping: Mapping[str, str], wanted: set[str], *, partial: bool = False) -> Grid:
    substations = grid.network.get_substations(attributes=["name", "country"])
    stations = substations["name"].to_dict()
    grid = replace(grid, names=grid.names | _level_names(grid, stations))
    countries = _look_up(
        dict(zip(substations.index.tolist(), substations.country.tolist(), strict=True)), grid.nodes.substation
    )
    known = set(countries.tolist()) - {""}
    if known and wanted <= known and not mapping:
        return _zoned(grid, _spread(grid, countries))
    areas = _areas(grid)
    named = set(areas.tolist()) - {""}
    zone = areas if not known or len(wanted & named) > len(wanted & known) else _spread(grid, countries)
    if mapping:
        station_names = _look_up(stations, grid.nodes.substation)
        level_names = _look_up(grid.names, grid.nodes.level)
        # From the widest to the narrowest, so that a voltage level overrules its substation and that its country.
        layers = (countries, areas, station_names, grid.nodes.substation, level_names, grid.nodes.level)
        if not partial and (unknown := set(mapping).difference(*(layer.tolist() for layer in layers))):
            raise InputError(
                f"the zone mapping names '{min(unknown)}', which is no voltage level, substation, area or country.",
                code="zone",
            )
        for layer in layers:
            given = _look_up(mapping, layer)
            zone = np.where(given != "", given, zone)
    if (zone == "").all():
        raise InputError("the model names no countries or areas. Give a mapping of substations to zones.", code="zone")
    return _zoned(grid, zone)


def _level_names(grid: Grid, stations: Mapping[str, str]) -> dict[str, str]:
    """CGMES often calls a voltage level just "380.0", which tells nobody where it is."""
    nodes = zip(grid.nodes.level.tolist(), grid.nodes.substation.tolist(), strict=True)
    return {
        level: f"{stations[station]} {name.removesuffix('.0')} kV"
        for level, station in nodes
        if (name := grid.names.get(level, "")).replace(".", "").isdigit() and stations.get(station)
    }


def _zoned(grid: Grid, zone: Words) -> Grid:
    return replace(grid, nodes=replace(grid.nodes, zone=zone))


def _look_up(mapping: Mapping[str, str], keys: Words) -> Words:
    return np.array([mapping.get(key, "") for key in keys.tolist()])


def _areas(grid: Grid) -> Words:
    """CGMES gives an area's boundary and not its content, which is then whatever lies within the tie lines."""
    network = grid.network
    names = {area: name or area for area, name in network.get_areas()["name"].items()}
    members = network.get_areas_voltage_levels()
    by_level = {level: names[area] for area, level in members.voltage_level_id.items()}
    halves = network.get_boundary_lines(attributes=["voltage_level_id"]).voltage_level_id
    for area, element in network.get_areas_boundaries(attributes=["element"]).element.items():
        if element in halves.index:
            by_level.setdefault(halves[element], names[area])
    return _spread(grid, _look_up(by_level, grid.nodes.level))


def _spread(grid: Grid, zone: Words) -> Words:
    """A node without a zone takes that of the nodes around it, where they agree and no tie line lies between."""
    blank = zone == ""
    if not blank.any() or blank.all():
        return zone
    inner = grid.branches.kind != BranchKind.TIE_LINE
    start, end = grid.branches.start[inner], grid.branches.end[inner]
    among = blank[start] & blank[end]
    patch: Indices = components(len(zone), start[among], end[among])
    around: dict[int, set[str]] = {}
    for here, there in ((start, end), (end, start)):
        edge = blank[here] & ~blank[there]
        for number, neighbour in zip(patch[here[edge]].tolist(), zone[there[edge]].tolist(), strict=True):
            around.setdefault(number, set()).add(neighbour)
    agreed = {number: min(found) for number, found in around.items() if len(found) == 1}
    return np.array([own or agreed.get(number, "") for own, number in zip(zone.tolist(), patch.tolist(), strict=True)])
