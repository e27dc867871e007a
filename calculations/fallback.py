"""The label that a value carries when a fallback produced it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class FallbackKind(StrEnum):
    LATEST_INPUTS = "latest-inputs"
    EARLIER_MODEL = "earlier-model"
    REGIONAL_MODEL = "regional-model"
    TSO_VALUES = "tso-values"
    REFERENCE_DAY = "reference-day"
    PREVIOUS_DAY = "previous-day"
    DAY_AHEAD_NTC = "day-ahead-ntc"
    LATEST_CONSTRAINTS = "latest-constraints"
    ZERO = "zero"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    FallbackKind.LATEST_INPUTS: "Latest available inputs",
    FallbackKind.EARLIER_MODEL: "Earlier model with today's topology",
    FallbackKind.REGIONAL_MODEL: "Regional model",
    FallbackKind.TSO_VALUES: "TSOs' own values",
    FallbackKind.REFERENCE_DAY: "Reference day's values",
    FallbackKind.PREVIOUS_DAY: "Previous day's data",
    FallbackKind.DAY_AHEAD_NTC: "Day-ahead NTC with the market results",
    FallbackKind.LATEST_CONSTRAINTS: "Latest known allocation constraints",
    FallbackKind.ZERO: "0 MW",
}


@dataclass(frozen=True)
class Fallback:
    """Says, for a stretch of MTUs in one area, which fallback produced the values and from what data."""

    kind: FallbackKind
    area: str
    start: datetime
    end: datetime
    basis: str
    """The data used and the section that allows it, in a sentence."""
    quantity: str = ""
    """Set where only one quantity is affected, such as an allocation constraint."""
