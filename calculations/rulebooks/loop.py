"""The BRELL loop: the day's scenario of balances, and the flows that it causes on a grid model.

The texts of 2020 (Table 3) and 2021 (Table 1) build the scenario alike.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING

from calculations.errors import InputError
from calculations.reference_day import reference_day
from calculations.rulebooks import kaliningrad
from calculations.rulebooks.common import TSO
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import Derived, Elsewhere, Term, first
from calculations.series import Value

if TYPE_CHECKING:
    from calculations.grid.flows import DcFlows
    from calculations.grid.model import Grid

BALTIC = ("EE", "LV", "LT")
EASTERN = ("RU", "BY")

LAST_HOURS = 2
"""Moscow time is at most two hours ahead of market time, so a plan for a Russian day ends that much early."""

Scenario = Mapping[str, Term]


def declare(calculator: str) -> Iterator[Input]:
    days_back = 2 * kaliningrad.LIKE_DAY_WITHIN
    for zone in BALTIC:
        yield Input("BALANCE", zone, TSO[zone], required=False, days_back=days_back, history=True)
    for zone in EASTERN:
        yield Input("BALANCE", zone, calculator, required=False, days_back=days_back)


def scenario(sources: Sources, section: str) -> dict[str, Term]:
    """Each Baltic zone's plan of its own reference day, and the D-2 plans of the others."""
    balances = {}
    for zone in BALTIC:
        earlier = sources.on_day(reference_day(sources.days[0], zone))
        balances[zone] = sources.from_day(earlier.get("BALANCE", zone), earlier, section)
    for zone in EASTERN:
        balances[zone] = _with_last_hours(sources, zone, section)
    return {**balances, "KAL": kaliningrad.plan(sources, section)}


def _with_last_hours(sources: Sources, zone: str, section: str) -> Term:
    """A plan that ends early, because of the difference in time, keeps its last value to the end of the day."""
    plan = sources.get("BALANCE", zone)
    day = sources.on_day(sources.days[0])
    whole = day.get("BALANCE", zone)
    known = whole.known(list(range(day.axis.length)))
    if not known or whole.conflicts or sum(day.axis.hours[known[-1] + 1 :]) > LAST_HOURS:
        return plan
    last = known[-1]
    values = (whole.values[last] if start > day.axis.edges[last] else None for start in sources.axis.edges[:-1])
    about = {"formula": "the last hour that the plan gives", "section": section}
    return first(plan, Elsewhere(plan.name, values, [whole], about, lambda _: last))


class Loop:
    """A model of the loop in DC. The largest generator in Russia is the swing generator."""

    def __init__(self, grid: "Grid") -> None:
        from calculations.grid.flows import DcFlows
        from calculations.grid.model import UnitKind

        if absent := [zone for zone in (*BALTIC, *EASTERN) if zone not in grid.modelled_zones]:
            raise InputError(f"a model of the BRELL loop needs the zones {', '.join(absent)} as well.", code="zone")
        grid = _with_kaliningrad(grid)
        units = grid.units
        candidates = ((units.kind == UnitKind.GENERATOR) & units.connected & (grid.unit_zone == "RU")).nonzero()[0]
        if not len(candidates):
            raise InputError("the model has no generator in RU that could be the swing generator.", code="balance")
        self.swing = str(units.id[max(candidates, key=lambda unit: units.highest[unit])])
        self.base = DcFlows(grid)

    def states(self, balances: Scenario) -> list["DcFlows | None"]:
        """The loop at each MTU for which the whole scenario is known."""
        rows = zip(*(term.values for term in balances.values()), strict=True)
        return [self._at(dict(zip(balances, row, strict=True))) for row in rows]

    def _at(self, balances: Mapping[str, Value]) -> "DcFlows | None":
        known = {zone: float(value) for zone, value in balances.items() if value is not None}
        if len(known) < len(balances):
            return None
        if "KAL" not in self.base.grid.modelled_zones:
            # Kaliningrad is joined to Lithuania alone, so a model without it sees its balance there.
            known["LT"] += known.pop("KAL")
        # Russia comes first: after that, its swing generator takes up whatever the plans leave over.
        return self.base.at({"RU": known.pop("RU"), **known}, swing=self.swing)


def _with_kaliningrad(grid: "Grid") -> "Grid":
    """Models give Kaliningrad the country RU. It is the part of Russia that borders on Lithuania."""
    import numpy as np

    from calculations.grid.graph import components

    start, end, zone = grid.branches.start, grid.branches.end, grid.nodes.zone
    part = components(len(zone), start[grid.internal], end[grid.internal])
    beside_lithuania = np.concatenate((start[zone[end] == "LT"], end[zone[start] == "LT"]))
    exclave = (zone == "RU") & np.isin(part, part[beside_lithuania])
    return replace(grid, nodes=replace(grid.nodes, zone=np.where(exclave, "KAL", zone)))


def section_flow(state: "DcFlows", direction: str) -> float:
    """The flow across a border. That of EE-LV includes the line from Pskov: the section Estonia, Russia - Latvia."""
    source, sink = direction.split(">")
    from_pskov = {"EE>LV": 1, "LV>EE": -1}.get(direction, 0)
    return state.section(source, sink) + (from_pskov * state.section("RU", "LV") if from_pskov else 0)


def exact(value: float, places: int = 6) -> Decimal:
    """A load flow's result without the noise in its last digits."""
    return Decimal(f"{value:.{places}f}")


def modelled_flow(name: str, states: list["DcFlows | None"], direction: str, section: str, *shown: Term) -> Term:
    values = (None if state is None else exact(section_flow(state, direction)) for state in states)
    return Derived(name, values, shown, {"formula": "the DC load flow of the scenario", "section": section})
