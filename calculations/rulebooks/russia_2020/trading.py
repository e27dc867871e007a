"""The trading capacity with Russia (8.6), and its fallback (10.1)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from calculations.fallback import FallbackKind
from calculations.reference_day import previous_day
from calculations.rulebooks import kaliningrad
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.loop import BALTIC
from calculations.rulebooks.russia_2020 import search, sections
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Elsewhere, Lowest, Substitute, Term, first, formula
from calculations.series import ZERO
from calculations.table import Key

SECTION = "Russia 2020 8.6 (7)"
FALLBACK = "Russia 2020 10.1"
BALANCES = {"RU>LV": "BALANCE_AT_IMPORT_LIMIT", "LV>RU": "BALANCE_AT_EXPORT_LIMIT"}


def declare() -> Iterator[Input]:
    for quantity in BALANCES.values():
        yield from (Input(quantity, zone, "AST", days_back=kaliningrad.LIKE_DAY_WITHIN) for zone in BALTIC)
    yield from kaliningrad.declare_plan("LITGRID")
    yield from sections.declare("EE-RU")
    for_the_model = (each for border in ("EE-LV", "LV-LT") for each in sections.declare(border))
    yield from (replace(each, required=False) for each in dict.fromkeys(for_the_model))
    yield from search.declare()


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
    capacities = trading_capacities(sources, sources, results)
    if sources.overdue and any(None in capacity.values for capacity in capacities.values()):
        day = previous_day(sources.days[0], "LV")
        earlier = trading_capacities(sources, sources.on_day(day), results)
        capacities = {way: _with_fallback(sources, own, earlier[way], day) for way, own in capacities.items()}
    results.capacities = {Key("TRADING_CAPACITY", way): capacity for way, capacity in capacities.items()}
    return results


def trading_capacities(today: Sources, data: Sources, results: Results) -> dict[str, Term]:
    """Formula 7 with the plans of `data`, which is another day only in the fallback, on today's grid."""
    found = search.Search(today, data, today.model) if today.model else None
    if found and data is today:
        today.notes.extend(found.summary())
    share = today.parameter("share_without_belarus")
    surplus = today.from_day(kaliningrad.plan(data, SECTION), data, FALLBACK)
    capacities: dict[str, Term] = {}
    for direction, quantity in BALANCES.items():
        allowed_by, rest = (loop_import, (surplus, share)) if direction == "RU>LV" else (loop_export, (share,))
        allowed = allowed_by(*(today.from_day(data.get(quantity, zone), data, FALLBACK) for zone in BALTIC), *rest)
        if found:
            balances = found.balances(direction)
            # Where the scenario is complete but no shift is secure, it is the balances that are asked for.
            allowed = first(allowed_by(*balances.values(), *rest), allowed, blame=int(None not in found.secure))
            if data is today:
                results.found |= {Key(quantity, zone): term for zone, term in balances.items()}
        ntc = sections.ntc(today, direction.replace("LV", "EE"))
        capacities[direction] = Lowest("TRADING_CAPACITY", SECTION, allowed, ntc, step=WHOLE)
    return capacities


def _with_fallback(sources: Sources, capacity: Term, earlier: Term, day: date) -> Term:
    known = sources.series(earlier).known()
    lowest = min(known) if len(known) == sources.axis.length else None
    about = {"formula": f"the minimum over {day} of formula 7, on the grid as it is", "section": FALLBACK}
    stand_in = Elsewhere("TRADING_CAPACITY", (lowest,) * sources.axis.length, [earlier], about)
    basis = f"The lowest trading capacity from the data of {day}, with the topology of the day itself ({FALLBACK})."
    return Substitute(capacity, stand_in, FallbackKind.PREVIOUS_DAY, basis)
