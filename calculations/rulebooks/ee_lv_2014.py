"""Elering and AST's temporary agreement on capacity between Estonia and Latvia, from 1 January 2014.

There is no calculator. Each TSO has its own formulas, and the lower result stands.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from typing import Literal

from calculations.carry import Link
from calculations.fallback import FallbackKind
from calculations.market_time import DAY, HOUR
from calculations.rulebooks import reserves
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import less_trm, net_capacity, whole
from calculations.rulebooks.declarations import BorderRule, Deadline, Input, Stage, always
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import TENTH, Lowest, Substitute, Term, any_known, derive, first, formula, where
from calculations.table import Key, directions, reverse

TSOS = ("ELERING", "AST")

COEFFICIENTS: reserves.Coefficients = {
    "EE>LV": {"LT": ("0.64", "0.49", "0.34"), "LV": ("0.74", "0.60", "0.45"), "BY": ("0.45", "0.31", "0.16")},
    "LV>EE": {"EE": ("0.74", "0.49", "0.24")},
}

D2_DATA_FROM = Deadline(1, time(18), "EET")

CHAINS = {**dict.fromkeys(("year", "month", "week", "day-ahead"), ("TTC", "NTC")), "intraday": ("TTC", "NTC", "ATC")}


def long_term(period: Literal["year", "month", "week"], opens: int, due: int) -> Stage:
    return Stage(
        period,
        f"{period.capitalize()}-ahead",
        period,
        always(DAY),
        opens=Deadline(opens, time(0), "EET"),
        proposal_due=Deadline(due, time(12), "EET"),
        closes=Deadline(due - 1, time(12), "EET"),
    )


STAGES = (
    long_term("year", 61, 48),
    long_term("month", 24, 11),
    long_term("week", 11, 5),
    Stage(
        "day-ahead",
        "Day-ahead",
        "day",
        always(HOUR),
        opens=Deadline(2, time(18), "EET"),
        proposal_due=Deadline(1, time(9, 30), "EET"),
        closes=Deadline(1, time(10, 15), "EET"),
        deliver_by=Deadline(1, time(10, 30), "EET"),
        firm=Deadline(1, time(11)),
    ),
    Stage(
        "intraday",
        "Intraday",
        "day",
        always(HOUR),
        opens=Deadline(1, time(13, 45), "EET"),
        proposal_due=Deadline(1, time(14, 20), "EET"),
        closes=Deadline(1, time(14, 40), "EET"),
        deliver_by=Deadline(1, time(15), "EET"),
        fallbacks=(FallbackKind.ZERO,),
        fallback_section="EE-LV 2014 7.3",
        reassess_at=(D2_DATA_FROM,),
    ),
)


def declare(border: BorderRule, timeframe: str) -> Iterator[Input]:
    intraday = timeframe == "intraday"
    for each in reserves.declare_reserves(COEFFICIENTS, border.code, "AST"):
        yield replace(each, required=not intraday)
    for direction in directions(border.code):
        for party in TSOS:
            yield Input("TTC", direction, party, required=not intraday)
            yield Input("TRM", direction, party, required=not intraday or party == "AST", standing=True)
        if intraday:
            yield Input("NTC", direction, "AST", source="round", reusable=False)
            yield Input("AAC", direction, "AST", source="market", reusable=False)
            yield Input("FLOW", direction, "AST", reusable=False)
            yield Input("FLOW_D2", direction, "AST", required=False, reusable=False)


@formula("NTC less the flow", "EE-LV 2014 7.5", "NTC − FLOW")
def less_flow(ntc: Decimal, flow: Decimal) -> Decimal:
    return ntc - flow


@formula("NTC less the trade", "EE-LV 2014 7.5", "NTC − AAC + TRM")
def less_trade_with_margin(ntc: Decimal, aac: Decimal, trm: Decimal) -> Decimal:
    return ntc - aac + trm


@formula("Elering's ATC", "EE-LV 2014 7.6", "NTC − AAC", step=TENTH)
def less_trade(ntc: Decimal, aac: Decimal) -> Decimal:
    return ntc - aac


def calculate(sources: Sources) -> Results:
    results = Results()
    for direction in directions(sources.border):
        ntc = _add_ntc(sources, direction, results)
        if sources.timeframe == "intraday":
            _add_atc(sources, direction, ntc, results)
    return results


def _add_ntc(sources: Sources, direction: str, results: Results) -> Term:
    section = "EE-LV 2014 4.4"
    given = sources.get("TTC", direction)
    trm = {party: sources.own("TRM", direction, party) for party in TSOS}
    # Each TSO can calculate as soon as it has its own TTC. The other's counts too, once it is known.
    ttc = {party: Lowest("TTC", section, sources.own("TTC", direction, party), optional=[given]) for party in TSOS}
    with_reserves = reserves.with_reserves(sources, COEFFICIENTS, direction, "EE-LV 2014 6.1")
    own = {
        "ELERING": net_capacity(ttc["ELERING"], trm["ELERING"], section="EE-LV 2014 6.2"),
        "AST": net_capacity(
            Lowest("TTC", "EE-LV 2014 6.1", with_reserves, ttc["AST"]), trm["AST"], section="EE-LV 2014 6.1"
        ),
    }
    own["ELERING"].name, own["AST"].name = "Elering's NTC", "AST's NTC"
    ntc: Term = Lowest("NTC", "EE-LV 2014 6.3", *own.values())
    highest = derive("TRM", "EE-LV 2014 5.3", "the higher of the two TSOs' TRMs", max, *trm.values())
    results.links.append(less_trm(sources, direction, highest))
    if sources.timeframe == "intraday":
        if not sources.grid_changed:
            coordinated = sources.get("NTC", direction)
            ntc = where(any_known(given), first(coordinated, ntc, blame=1), coordinated)
        results.capacities.update({Key("NTC", direction, party): ntc for party in TSOS})
    else:
        results.capacities[Key("TTC", direction)] = whole("TTC", section, Lowest("TTC", section, *ttc.values()))
        for party in TSOS:
            results.capacities[Key("TTC", direction, party)] = whole("TTC", section, ttc[party])
            results.capacities[Key("NTC", direction, party)] = own[party]
    results.capacities[Key("NTC", direction)] = ntc
    return ntc


def _signed(sources: Sources, quantity: str, direction: str) -> Term:
    """A calculated flow is signed, so either direction gives the other."""
    there, back = sources.get(quantity, direction), sources.get(quantity, reverse(direction))
    return first(there, derive(there.name, "EE-LV 2014 7.5", f"− {back.name}", lambda flow: -flow, back))


def _add_atc(sources: Sources, direction: str, ntc: Term, results: Results) -> None:
    flow = _signed(sources, "FLOW", direction)
    if sources.now is None or sources.now >= D2_DATA_FROM.before(sources.days[0]):
        basis = "Russia's D-1 data did not come by 18:00, so the flow is that from its D-2 data (EE-LV 2014 7.3)."
        flow = Substitute(flow, _signed(sources, "FLOW_D2", direction), FallbackKind.LATEST_INPUTS, basis)
    aac, trm = sources.get("AAC", direction), sources.own("TRM", direction, "AST")
    own = {
        "ELERING": less_trade(ntc, aac),
        "AST": Lowest(
            "AST's ATC", "EE-LV 2014 7.5", less_flow(ntc, flow), less_trade_with_margin(ntc, aac, trm), step=TENTH
        ),
    }
    zero = sources.stated("ATC", "EE-LV 2014 7.3", "Russia's D-1 data is not available.")
    basis = "Russia's D-1 data is not available, so 0 MW is offered (EE-LV 2014 7.3)."
    for party, atc in {**own, "": Lowest("ATC", "EE-LV 2014 7.7", *own.values())}.items():
        results.capacities[Key("ATC", direction, party)] = Substitute(atc, zero, FallbackKind.ZERO, basis, wanted=flow)
    results.used[Key("AAC", direction)] = aac
    margin = sources.series(flow).combine(sources.series(aac), max)
    results.links.append(Link(direction, "NTC", "ATC", margin, TENTH))


RULEBOOK = Rulebook(
    name="ee-lv-2014",
    title="Elering and AST's temporary agreement (2014)",
    borders={"EE-LV": BorderRule("EE-LV", None, TSOS, CHAINS)},
    stages=STAGES,
    declare=declare,
    formulas=calculate,
    parameters=tuple(reserves.coefficients(COEFFICIENTS, "EE-LV 2014 Annex 1")),
    first_day=date(2014, 1, 1),
    last_day=date(2014, 12, 31),
    historical=True,
)
