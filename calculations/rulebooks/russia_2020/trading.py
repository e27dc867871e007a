"""The trading capacity with Russia (8.6), and its fallback (10.1)."""

from collections.abc import Iterator
from decimal import Decimal

from calculations.fallback import FallbackKind
from calculations.reference_day import previous_day
from calculations.rulebooks import kaliningrad
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.russia_2020 import sections
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Elsewhere, Lowest, Substitute, Term, formula
from calculations.series import ZERO
from calculations.table import Key

SECTION = "Russia 2020 8.6 (7)"
BALTIC = ("EE", "LV", "LT")
BALANCES = {"RU>LV": "BALANCE_AT_IMPORT_LIMIT", "LV>RU": "BALANCE_AT_EXPORT_LIMIT"}


def declare() -> Iterator[Input]:
    for quantity in BALANCES.values():
        yield from (Input(quantity, zone, "AST", days_back=kaliningrad.LIKE_DAY_WITHIN) for zone in BALTIC)
    yield from kaliningrad.declare_plan("LITGRID")
    yield from sections.declare("EE-RU")


@formula(
    "Import that the loop allows",
    SECTION,
    "(deficits of EE, LV and LT − Kaliningrad's surplus) × share_without_belarus",
    note="A deficit in Kaliningrad counts as 0.",
)
def loop_import(ee: Decimal, lv: Decimal, lt: Decimal, kaliningrad: Decimal, share: Decimal) -> Decimal:
    return -(ee + lv + lt + max(kaliningrad, ZERO)) * share


@formula("Export that the loop allows", SECTION, "surpluses of EE, LV and LT × share_without_belarus")
def loop_export(ee: Decimal, lv: Decimal, lt: Decimal, share: Decimal) -> Decimal:
    return (ee + lv + lt) * share


def calculate(sources: Sources) -> Results:
    results = Results()
    for direction in BALANCES:
        capacity = trading_capacity(sources, sources, direction)
        if sources.overdue and None in capacity.values:
            capacity = _with_fallback(sources, direction, capacity)
        results.capacities[Key("TRADING_CAPACITY", direction)] = capacity
    return results


def trading_capacity(today: Sources, data: Sources, direction: str) -> Term:
    """Formula 7 with the plans of `data`, which is another day only in the fallback, on today's grid."""

    def on_today(term: Term) -> Term:
        return term if data is today else today.from_day(term, data, "Russia 2020 10.1")

    balances = [on_today(data.get(BALANCES[direction], zone)) for zone in BALTIC]
    share = today.parameter("share_without_belarus")
    if direction == "RU>LV":
        loop = loop_import(*balances, on_today(kaliningrad.plan(data, SECTION)), share)
    else:
        loop = loop_export(*balances, share)
    ntc = sections.ntc(today, direction.replace("LV", "EE"))
    return Lowest("TRADING_CAPACITY", SECTION, loop, ntc, step=WHOLE)


def _with_fallback(sources: Sources, direction: str, capacity: Term) -> Term:
    day = previous_day(sources.days[0], "LV")
    hourly = trading_capacity(sources, sources.on_day(day), direction)
    known = sources.series(hourly).known()
    lowest = min(known) if len(known) == sources.axis.length else None
    about = {"formula": f"the minimum over {day} of formula 7, on the grid as it is", "section": "Russia 2020 10.1"}
    stand_in = Elsewhere("TRADING_CAPACITY", (lowest,) * sources.axis.length, [hourly], about)
    basis = (
        f"The lowest trading capacity from the data of {day}, with the topology of the day itself (Russia 2020 10.1)."
    )
    return Substitute(capacity, stand_in, FallbackKind.PREVIOUS_DAY, basis)
