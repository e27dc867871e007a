"""Short ways to write a rulebook's inputs and read its results, and a complete set of inputs for each border."""

from datetime import date
from decimal import Decimal

from calculations import rulebooks
from calculations.market_time import HOUR, Axis, day_start
from calculations.series import Series
from calculations.table import Key, Table, directions

DAYS = {
    "baltic-ccm": date(2026, 11, 11),
    "baltic-long-term": date(2024, 5, 6),
    "russia-2020": date(2021, 6, 16),
    "third-countries-2021": date(2022, 3, 16),
    "ee-lv-2014": date(2014, 1, 8),
}


def key(text):
    """key("TTC EE>LV AST")"""
    return Key(*text.split())


def table(axis, inputs, into=None):
    """Each input is one value for the whole axis, or a list with one for each MTU. None leaves it out."""
    found = Table() if into is None else into
    for text, given in inputs.items():
        if given is not None:
            values = given if isinstance(given, list) else [given] * axis.length
            found.add(key(text), Series.of(axis, (None if value is None else str(value) for value in values)))
    return found


def both(border, **inputs):
    """Inputs that are the same in both directions. A party follows two underscores: TTC__AST."""
    return {
        " ".join([name.split("__")[0], direction, *name.split("__")[1:]]): value
        for name, value in inputs.items()
        for direction in directions(border)
    }


def calculate(name, border, timeframe, inputs, *, day=None, earlier=None, **options):
    """Over as many MTUs as the longest list has. `earlier` has the hourly inputs of other days, by day."""
    rulebook, day = rulebooks.get(name), day or DAYS[name]
    length = max((len(given) for given in inputs.values() if isinstance(given, list)), default=1)
    axis = options.pop("axis", None) or Axis(day_start(day), rulebook.stage(timeframe).resolution(day), length)
    given = table(axis, inputs)
    for other, own in (earlier or {}).items():
        table(Axis.of_day(other, HOUR), own, into=given)
    return rulebook.calculate(border, timeframe, axis, given, **options)


def values(calculation, text):
    series = calculation.values.get(key(text)) or [None] * calculation.axis.length
    return [None if value is None else float(value) for value in series]


def value(calculation, text):
    (only,) = set(values(calculation, text))
    return only


def lacking(calculation, blocking=True):
    return {" ".join(each.key) for each in calculation.missing if each.blocking == blocking}


def changed(name, value, since=date.min):
    return {name: [(since, None if value is None else Decimal(value))]}


RESERVES = {"RESERVE EE": 250, "RESERVE LV": 100, "RESERVE LT": 300, "RESERVE BY": 100}
SECTIONS = {
    **RESERVES,
    **both("EE-LV", TTC_1=600, TTC_2=1100, TRM=50, DOWN_REGULATION=100),
    **both("LV-LT", TTC_1=700, TTC=1200, TRM=70, DOWN_REGULATION=50),
}
KALININGRAD = {
    **both("KAL-LT", TTC=600, TRM=30),
    **{"GENERATION KAL": 800, "LOAD KAL": 550, "USE_ACTUAL KAL": 0},
    **{"GENERATION_ACTUAL KAL": 700, "LOAD_ACTUAL KAL": 600},
}
POLAND = {
    f"{quantity} PL PSE": megawatts
    for quantity, megawatts in {
        "P_CD": 20000,
        "P_NA": 700,
        "P_ER": 300,
        "P_NCD": 6000,
        "P_L": 21000,
        "P_UP_RES": 1900,
        "P_DOWN_RES": 500,
        "P_CD_MIN": 9000,
    }.items()
}
BELARUS = {
    **both("BY-LT", P_STAT=2000, P_STAT_N1=1500, P_THERMAL_N1=1400, P_U=1700, P_U_N1=1600, P_DYN=1800),
    **{"TECHNICAL_FLOW BY>LT": 200, "P_MAX LT": 700, "FRR LT": 300},
}

COMPLETE = {
    "baltic-ccm": {
        **both("EE-LV", TTC__RCC=900, TRM=54, AABC=100.5, AAC=0),
        **both("LV-LT", TTC__RCC=1200, TRM=83, AABC=217, AAC=0),
        **both("EE-FI", TTC__ELERING=1016, TTC__FINGRID=900, AAC=0),
        **both("LT-SE4", TTC__LITGRID=700, AVAILABILITY__SVK=1, P_THERMAL__SVK=700, AAC=0, RAMP=300),
        **both("LT-PL", TTC_0__PSE=950, TTC_0__LITGRID=1000, TTC_1__PSE=400, TTC_1__LITGRID=450, TTC_F=350, TRM=40),
        **both("LT-PL", AAC=0),
        **{"MAX_INFEED BALTIC": 700, "MAX_DEMAND BALTIC": 500},
        **{"AAC EE>LV": 320.4, "AAC LT>LV": 75, "AAC FI>EE": 800, "AAC SE4>LT": 250, "AAC PL>LT": 20},
        **POLAND,
    },
    "baltic-long-term": {
        **SECTIONS,
        **both("EE-FI", TTC__ELERING=1016, TTC__FINGRID=900),
        **both("LT-SE4", TTC__LITGRID=700, TTC__SVK=650),
        **both("LT-PL", TTC__LITGRID=500, TTC__PSE=500),
        "CIRCUITS LT>PL": 2,
    },
    "russia-2020": {
        **SECTIONS,
        **KALININGRAD,
        **both("EE-RU", TTC=900, TRM=60),
        **{f"BALANCE_AT_IMPORT_LIMIT {zone}": own for zone, own in (("EE", 400), ("LV", -900), ("LT", -500))},
        **{f"BALANCE_AT_EXPORT_LIMIT {zone}": own for zone, own in (("EE", 400), ("LV", 800), ("LT", -500))},
    },
    "third-countries-2021": {**BELARUS, **KALININGRAD},
    "ee-lv-2014": {
        **RESERVES,
        **both("EE-LV", TTC__AST=1000, TTC__ELERING=950, TRM__AST=50, TRM__ELERING=100),
        **both("EE-LV", TTC_1__AST=600, DOWN_REGULATION__AST=50),
        **{"AAC EE>LV": 500, "AAC LV>EE": 0, "FLOW EE>LV": 620},
    },
}

ROUNDS = [
    (rulebook.name, border.code, timeframe)
    for rulebook in rulebooks.all_rulebooks()
    for timeframe in rulebook.timeframes
    for border in rulebook.borders_in(timeframe)
]


def varied(name, border, timeframe, changes=None, /, **options):
    """The complete inputs, with some changed."""
    return calculate(name, border, timeframe, COMPLETE[name] | (changes or {}), **options)
