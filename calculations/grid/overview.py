"""What a model holds, as plain data for lists and maps."""

from typing import Any

import numpy as np

from calculations.grid.model import BranchKind, Grid, megawatt_limits


def overview(grid: Grid) -> dict[str, Any]:
    """Its zones, its branches and links with their limits in MW, and the substations that have a position."""
    branches, nodes = grid.branches, grid.nodes
    limits = megawatt_limits(branches.ratings, grid.branch_kv)
    elements: dict[str, dict[str, Any]] = {}
    for index in np.flatnonzero(branches.kind != BranchKind.SWITCH).tolist():
        element, ends = str(branches.id[index]), [branches.start[index], branches.end[index]]
        limit = round(float(limits[index])) if np.isfinite(limits[index]) else None
        elements.setdefault(element, _element(grid, element, ends, limit))
    for link in grid.links:
        elements[link.id] = _element(grid, link.id, grid.units.node[list(link.units)].tolist(), round(link.rating))
    zone_of = dict(zip(nodes.substation.tolist(), nodes.zone.tolist(), strict=True))
    names = grid.network.get_substations(attributes=["name"])["name"]
    places = {
        id_: {"name": names[id_] or id_, "zone": zone_of.get(id_, ""), "latitude": latitude, "longitude": longitude}
        for id_, latitude, longitude in grid.network.get_extensions("substationPosition").itertuples()
    }
    return {"zones": grid.zones, "nodes": len(nodes.kv), "elements": list(elements.values()), "places": places}


def _element(grid: Grid, element: str, ends: list[int], limit: int | None) -> dict[str, Any]:
    zones, stations = sorted(set(grid.nodes.zone[ends].tolist())), grid.nodes.substation[ends].tolist()
    return {"id": element, "name": grid.name(element), "zones": zones, "ends": stations, "limit": limit}
