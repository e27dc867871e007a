"""Litgrid's methodology on cross-zonal capacity calculation with third countries, from 15 September 2021."""

from collections.abc import Iterator
from datetime import date, time
from typing import Literal

from calculations.market_time import DAY, HOUR, Resolution
from calculations.rulebooks import kaliningrad
from calculations.rulebooks.calculation import Results
from calculations.rulebooks.declarations import BorderRule, Deadline, Input, Stage, always, constant
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.third_countries_2021 import belarus

TIMEFRAMES = ("year", "month", "d-2", "day-ahead", "real-time")

BORDERS = (
    BorderRule("BY-LT", "LITGRID", (), dict.fromkeys(TIMEFRAMES, ("TTC", "NTC")), loop_model=("day-ahead",)),
    BorderRule("KAL-LT", "LITGRID", (), {"day-ahead": ("TTC", "NTC")}),
)


def stage(
    timeframe: str, label: str, period: Literal["year", "month", "day"], mtu: Resolution, opens: int, due: Deadline
) -> Stage:
    """Nobody validates, so a round closes on publication, and at the latest an hour after that was due."""
    closes = Deadline(due.days_before, time(due.at.hour + 1, due.at.minute))
    return Stage(timeframe, label, period, always(mtu), Deadline(opens, time(0)), due, closes)


STAGES = (
    stage("year", "Year-ahead", "year", DAY, 61, Deadline(47, time(12))),
    stage("month", "Month-ahead", "month", DAY, 24, Deadline(10, time(12))),
    stage("d-2", "Two days ahead", "day", HOUR, 3, Deadline(2, time(12))),
    stage("day-ahead", "Day-ahead", "day", HOUR, 2, Deadline(1, time(8, 30))),
    # The actual flows of a day are known once it has ended.
    stage("real-time", "Real time", "day", HOUR, 0, Deadline(-1, time(1))),
)

PARAMETERS = (
    constant("reserve_share", "0.53", "", "Third countries 2021 3.4", "Share of the reserve that flows from Belarus"),
    constant("static_factor", "0.8", "", "Third countries 2021 3.5", "Usable share of the static stability limit"),
    constant("static_n1_factor", "0.92", "", "Third countries 2021 3.5", "Usable share of that limit after an outage"),
)

KALININGRAD = kaliningrad.Sections(
    "Third countries 2021 6.1 (10)", "Third countries 2021 6.2 (11)", "Third countries 2021 6.3 (12)"
)


def declare(border: BorderRule, timeframe: str) -> Iterator[Input]:
    return kaliningrad.declare("LITGRID") if border.code == "KAL-LT" else belarus.declare(timeframe)


def calculate(sources: Sources) -> Results:
    return kaliningrad.calculate(sources, KALININGRAD) if sources.border == "KAL-LT" else belarus.calculate(sources)


RULEBOOK = Rulebook(
    name="third-countries-2021",
    title="Litgrid's methodology with third countries (2021)",
    borders={border.code: border for border in BORDERS},
    stages=STAGES,
    declare=declare,
    formulas=calculate,
    parameters=PARAMETERS,
    first_day=date(2021, 9, 15),
    last_day=date(2025, 2, 8),
    historical=True,
)
