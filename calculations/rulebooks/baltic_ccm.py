from datetime import date, time

from calculations.market_time import HOUR, QUARTER_HOUR
from calculations.rulebooks.declarations import BorderRule, Deadline, Stage, always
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
    ),
    auction("IDA1", 1, 15),
    auction("IDA2", 1, 22),
    auction("IDA3", 0, 10, from_hour=12),
)

RULEBOOK = Rulebook(
    name="baltic-ccm",
    title="Baltic day-ahead and intraday methodology (2023)",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    first_day=date(2025, 2, 9),
)
