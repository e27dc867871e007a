"""The period of every row of a table, from whichever columns give it."""

import re
from collections.abc import Callable, Sequence
from datetime import date, tzinfo

from calculations.errors import InputError
from calculations.market_time import CET
from calculations.text import TextRow
from coordination.exchange.formats.columns import NUMBERED, Columns
from coordination.exchange.formats.labels import fold
from coordination.exchange.formats.positions import Ordinal, of_numbers
from coordination.exchange.formats.result import Options, Reading, ask, quoted
from coordination.exchange.formats.spelling import (
    Clock,
    Day,
    Stamp,
    When,
    has_seconds,
    parse_ordinal,
    parse_when,
    parse_zone,
    zone_in,
    zone_name,
)
from coordination.exchange.formats.timeline import Span, Timeline, date_order
from coordination.exchange.formats.titles import Titles


def off_the_minute(cell: str) -> InputError:
    return InputError(
        f"{quoted(cell)} is not on a whole minute. Average the values over each minute, or a longer step.",
        code="interval",
    )


class RowTimes:
    def __init__(
        self, columns: Columns, titles: Titles, place: Callable[[int], str], options: Options, reading: Reading
    ) -> None:
        self.columns, self.titles, self.place, self.options, self.reading = columns, titles, place, options, reading
        self.times = columns.times
        self.unit = next((unit for unit in NUMBERED if unit in self.times), "")
        self.by_end = "end" in self.times and "start" not in self.times and "date" not in self.times
        self._last_day: Day | None = None
        self._dated_rows = 0
        """How many rows have their date in the same cell as their time."""

    def spans(
        self, rows: Sequence[TextRow], tracks: list[list[int]], filled: list[bool], *, market: bool
    ) -> list[list[Span | None]]:
        """The periods of each track, which is the rows of one series. `market` layouts are in CET, day first."""
        whens: list[When] = []
        ordinals: list[Ordinal] = []
        for index, row in enumerate(rows):
            try:
                whens.append(self._when(row.cells))
                if self.unit:
                    ordinals.append(self._ordinal(row.cells[self.times[self.unit]]))
            except InputError as error:
                raise error.within(self.place(index)) from None
        clocked = any(when.start.clock for when in whens)
        days = {stamp.day for when in whens for stamp in when if stamp and stamp.day}
        usual = "dmy" if market else ""
        within_days = clocked or bool(self.unit)
        order = date_order(days, options=self.options, usual=usual, within_days=within_days, reading=self.reading)
        by_custom = market or not (clocked or (self.unit and self.titles.speak_of_a_zone(self._heading(self.unit))))
        timeline = Timeline(self._zone(rows, whens, by_custom), order, self.options, self.reading)
        if self.unit and timeline.zone is None:
            raise ask("timezone", "it is not clear which time zone is meant. Say whether it is CET, EET or UTC.")
        if clocked and not self.by_end and all(when.end is None for when in whens):
            ends_the_day = any(when.start.clock and when.start.clock.minutes == 1440 for when in whens)
            self.by_end = ends_the_day or re.search(r"\b(?:ENDING|HE)\b", self._heading("start")) is not None
        elif clocked and not market and not re.search("[:.]", rows[0].cells[self.times.get("start", 0)]):
            self._check_bare_hours(whens)
        found = []
        for track in tracks:
            own, has_value = [whens[i] for i in track], [filled[i] for i in track]
            place = self._within(track)
            if self.unit:
                found.append(self._numbered(timeline, track, whens, ordinals, filled))
            elif clocked:
                found.append(timeline.of_clocks(own, has_value, place, dated=self._dated_rows == len(rows)))
            else:
                found.append(timeline.of_dates(own, place, self._heading("date")))
        timeline.close(found, labelled_by_end=self.by_end)
        if self.by_end:
            self.reading.note("Each time was read as the end of its period.")
        return found

    def _heading(self, role: str) -> str:
        return fold(self.columns.headings[self.times[role]]) if role in self.times else ""

    def _check_bare_hours(self, whens: list[When]) -> None:
        """9-12 is 09:00 to 12:00 on the clock, but 08:00 to 12:00 if it numbers the hours."""
        clocks = ((when.start.clock, when.end.clock) for when in whens if when.end)
        ranges = [
            (a.minutes // 60, b.minutes // 60) for a, b in clocks if a and b and not (a.minutes % 60 or b.minutes % 60)
        ]
        starts, ends = {start for start, _ in ranges}, {end for _, end in ranges}
        longer = next(((start, end) for start, end in ranges if end - start > 1), None)
        if longer is None or starts & ends:
            return
        start, end = longer
        if any(each + 1 in starts for each in ends):
            raise InputError(
                f"{start}-{end} may number the hours, or give times on the clock. Write times, as in 08:00-12:00.",
                code="interval",
            )
        self.reading.note(f"{start}-{end} was read as {start:02}:00 to {end:02}:00.")

    def _within(self, track: list[int]) -> Callable[[int], str]:
        return lambda position: self.place(track[position])

    def _numbered(
        self, timeline: Timeline, track: list[int], whens: list[When], ordinals: list[Ordinal], filled: list[bool]
    ) -> list[Span | None]:
        by_day: dict[date, list[int]] = {}
        for index in track:
            by_day.setdefault(whens[index].start.day.resolve(timeline.order), []).append(index)  # type: ignore[union-attr]
        spans: dict[int, Span | None] = {}
        for day, own in by_day.items():
            numbers, has_value = [ordinals[i] for i in own], [filled[i] for i in own]
            found = of_numbers(
                timeline, day, numbers, has_value, self._within(own), self.unit, self._heading(self.unit)
            )
            spans.update(zip(own, found, strict=True))
        return [spans[index] for index in track]

    def _ordinal(self, cell: str) -> Ordinal:
        if ordinal := parse_ordinal(cell):
            return ordinal
        raise InputError(f"{quoted(cell)} is not the number of an hour or a position.", code="position")

    def _cell(self, cells: list[str], role: str) -> When | None:
        if role not in self.times:
            return None
        cell = cells[self.times[role]]
        when = parse_when(cell)
        if (
            when is None
            and cell.isascii()
            and cell.isdigit()
            and len(cell) <= 2
            and int(cell) <= 24
            and "date" not in role
        ):
            return When(Stamp(None, Clock(int(cell) * 60)))
        if when is None and has_seconds(cell):
            raise off_the_minute(cell)
        if when is None and (cell or role != "date"):
            problem = f"{quoted(cell)} is not a date or time" if cell else f"the {role} is missing"
            raise InputError(f"{problem}. Write it as in 2026-10-24T22:00Z.", code="interval")
        return when

    def _when(self, cells: list[str]) -> When:
        main = self._cell(cells, "end" if self.by_end else "start")
        ending = None if self.by_end else self._cell(cells, "end")
        if main and main.start.day and "date" not in self.times and "end date" not in self.times:
            self._last_day = main.start.day
            self._dated_rows += 1
            return When(main.start, ending.start) if ending else main
        dated, end_dated = self._cell(cells, "date"), self._cell(cells, "end date")
        # A date is often written once, in a merged cell.
        day = (main and main.start.day) or (dated and dated.start.day) or self._last_day
        day = self._last_day = day or self.titles.day(self.columns.headings, self.options, self.reading)
        end = ending.start if ending else main.end if main else dated.end if dated else None
        if end_dated:
            end = Stamp(end_dated.start.day, end.clock if end else None)
        if ending and not main:
            raise InputError("there is an end time but no start time.", code="interval")
        return When(Stamp(day, main.start.clock if main else None), end)

    def _zone(self, rows: Sequence[TextRow], whens: list[When], cet_by_custom: bool) -> tzinfo | None:
        clocks = {stamp.clock for when in whens for stamp in when if stamp and stamp.clock}
        if clocks and all(clock.offset is not None for clock in clocks):
            self._used("UTC" if all(clock.offset == 0 for clock in clocks) else "the offsets in the file")
            return None
        stated = self._stated_zone(rows, clocks)
        told = self.options.timezone
        if stated and told and zone_name(stated) != zone_name(told):
            self.reading.note(f"The file says that its times are in {zone_name(stated)}, so that was used.")
        zone = stated or told or (CET if cet_by_custom else None)
        if zone and not (stated or told):
            self.reading.note("The file names no time zone; it was read in market time, CET/CEST.")
        if zone:
            self._used(zone_name(zone))
        return zone

    def _stated_zone(self, rows: Sequence[TextRow], clocks: set[Clock]) -> tzinfo | None:
        if "zone" in self.times:
            names = {row.cells[self.times["zone"]] for row in rows} - {""}
            zones = {parse_zone(name) for name in names}
            if len(zones) > 1:
                raise InputError(
                    "the rows are in different time zones. Write the offset in each time.", code="interval"
                )
            if zones:
                return zones.pop()
        roles = ("start", *NUMBERED, "end", "date")
        in_headings = (zone_in(self.columns.headings[self.times[role]]) for role in roles if role in self.times)
        in_cells = zone_in(" ".join({clock.zone for clock in clocks}))
        return next((zone for zone in in_headings if zone), None) or in_cells or self.titles.zone()

    def _used(self, zone: str) -> None:
        if zone not in self.reading.zones:
            self.reading.zones.append(zone)
