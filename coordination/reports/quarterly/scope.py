"""The rounds that a report covers: those of a quarter that one calculator ran."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from calculations.series import format_value
from calculations.table import directions
from coordination.reports.quarters import Quarter
from coordination.reports.stages import Span, Stage, Window, rounds_within, spans_within

Row = dict[str, Any]


@dataclass(frozen=True)
class Covered:
    """A round that has closed, with its MTUs in the quarter."""

    id: int
    stage: Stage
    label: str
    border: str
    offered: str
    first: int
    """The position in the round of the first of `spans`."""
    spans: tuple[Span, ...]
    revision: int
    answers: dict[str, str]
    fallbacks: list[Row]

    @property
    def directions(self) -> tuple[str, str]:
        return directions(self.border)

    def place(self) -> Row:
        return {"stage": str(self.stage), "border": self.border, "round": self.id}


def issuer_codes(calculator: str | None, validators: Iterable[str]) -> str:
    """Where a text has no calculator, the TSOs of the border report together."""
    return calculator or "+".join(sorted(validators))


def issuers_in(quarter: Quarter) -> set[str]:
    closed = rounds_within(Window(quarter.start, quarter.end)).filter(outcome__isnull=False)
    return {issuer_codes(*row) for row in closed.values_list("calculator", "validators").distinct()}


def covered_rounds(quarter: Quarter, issuers: str) -> tuple[list[Covered], int]:
    """The rounds that have closed, and the number that never have. A reopened one counts as it last closed."""
    window = Window(quarter.start, quarter.end)
    rows = rounds_within(window).order_by("start", "border__position", "id")
    covered, never_closed = [], 0
    for row in rows.values(
        *("id", "rulebook", "timeframe", "auction", "label", "border", "chain", "calculator", "validators"),
        *("start", "end", "resolution", "outcome__revision", "outcome__answers", "outcome__fallback_records"),
    ):
        if issuer_codes(row["calculator"], row["validators"]) != issuers:
            continue
        if row["outcome__revision"] is None:
            never_closed += 1
            continue
        first, spans = spans_within(row["start"], row["end"], row["resolution"], window)
        covered.append(
            Covered(
                id=row["id"],
                stage=Stage(row["rulebook"], row["timeframe"], row["auction"]),
                label=row["label"],
                border=row["border"],
                offered=row["chain"][-1],
                first=first,
                spans=spans,
                revision=row["outcome__revision"],
                answers=row["outcome__answers"],
                fallbacks=row["outcome__fallback_records"],
            )
        )
    return covered, never_closed


def rounded(value: Decimal, places: int = 1) -> str:
    return format_value(value.quantize(Decimal(10) ** -places, ROUND_HALF_UP))


def per_cent(part: int, whole: int) -> str:
    return rounded(Decimal(100 * part) / whole, 2) if whole else "0"
