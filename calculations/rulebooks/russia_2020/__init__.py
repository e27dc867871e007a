"""Terms, conditions and methodology on cross-zonal capacity calculation with Russia, 9 October 2020."""

from collections.abc import Iterator
from datetime import date, time

from calculations.carry import Link
from calculations.fallback import FallbackKind
from calculations.market_time import HOUR
from calculations.rulebooks import kaliningrad, reserves
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import closed_to_trade, less_trm, whole
from calculations.rulebooks.declarations import BorderRule, Deadline, Input, MarginRule, Stage, always, constant
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.russia_2020 import sections, trading
from calculations.rulebooks.sources import Sources
from calculations.series import Series
from calculations.table import Key, directions

SECTION = {"day-ahead": ("TTC", "NTC")}

BORDERS = (
    BorderRule("EE-RU", "AST", ("ELERING", "LITGRID"), {"day-ahead": ("TTC", "NTC", "TRADING_CAPACITY")}),
    BorderRule("EE-LV", "AST", ("ELERING", "LITGRID"), SECTION),
    BorderRule("LV-LT", "AST", ("ELERING", "LITGRID"), SECTION),
    BorderRule("RU-LV", "AST", ("ELERING", "LITGRID"), {"day-ahead": ("TRADING_CAPACITY",)}, loop_model=("day-ahead",)),
    BorderRule("KAL-LT", "LITGRID", ("ELERING", "AST"), SECTION, last_day=date(2021, 9, 14)),
)

STAGES = (
    # Table 4 moves its Baltic times by an hour in summer, so in UTC they are the same all year.
    Stage(
        "day-ahead",
        "Day-ahead",
        "day",
        always(HOUR),
        opens=Deadline(2, time(18)),
        proposal_due=Deadline(1, time(6, 40), "UTC"),
        closes=Deadline(1, time(7), "UTC"),
        firm=Deadline(1, time(11)),
        fallbacks=(FallbackKind.PREVIOUS_DAY,),
        fallback_section="Russia 2020 10",
    ),
)

PARAMETERS = (
    constant("share_without_belarus", "0.62", "", "Russia 2020 8.6", "Share of the exchange that avoids Belarus"),
    constant("utilisation_days", "7", "days", "Russia 2020 8.3.2", "Days over which the coefficient k is found"),
    *reserves.coefficients(reserves.COEFFICIENTS, "Russia 2020 Tables 1 and 2"),
)

KALININGRAD = kaliningrad.Sections(
    "Russia 2020 9.1 (8)", "Russia 2020 9.2 (9)", "Russia 2020 9.3 (10)", fallback="Russia 2020 10.2"
)


def declare(border: BorderRule, timeframe: str) -> Iterator[Input]:
    if border.code == "KAL-LT":
        return kaliningrad.declare("LITGRID")
    return trading.declare() if border.code == "RU-LV" else sections.declare(border.code)


def calculate(sources: Sources) -> Results:
    if sources.border == "KAL-LT":
        return kaliningrad.calculate(sources, KALININGRAD)
    if sources.border == "RU-LV":
        return trading.calculate(sources)
    results = Results()
    if sources.border in reserves.CEILING:
        reserves.add_section(sources, sources.border, sections.CITED[sources.border], results)
        return results
    for direction in directions("EE-RU"):
        trm = sources.get("TRM", direction)
        results.capacities[Key("TTC", direction)] = whole("TTC", "Russia 2020 3.7", sources.get("TTC", direction))
        results.capacities[Key("NTC", direction)] = ntc = sections.ntc(sources, direction)
        results.capacities[Key("TRADING_CAPACITY", direction)] = closed_to_trade(
            "TRADING_CAPACITY", "Russia 2020 11.3.1, 11.3.2", ntc
        )
        results.used[Key("TRM", direction)] = trm
        results.links.append(less_trm(sources, direction, trm))
        results.links.append(Link(direction, "NTC", "TRADING_CAPACITY", Series.constant(sources.axis, 0)))
    return results


RULEBOOK = Rulebook(
    name="russia-2020",
    title="Capacity calculation with Russia (2020)",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    declare=declare,
    formulas=calculate,
    parameters=PARAMETERS,
    margin=MarginRule(
        "Russia 2020 4.3 (1)",
        "actual − planned",
        borders=("EE-RU", "EE-LV", "LV-LT", "KAL-LT"),
        every="year",
        adjustable=True,
    ),
    first_day=date(2020, 11, 5),
    last_day=date(2025, 2, 8),
    historical=True,
)
