"""A quarter of the CET calendar."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from calculations.errors import InputError
from calculations.market_time import add_months, day_start, delivery_day

PATTERN = r"^2[01][0-9]{2}Q[1-4]$"


@dataclass(frozen=True, order=True)
class Quarter:
    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> "Quarter":
        plain = re.sub(r"[\s-]", "", text).upper()
        if not re.fullmatch(PATTERN, plain):
            raise InputError(f"'{text[:40]}' is not a quarter. Write it as 2026Q3.", code="interval")
        return cls(int(plain[:4]), int(plain[5]))

    @classmethod
    def of(cls, day: date) -> "Quarter":
        return cls(day.year, (day.month + 2) // 3)

    @classmethod
    def last_ended(cls, now: datetime) -> "Quarter":
        return cls.of(delivery_day(now)).previous

    def __str__(self) -> str:
        return f"{self.year}Q{self.number}"

    @property
    def label(self) -> str:
        return f"Q{self.number} {self.year}"

    @property
    def first_day(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def last_day(self) -> date:
        return add_months(self.first_day, 3) - timedelta(days=1)

    @property
    def start(self) -> datetime:
        return day_start(self.first_day)

    @property
    def end(self) -> datetime:
        return day_start(add_months(self.first_day, 3))

    @property
    def previous(self) -> "Quarter":
        return self.of(self.first_day - timedelta(days=1))

    @property
    def next(self) -> "Quarter":
        return self.of(self.last_day + timedelta(days=1))
