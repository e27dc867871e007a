"""Illustrative grounds for reductions. The lines are real; none of the events is."""

import random
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal

from calculations.market_time import CET
from calculations.table import Key
from validation.limits import Limit
from validation.models import Round
from validation.reasons import Category, Reason


@dataclass(frozen=True)
class Incident:
    party: str
    direction: str
    chance: float
    """The share of days on which it happens."""
    hours: tuple[int, int]
    depths: tuple[int, ...]
    reason: Reason

    def limit(self, round_: Round, dice: random.Random) -> Limit:
        first, last = self.hours[0] + dice.randint(0, 2), self.hours[1] - dice.randint(0, 2)
        midnight = datetime.combine(round_.day, time(), CET)
        start, end = midnight + timedelta(hours=first), midnight + timedelta(hours=last)
        proposed = round_.proposed[Key("NTC", self.direction)].part(round_.axis.positions(start, end))
        value = max((min(proposed.known()) - dice.choice(self.depths)) // 10 * 10, Decimal(0))
        return Limit.flat(round_.axis, "NTC", self.direction, start, end, value, self.reason)


def _thermal(element: str, contingency: str, why: str) -> Reason:
    return Reason(Category.THERMAL, f"Permanent limit of {element}", why, (element,), (contingency,))


INCIDENTS = (
    Incident(
        "AST",
        "EE>LV",
        0.16,
        (6, 14),
        (80, 120, 150, 200),
        _thermal("Tartu-Valmiera", "Tsirguliina-Valmiera", "The line overloads after the outage at the morning peak."),
    ),
    Incident(
        "ELERING",
        "EE>LV",
        0.12,
        (9, 20),
        (60, 100, 180),
        _thermal(
            "Kiisa-Paide", "Paide-Viru", "High wind in the west loads the line beyond its limit after the outage."
        ),
    ),
    Incident(
        "ELERING",
        "LV>EE",
        0.04,
        (15, 23),
        (100, 250),
        Reason(
            Category.OUTAGE,
            "N-1 security of the remaining tie lines",
            "The line tripped after the model was sent, and repairs will last through the evening.",
            ("Kilingi-Nõmme-Riga",),
        ),
    ),
    Incident(
        "LITGRID",
        "LV>LT",
        0.13,
        (15, 23),
        (100, 150, 220),
        _thermal(
            "Panevėžys-Jonava", "Utena-Ignalina", "North-to-south transit overloads the line at the evening peak."
        ),
    ),
    Incident(
        "AST",
        "LT>LV",
        0.05,
        (4, 10),
        (90, 140),
        Reason(
            Category.VOLTAGE,
            "Lower voltage limit at Grobiņa",
            "With a compensator out of service, the voltage falls below its limit after the outage.",
            ("Grobiņa-Darbėnai",),
            ("Viskaļi-Mūša",),
        ),
    ),
    Incident(
        "FINGRID",
        "FI>EE",
        0.04,
        (7, 18),
        (200, 358),
        Reason(Category.HVDC, "Converter rating", "A cooling fault holds the converter at part load.", ("Estlink 1",)),
    ),
    Incident(
        "LITGRID",
        "SE4>LT",
        0.05,
        (16, 23),
        (100, 200),
        Reason(
            Category.RESERVES,
            "Reserve for the loss of the largest infeed",
            "Too little upward reserve was procured to replace the link at full load.",
            contingencies=("NordBalt",),
        ),
    ),
    Incident(
        "PSE",
        "PL>LT",
        0.05,
        (4, 12),
        (30, 50),
        Reason(
            Category.DYNAMIC_STABILITY,
            "Damping of inter-area oscillations",
            "Damping is too low with one circuit out of service and few machines running.",
            ("Alytus-Ełk 1",),
            ("Alytus-Ełk 2",),
        ),
    ),
)
