"""The timetable: each rulebook's stages, as the administrator has edited them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from calculations import rulebooks
from calculations.market_time import CET, Axis, calendar_period, day_start, delivery_day
from calculations.rulebooks.declarations import Deadline, Stage
from calculations.rulebooks.rulebook import Rulebook
from coordination.schedule.models import RulebookDates, StageEdit
from validation.models import Round
from validation.models.rounds import MINIMUM_VALIDATION
from validation.rounds import Deadlines

DEADLINES = {
    "opens": "Opens",
    "proposal_due": "Proposal due",
    "closes": "Validation closes",
    "deliver_by": "Delivered by",
    "firm": "Firm",
}


@dataclass(frozen=True)
class Slot:
    """One line of the timetable: a kind of round under one rulebook."""

    rulebook: Rulebook
    stage: Stage
    minimum_validation: timedelta = MINIMUM_VALIDATION
    opens_by_itself: bool = True
    publishes_by_itself: bool = True
    edited: bool = False

    @property
    def name(self) -> str:
        """What tells it from the rulebook's other slots in an address: day-ahead, IDA1."""
        return self.stage.auction or self.stage.timeframe

    def first_day(self, day: date) -> date:
        """The first day of the delivery period that holds `day`. A week begins on Monday."""
        return calendar_period(day, self.stage.period)[0]

    def following(self, first_day: date) -> date:
        return calendar_period(first_day, self.stage.period)[1]

    def start(self, first_day: date) -> datetime:
        return datetime.combine(first_day, time(self.stage.from_hour), CET)

    def axis(self, first_day: date) -> Axis:
        end = day_start(self.following(first_day))
        return Axis.between(self.start(first_day), end, self.stage.resolution(first_day))

    def deadlines(self, first_day: date) -> Deadlines:
        stage = self.stage
        return Deadlines(
            proposal_due=stage.proposal_due.before(first_day),
            closes_at=stage.closes.before(first_day),
            deliver_by=stage.deliver_by.before(first_day) if stage.deliver_by else None,
            firm_at=stage.firm.before(first_day) if stage.firm else None,
            minimum_validation=self.minimum_validation,
        )

    def closing_after(self, instant: datetime) -> Iterator[date]:
        """The first day of every period whose round closes after an instant, without end."""
        day = self.first_day(delivery_day(instant) + timedelta(days=self.stage.closes.days_before - 1))
        while True:
            if self.stage.closes.before(day) > instant:
                yield day
            day = self.following(day)


def dump_deadline(deadline: Deadline | None) -> dict[str, Any] | None:
    if deadline is None:
        return None
    return {"days_before": deadline.days_before, "at": f"{deadline.at:%H:%M}", "zone": deadline.zone}


def load_deadline(record: Mapping[str, Any] | None) -> Deadline | None:
    return Deadline(record["days_before"], time.fromisoformat(record["at"]), record["zone"]) if record else None


def _edited(rulebook: Rulebook, stage: Stage, edit: StageEdit | None) -> Slot:
    if edit is None:
        return Slot(rulebook, stage)
    times: dict[str, Any] = {name: load_deadline(record) for name, record in edit.deadlines.items()}
    switches = edit.opens_by_itself, edit.publishes_by_itself
    return Slot(rulebook, replace(stage, **times), edit.minimum_validation, *switches, edited=True)


def all_slots() -> list[Slot]:
    edits = {(edit.rulebook, edit.timeframe, edit.auction): edit for edit in StageEdit.objects.all()}
    return [
        _edited(rulebook, stage, edits.get((rulebook.name, stage.timeframe, stage.auction)))
        for rulebook in rulebooks.all_rulebooks()
        for stage in rulebook.stages
    ]


def slot_of(rulebook: str, timeframe: str, auction: str = "") -> Slot:
    """Without an auction, the timeframe's first slot."""
    book = rulebooks.get(rulebook)
    stage = book.stage(timeframe, auction)
    edit = StageEdit.objects.filter(rulebook=rulebook, timeframe=timeframe, auction=stage.auction).first()
    return _edited(book, stage, edit)


def slot_for(round_: Round) -> Slot:
    """A reassessment is in no timetable, and goes by its timeframe's first slot."""
    auctions = {stage.auction for stage in rulebooks.get(round_.rulebook).stages}
    return slot_of(round_.rulebook, round_.timeframe, round_.auction if round_.auction in auctions else "")


@dataclass(frozen=True)
class Dates:
    """The delivery days for which a rulebook opens rounds. None is no bound."""

    rulebook: Rulebook
    first_day: date | None
    last_day: date | None
    edited: bool = False

    def cover(self, day: date, border: str = "") -> bool:
        """A border that another rulebook took over keeps its own last day, unless the dates were moved past it."""
        handed_over = self.rulebook.borders[border].last_day if border else None
        if handed_over and handed_over < day <= (self.rulebook.last_day or date.max):
            return False
        return (self.first_day or date.min) <= day <= (self.last_day or date.max)


def all_dates() -> dict[str, Dates]:
    edits = {row.rulebook: row for row in RulebookDates.objects.all()}
    return {
        book.name: Dates(book, source.first_day, source.last_day, edited=book.name in edits)
        for book in rulebooks.all_rulebooks()
        for source in [edits.get(book.name, book)]
    }
