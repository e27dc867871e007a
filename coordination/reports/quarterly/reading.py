"""Turning a document's codes and texts back into names, numbers and periods."""

from datetime import datetime
from decimal import Decimal
from functools import cached_property
from urllib.parse import urlencode

from django.urls import reverse

from coordination.reports.models import Document
from coordination.reports.quarterly.blocks import Column, Period, Text
from coordination.reports.quarterly.scope import Row
from coordination.reports.quarters import Quarter

WITHHELD = Text("Withheld by decision of the regulators.")
STAGE, BORDER, DIRECTION, TSO = Column("Timeframe"), Column("Border"), Column("Direction"), Column("TSO")
PERIOD = Column("Period", "period")


def count(heading: str, places: int | None = None) -> Column:
    return Column(heading, "number", places)


def exact(row: Row, *keys: str) -> list[Decimal | None]:
    return [None if row[key] is None else Decimal(row[key]) for key in keys]


def period(row: Row) -> Period:
    return Period(datetime.fromisoformat(row["start"]), datetime.fromisoformat(row["end"]))


def round_url(row: Row) -> str:
    return f"/rounds/{row['round']}/"


class Reading:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.quarter = Quarter.parse(document["quarter"])
        self._stages = {row["stage"]: row["name"] for row in document["stages"]}

    def stage(self, row: Row) -> str:
        return str(self._stages.get(row["stage"], row["stage"]))

    def party(self, code: str) -> str:
        return str(self.document["parties"].get(code, code))

    @cached_property
    def list_path(self) -> str:
        return reverse("reports:reductions")

    def list_url(self, row: Row, *keys: str) -> str:
        """The list of the quarter's reductions that are behind a row."""
        days = {"first_day": self.quarter.first_day, "last_day": self.quarter.last_day}
        return f"{self.list_path}?{urlencode(days | {key: row[key] for key in keys if row[key]})}"
