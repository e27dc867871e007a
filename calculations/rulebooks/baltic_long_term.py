"""The Baltic region's capacity calculation methodology for long-term timeframes, under the FCA Regulation."""

from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import Literal

from calculations.fallback import FallbackKind
from calculations.market_time import DAY
from calculations.rulebooks import reserves
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import HVDC, SYNCHRONISATION, each_side, less_trm, net_capacity, whole
from calculations.rulebooks.declarations import BorderRule, Deadline, Input, Parameter, Stage, always, constant
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Lowest, Term, derive, first, formula, where
from calculations.series import ZERO
from calculations.table import Key, directions

CHAINS = dict.fromkeys(("year", "quarter", "month", "week"), ("TTC", "NTC"))

BORDERS = (
    BorderRule("EE-LV", "RCC", ("ELERING", "AST"), CHAINS),
    BorderRule("LV-LT", "RCC", ("AST", "LITGRID"), CHAINS),
    BorderRule("EE-FI", "RCC", ("ELERING", "FINGRID"), CHAINS, neighbours=("NORDIC_RCC",)),
    BorderRule("LT-SE4", "RCC", ("LITGRID", "SVK"), CHAINS, neighbours=("NORDIC_RCC",)),
    BorderRule("LT-PL", "RCC", ("LITGRID", "PSE"), CHAINS),
)


def stage(period: Literal["year", "quarter", "month", "week"], opens: int, due: int, published: int) -> Stage:
    """Deadlines in days before the period. Validation gets five working days, which is a week."""
    return Stage(
        period,
        f"{period.capitalize()}-ahead",
        period,
        always(DAY),
        opens=Deadline(opens, time(0)),
        proposal_due=Deadline(due, time(12)),
        closes=Deadline(due - 7, time(12)),
        deliver_by=Deadline(published, time(12)),
        fallbacks=(FallbackKind.TSO_VALUES,),
        fallback_section="Baltic long-term CCM Article 9",
    )


STAGES = (
    # Article 7: not before 1 November, with results by 15 November. Regulation 543/2013 publishes by 15 December.
    stage("year", opens=61, due=54, published=17),
    stage("quarter", opens=35, due=28, published=14),
    stage("month", opens=24, due=17, published=7),
    stage("week", opens=14, due=11, published=3),
)

SECTIONS = {
    "EE-LV": "Baltic long-term CCM 7.1.1 (1)",
    "LV-LT": "Baltic long-term CCM 7.2.1 (2), (3)",
    "EE-FI": "Baltic long-term CCM 7.3 (4)",
    "LT-SE4": "Baltic long-term CCM 7.4 (5)",
    "LT-PL": "Baltic long-term CCM 7.5.2",
}
TO_POLAND = "Baltic long-term CCM 7.5.4 (6), 7.5.5 (7)"
FROM_POLAND = "Baltic long-term CCM 7.5.6 (8)"

PARAMETERS = (
    constant("hvdc_trm", "0", "MW", "Baltic long-term CCM Article 3", "TRM on an HVDC link"),
    Parameter(
        "lt_pl_converter_trm",
        "TRM on LT-PL while it was a converter link",
        "MW",
        "Baltic long-term CCM Article 3",
        ((date.min, ZERO), (SYNCHRONISATION, None)),
        optional=True,
    ),
    constant("lt_to_pl_cap_two_circuits", "488", "MW", TO_POLAND, "Largest NTC to Poland on two circuits"),
    constant("lt_to_pl_cap_one_circuit", "485", "MW", TO_POLAND, "Largest NTC to Poland on one circuit"),
    constant("pl_to_lt_cap", "492", "MW", FROM_POLAND, "Largest NTC from Poland"),
    constant("lt_pl_least_ntc", "50", "MW", "Baltic long-term CCM 7.5", "An NTC on LT-PL below this becomes 0"),
    *reserves.coefficients(reserves.COEFFICIENTS, "Baltic long-term CCM Tables 1 and 2", belarus_until=SYNCHRONISATION),
)


def declare(border: BorderRule, timeframe: str) -> Iterator[Input]:
    if border.code in reserves.CEILING:
        yield from reserves.declare_section(border.code, "RCC")
        return
    for direction in directions(border.code):
        yield from (Input("TTC", direction, party) for party in border.validators)
        yield from (Input("TTC", direction, party, required=False) for party in ("RCC", *border.neighbours))
        if border.code not in HVDC:
            yield Input("TRM", direction, "RCC", standing=True)
    if border.code == "LT-PL":
        yield Input("CIRCUITS", "LT>PL", "LITGRID")


@formula("NTC of the two sides", "Baltic long-term CCM 7.5", "NTC, or 0 if that is below lt_pl_least_ntc")
def unless_too_small(ntc: Decimal, least: Decimal) -> Decimal:
    return ntc if ntc >= least else ZERO


def calculate(sources: Sources) -> Results:
    results = Results()
    section = SECTIONS[sources.border]
    if sources.border in reserves.CEILING:
        reserves.add_section(sources, sources.border, section, results)
        return results
    for direction in directions(sources.border):
        ttc = each_side(sources, "TTC", direction, section)
        if sources.border in HVDC:
            trm: Term = sources.parameter("hvdc_trm")
            ntc, zero_below = net_capacity(ttc, trm, section=section), None
        else:
            trm = first(sources.parameter("lt_pl_converter_trm"), sources.get("TRM", direction), blame=1)
            least = sources.parameter("lt_pl_least_ntc")
            sides = unless_too_small(net_capacity(ttc, trm, section=section), least)
            cited = TO_POLAND if direction == "LT>PL" else FROM_POLAND
            ntc = Lowest("NTC", cited, sides, link_capacity(sources, direction), step=WHOLE)
            zero_below = max(sources.series(least).known())
        results.capacities[Key("TTC", direction)] = whole("TTC", section, ttc)
        results.capacities[Key("NTC", direction)] = ntc
        results.used[Key("TRM", direction)] = trm
        results.links.append(less_trm(sources, direction, trm, zero_below))
    return results


def link_capacity(sources: Sources, direction: str) -> Term:
    """The link's technical capacity at the settlement point, after its losses."""
    if direction == "PL>LT":
        return sources.parameter("pl_to_lt_cap")
    circuits = sources.get("CIRCUITS", direction)
    cap = where(
        (count == 1 for count in circuits.values),
        sources.parameter("lt_to_pl_cap_one_circuit"),
        sources.parameter("lt_to_pl_cap_two_circuits"),
    )
    return derive("Capacity of the link", TO_POLAND, "the cap for these CIRCUITS", lambda cap, _: cap, cap, circuits)


RULEBOOK = Rulebook(
    name="baltic-long-term",
    title="Baltic long-term methodology",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    declare=declare,
    formulas=calculate,
    parameters=PARAMETERS,
)
