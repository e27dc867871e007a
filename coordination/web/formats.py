"""Times and numbers as pages write them. Every time names its zone, which also tells the repeated hour apart."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from calculations.market_time import Axis, day_start, delivery_day, stretches
from calculations.series import format_value
from calculations.table import Key
from coordination.web.display import current_zone

MISSING = "–"
THIN_SPACE = "\u202f"


def number(value: Decimal | float | str | None, places: int | None = None) -> str:
    """An exact value, or one rounded to so many places. Digits are grouped from 10 000, never by a comma or point."""
    if value is None or value == "":
        return MISSING
    exact = Decimal(str(value))
    if places is None:
        text = format_value(exact)
    else:
        text = format(exact.quantize(Decimal(10) ** -places, ROUND_HALF_UP) + 0, "f")
    if abs(exact) >= 10_000:
        text = format(Decimal(text), ",f").replace(",", THIN_SPACE)
    return text.replace("-", "−")


def signed(value: Decimal | float | None) -> str:
    return f"+{number(value)}" if value and value > 0 else number(value)


def span(values: Iterable[Decimal]) -> str:
    """One value, or the lowest and highest of several: 700–850."""
    known = set(values)
    if not known:
        return MISSING
    low, high = number(min(known)), number(max(known))
    return low if len(known) == 1 else f"{low} to {high}" if min(known) < 0 else f"{low}–{high}"


def quantity(code: str) -> str:
    """A quantity's code as a heading: NTC stays, and TRADING_CAPACITY becomes Trading capacity."""
    return code if len(code) <= 4 else code.replace("_", " ").capitalize()


def in_a_sentence(label: str) -> str:
    """Thermal becomes thermal, and HVDC availability stays."""
    return label if label[:2].isupper() else label[:1].lower() + label[1:]


def key(of: Key) -> str:
    return f"{quantity(of.quantity)} {of.area}"


def day(value: date) -> str:
    return f"{value:%a} {value.day} {value:%b %Y}"


def clock(moment: datetime) -> str:
    return f"{moment.astimezone(current_zone()):%H:%M %Z}"


def instant(moment: datetime, seconds: bool = False) -> str:
    local = moment.astimezone(current_zone())
    return f"{local.day} {local:%b %Y %H:%M:%S %Z}" if seconds else f"{local.day} {local:%b %Y %H:%M %Z}"


def hours(start: datetime, end: datetime) -> str:
    """A stretch within a day: 08:00–12:00 CEST, or 02:45 CEST–02:00 CET across a clock change."""
    return _hours(start.astimezone(UTC), end.astimezone(UTC), current_zone())


@lru_cache(maxsize=4096)
def _hours(start: datetime, end: datetime, zone: ZoneInfo) -> str:
    """Every chart and table of a day names the same MTUs. In UTC, the two passes of the repeated hour differ."""
    first, last = start.astimezone(zone), end.astimezone(zone)
    zone_at_start = "" if first.tzname() == last.tzname() else f" {first:%Z}"
    until = "24:00" if last.time() == time() else f"{last:%H:%M}"
    return f"{first:%H:%M}{zone_at_start}–{until} {last:%Z}"


def period(start: datetime, end: datetime) -> str:
    """Any period. Whole delivery days are named as days, whatever the reader's zone."""
    first_day, last_day = delivery_day(start), delivery_day(end - timedelta(microseconds=1))
    if start == day_start(first_day) and end == day_start(delivery_day(end)):
        return day(first_day) if first_day == last_day else f"{day(first_day)} – {day(last_day)}"
    first, last = (moment.astimezone(current_zone()) for moment in (start, end - timedelta(microseconds=1)))
    if first.date() == last.date():
        return f"{day(first.date())}, {hours(start, end)}"
    return f"{instant(start)} – {instant(end)}"


def stretch(axis: Axis, positions: range) -> str:
    """Some MTUs of a round whose own period is shown nearby."""
    start, end = axis.edges[positions.start], axis.edges[positions.stop]
    return hours(start, end) if within_a_day(axis) else period(start, end)


def stretches_of(axis: Axis, positions: list[int], most: int = 2) -> str:
    runs = stretches(positions)
    more = f" and {len(runs) - most} more" if len(runs) > most else ""
    return ", ".join(stretch(axis, run) for run in runs[:most]) + more


def within_a_day(axis: Axis) -> bool:
    return axis.resolution.unit == "minute" and axis.end - axis.start <= timedelta(hours=25)


def near(moment: datetime, now: datetime) -> str:
    """The time alone if it is today, and otherwise with its date."""
    local, today = moment.astimezone(current_zone()), now.astimezone(current_zone()).date()
    return clock(moment) if local.date() == today else f"{local.day} {local:%b} {clock(moment)}"


class Countdown(NamedTuple):
    until: str
    """In ISO 8601, for the script that keeps counting."""
    instant: str
    left: str


def countdown(deadline: datetime, now: datetime | None) -> Countdown:
    words = instant(deadline)
    return Countdown(deadline.isoformat(timespec="seconds"), words, time_left(deadline, now) if now else words)


def time_left(deadline: datetime, now: datetime) -> str:
    seconds = int((deadline - now).total_seconds())
    if seconds <= 0:
        return "time is up"
    if seconds >= 2 * 86_400:
        return f"{seconds // 86_400} days"
    if seconds >= 3600:
        return f"{seconds // 3600} h {seconds // 60 % 60:02} min"
    return f"{seconds // 60} min {seconds % 60:02} s"
