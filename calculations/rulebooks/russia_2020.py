from datetime import date, time

from calculations.market_time import HOUR
from calculations.rulebooks.declarations import BorderRule, Deadline, Stage, always
from calculations.rulebooks.rulebook import Rulebook

SECTION = {"day-ahead": ("TTC", "NTC")}

BORDERS = (
    BorderRule("EE-RU", "AST", ("ELERING", "LITGRID"), {"day-ahead": ("TTC", "NTC", "TRADING_CAPACITY")}),
    BorderRule("EE-LV", "AST", ("ELERING", "LITGRID"), SECTION),
    BorderRule("LV-LT", "AST", ("ELERING", "LITGRID"), SECTION),
    BorderRule("RU-LV", "AST", ("ELERING", "LITGRID"), {"day-ahead": ("TRADING_CAPACITY",)}),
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
    ),
)

RULEBOOK = Rulebook(
    name="russia-2020",
    title="Capacity calculation with Russia (2020)",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    first_day=date(2020, 11, 5),
    last_day=date(2025, 2, 8),
    historical=True,
)
