"""Capacity calculation methodology for the day-ahead and intraday timeframes in the Baltic region, 26 October 2023."""

from datetime import date, time
from decimal import Decimal

from calculations.fallback import FallbackKind
from calculations.market_time import HOUR, QUARTER_HOUR
from calculations.rulebooks.baltic_ccm.capacity import calculate
from calculations.rulebooks.baltic_ccm.inputs import declare
from calculations.rulebooks.common import HVDC, SYNCHRONISATION
from calculations.rulebooks.declarations import BorderRule, Deadline, MarginRule, Parameter, Stage, always, constant
from calculations.rulebooks.rulebook import Rulebook

CHAINS = {"day-ahead": ("TTC", "NTC", "ATC"), "intraday": ("TTC", "NTC", "ATC")}

BORDERS = (
    BorderRule("EE-LV", "RCC", ("ELERING", "AST"), CHAINS),
    BorderRule("LV-LT", "RCC", ("AST", "LITGRID"), CHAINS),
    BorderRule("EE-FI", "RCC", ("ELERING", "FINGRID"), CHAINS, neighbours=("NORDIC_RCC",)),
    BorderRule("LT-SE4", "RCC", ("LITGRID", "SVK"), CHAINS, neighbours=("NORDIC_RCC",)),
    BorderRule("LT-PL", "RCC", ("LITGRID", "PSE"), CHAINS),
)


def auction(name: str, days_before: int, hour: int, from_hour: int = 0) -> Stage:
    """An intraday auction that is held at `hour` CET, and allocates what it is offered."""
    return Stage(
        "intraday",
        name,
        "day",
        always(QUARTER_HOUR),
        opens=Deadline(days_before, time(hour - 2)),
        proposal_due=Deadline(days_before, time(hour - 1)),
        closes=Deadline(days_before, time(hour - 1, 35)),
        deliver_by=Deadline(days_before, time(hour - 1, 45)),
        firm=Deadline(days_before, time(hour)),
        auction=name,
        from_hour=from_hour,
        fallbacks=(FallbackKind.DAY_AHEAD_NTC, FallbackKind.ZERO),
        fallback_section="Baltic CCM 14.6 and 21.3",
    )


STAGES = (
    Stage(
        "day-ahead",
        "Day-ahead",
        "day",
        ((date.min, HOUR), (date(2025, 10, 1), QUARTER_HOUR)),
        opens=Deadline(2, time(18)),
        proposal_due=Deadline(1, time(8, 30)),
        closes=Deadline(1, time(9, 15)),
        deliver_by=Deadline(1, time(9, 30)),
        firm=Deadline(1, time(11)),
        fallbacks=(
            FallbackKind.LATEST_INPUTS,
            FallbackKind.EARLIER_MODEL,
            FallbackKind.REGIONAL_MODEL,
            FallbackKind.TSO_VALUES,
            FallbackKind.REFERENCE_DAY,
            FallbackKind.ZERO,
        ),
        fallback_section="Baltic CCM 21",
    ),
    auction("IDA1", 1, 15),
    auction("IDA2", 1, 22),
    auction("IDA3", 0, 10, from_hour=12),
)


def in_first_month(name: str, value: str, unit: str, section: str, meaning: str) -> Parameter:
    values = ((SYNCHRONISATION, Decimal(value)), (date(2025, 3, 9), None))
    return Parameter(name, meaning, unit, section, values, optional=True)


PARAMETERS = (
    in_first_month("initial_trm", "50", "MW", "Baltic CCM 12.6", "Fixed TRM on the AC borders"),
    in_first_month(
        "initial_trm_share", "0.3", "", "Baltic CCM 18.1", "Largest share of the TTC that LT-PL's TRM takes"
    ),
    constant("hvdc_trm", "0", "MW", "Baltic CCM 12.3", "TRM on an HVDC link"),
    constant("estlink_1_rating", "358", "MW", "Baltic CCM 11.1", "Rating of Estlink 1"),
    constant("estlink_2_rating", "658", "MW", "Baltic CCM 11.1", "Rating of Estlink 2"),
)

RULEBOOK = Rulebook(
    name="baltic-ccm",
    title="Baltic day-ahead and intraday methodology (2023)",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    declare=declare,
    formulas=calculate,
    parameters=PARAMETERS,
    margin=MarginRule(
        "Baltic CCM 12.4 (3)",
        "planned − actual",
        borders=("EE-LV", "LV-LT", "LT-PL"),
        every="month",
        since=SYNCHRONISATION,
        zero_on=HVDC,
    ),
    first_day=SYNCHRONISATION,
)
