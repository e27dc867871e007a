"""Illustrative inputs. They follow the sizes in public market messages, and the same day always gives the same."""

import math
import random
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from calculations.market_time import CET, HOUR, Axis
from calculations.series import Series
from calculations.table import Key, Values, directions

if TYPE_CHECKING:
    from calculations.margins import Timed

MARGINS = {"EE>LV": 54, "LV>EE": 67, "LV>LT": 83, "LT>LV": 95, "LT>PL": 50, "PL>LT": 45}
TRANSFER = {"EE>LV": 930, "LV>EE": 960, "LV>LT": 1200, "LT>LV": 1140}
BALANCING = {"EE>LV": 80, "LV>EE": 90, "LV>LT": 220, "LT>LV": 260}
RESERVES = {"EE": 250, "LV": 120, "LT": 400}

STANDING = {
    **{Key("TRM", direction, "RCC"): Decimal(value) for direction, value in MARGINS.items()},
    **{Key("P_THERMAL", direction, "SVK"): Decimal(700) for direction in directions("LT-SE4")},
    **{Key("RAMP", direction, "SVK"): Decimal(300) for direction in directions("LT-SE4")},
    **{Key("RAMP", direction, "FINGRID"): Decimal(300) for direction in directions("EE-FI")},
    Key("EXPORT_CAPACITY", "PL", "PSE"): Decimal(6500),
    Key("IMPORT_CAPACITY", "PL", "PSE"): Decimal(5500),
}

LONG_TERM_STANDING = {
    **{Key("TRM", direction, "RCC"): Decimal(value) for direction, value in MARGINS.items()},
    **{Key("DOWN_REGULATION", direction, "RCC"): Decimal(50) for direction in TRANSFER},
    Key("RESERVE", "EE", "ELERING"): Decimal(RESERVES["EE"]),
    Key("RESERVE", "LV", "AST"): Decimal(RESERVES["LV"]),
    Key("RESERVE", "LT", "LITGRID"): Decimal(RESERVES["LT"]),
}


def _dice(*seed: object) -> random.Random:
    return random.Random(" ".join(map(str, seed)))


def _out_of_service(element: str, day: date, share: float) -> bool:
    """Outages last some days."""
    return _dice(element, day.toordinal() // 4).random() < share


def _load(hour: int) -> float:
    """From 0 at night to 1 at the evening peak."""
    return max(math.exp(-(((hour - 9) / 3) ** 2)) * 0.8, math.exp(-(((hour - 18) / 3) ** 2)))


def _by_hour(day: date, value: Callable[[int], float], step: int = 5) -> Series:
    axis = Axis.of_day(day, HOUR)
    return Series.of(axis, (round(value(start.astimezone(CET).hour) / step) * step for start in axis.edges[:-1]))


def _flat(day: date, value: Decimal | int) -> Series:
    return Series.constant(Axis.of_day(day, HOUR), value)


def day_inputs(day: date) -> Values:
    """Every party's inputs for a delivery day."""
    values: Values = {}
    for direction in TRANSFER:
        values |= _internal(day, direction)
    estlink_1 = 0 if _out_of_service("Estlink 1", day, 0.08) else 358
    for direction in directions("EE-FI"):
        values[Key("TTC_ESTLINK_1", direction, "ELERING")] = _flat(day, estlink_1)
        values[Key("TTC_ESTLINK_2", direction, "ELERING")] = _flat(day, 658)
        values[Key("TTC", direction, "FINGRID")] = _flat(day, 1016)
    available = Decimal("0.5") if _out_of_service("NordBalt", day, 0.05) else 1
    for direction in directions("LT-SE4"):
        values[Key("TTC", direction, "LITGRID")] = _flat(day, 700)
        values[Key("AVAILABILITY", direction, "SVK")] = _flat(day, available)
    return values | _poland(day)


def _internal(day: date, direction: str) -> Values:
    dice = _dice(direction, day)
    level, swing = TRANSFER[direction] + dice.uniform(-25, 25), dice.uniform(30, 90)
    works = 180 if day.weekday() < 5 and _out_of_service("".join(sorted(direction)), day, 0.2) else 0
    return {
        Key("TTC", direction, "RCC"): _by_hour(
            day, lambda hour: level - swing * _load(hour) - works * (7 <= hour < 17)
        ),
        Key("AABC", direction, "RCC"): _by_hour(day, lambda hour: BALANCING[direction] * (1 + _load(hour) / 5), 20),
    }


def _poland(day: date) -> Values:
    dice = _dice("Poland", day)
    values = {
        Key("MAX_INFEED", "BALTIC", "LITGRID"): _flat(day, 700),
        Key("MAX_DEMAND", "BALTIC", "LITGRID"): _flat(day, 600),
    }
    for direction, frequency in (("LT>PL", 230), ("PL>LT", 200)):
        values[Key("TTC_F", direction, "LITGRID")] = _flat(day, frequency - dice.choice((0, 0, 5, 10)))
        for party in ("LITGRID", "PSE"):
            values[Key("TTC_0", direction, party)] = _flat(day, dice.randrange(900, 1000, 10))
            values[Key("TTC_1", direction, party)] = _flat(day, dice.randrange(450, 520, 10))
    demand = dice.uniform(14_500, 16_500)
    balance = {"P_CD": 24_000, "P_NA": 900, "P_ER": 600, "P_UP_RES": 1800, "P_DOWN_RES": 500, "P_CD_MIN": 5500}
    values |= {Key(quantity, "PL", "PSE"): _flat(day, value) for quantity, value in balance.items()}
    values[Key("P_NCD", "PL", "PSE")] = _flat(day, dice.randrange(4500, 6500, 100))
    values[Key("P_L", "PL", "PSE")] = _by_hour(day, lambda hour: demand + 7000 * _load(hour), 100)
    return values


def allocations(border: str, offered: Values, day: date, auctions: int = 0) -> Values:
    """What the market has taken of the day-ahead ATC, after so many intraday auctions."""
    dice = _dice("market", border, day)
    lean, phase = dice.uniform(-0.3, 0.7), dice.uniform(0, 2)
    values: Values = {}
    for sign, direction in zip((1, -1), directions(border), strict=True):
        atc = offered[Key("ATC", direction)]
        shares = (
            sign * (lean + 0.45 * math.sin(phase + 9 * at / len(atc)) + 0.03 * auctions) for at in range(len(atc))
        )
        taken = (int(float(value or 0) * min(max(share, 0), 1)) for value, share in zip(atc, shares, strict=True))
        values[Key("AAC", direction, "RCC")] = Series.of(atc.axis, taken)
    return values


def long_term_inputs(axis: Axis) -> Values:
    """Every party's inputs for a long-term round. They hold the outages that are planned, and are more cautious."""
    days = [axis.start.astimezone(CET).date() + timedelta(days=offset) for offset in range(axis.length)]

    def planned(element: str, usual: float, during_works: float) -> Series:
        return Series.of(axis, (round(during_works if _out_of_service(element, day, 0.15) else usual) for day in days))

    values: Values = {Key("CIRCUITS", "LT>PL", "LITGRID"): planned("Alytus-Ełk", 2, 1)}
    for border, ceiling in (("EE-LV", "TTC_2"), ("LV-LT", "TTC")):
        for direction in directions(border):
            values[Key("TTC_1", direction, "RCC")] = planned(
                border, TRANSFER[direction] - 260, TRANSFER[direction] - 480
            )
            values[Key(ceiling, direction, "RCC")] = Series.constant(axis, TRANSFER[direction])
    links = (
        ("EE-FI", ("ELERING", "FINGRID"), 1016, 658),
        ("LT-SE4", ("LITGRID", "SVK"), 700, 350),
        ("LT-PL", ("LITGRID", "PSE"), 200, 150),
    )
    for border, (first, second), usual, during_works in links:
        for direction in directions(border):
            values[Key("TTC", direction, first)] = planned(border, usual, during_works)
            values[Key("TTC", direction, second)] = Series.constant(axis, usual)
    return values


def flows(now: datetime) -> dict[tuple[str, str], "Timed"]:
    """Thirteen months of hourly planned and actual flows, with a week for which the measurements were lost."""
    import numpy as np

    from calculations.margins import Flows

    dice = np.random.default_rng(2025)
    starts = int(now.timestamp()) // 3600 * 3600 + np.arange(-396 * 24, 0) * 3600
    measured = np.delete(np.arange(len(starts)), slice(4000, 4168))
    found: dict[tuple[str, str], Timed] = {}
    for direction, bias, spread in (("EE>LV", -6, 61), ("LV>LT", -6, 87), ("LT>PL", 2, 46)):
        planned = 5 * spread * np.sin(starts / 86_400 * 2 * np.pi)
        actual = planned - dice.laplace(bias, spread / 2**0.5, len(starts))
        found["planned", direction] = Flows(starts, starts + 3600, planned.round())
        found["actual", direction] = Flows(starts[measured], starts[measured] + 3600, actual[measured].round())
    return found
