"""Illustrative inputs for days under the historical rulebooks. The sizes are plausible; the figures are made up."""

from datetime import date, timedelta
from math import cos, pi

from calculations.market_time import HOUR, Axis, day_start
from calculations.series import Series
from calculations.table import Key, Values, directions

Figures = dict[str, int | tuple[int, int]]
"""By "QUANTITY AREA PARTY": one value, or the values at night and at the afternoon's peak."""


def both(border: str, party: str, **figures: int | tuple[int, int]) -> Figures:
    return {f"{quantity} {way} {party}": own for quantity, own in figures.items() for way in directions(border)}


RESERVES = {"RESERVE EE ELERING": 250, "RESERVE LV AST": 100, "RESERVE LT LITGRID": 300, "RESERVE BY AST": 100}

BALTIC_PLANS: Figures = {
    "BALANCE EE ELERING": (420, 610),
    "BALANCE LV AST": (-120, 60),
    "BALANCE LT LITGRID": (-380, -720),
}

KALININGRAD_PLAN: Figures = {"GENERATION KAL LITGRID": (690, 860), "LOAD KAL LITGRID": (420, 620)}
KALININGRAD: Figures = {**both("KAL-LT", "LITGRID", TTC=600, TRM=25), "USE_ACTUAL KAL LITGRID": 0}

RUSSIA: Figures = {
    **RESERVES,
    **KALININGRAD,
    **both("EE-RU", "ELERING", TTC=(950, 880)),
    **both("EE-RU", "AST", TRM=60),
    **both("EE-LV", "AST", TTC_1=480, TTC_2=(1150, 980), TRM=50, DOWN_REGULATION=100),
    **both("LV-LT", "AST", TTC_1=850, TTC=1250, TRM=70, DOWN_REGULATION=50),
    **both("BY-LT", "LITGRID", TTC=620),
}
PAST_TRADE: Figures = {"SCHEDULE_DAY_AHEAD EE>LV AST": (280, 590), "NTC EE>LV AST": 735}
EASTERN_PLANS: Figures = {"BALANCE RU AST": (150, 260), "BALANCE BY AST": (-340, -450)}

BELARUS: Figures = {
    **both("BY-LT", "LITGRID", P_STAT=2100, P_STAT_N1=1550, P_THERMAL_N1=(1450, 1250)),
    **both("BY-LT", "LITGRID", P_U=1750, P_U_N1=1600, P_DYN=1850),
    "TECHNICAL_FLOW BY>LT LITGRID": (-40, 310),
    "P_MAX LT LITGRID": 700,
    "FRR LT LITGRID": 280,
}

ESTONIA_LATVIA: Figures = {
    **RESERVES,
    **both("EE-LV", "AST", TTC=1000, TTC_1=650, TRM=50, DOWN_REGULATION=50),
    **both("EE-LV", "ELERING", TTC=(1000, 900), TRM=100),
}
ELSPOT_RESULTS: Figures = {"AAC EE>LV AST": (430, 760), "AAC LV>EE AST": 0}
RUSSIAN_DATA: Figures = {"FLOW EE>LV AST": (390, 790)}


def hourly(figures: Figures, axis: Axis) -> Values:
    """Values that swing between night and afternoon, a little differently each day."""
    values = {}
    for name, figure in figures.items():
        night, peak = figure if isinstance(figure, tuple) else (figure, figure)
        swing = ((1 - cos((start.hour - 1 - start.day % 3) * pi / 12)) / 2 for start in axis.edges[:-1])
        values[Key(*name.split())] = Series.of(axis, (round(night + (peak - night) * share) for share in swing))
    return values


def of_weeks_before(figures: Figures, day: date) -> Values:
    return hourly(figures, Axis.between(day_start(day - timedelta(days=14)), day_start(day), HOUR))


def of_day(figures: Figures, day: date) -> Values:
    return hourly(figures, Axis.of_day(day, HOUR))
