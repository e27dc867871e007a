"""A rulebook: everything that one methodology declares."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from calculations.errors import InputError
from calculations.rulebooks.declarations import BorderRule, Stage


@dataclass(frozen=True, eq=False)
class Rulebook:
    name: str
    title: str
    borders: Mapping[str, BorderRule]
    stages: tuple[Stage, ...]
    first_day: date | None = None
    """The first and last delivery day for which rounds open by default; None where there is no bound."""
    last_day: date | None = None
    historical: bool = False
    """A historical rulebook serves to recompute and audit past days."""

    @property
    def timeframes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(stage.timeframe for stage in self.stages))

    def stage(self, timeframe: str, auction: str = "") -> Stage:
        """The stage of a timeframe; without an auction, its first."""
        for stage in self.stages:
            if stage.timeframe == timeframe and auction in ("", stage.auction):
                return stage
        asked = f"{timeframe} {auction}".strip()
        raise InputError(
            f"{self.name} has no timeframe '{asked[:40]}'. Choose one of {', '.join(self.timeframes)}.",
            code="timeframe",
        )

    def in_force(self, day: date, border: str = "") -> bool:
        """Whether the text applied on a delivery day, by its default dates."""
        last_day = (self.borders[border].last_day if border else None) or self.last_day
        return (self.first_day or date.min) <= day <= (last_day or date.max)
