"""What the texts have in common: the region's facts, and the formula NTC = TTC − TRM."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from calculations.carry import Link
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Lowest, Term, derive, formula, where
from calculations.series import ZERO
from calculations.table import reverse

SYNCHRONISATION = date(2025, 2, 9)
"""The day on which the Baltic systems joined Continental Europe."""

HVDC = ("EE-FI", "LT-SE4")

TSO = {"EE": "ELERING", "LV": "AST", "LT": "LITGRID", "FI": "FINGRID", "SE4": "SVK", "PL": "PSE"}

SIDES = {
    "EE-FI": (("ELERING", "RCC"), ("FINGRID", "NORDIC_RCC")),
    "LT-SE4": (("LITGRID", "RCC"), ("SVK", "NORDIC_RCC")),
    "LT-PL": (("LITGRID",), ("PSE",)),
}
"""Who may speak for each side of a border whose two sides are assessed apart: its TSO, or that TSO's calculator."""


@formula("NTC", "", "TTC − TRM", step=WHOLE)
def net_capacity(ttc: Decimal, trm: Decimal) -> Decimal:
    return ttc - trm


def each_side(sources: Sources, quantity: str, direction: str, section: str, *limits: Term) -> Lowest:
    """The lowest of both sides' values, which are required, of any other party's, and of further limits."""
    sides = SIDES[sources.border]
    return Lowest(
        quantity,
        section,
        *(sources.own(quantity, direction, *side) for side in sides),
        optional=[sources.others(quantity, direction, *speakers(sides)), *limits],
    )


def speakers(sides: Iterable[tuple[str, ...]]) -> list[str]:
    return [party for side in sides for party in side]


def whole(name: str, section: str, term: Term) -> Term:
    """A capacity, rounded down to a whole MW."""
    return Lowest(name, section, term, step=WHOLE)


def closed_to_trade(name: str, section: str, capacity: Term) -> Term:
    """0 MW for the market. It waits for the capacity behind it, so that no round counts as calculated without that."""
    return derive(name, section, f"0, whatever the {capacity.name}", lambda _: ZERO, capacity)


def less_trm(sources: Sources, direction: str, trm: Term, zero_below: Decimal | None = None) -> Link:
    """How a lower TTC carries through to the NTC."""
    return Link(direction, "TTC", "NTC", sources.series(trm), WHOLE, zero_below=zero_below)


def physical_flow(sources: Sources, direction: str, section: str) -> Term:
    """Each MTU's mean net flow, from a signed series in either direction or from one series for each."""
    measured = sources.averaging()
    there, back = measured.get("FLOW", direction), measured.get("FLOW", reverse(direction))
    if not back.given:
        return there
    turned = derive(there.name, section, f"− {back.name}", lambda flow: -flow, back)
    netted = derive(
        f"Net {there.name}",
        section,
        f"{there.name} − {back.name}",
        lambda a, b: a - b,
        there,
        back,
    )
    if not there.given:
        return turned
    # A signed flow that is given both ways is one flow, said twice.
    signed = (a is not None and b is not None and a == -b for a, b in zip(there.values, back.values, strict=True))
    return where(signed, there, netted)
