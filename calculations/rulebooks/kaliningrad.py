"""The NTC between Kaliningrad and Lithuania, which the texts of 2020 and 2021 define alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from calculations.fallback import FallbackKind
from calculations.reference_day import previous_day
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import less_trm, net_capacity, physical_flow, whole
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import (
    WHOLE,
    Chosen,
    Elsewhere,
    Lowest,
    Substitute,
    Term,
    any_known,
    derive,
    first,
    formula,
    where,
)
from calculations.series import Value
from calculations.table import Key

FROM, TO = "KAL>LT", "LT>KAL"

LIKE_DAY_WITHIN = 10
"""No run of holidays puts the previous day of the same kind, or a reference day, further back than this."""


@dataclass(frozen=True)
class Sections:
    """Where a text has each rule."""

    planned: str
    towards: str
    actual: str
    fallback: str = ""


@formula("Planned surplus", "", "GENERATION − LOAD")
def planned_surplus(generation: Decimal, load: Decimal) -> Decimal:
    return generation - load


@formula("Actual surplus", "", "GENERATION_ACTUAL − LOAD_ACTUAL")
def actual_surplus(generation: Decimal, load: Decimal) -> Decimal:
    return generation - load


def declare_plan(party: str) -> Iterator[Input]:
    yield from (Input(quantity, "KAL", party, days_back=LIKE_DAY_WITHIN) for quantity in ("GENERATION", "LOAD"))


def declare(party: str) -> Iterator[Input]:
    yield from declare_plan(party)
    for direction in (FROM, TO):
        yield Input("TTC", direction, party, days_back=2)
        yield Input("TRM", direction, party, standing=True)
        yield Input("FLOW", direction, party, required=False, days_back=2, history=True)
    yield Input("SCHEDULE_DAY_AHEAD", FROM, party, required=False, days_back=2, history=True)
    yield Input("USE_ACTUAL", "KAL", party)
    yield from (Input(quantity, "KAL", party, required=False) for quantity in ("GENERATION_ACTUAL", "LOAD_ACTUAL"))


def plan(sources: Sources, section: str) -> Term:
    return planned_surplus(sources.get("GENERATION", "KAL"), sources.get("LOAD", "KAL"), section=section)


def calculate(sources: Sources, sections: Sections) -> Results:
    results = Results()
    ntc = {}
    for direction, section in ((FROM, sections.planned), (TO, sections.towards)):
        ttc, trm = sources.get("TTC", direction), sources.get("TRM", direction)
        ntc[direction] = net_capacity(ttc, trm, section=section)
        results.capacities[Key("TTC", direction)] = whole("TTC", section, ttc)
        results.used[Key("TRM", direction)] = trm
        results.links.append(less_trm(sources, direction, trm))
    results.capacities[Key("NTC", FROM)] = _from_kaliningrad(sources, ntc[FROM], sections)
    results.capacities[Key("NTC", TO)] = ntc[TO]
    return results


def _from_kaliningrad(sources: Sources, grid: Term, sections: Sections) -> Term:
    switch = first(sources.get("USE_ACTUAL", "KAL"), *_switch_from_flows(sources, sections.actual))
    actual = actual_surplus(
        sources.get("GENERATION_ACTUAL", "KAL"), sources.get("LOAD_ACTUAL", "KAL"), section=sections.actual
    )
    options = []
    for surplus, section in ((plan(sources, sections.planned), sections.planned), (actual, sections.actual)):
        text = f"{surplus.name}, as USE_ACTUAL selects"
        selected = derive("Kaliningrad's surplus", section, text, lambda value, _: value, surplus, switch)
        options.append(Lowest("NTC", section, grid, selected, step=WHOLE))
    ntc: Term = Chosen(options, (int(value or 0) for value in switch.values))
    if sections.fallback and sources.overdue and None in ntc.values:
        day = previous_day(sources.days[0], "LT")
        earlier = sources.on_day(day)
        surplus = sources.from_day(plan(earlier, sections.planned), earlier, sections.fallback)
        stand_in = Lowest("NTC", sections.fallback, grid, surplus, step=WHOLE)
        basis = f"Kaliningrad's generation and load of {day}, with the TTC of the day itself ({sections.fallback})."
        ntc = Substitute(ntc, stand_in, FallbackKind.PREVIOUS_DAY, basis)
    return ntc


def _switch_from_flows(sources: Sources, section: str) -> list[Term]:
    """Whether the flows of the day before call for actual data.

    When the capacity is calculated, the day before delivery has only begun. Without flows of that day, those of the
    calculation's own yesterday count.
    """
    for days_before in (1, 2):
        earlier = sources.on_day(sources.days[0] - timedelta(days=days_before))
        flow = physical_flow(earlier, FROM, section)
        if measured := flow.known(list(range(earlier.axis.length))):
            break
    else:
        return []
    ttc, allocated = earlier.get("TTC", FROM), earlier.get("SCHEDULE_DAY_AHEAD", FROM)
    over = derive("Flow above the TTC", section, "FLOW > TTC", lambda a, b: Decimal(a > b), flow, ttc)
    short = derive(
        "Flow below the allocation",
        section,
        "FLOW < SCHEDULE_DAY_AHEAD",
        lambda a, b: Decimal(b > 0 and a < b),
        flow,
        allocated,
    )
    findings = [term.values[position] for term in (over, short) for position in measured]
    found: Value = Decimal(1) if any(findings) else None if None in findings else Decimal(0)
    text = (
        f"1 if on {earlier.days[0]} the flow from Kaliningrad exceeded the TTC or fell short of the allocation, else 0"
    )
    skipped = earlier.stated("Not measured", section, "")
    evidence = [where(any_known(flow), term, skipped) for term in (over, short)]
    return [Elsewhere("USE_ACTUAL", (found,) * sources.axis.length, evidence, {"formula": text, "section": section})]
