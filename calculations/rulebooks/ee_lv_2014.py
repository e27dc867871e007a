from datetime import date, time
from typing import Literal

from calculations.market_time import DAY, HOUR
from calculations.rulebooks.declarations import BorderRule, Deadline, Stage, always
from calculations.rulebooks.rulebook import Rulebook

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
    ),
)

RULEBOOK = Rulebook(
    name="ee-lv-2014",
    title="Elering and AST's temporary agreement (2014)",
    borders={"EE-LV": BorderRule("EE-LV", None, ("ELERING", "AST"), CHAINS)},
    stages=STAGES,
    first_day=date(2014, 1, 1),
    last_day=date(2014, 12, 31),
    historical=True,
)
