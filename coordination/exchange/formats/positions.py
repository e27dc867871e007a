"""Rows that are numbered, by hour or by position, instead of timed."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta

from calculations.errors import InputError
from calculations.market_time import CET
from coordination.exchange.formats import labels
from coordination.exchange.formats.columns import role_of
from coordination.exchange.formats.result import ask
from coordination.exchange.formats.spelling import Clock, Day, Stamp, When
from coordination.exchange.formats.timeline import Span, Timeline, describe_day, instant

Ordinal = tuple[int, int | None]

FROM_ZERO = re.compile(r"\b(?:0\W+(?:23|95)|STARTING|BEGINNING)\b")


def of_numbers(
    timeline: Timeline,
    day: date,
    ordinals: Sequence[Ordinal],
    filled: Sequence[bool],
    place: Callable[[int], str],
    unit: str,
    heading: str,
) -> list[Span | None]:
    """The numbered rows of one day. `unit` is hour, quarter or position."""
    start, end = timeline.day_start(day), timeline.day_start(day + timedelta(days=1))
    first = first_number(heading, ordinals)
    numbers = [number - first for number, _ in ordinals]
    used = [number for number, has_value in zip(numbers, filled, strict=True) if has_value]
    if not used:
        return [None] * len(numbers)
    axis = timeline.options.axis
    if unit != "hour" and axis and axis.length == max(numbers) + 1 and start <= axis.start.timestamp() // 60 < end:
        edges = [int(edge.timestamp()) // 60 for edge in axis.edges]  # such as the 48 MTUs of an afternoon's auction
    else:
        step = _step(timeline, unit, numbers, heading)
        edges = list(range(start, end + 1, step))
        if end - start != 1440 and _by_the_clock(timeline, day, ordinals, numbers, used, len(edges) - 1, step, unit):
            written = Day(day.year, day.month, day.day)
            clocks = (Clock(number * step, fold=fold) for number, (_, fold) in zip(numbers, ordinals, strict=True))
            spans = timeline.of_clocks([When(Stamp(written, clock)) for clock in clocks], filled, place)
            return [span and (span[0], span[0] + step) for span in spans]
    repeats = Counter(used)
    for index, number in enumerate(numbers):
        if filled[index] and (number >= len(edges) - 1 or repeats[number] > 1):
            problem = "is given twice" if repeats[number] > 1 else "does not exist"
            raise InputError(
                f"{'hour' if unit == 'hour' else 'position'} {number + first} {problem} on {day}. "
                + describe_day(timeline.zone or CET, day),
                place=place(index),
                code="position",
            )
    if len(edges) > 1:
        opening = instant(edges[0]).astimezone(timeline.zone or CET)
        timeline.reading.note(f"Number {first} was read as the {edges[1] - edges[0]} minutes from {opening:%H:%M}.")
    return [(edges[number], edges[number + 1]) if number < len(edges) - 1 else None for number in numbers]


def first_number(heading: str, ordinals: Iterable[Ordinal | None]) -> int:
    from_zero = FROM_ZERO.search(labels.fold(heading))
    return 0 if from_zero or any(ordinal and ordinal[0] == 0 for ordinal in ordinals) else 1


def _step(timeline: Timeline, unit: str, numbers: list[int], heading: str) -> int:
    count, options = max(numbers) + 1, timeline.options
    if options.minutes:
        return options.minutes
    if unit == "hour":
        return 60
    if unit == "quarter" or 50 < count <= 100:
        return 15
    if 23 <= count <= 25 and len(set(numbers)) >= 23:
        return 60
    axis = options.axis if role_of(heading) == "position" or count > 25 else None  # 'Time' 8 and 9 may be hours
    if axis and axis.resolution.unit == "minute" and axis.start.astimezone(CET).hour == 0:
        return axis.resolution.count
    raise ask("resolution", f"positions up to {count} may count hours or quarter-hours. Say how long each one is.")


def _by_the_clock(
    timeline: Timeline,
    day: date,
    ordinals: Sequence[Ordinal],
    numbers: list[int],
    used: list[int],
    length: int,
    step: int,
    unit: str,
) -> bool:
    """On the day of a clock change, whether the numbers follow the clock (3A, 3B) rather than count (1 to 25)."""
    usual = 1440 // step
    if length > usual:
        if len(set(numbers)) < len(numbers) or any(fold is not None for _, fold in ordinals):
            return max(numbers) < usual
        clear = max(numbers) >= usual
    else:
        if max(used) >= length:
            return max(used) < usual and len(set(used)) == length
        clear = len(set(used)) == length
    if clear or max(used) * step < 120 or (unit != "hour" and max(numbers) + 1 != usual):
        return False
    raise InputError(
        f"the clocks change on {day}, so it is not clear which times the numbers mean. "
        f"{describe_day(timeline.zone or CET, day)} Give a row for each of them.",
        code="position",
    )
