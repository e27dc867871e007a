"""From the TTC to what the market is offered (sections 13-16, 18 and 19)."""

from decimal import Decimal

from calculations.carry import Link
from calculations.fallback import FallbackKind
from calculations.market_time import Axis
from calculations.rulebooks.baltic_ccm import poland
from calculations.rulebooks.baltic_ccm.transfer import total_transfer_capacity
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.common import HVDC, TSO, net_capacity
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import (
    TENTH,
    WHOLE,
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
from calculations.series import ZERO
from calculations.table import Key, directions, reverse

NTC_SECTIONS = {"PL>LT": "Baltic CCM 18.1 (17)", "LT>PL": "Baltic CCM 18.2 (18)"}
POLISH_INTRADAY_SECTIONS = {"PL>LT": "Baltic CCM 19.2 (19)", "LT>PL": "Baltic CCM 19.3 (20)"}


@formula("Share of the TTC", "Baltic CCM 18.1, 18.2", "initial_trm_share × TTC", step=WHOLE)
def share_of_ttc(share: Decimal, ttc: Decimal) -> Decimal:
    return share * ttc


@formula("ATC", "Baltic CCM 13.1 (5)", "NTC − AABC", step=TENTH)
def day_ahead_atc(ntc: Decimal, aabc: Decimal) -> Decimal:
    return ntc - aabc


@formula("ATC", "Baltic CCM 18, 22.3", "NTC", step=TENTH, note="This border has no allocation to balancing.")
def polish_day_ahead_atc(ntc: Decimal) -> Decimal:
    return ntc


@formula("ATC", "Baltic CCM 14.3 (6), (7)", "NTC − AABC − AAC + AAC reverse", step=TENTH)
def intraday_atc(ntc: Decimal, aabc: Decimal, aac: Decimal, aac_reverse: Decimal) -> Decimal:
    """Trade in the opposite direction frees capacity, so the result may exceed the NTC."""
    return ntc - aabc - aac + aac_reverse


@formula("ATC", "", "NTC − AAC + AAC reverse", step=TENTH)
def polish_intraday_atc(ntc: Decimal, aac: Decimal, aac_reverse: Decimal) -> Decimal:
    return ntc - aac + aac_reverse


@formula("Net allocated flow", "Baltic CCM 14.2", "AAC − AAC reverse")
def net_flow(aac: Decimal, aac_reverse: Decimal) -> Decimal:
    return aac - aac_reverse


def calculate(sources: Sources) -> Results:
    results = Results()
    both = directions(sources.border)
    ntc = {direction: _add_ntc(sources, direction, results) for direction in both}
    for direction in both:
        _add_atc(sources, direction, ntc, results)
        if sources.border in HVDC:
            for quantity in ("RAMP", "LOSS_FACTOR"):
                results.used[Key(quantity, direction)] = given = sources.get(quantity, direction)
                if None not in given.values:
                    results.constraints[Key(quantity, direction)] = given
    if sources.border == "LT-PL":
        poland.add_limits(sources, results)
    return results


def reliability_margin(sources: Sources, direction: str, ttc: Term) -> tuple[Term, Link]:
    """The TRM, and how a lower TTC carries through to the NTC."""
    share = None
    trm: Term
    uncapped: Term
    if sources.border in HVDC:
        trm = uncapped = sources.parameter("hvdc_trm")
    else:
        fixed, given = sources.parameter("initial_trm"), sources.get("TRM", direction)
        trm = uncapped = first(fixed, given, blame=1)
        if any(a is not None and b not in (None, a) for a, b in zip(fixed.values, given.values, strict=True)):
            sources.notes.append(f"The TRM given for {direction} is not used while 12.6 fixes the TRM.")
    if sources.border == "LT-PL":
        shares = sources.parameter("initial_trm_share")
        capped = Lowest("TRM", NTC_SECTIONS[direction], uncapped, share_of_ttc(shares, ttc))
        trm = where(any_known(shares), capped, uncapped)
        share = shares.values[0]
    return trm, Link(direction, "TTC", "NTC", sources.series(uncapped), WHOLE, margin_share=share)


def _add_ntc(sources: Sources, direction: str, results: Results) -> Term:
    ttc = total_transfer_capacity(sources, direction)
    trm, link = reliability_margin(sources, direction, ttc)
    ntc = net_capacity(ttc, trm, section=NTC_SECTIONS.get(direction, "Baltic CCM 13.1 (4)"))
    own = sources.others("NTC", direction)
    if sources.timeframe == "intraday" and not sources.grid_changed:
        coordinated = sources.get("NTC", direction, "", "RCC")
        # The lower of both TSOs' values is a coordinated one too. One TSO's alone is only a limit.
        of_both = (sources.get("NTC", direction, TSO[zone]) for zone in direction.split(">"))
        matched = Lowest("NTC", "Baltic CCM 13.2, 21.3", *of_both)
        # With nothing to recalculate from, it is the coordinated NTC that is asked for.
        standing = where(any_known(ttc), first(coordinated, ntc, matched, blame=1), first(coordinated, matched))
        ntc = Lowest("NTC", "Baltic CCM 14.3.1", standing, optional=[sources.others("NTC", direction, "RCC")])
    else:
        if sources.timeframe == "day-ahead":
            # An NTC that was coordinated elsewhere needs no TTC behind it, and limits one that has.
            common = sources.get("NTC", direction, "", "RCC")
            ntc = first(Lowest("NTC", "Baltic CCM 13.2", ntc, optional=[common]), common)
        ntc = Lowest("NTC", "Baltic CCM 13.2", ntc, optional=[own], step=WHOLE)
        pairs = zip(ttc.values, ntc.values, strict=True)
        complete = all(total is not None or net is None for total, net in pairs)
        (results.capacities if complete else results.used)[Key("TTC", direction)] = ttc
        results.used[Key("TRM", direction)] = trm
    results.capacities[Key("NTC", direction)] = ntc
    results.links.append(link)
    return ntc


def _add_atc(sources: Sources, direction: str, ntc: dict[str, Term], results: Results) -> None:
    polish = sources.border == "LT-PL"
    aabc = sources.stated("AABC", "Baltic CCM 13.1, 15.5, 16.6", "Nothing is allocated to balancing.")
    if not polish:
        results.used[Key("AABC", direction)] = aabc = first(sources.get("AABC", direction), aabc)
    margin = sources.series(aabc)
    if sources.timeframe == "day-ahead":
        atc = polish_day_ahead_atc(ntc[direction]) if polish else day_ahead_atc(ntc[direction], aabc)
        if sources.border in HVDC:
            atc = Lowest("ATC", "Baltic CCM 9.1", atc, optional=[_neighbours_atc(sources, direction)], step=TENTH)
    else:
        aac, aac_reverse = sources.get("AAC", direction), sources.get("AAC", reverse(direction))
        if polish:
            atc = polish_intraday_atc(ntc[direction], aac, aac_reverse, section=POLISH_INTRADAY_SECTIONS[direction])
        else:
            atc = intraday_atc(ntc[direction], aabc, aac, aac_reverse)
        if sources.border in HVDC:
            limits = [*ramping(sources, direction), _neighbours_atc(sources, direction)]
            atc = Lowest("ATC", "Baltic CCM 5.5, 9.1", atc, optional=limits, step=TENTH)
            atc = out_of_service(atc, ntc[direction], ntc[reverse(direction)])
        flow = net_flow(aac, aac_reverse)
        zero = sources.stated("ATC", "Baltic CCM 14.6", "The market's results are not known.")
        basis = "The market's results are not known, so 0 MW is offered (Baltic CCM 14.6)."
        atc = Substitute(atc, zero, FallbackKind.ZERO, basis, wanted=flow)
        margin += sources.series(flow)
        results.used[Key("AAC", direction)] = aac
    results.capacities[Key("ATC", direction)] = atc
    results.links.append(Link(direction, "NTC", "ATC", margin, TENTH))


def _neighbours_atc(sources: Sources, direction: str) -> Term:
    return sources.get("ATC", direction, "NORDIC_RCC")


def ramping(sources: Sources, direction: str) -> list[Term]:
    """How far the flow may rise above that of the MTU before and of the MTU after (5.5), where those are known."""
    axis = sources.axis
    ramp = sources.get("RAMP", direction)
    if not ramp.given:
        return []
    wider = sources.on(Axis(axis.resolution.after(axis.start, -1), axis.resolution, axis.length + 2))
    flows = net_flow(wider.get("AAC", direction), wider.get("AAC", reverse(direction)))

    def flow(name: str, offset: int) -> Term:
        about = {"formula": "the net allocated flow of that MTU", "section": "Baltic CCM 5.5"}
        values = flows.values[offset : offset + axis.length]
        return Elsewhere(name, values, [flows], about, lambda position: position + offset)

    now = net_flow(sources.get("AAC", direction), sources.get("AAC", reverse(direction)))
    return [
        derive(
            f"Ramping limit from the {which} MTU",
            "Baltic CCM 5.5",
            f"{which} flow + RAMP − this flow",
            lambda neighbour, ramp, own: neighbour + ramp - own,
            flow(f"{which.capitalize()} flow", offset),
            ramp,
            now,
        )
        for which, offset in (("previous", 0), ("next", 2))
    ]


def out_of_service(atc: Term, ntc: Term, ntc_reverse: Term) -> Term:
    """A link that is out of service carries nothing, so earlier trade frees nothing on it."""
    zero = derive("ATC", "Baltic CCM 16.3.1", "0, as the NTC is 0 both ways", lambda *_: ZERO, ntc, ntc_reverse)
    return where((own == 0 and not other for own, other in zip(ntc.values, ntc_reverse.values, strict=True)), zero, atc)
