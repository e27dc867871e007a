"""A small model written as tables, for illustrations and tests."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from calculations.grid.loading import powsybl


class Station(NamedTuple):
    """One busbar, whose id is the name. Its generator is "<name> generation" and its load "<name> load"."""

    name: str
    country: str
    load: float = 0.0
    generation: float = 0.0
    max_generation: float = 0.0
    kv: float = 330.0
    position: tuple[float, float] | None = None
    """Latitude and longitude."""


class Line(NamedTuple):
    id: str
    start: str
    end: str
    km: float
    amperes: float | None = None


OHMS_PER_KM = (0.04, 0.32)
SIEMENS_PER_KM = 3.5e-6
"""Typical of an overhead line of 330 kV with twin conductors."""


def sketch(stations: Sequence[Station], lines: Sequence[Line], name: str = "sketch") -> Any:
    """A pypowsybl network. Generators hold 103 % of the nominal voltage, and loads have a power factor of 0.98."""
    network = powsybl().network.create_empty(name)
    for station in stations:
        level = {"voltage_level_id": f"{station.name} level"}
        network.create_substations(id=f"{station.name} substation", name=station.name, country=station.country)
        network.create_voltage_levels(
            id=f"{station.name} level",
            name=f"{station.name} {station.kv:g} kV",
            substation_id=f"{station.name} substation",
            topology_kind="BUS_BREAKER",
            nominal_v=station.kv,
        )
        network.create_buses(id=station.name, **level)
        if station.load:
            network.create_loads(
                id=f"{station.name} load", bus_id=station.name, p0=station.load, q0=station.load / 5, **level
            )
        if station.max_generation:
            network.create_generators(
                id=f"{station.name} generation",
                bus_id=station.name,
                min_p=0,
                max_p=station.max_generation,
                target_p=station.generation,
                target_v=station.kv * 1.03,
                voltage_regulator_on=True,
                **level,
            )
        if station.position:
            latitude, longitude = station.position
            network.create_extensions(
                "substationPosition", id=f"{station.name} substation", latitude=latitude, longitude=longitude
            )
    for line in lines:
        ends = {"bus1_id": line.start, "bus2_id": line.end}
        levels = {"voltage_level1_id": f"{line.start} level", "voltage_level2_id": f"{line.end} level"}
        r, x = (ohms * line.km for ohms in OHMS_PER_KM)
        charging = SIEMENS_PER_KM * line.km / 2
        network.create_lines(id=line.id, r=r, x=x, g1=0, g2=0, b1=charging, b2=charging, **ends, **levels)
        for side in ("ONE", "TWO") if line.amperes else ():
            network.create_loading_limits(
                element_id=line.id,
                side=side,
                name="permanent",
                type="CURRENT",
                value=line.amperes,
                acceptable_duration=-1,
            )
    return network


def to_xiidm(network: Any) -> bytes:
    return network.save_to_string("XIIDM").encode()
