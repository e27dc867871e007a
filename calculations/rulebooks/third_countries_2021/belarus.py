"""The TTC between Belarus and Lithuania (formulas 1-9). None of it is open to trade."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from calculations.carry import Link
from calculations.market_time import HOUR, Axis, calendar_period, day_start, describe_span
from calculations.rulebooks import kaliningrad, loop
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import closed_to_trade, physical_flow, whole
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Elsewhere, Lowest, Term, derive, first, formula
from calculations.series import ZERO, Series
from calculations.table import Key

TEXT = "Third countries 2021"
FROM, TO = "BY>LT", "LT>BY"
AVERAGED = ("year", "month", "d-2")
LIMITS = ("P_THERMAL_N1", "P_U", "P_U_N1", "P_DYN")


def declare(timeframe: str) -> Iterator[Input]:
    for direction in (FROM, TO):
        yield from (Input(quantity, direction, "LITGRID") for quantity in ("P_STAT", "P_STAT_N1", *LIMITS))
        yield Input("GRID_LIMIT", direction, "LITGRID", required=False)
        if timeframe in AVERAGED:
            yield Input("FLOW", direction, "LITGRID", required=False, days_back=2 * 366, history=True)
        elif timeframe == "real-time":
            yield Input("FLOW", direction, "LITGRID", required=False)
    yield Input("TECHNICAL_FLOW", FROM, "LITGRID")
    yield from (Input(quantity, "LT", "LITGRID", standing=True) for quantity in ("P_MAX", "FRR"))
    if timeframe == "day-ahead":
        yield from loop.declare("LITGRID")
        yield from (replace(each, required=False) for each in kaliningrad.declare_plan("LITGRID"))


@formula("P_rez", f"{TEXT} 3.4 (2), (2a)", "(P_MAX − FRR) × reserve_share")
def reserve_flow(largest_source: Decimal, own_reserve: Decimal, share: Decimal) -> Decimal:
    return (largest_source - own_reserve) * share


@formula("P_tech", "", "the flow towards Lithuania, or 0 if it runs towards Belarus")
def towards_lithuania(flow: Decimal) -> Decimal:
    return max(flow, ZERO)


@formula("Technical flow with the reserve", "", "P_tech + P_rez")
def needed_flow(technical: Decimal, reserve: Decimal) -> Decimal:
    return technical + reserve


def technical_capacity(sources: Sources, direction: str) -> Term:
    section = f"{TEXT} 3.5 (3)"
    static = (
        derive(
            f"Usable {quantity}",
            section,
            f"{quantity} × {factor}",
            lambda limit, share: limit * share,
            sources.get(quantity, direction),
            sources.parameter(factor),
        )
        for quantity, factor in (("P_STAT", "static_factor"), ("P_STAT_N1", "static_n1_factor"))
    )
    others = (sources.get(quantity, direction) for quantity in LIMITS)
    return Lowest("TP", section, *static, *others, optional=[sources.get("GRID_LIMIT", direction)])


def calculate(sources: Sources) -> Results:
    results = Results()
    if sources.timeframe in AVERAGED:
        section, section_back = f"{TEXT} 3.6 (4)", f"{TEXT} 3.7"
        hourly = sources.finest()
        _note_if_partial(sources)
        capacity = _mean(sources, hourly, "Mean TP", technical_capacity(hourly, FROM), section)
        given = towards_lithuania(hourly.get("TECHNICAL_FLOW", FROM), section=f"{TEXT} 3.3.1 (1)")
        flow = _mean(sources, hourly, "P_tech", given, f"{TEXT} 3.3.1 (1)")
        if None in flow.values:
            flow = first(flow, last_years_flow(sources))
    else:
        real_time = sources.timeframe == "real-time"
        section = f"{TEXT} 5.1 (9)" if real_time else f"{TEXT} 3.10 (8)"
        section_back = f"{TEXT} 5.2" if real_time else f"{TEXT} 3.10.1"
        capacity = technical_capacity(sources, FROM)
        flow = sources.get("TECHNICAL_FLOW", FROM)
        if real_time:
            flow = first(flow, physical_flow(sources, FROM, section))
        elif sources.model:
            results.found[Key("TECHNICAL_FLOW", FROM)] = modelled = modelled_flow(sources, loop.Loop(sources.model))
            flow = first(modelled, flow)
        flow = towards_lithuania(flow, section=section if real_time else f"{TEXT} 3.9.5 (7)")
    reserve = reserve_flow(sources.get("P_MAX", "LT"), sources.get("FRR", "LT"), sources.parameter("reserve_share"))
    needed = needed_flow(flow, reserve, section=section)
    results.capacities[Key("TTC", FROM)] = Lowest("TTC", section, capacity, needed, step=WHOLE)
    results.capacities[Key("TTC", TO)] = whole("TTC", section_back, technical_capacity(sources, TO))
    for direction in (FROM, TO):
        ttc = results.capacities[Key("TTC", direction)]
        results.capacities[Key("NTC", direction)] = closed_to_trade("NTC", f"{TEXT} 4.1", ttc)
        results.links.append(Link(direction, "TTC", "NTC", Series.constant(sources.axis, 0), WHOLE))
    return results


def _mean(sources: Sources, hourly: Sources, name: str, term: Term, section: str) -> Term:
    """One mean for the whole period, which needs every hour of it."""
    known = hourly.series(term).known()
    mean = sum(known) / Decimal(len(known)) if len(known) == hourly.axis.length else None
    text = f"the mean of {term.name} over {describe_span(sources.axis.start, sources.axis.end)}"
    return Elsewhere(name, (mean,) * sources.axis.length, [term], {"formula": text, "section": section})


def last_years_flow(sources: Sources) -> Term:
    """Formula 1, over the measured hours of the calendar year before that of delivery."""
    section = f"{TEXT} 3.3.1 (1)"
    year = sources.days[0].year - 1
    last_year = sources.on(Axis.between(day_start(date(year, 1, 1)), day_start(date(year + 1, 1, 1)), HOUR))
    hourly = towards_lithuania(physical_flow(last_year, FROM, section), section=section)
    known = last_year.series(hourly).known()
    mean = sum(known) / Decimal(len(known)) if known else None
    text = f"the mean hourly flow towards Lithuania in {year}, over {len(known)} of its {last_year.axis.length} hours"
    if known and len(known) < last_year.axis.length:
        sources.notes.append(f"The technical flow is {text}.")
    return Elsewhere("P_tech", (mean,) * sources.axis.length, [hourly], {"formula": text, "section": section})


def _note_if_partial(sources: Sources) -> None:
    start, end = calendar_period(sources.days[0], "day" if sources.timeframe == "d-2" else sources.timeframe)
    if (sources.axis.start, sources.axis.end) != (day_start(start), day_start(end)):
        sources.notes.append(
            f"3.6 takes the mean over {describe_span(day_start(start), day_start(end))}, "
            f"but the inputs cover only {describe_span(sources.axis.start, sources.axis.end)}."
        )


def brought_to_zero(index: int, ee: Decimal, lv: Decimal, lt: Decimal, from_kaliningrad: Decimal) -> Decimal:
    """One Baltic balance, after those on the side of the total have shared it out (formulas 5 and 6).

    If none is on that side, the surplus is all Kaliningrad's, and Lithuania, which imports it, makes room.
    """
    balances = (ee, lv, lt)
    total = sum(balances) + max(from_kaliningrad, ZERO)
    shares = [balance if balance * total > 0 else ZERO for balance in balances]
    if not any(shares):
        shares[-1] = WHOLE
    return balances[index] - total * shares[index] / sum(shares)


def modelled_flow(sources: Sources, model: loop.Loop) -> Term:
    """The flow from Belarus when the Baltic systems, together, exchange nothing with the rest of the loop."""
    planned = loop.scenario(sources, f"{TEXT} 3.9.3, Table 1")
    adjusted = {
        zone: derive(
            f"Adjusted balance of {zone}",
            f"{TEXT} 3.9.4 (5), (6)",
            "BALANCE − its share of the Baltic total",
            partial(brought_to_zero, index),
            *(planned[name] for name in (*loop.BALTIC, "KAL")),
        )
        for index, zone in enumerate(loop.BALTIC)
    }
    scenario = planned | adjusted
    return loop.modelled_flow("TECHNICAL_FLOW", model.states(scenario), FROM, f"{TEXT} 3.9.1", *scenario.values())
