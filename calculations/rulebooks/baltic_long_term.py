from datetime import time
from typing import Literal

from calculations.market_time import DAY
from calculations.rulebooks.declarations import BorderRule, Deadline, Stage, always
from calculations.rulebooks.rulebook import Rulebook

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
    )


STAGES = (
    # Article 7: not before 1 November, with results by 15 November. Regulation 543/2013 publishes by 15 December.
    stage("year", opens=61, due=54, published=17),
    stage("quarter", opens=35, due=28, published=14),
    stage("month", opens=24, due=17, published=7),
    stage("week", opens=14, due=11, published=3),
)

RULEBOOK = Rulebook(
    name="baltic-long-term",
    title="Baltic long-term methodology",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
)
