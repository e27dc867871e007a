"""The search along the BRELL loop for the largest secure import from Russia and export to it (8.1-8.6).

Flows are linear in the shift between Latvia and the swing generator. So each section bounds the shift on one side, and
the two ends of the secure range are the points sought, whether the scenario starts inside that range or not.
"""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from statistics import mean, stdev
from typing import TYPE_CHECKING

from calculations.market_time import EET, HOUR, Axis, day_start
from calculations.reference_day import working_days_before
from calculations.rulebooks import loop
from calculations.rulebooks.declarations import Input
from calculations.rulebooks.russia_2020 import sections
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import Derived, Elsewhere, Lowest, Term, derive, first, formula
from calculations.series import ZERO, format_value
from calculations.table import directions

if TYPE_CHECKING:
    from calculations.grid.model import Grid

SCENARIO = "Russia 2020 8.3, Table 3"
CITED = {"RU>LV": "Russia 2020 8.4", "LV>RU": "Russia 2020 8.5"}
BLOCK_HOURS = 6
KILOWATT = Decimal("0.001")
NO_INFLUENCE = Decimal("0.000001")


def declare() -> Iterator[Input]:
    """What the search reads. None of it is needed where the balances at the limits are given."""
    yield from loop.declare("AST")
    yield from (Input("TTC", direction, "LITGRID", required=False) for direction in directions("BY-LT"))
    yield Input("UTILISATION", "EE>LV", "AST", required=False, days_back=10)
    for quantity in ("SCHEDULE_DAY_AHEAD", "NTC"):
        yield Input(quantity, "EE>LV", "AST", required=False, days_back=60, history=True)


def utilisation(sources: Sources) -> Term:
    """The coefficient k of formula 6, for each six hours of Baltic time. An hour without capacity has no ratio."""
    section = "Russia 2020 8.3.2 (6)"
    given = sources.get("UTILISATION", "EE>LV")
    if None not in given.values:
        return given
    # It is worked out two working days before the allocation, which is on the day before delivery.
    end = working_days_before(sources.days[0] - timedelta(days=1), 2, ["LV"])
    start = end - timedelta(days=max(int(sources.parameter("utilisation_days").values[0] or 0), 1))
    past = sources.on(Axis.between(day_start(start), day_start(end), HOUR)).averaging()
    trade, ntc = past.get("SCHEDULE_DAY_AHEAD", "EE>LV"), past.get("NTC", "EE>LV")
    ratios: dict[int, list[Decimal]] = {}
    for instant, flow, capacity in zip(past.axis.edges, trade.values, ntc.values, strict=False):
        if flow is not None and capacity:
            ratios.setdefault(instant.astimezone(EET).hour // BLOCK_HOURS, []).append(max(flow, ZERO) / capacity)
    k = {block: mean(own) + stdev(own) for block, own in ratios.items() if len(own) > 1}
    values = (k.get(instant.astimezone(EET).hour // BLOCK_HOURS) for instant in sources.axis.edges[:-1])
    text = f"mean + standard deviation of trade ÷ NTC in these six hours, from {start} until {end}"
    return first(given, Elsewhere("k", values, [trade, ntc], {"formula": text, "section": section}))


@formula("Estonia's balance", "Russia 2020 8.3.1, 8.3.2", "BALANCE, held between k × NTC and NTC")
def estonian_balance(balance: Decimal, k: Decimal, ntc: Decimal) -> Decimal:
    return min(max(balance, (k * ntc).quantize(KILOWATT)), ntc)


@formula("Room", "Russia 2020 8.6", "(limit − flow in the scenario) ÷ share of the shift that crosses the section")
def room(limit: Decimal, flow: Decimal, influence: Decimal) -> Decimal:
    return ((limit - flow) / influence).quantize(KILOWATT)


class Search:
    """The scenario of `data` on the grid of `today`. They are different days only in the fallback."""

    def __init__(self, today: Sources, data: Sources, grid: "Grid") -> None:
        self.today = today
        self.model = loop.Loop(grid)
        self.limits = {
            direction: sections.ntc(today, direction) for border in sections.CITED for direction in directions(border)
        }
        self.limits |= {direction: today.get("TTC", direction) for direction in directions("BY-LT")}
        planned = {**loop.scenario(data, SCENARIO), "k": utilisation(data)}
        self.scenario = {name: today.from_day(term, data, "Russia 2020 10.1") for name, term in planned.items()}
        self.scenario["EE"] = estonian_balance(self.scenario["EE"], self.scenario.pop("k"), self.limits["EE>LV"])
        states = self.model.states(self.scenario)
        self.flows = {way: loop.modelled_flow(f"Flow {way}", states, way, "Russia 2020 8.2") for way in self.limits}
        base, exporting = self.model.base, self.model.base.shifted("LV", self.model.swing, 1000)
        self.influence = {
            way: loop.exact((loop.section_flow(exporting, way) - loop.section_flow(base, way)) / 1000, 12)
            for way in self.limits
        }
        self.shifts = {"RU>LV": self._largest_shift("RU>LV", -1), "LV>RU": self._largest_shift("LV>RU", 1)}
        self.secure = [self._secure(position) for position in range(today.axis.length)]

    def _largest_shift(self, direction: str, sense: int) -> Lowest:
        rooms = []
        for way, influence in self.influence.items():
            if sense * influence > NO_INFLUENCE:
                note = f"Found on the model, with {self.model.swing} as the swing generator."
                share = self.today.stated(f"Share on {way}", "Russia 2020 8.1", note, sense * influence)
                rooms.append(room(self.limits[way], self.flows[way], share))
                rooms[-1].name = f"Section {way}"
        return Lowest("Largest shift", CITED[direction], *rooms)

    def _secure(self, position: int) -> bool | None:
        """Whether some shift keeps every section within its limit; None where that is not known."""
        down, up = (shift.values[position] for shift in self.shifts.values())
        pairs = {way: (self.flows[way].values[position], limit.values[position]) for way, limit in self.limits.items()}
        known = {way: flow <= limit for way, (flow, limit) in pairs.items() if flow is not None and limit is not None}
        if down is None or up is None or len(known) < len(pairs):
            return None
        return down + up >= 0 and all(known[way] or abs(self.influence[way]) > NO_INFLUENCE for way in known)

    def balances(self, direction: str) -> dict[str, Term]:
        """The Baltic balances at the point where the first section reaches its limit."""
        shift, sense = self.shifts[direction], -1 if direction == "RU>LV" else 1
        rest = [self.scenario[zone] for zone in ("EE", "LT", *loop.EASTERN, "KAL")]
        rest += [limit for way, limit in self.limits.items() if abs(self.influence[way]) <= NO_INFLUENCE]
        moved = derive("", "", "", lambda planned, by: planned + sense * by, self.scenario["LV"], shift)
        latvia = Derived(
            "Latvia's balance at the limit",
            (value if secure else None for value, secure in zip(moved.values, self.secure, strict=True)),
            [self.scenario["LV"], shift, *rest],
            {"formula": f"BALANCE LV {'+' if sense > 0 else '−'} the largest shift", "section": CITED[direction]},
        )
        return {"EE": self.scenario["EE"], "LV": latvia, "LT": self.scenario["LT"]}

    def summary(self) -> Iterator[str]:
        """Which interconnection restricts each direction, and at what capacity (8.7.1)."""
        axis = self.today.axis
        for direction, shift in self.shifts.items():
            for bound in shift.required:
                way = bound.name.removeprefix("Section ")
                binding = [
                    at for at, secure in enumerate(self.secure) if secure and bound.values[at] == shift.values[at]
                ]
                if binding:
                    limits = sorted({self.limits[way].values[at] or ZERO for at in binding})
                    size = " to ".join(dict.fromkeys(map(format_value, (limits[0], limits[-1]))))
                    quantity = "TTC" if "BY" in way else "NTC"
                    when = axis.describe(binding, most=axis.length)
                    yield f"{direction} is restricted by {way}, at its {quantity} of {size} MW, for {when}."
        if insecure := [position for position, secure in enumerate(self.secure) if secure is False]:
            overloaded = [
                way
                for way, limit in self.limits.items()
                if any((self.flows[way].values[at] or ZERO) > (limit.values[at] or ZERO) for at in insecure)
            ]
            yield (
                f"No shift between Latvia and Russia is secure for {axis.describe(insecure)}. "
                f"The scenario overloads {', '.join(overloaded)}."
            )
