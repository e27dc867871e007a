"""Capacity that counts on emergency reserves, TTC_1 + Σ K·P, which three texts share with their own coefficients."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import TSO, less_trm, net_capacity, whole
from calculations.rulebooks.declarations import Dated, Input, Parameter
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import Chosen, Lowest, Term, any_known, derive, where
from calculations.table import Key, directions

LEVELS = (100, 50, 0)
"""The amounts of downward regulation, in percent, for which the tables have a row."""

Coefficients = Mapping[str, Mapping[str, tuple[str, str, str]]]
"""For each direction and each zone whose reserve relieves it, K at each of the levels."""

COEFFICIENTS: Coefficients = {
    "EE>LV": {"LT": ("0.62", "0.48", "0.34"), "LV": ("0.74", "0.60", "0.45"), "BY": ("0.45", "0.31", "0.16")},
    "LV>EE": {"EE": ("0.74", "0.52", "0.29")},
    "LV>LT": {"LT": ("0.88", "0.61", "0.34"), "BY": ("0.72", "0.44", "0.16")},
    "LT>LV": {"LV": ("0.88", "0.72", "0.55"), "EE": ("0.62", "0.46", "0.29")},
}
"""Tables 1 and 2, which are the same in the long-term methodology and in that with Russia."""

CEILING = {"EE-LV": "TTC_2", "LV-LT": "TTC"}
"""What those two texts call the capacity of the grid as it is, which no reserve can raise."""


def _name(direction: str, zone: str, level: int) -> str:
    return f"k_{direction.replace('>', '_to_')}_reserve_{zone}_down_{level}".lower()


def coefficients(table: Coefficients, section: str, belarus_until: date | None = None) -> Iterator[Parameter]:
    for direction, zones in table.items():
        for zone, row in zones.items():
            ended: tuple[Dated, ...] = ((belarus_until, None),) if zone == "BY" and belarus_until else ()
            for level, value in zip(LEVELS, row, strict=True):
                meaning = f"Share of the reserve in {zone} that relieves {direction} at {level} % downward regulation"
                values = ((date.min, Decimal(value)), *ended)
                yield Parameter(_name(direction, zone, level), meaning, "", section, values, optional=True)


def declare_reserves(table: Coefficients, border: str, party: str) -> Iterator[Input]:
    """`party` gives the limits, and the reserve of a zone whose TSO is not among us."""
    for direction in directions(border):
        yield Input("TTC_1", direction, party)
        yield Input("DOWN_REGULATION", direction, party, standing=True)
        for zone in table[direction]:
            yield Input("RESERVE", zone, TSO.get(zone, party), required=zone in TSO, standing=True)


def with_reserves(sources: Sources, table: Coefficients, direction: str, section: str) -> Term:
    """TTC_1 + Σ K·P. A reserve whose coefficient is not in force is neither counted nor asked for."""
    down = sources.get("DOWN_REGULATION", direction)
    rows = [0 if level is None else LEVELS.index(int(level)) for level in down.values]
    shares = []
    for zone in table[direction]:
        k = Chosen([sources.parameter(_name(direction, zone, level)) for level in LEVELS], rows)
        if all(value is None for value in k.values):
            continue
        name = f"K·P of {zone}"
        share = derive(name, section, "K × RESERVE", lambda k, p, _: k * p, k, sources.get("RESERVE", zone), down)
        ended = sources.stated(name, section, "This reserve does not count.")
        shares.append(where(any_known(k), share, ended))
    ttc_1 = sources.get("TTC_1", direction)
    return derive(
        "TTC_1 with reserves", section, "TTC_1 + Σ K·P", lambda ttc, *shares: ttc + sum(shares), ttc_1, *shares
    )


def declare_section(border: str, party: str) -> Iterator[Input]:
    yield from declare_reserves(COEFFICIENTS, border, party)
    for direction in directions(border):
        yield Input(CEILING[border], direction, party)
        yield Input("TRM", direction, party, standing=True)


def add_section(sources: Sources, border: str, section: str, results: Results) -> None:
    """The NTC of EE-LV or LV-LT. Both texts' formulas come to min(TTC_1 + Σ K·P, the ceiling) − TRM."""
    for direction in directions(border):
        ttc = Lowest(
            "TTC",
            section,
            with_reserves(sources, COEFFICIENTS, direction, section),
            sources.get(CEILING[border], direction),
        )
        trm = sources.get("TRM", direction)
        results.capacities[Key("TTC", direction)] = whole("TTC", section, ttc)
        results.capacities[Key("NTC", direction)] = net_capacity(ttc, trm, section=section)
        results.used[Key("TRM", direction)] = trm
        results.links.append(less_trm(sources, direction, trm))
