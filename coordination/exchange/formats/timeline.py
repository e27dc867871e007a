"""From the times that rows are labelled with to instants, across the clock changes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import groupby, pairwise

from calculations.errors import InputError
from calculations.market_time import CET, EET, add_months
from coordination.exchange.formats.result import Options, Reading, ask
from coordination.exchange.formats.spelling import ZONES, Clock, Day, When, zone_name

# Instants are whole minutes since 1970 here, and wall-clock times are counted in the same way.
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
DAY = 1440
STEPS = (1, 2, 3, 4, 5, 10, 15, 30, 60)

Span = tuple[int, int]
MIDNIGHT = Clock(0)


def instant(minutes: int) -> datetime:
    return EPOCH + timedelta(minutes=minutes)


def midnight(day: date) -> int:
    return (day.toordinal() - EPOCH.toordinal()) * DAY


@lru_cache(maxsize=4096)
def _steady_offset(zone: tzinfo, day: int) -> int | None:
    first, last = (_offset(zone, wall, 0) for wall in (day * DAY, (day + 1) * DAY))
    return first if first == last else None


def _offset(zone: tzinfo, wall: int, fold: int) -> int:
    return (instant(wall).replace(tzinfo=zone, fold=fold).utcoffset() or timedelta()) // timedelta(minutes=1)


def readings(zone: tzinfo, wall: int) -> Span:
    """A wall-clock time by the offsets before and after a change: ascending if repeated, descending if skipped."""
    offset = _steady_offset(zone, wall // DAY)
    if offset is not None:
        return wall - offset, wall - offset
    return wall - _offset(zone, wall, 0), wall - _offset(zone, wall, 1)


def date_order(days: set[Day], *, options: Options, usual: str, within_days: bool, reading: Reading) -> str:
    """Whether 01/02/2026 has its day first, judged by all the dates of a table."""
    open_ = sorted({day for day in days if day.either and day.day != day.month})
    if not open_:
        return "dmy"
    if any(day.day > 12 for day in open_) or any(day.month > 12 for day in open_):
        return "dmy" if any(day.day > 12 for day in open_) else "mdy"
    if options.date_order or usual:
        return options.date_order or usual
    dates = {order: sorted({day.resolve(order) for day in days}) for order in ("dmy", "mdy")}
    meant = options.day or (options.axis.start.astimezone(CET).date() if options.axis else None)
    fitting = [order for order in dates if meant in dates[order]]
    if len(fitting) != 1 and within_days:
        fitting = [order for order, own in dates.items() if (own[-1] - own[0]).days == len(own) - 1 > 0]
    first, other = open_[0].resolve("dmy"), open_[0].resolve("mdy")
    written = f"{open_[0].day:02}/{open_[0].month:02}/{open_[0].year}"
    if len(fitting) != 1:
        raise ask(
            "date_order",
            f"the date {written} is ambiguous: {first.day} {first:%B} or {other.day} {other:%B}. "
            "Say whether the day or the month comes first.",
        )
    reading.note(f"{written} was read as {open_[0].resolve(fitting[0])}, since only that order of day and month fits.")
    return fitting[0]


@dataclass
class Timeline:
    """Places the rows of one series after another. A row that has no values may have no place."""

    zone: tzinfo | None
    order: str
    options: Options
    reading: Reading
    _with_offset: set[int] = field(default_factory=set)
    """The wall-clock times of the current series that say their offset, as one marked CEST does."""

    def wall(self, day: Day) -> int:
        return _wall(day, self.order)

    def of_clocks(
        self, whens: Sequence[When], filled: Sequence[bool], place: Callable[[int], str], *, dated: bool = False
    ) -> list[Span | None]:
        """Rows with a time of day. A row without an end has its start for one, until `close` gives it another.

        Times that are `dated` each carry their own date, and so are never moved to another.
        """
        walls = []
        for index, when in enumerate(whens):
            try:
                walls.append(self.wall(when.start.day) + (when.start.clock or MIDNIGHT).minutes)  # type: ignore[arg-type]
            except InputError as error:
                raise error.within(place(index)) from None
        falling = sum((b < a) - (b > a) for a, b in pairwise(walls)) > 0 and len(walls) > 3
        exact = all((when.end and when.end.day) or (when.start.clock or MIDNIGHT).offset is not None for when in whens)
        if not falling and not (dated and exact):
            walls = self._past_midnight(walls, dated)
        ranges = any(when.end for when in whens)
        self._with_offset = {
            wall for wall, when in zip(walls, whens, strict=True) if when.start.clock and when.start.clock.offset
        }
        repeats, seen = Counter(walls), Counter[int]()
        spans: list[Span | None] = [None] * len(whens)
        for index in reversed(range(len(whens))) if falling else range(len(whens)):
            if ranges and not filled[index] and whens[index].start.clock is None and whens[index].end is None:
                continue  # a date that heads the intervals of its day
            try:
                spans[index] = self._span(whens[index], walls[index], repeats, seen)
            except InputError as error:
                if filled[index]:
                    raise error.within(place(index)) from None
        return spans

    def _past_midnight(self, walls: list[int], dated: bool) -> list[int]:
        """A CET day in another zone passes midnight under one date: 01:00 to 00:45 in EET, 22:00 to 21:45 in UTC."""
        moved: list[int] = []
        for _, group in groupby(walls, key=lambda wall: wall // DAY):
            run = list(group)
            cut = next((index for index in range(1, len(run)) if run[index - 1] - run[index] >= DAY - 60), 0)
            if cut and run[-1] <= run[0] + 45 and (run[0] % DAY or run[-1] < run[0]):
                if dated or self.zone in (CET, None):
                    raise InputError(
                        "the times pass midnight under one date, so they may be starts or ends. "
                        "Give each row its start and end.",
                        code="interval",
                    )
                shift = -DAY if cut <= len(run) / 2 else 0
                run = [wall + shift + (DAY if index >= cut else 0) for index, wall in enumerate(run)]
                side = "before" if shift else "after"
                self.reading.note(
                    f"The times pass midnight under one date. Those {side} it were put on the day {side}."
                )
            moved += run
        return moved

    def _zone(self, clock: Clock) -> tzinfo:
        zone = ZONES[clock.zone] if clock.zone else self.zone
        if zone is None:
            raise ask("timezone", "the times have no time zone. Say whether they are in CET, EET or UTC.")
        return zone

    def _span(self, when: When, wall: int, repeats: Counter[int], seen: Counter[int]) -> Span:
        clock = when.start.clock or MIDNIGHT
        repeated = False
        if clock.offset is not None:
            start = wall - clock.offset
        else:
            zone = self._zone(clock)
            start, second = readings(zone, wall)
            if start > second:
                raise _clock_change(zone, wall, "does not exist on", "")
            if repeated := start < second:
                fold = clock.fold
                if fold is None and repeats[wall] == 2 and not (clock.zone and wall in self._with_offset):
                    fold = seen[wall]
                elif fold is None and clock.zone:
                    fold = 1
                if fold is None:
                    raise _clock_change(zone, wall, "comes twice on", " Give both rows, or add the UTC offset.")
                start = second if fold else start
        seen[wall] += 1
        return start, start if when.end is None else self._end(when, wall, start, repeated)

    def _end(self, when: When, wall: int, start: int, repeated: bool) -> int:
        assert when.end is not None
        opening, clock = when.start.clock or MIDNIGHT, when.end.clock or MIDNIGHT
        minutes = clock.minutes
        if minutes % 15 == 14 and opening.minutes % 15 == 0:
            minutes += 1  # 08:00-08:59 names its last minute
        end_wall = (self.wall(when.end.day) if when.end.day else wall - opening.minutes) + minutes
        if minutes == 0 and end_wall <= wall and not when.end.day:
            end_wall += DAY
        if clock.offset is not None:
            candidates = [end_wall - clock.offset]
        elif opening.offset is not None and not (opening.zone or clock.zone):
            candidates = [end_wall - opening.offset]
        elif (repeated or opening.offset is not None) and not clock.zone and 0 < end_wall - wall <= 60:
            candidates = [start + end_wall - wall]
        else:
            first, second = readings(self._zone(clock if clock.zone else opening), end_wall)
            candidates = [max(first, second)] if clock.zone or clock.fold else [first, second]
            if first < second and start < first - end_wall % 60 and end_wall % 60 and len(candidates) == 2:
                raise _clock_change(self._zone(opening), end_wall, "comes twice on", " Add the UTC offset.")
        for end in candidates:
            if end > start:
                return end
        raise InputError("the period must end after it starts.", code="interval")

    def of_dates(self, whens: Sequence[When], place: Callable[[int], str], heading: str) -> list[Span | None]:
        """Rows of whole days, weeks or months."""
        days: list[tuple[date, date | None]] = []
        for index, when in enumerate(whens):
            assert when.start.day is not None
            try:
                last = when.end.day.resolve(self.order) if when.end and when.end.day else None
                days.append((when.start.day.resolve(self.order), last))
                if last and last < days[-1][0]:
                    raise InputError("the period must end after it starts.", code="interval")
            except InputError as error:
                raise error.within(place(index)) from None
        months = all(when.start.day and when.start.day.whole_month for when in whens)
        lasting = "month" if months else self._lasting(days, heading)
        extra = timedelta(days=self._includes_last_day(days))
        spans: list[Span | None] = []
        for first, last in days:
            after = add_months(first, 1) if lasting == "month" else first + timedelta(7 if lasting == "week" else 1)
            spans.append((self.day_start(first), self.day_start(last + extra if last else after)))
        return spans

    def _lasting(self, days: list[tuple[date, date | None]], heading: str) -> str:
        """Whether a row with a date and no end is a day, a week or a month."""
        starts = sorted({first for first, last in days if last is None})
        gaps = {(b - a).days for a, b in pairwise(starts)}
        if not starts or gaps == {1}:
            return "day"
        if not any(last for _, last in days):
            if all(first.day == 1 for first in starts) and (gaps or heading.startswith("MONTH")):
                self.reading.note("Each row was read as a whole month, since every date is the first of one.")
                return "month"
            if re.match(r"WEEK\b(?! END)", heading) and all(gap % 7 == 0 for gap in gaps):
                self.reading.note("Each row was read as the seven days from its date.")
                return "week"
        self.reading.note("A row with only a date was read as that one day. For a longer period, give its end too.")
        return "day"

    def _includes_last_day(self, days: list[tuple[date, date | None]]) -> bool:
        ranges = [(first, last) for first, last in days if last]
        starts = {first for first, _ in ranges}
        if any(first == last for first, last in ranges):
            return True
        if not ranges or any(last in starts for _, last in ranges) or all(a.day == b.day == 1 for a, b in ranges):
            return False
        following = [last + timedelta(days=1) for _, last in ranges]
        if any(day in starts for day in following) or all(day.day == 1 for day in following):
            self.reading.note("Each period was read as including its last day.")
            return True
        raise InputError(
            f"it is not clear whether {ranges[0][1]} is the last day or the day after it. Add the time, as in 24:00.",
            code="interval",
        )

    def day_start(self, day: date) -> int:
        return readings(self.zone or CET, midnight(day))[0]

    def close(self, tracks: list[list[Span | None]], *, labelled_by_end: bool = False) -> None:
        """Give an end to rows that have none: the step that their series shows, or else that of the whole table."""
        starts = [sorted({span[0] for span in track if span and span[0] == span[1]}) for track in tracks]
        steps = [min((b - a for a, b in pairwise(own)), default=0) for own in starts]
        shared = min((step for step in steps if step in STEPS), default=0)
        for track, own, step in zip(tracks, starts, steps, strict=True):
            if not own:
                continue
            if step not in STEPS and not self.options.minutes and step >= DAY - 60 and not shared:
                lengths = self._calendar_lengths(own)
            else:
                lengths = self._lengths(own, self.options.minutes or (step if step in STEPS else shared))
            for index, span in enumerate(track):
                if span and span[0] == span[1]:
                    at, length = span[0], lengths[span[0]]
                    track[index] = (at - length, at) if labelled_by_end else (at, at + length)

    def _lengths(self, starts: list[int], step: int) -> dict[int, int]:
        if not step:
            raise ask("resolution", "the rows have no end and show no regular step. Say how long each value lasts.")
        lengths = dict.fromkeys(starts, step)
        # The market went from hours to quarter-hours, and long files change step with it.
        for gap, group in groupby(pairwise(starts), key=lambda pair: pair[1] - pair[0]):
            if gap > step and gap in STEPS and not self.options.minutes and len(run := list(group)) >= 12:
                lengths.update((start, gap) for start, _ in run)
                if run[-1][1] == starts[-1]:
                    lengths[starts[-1]] = gap
        found = " or ".join(map(str, sorted(set(lengths.values()))))
        if len(starts) < 12 or " or " in found:
            self.reading.note(f"The rows have no end; each was read as lasting {found} minutes.")
        return lengths

    def _calendar_lengths(self, starts: list[int]) -> dict[int, int]:
        for zone in (self.zone or CET, CET, EET, UTC):
            local = [instant(start).astimezone(zone) for start in starts]
            if all(time.hour == time.minute == 0 for time in local):
                monthly = all(time.day == 1 for time in local)
                self.reading.note(f"The rows have no end; each was read as a whole {'month' if monthly else 'day'}.")
                ends = (add_months(t.date(), 1) if monthly else t.date() + timedelta(days=1) for t in local)
                return {
                    start: readings(zone, midnight(end))[0] - start for start, end in zip(starts, ends, strict=True)
                }
        return self._lengths(starts, 0)


@lru_cache(maxsize=4096)
def _wall(day: Day, order: str) -> int:
    return midnight(day.resolve(order))


def describe_day(zone: tzinfo, day: date) -> str:
    minutes = readings(zone, midnight(day) + DAY)[0] - readings(zone, midnight(day))[0]
    return f"That day has {minutes // 60} hours, or {minutes // 15} quarter-hours."


def _clock_change(zone: tzinfo, wall: int, verb: str, advice: str) -> InputError:
    time = instant(wall)
    return InputError(
        f"{time:%H:%M} {verb} {time.day} {time:%B %Y} in {zone_name(zone)}. {describe_day(zone, time.date())}{advice}",
        code="interval",
    )
