"""The total transfer capacity of each kind of border (sections 10, 11 and 15-17)."""

from decimal import Decimal

from calculations.rulebooks.common import SIDES, each_side, speakers, whole
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, Lowest, Term, all_of, any_known, first, formula, where
from calculations.series import format_value


@formula("Estlink capacity", "Baltic CCM 11.5", "Estlink 1 + Estlink 2")
def both_estlinks(estlink_1: Decimal, estlink_2: Decimal) -> Decimal:
    return estlink_1 + estlink_2


@formula("Nordic side's TTC", "Baltic CCM 16.3.1 (10)", "AVAILABILITY × P_THERMAL")
def available_thermal_capacity(availability: Decimal, thermal: Decimal) -> Decimal:
    return availability * thermal


@formula("TTC_2", "Baltic CCM 17.3 (14)", "TTC_0 − the largest loss in the Baltic systems")
def limit_after_largest_loss(ttc_0: Decimal, loss: Decimal) -> Decimal:
    return ttc_0 - loss


def total_transfer_capacity(sources: Sources, direction: str) -> Term:
    by_border = {"EE-FI": estlink, "LT-SE4": nordbalt, "LT-PL": lithuania_poland}
    return by_border.get(sources.border, internal_border)(sources, direction)


def internal_border(sources: Sources, direction: str) -> Term:
    return whole("TTC", "Baltic CCM 10.5", sources.get("TTC", direction))


def estlink(sources: Sources, direction: str) -> Term:
    """Each link is limited by itself, which leaves the market the most (11.5): the reserves replace only one."""
    reserve = sources.get("BALANCING_RESERVE", direction)
    links = [
        Lowest(
            f"Estlink {number}",
            "Baltic CCM 11.1, 11.2",
            sources.parameter(f"estlink_{number}_rating"),
            optional=[reserve, sources.get(f"TTC_ESTLINK_{number}", direction)],
        )
        for number in (1, 2)
    ]
    sides = []
    for side in SIDES["EE-FI"]:
        by_link = [sources.own(f"TTC_ESTLINK_{number}", direction, *side) for number in (1, 2)]
        total = sources.own("TTC", direction, *side)
        either = all_of(f"{side[0]}'s side", "Baltic CCM 11.5", both_estlinks(*by_link), total)
        # A side that has begun to give its links one by one is asked for the other link, not for the sum.
        sides.append(where(any_known(*by_link), either, total))
    others = sources.others("TTC", direction, *speakers(SIDES["EE-FI"]))
    rated = both_estlinks(*(sources.parameter(f"estlink_{number}_rating") for number in (1, 2)))
    for rating, *given in zip(rated.values, *(side.values for side in sides), strict=True):
        if rating is not None and all(value is not None and value > rating for value in given):
            sources.notes.append(
                f"Both sides' TTC for {direction} is above Estlink's rating, {format_value(rating)} MW, "
                "which limits it (11.1)."
            )
    return Lowest("TTC", "Baltic CCM 11.3, 15.2 (8)", *sides, both_estlinks(*links), optional=[others], step=WHOLE)


def nordbalt(sources: Sources, direction: str) -> Term:
    baltic, nordic = SIDES["LT-SE4"]
    thermal = available_thermal_capacity(sources.get("AVAILABILITY", direction), sources.get("P_THERMAL", direction))
    return Lowest(
        "TTC",
        "Baltic CCM 11.3, 16.3 (9)",
        sources.own("TTC", direction, *baltic),
        all_of(thermal.name, "Baltic CCM 16.3.1", thermal, sources.own("TTC", direction, *nordic)),
        optional=[sources.others("TTC", direction, *baltic, *nordic), sources.get("BALANCING_RESERVE", direction)],
        step=WHOLE,
    )


def lithuania_poland(sources: Sources, direction: str) -> Term:
    importing = direction == "PL>LT"
    section = "Baltic CCM 17.4 (15)" if importing else "Baltic CCM 17.5 (16)"
    loss = sources.get("MAX_INFEED" if importing else "MAX_DEMAND", "BALTIC")
    small_signal = Lowest(
        "Small-signal limit",
        "Baltic CCM 17.3 (13)",
        each_side(sources, "TTC_1", direction, section),
        limit_after_largest_loss(each_side(sources, "TTC_0", direction, section), loss),
    )
    frequency = sources.get("TTC_F", direction)
    by_formula = Lowest("TTC", section, small_signal, frequency, optional=[sources.get("TTC", direction)], step=WHOLE)
    # A TTC that both TSOs have matched already holds their stability limits. The calculator's own, from the grid
    # model, does not, and so never stands alone.
    matched = whole("TTC", section, each_side(sources, "TTC", direction, section))
    begun = any_known(frequency, sources.get("TTC_0", direction), sources.get("TTC_1", direction))
    return where(begun, by_formula, first(by_formula, matched))
