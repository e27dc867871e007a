"""Why a TSO gives a lower value. Operational security is the only ground (CACM Article 26(3))."""

from dataclasses import dataclass
from typing import Any

from django.db import models

from calculations.errors import InputError
from validation.text import MAX_NAME, checked_text

MAX_NAMES = 100


class Category(models.TextChoices):
    THERMAL = "thermal", "Thermal"
    VOLTAGE = "voltage", "Voltage"
    DYNAMIC_STABILITY = "dynamic-stability", "Dynamic stability"
    FREQUENCY_STABILITY = "frequency-stability", "Frequency stability"
    RESERVES = "reserves", "Insufficient reserves"
    HVDC = "hvdc", "HVDC availability"
    OUTAGE = "outage", "Unplanned outage or topology change"
    INPUT_ERROR = "input-error", "Error in input data"
    FORECAST = "forecast", "Major forecast change"
    OTHER = "other", "Other"


@dataclass(frozen=True)
class Reason:
    category: str
    limit_at_risk: str
    justification: str
    elements: tuple[str, ...] = ()
    contingencies: tuple[str, ...] = ()

    @property
    def category_label(self) -> str:
        return str(Category(self.category).label)

    def checked(self) -> "Reason":
        """This reason with its words trimmed, or an error that names the part that is missing."""
        if self.category not in Category.values:
            raise InputError(f"Choose the reason's category: one of {', '.join(Category.values)}.", code="reason")
        return Reason(
            category=str(self.category),
            limit_at_risk=checked_text(self.limit_at_risk, "the limit at risk", limit=MAX_NAME, code="reason"),
            justification=checked_text(self.justification, "the justification", code="reason"),
            elements=_names(self.elements, "grid element"),
            contingencies=_names(self.contingencies, "contingency"),
        )

    def to_record(self) -> dict[str, Any]:
        return {
            "category": self.category,
            "limit_at_risk": self.limit_at_risk,
            "justification": self.justification,
            "elements": list(self.elements),
            "contingencies": list(self.contingencies),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Reason":
        return cls(
            category=record["category"],
            limit_at_risk=record["limit_at_risk"],
            justification=record["justification"],
            elements=tuple(record["elements"]),
            contingencies=tuple(record["contingencies"]),
        )


def _names(names: tuple[str, ...], what: str) -> tuple[str, ...]:
    if len(names) > MAX_NAMES:
        raise InputError(f"A reason can hold at most {MAX_NAMES} {what} names.", code="reason")
    trimmed = (checked_text(name, f"a {what} name", limit=MAX_NAME, required=False, code="reason") for name in names)
    return tuple(dict.fromkeys(name for name in trimmed if name))
