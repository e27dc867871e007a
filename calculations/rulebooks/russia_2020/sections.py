"""The NTCs of the three sections that limit trade with Russia (sections 5-7)."""

from collections.abc import Iterator

from calculations.rulebooks import reserves
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import net_capacity
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import Term
from calculations.table import Key, directions

CITED = {"EE-RU": "Russia 2020 5.1 (2)", "EE-LV": "Russia 2020 6.1 (3)", "LV-LT": "Russia 2020 7.1 (4), (5)"}


def declare(border: str) -> Iterator[Input]:
    if border in reserves.CEILING:
        yield from reserves.declare_section(border, "AST")
        return
    for direction in directions(border):
        yield Input("TTC", direction, "ELERING")
        yield Input("TRM", direction, "AST", standing=True)


def ntc(sources: Sources, direction: str) -> Term:
    border = next(border for border in CITED if direction in directions(border))
    if border not in reserves.CEILING:
        return net_capacity(sources.get("TTC", direction), sources.get("TRM", direction), section=CITED[border])
    results = Results()
    reserves.add_section(sources, border, CITED[border], results)
    return results.capacities[Key("NTC", direction)]
