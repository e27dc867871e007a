"""Seeded grids with all that makes a load flow awkward: spurs, ratios, phase shifters, HVDC and an imbalance."""

import random

import pandas as pd

from calculations.grid.sketch import Line, Station, sketch

ZONES = ("EE", "LV", "LT")


def random_grid(seed):
    """A network, contingencies by name, and elements that may be taken out for maintenance."""
    chance = random.Random(seed)
    stations, pairs = [], []
    for zone in ZONES:
        ring = [f"{zone}{number}" for number in range(4)]
        for name in ring:
            output = chance.uniform(90, 190)
            stations.append(Station(name, zone, chance.uniform(100, 200), output, output * chance.uniform(1.2, 6)))
        stations.append(Station(f"{zone} spur", zone, chance.uniform(20, 60)))
        stations.append(Station(f"{zone} plant", zone, 5, chance.uniform(30, 80), chance.uniform(80, 300)))
        pairs += [*zip(ring, ring[1:] + ring[:1], strict=True), (ring[0], ring[2])]
        pairs += [(chance.choice(ring), f"{zone} spur"), (f"{zone} spur", f"{zone} plant")]
        pairs += [(chance.choice(ring), f"{zone} plant")] * chance.randint(0, 1)
    for first, second, count in (("EE", "LV", 3), ("LV", "LT", 3), ("LT", "EE", chance.randint(0, 1))):
        for _ in range(count):
            pairs.append(chance.sample([f"{first}{chance.randrange(4)}", f"{second}{chance.randrange(4)}"], 2))
    lines = [Line(f"L{n}", *pair, chance.uniform(30, 120), chance.uniform(700, 1200)) for n, pair in enumerate(pairs)]
    network = sketch(stations, lines)
    add_transformer(network, "shifter", "LV1", "LV3", chance.uniform(0.97, 1.03), chance.uniform(-3, 3))
    add_link(network, "link", "EE1", far_end := chance.choice(["LT2", "LT spur"]), chance.uniform(20, 80))
    ids = [line.id for line in lines]
    contingencies = {f"N-1 {element}": [element] for element in (*ids, "shifter", "link")}
    for number in range(4):
        contingencies[f"N-2 {number}"] = chance.sample(ids[:21], 2)
    for station in chance.sample(stations[:4] + stations[6:10], 2):
        contingencies |= {name: [name] for name in (f"{station.name} generation", f"{station.name} load")}
    busbar = f"{chance.choice(ZONES)}{chance.randrange(4)}"
    contingencies["busbar"] = [busbar, "link"] if busbar in ("EE1", far_end) else [busbar]
    contingencies["line and unit"] = [chance.choice(ids), "LT1 generation"]
    return network, contingencies, chance.sample(ids, 2)


def add_transformer(network, name, start, end, ratio=1.0, angle=0.0, taps=range(1)):
    """A phase shifter at `start`, with a line on to `end`. Each tap turns it by one degree more."""
    level = f"{start} level"
    network.create_buses(id=f"{name} bus", voltage_level_id=level)
    network.create_2_windings_transformers(
        id=name, voltage_level1_id=level, bus1_id=start, voltage_level2_id=level, bus2_id=f"{name} bus",
        rated_u1=330, rated_u2=330 * ratio, r=0.3, x=16, g=0, b=0,
    )  # fmt: skip
    network.create_lines(
        id=f"{name} line", voltage_level1_id=level, bus1_id=f"{name} bus", voltage_level2_id=f"{end} level",
        bus2_id=end, r=2, x=16, g1=0, b1=0, g2=0, b2=0,
    )  # fmt: skip
    changer = {"low_tap": taps[0], "tap": 0, "regulation_mode": "CURRENT_LIMITER", "regulating": False}
    steps = [{"rho": 1.0, "alpha": angle + tap, "r": 0.0, "x": 0.5 * abs(tap), "g": 0.0, "b": 0.0} for tap in taps]
    network.create_phase_tap_changers(
        pd.DataFrame([changer | {"target_deadband": 0.0}], index=pd.Index([name], name="id")),
        pd.DataFrame(steps, index=pd.Index([name] * len(steps), name="id")),
    )


def add_link(network, name, start, end, set_point=0.0, rating=500.0, losses=1.0):
    for bus in (start, end):
        network.create_vsc_converter_stations(
            id=f"{name} {bus}", voltage_level_id=f"{bus} level", bus_id=bus, loss_factor=losses,
            voltage_regulator_on=False, target_q=0,
        )  # fmt: skip
    network.create_hvdc_lines(
        id=name, converter_station1_id=f"{name} {start}", converter_station2_id=f"{name} {end}", r=losses,
        nominal_v=300, max_p=rating, target_p=set_point, converters_mode="SIDE_1_RECTIFIER_SIDE_2_INVERTER",
    )  # fmt: skip
