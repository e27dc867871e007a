"""Dates, times and time zones as people and spreadsheets spell them."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from calculations.errors import InputError
from calculations.market_time import CET, EET
from coordination.exchange.formats.labels import fold
from coordination.exchange.formats.result import FIRST_YEAR, LAST_YEAR, quoted

ZONES: dict[str, tzinfo] = {"CET": CET, "CEST": CET, "EET": EET, "EEST": EET, "UTC": UTC, "GMT": UTC}

_MONTH_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTHS = {
    spelling: number for number, name in enumerate(_MONTH_NAMES.split(), start=1) for spelling in (name, name[:3])
} | {"SEPT": 9}
_MONTH = "|".join(sorted(_MONTHS, key=len, reverse=True))
_DATE = re.compile(
    r"(?<![\d.:])(?:(?P<y1>\d{4})(?P<s1>[-./ ]) ?(?P<m1>\d\d?)(?P=s1) ?(?P<d1>\d\d?)"
    r"|(?P<a>\d\d?)(?P<s>[-./]) ?(?P<b>\d\d?)(?P=s) ?(?P<y2>\d{4}|\d\d(?![-./]\d))"
    rf"|(?P<d3>\d\d?)(?:ST|ND|RD|TH)?[-./ ]{{0,2}}(?P<m3>{_MONTH})[-./, ]{{0,2}}(?P<y3>\d{{4}}|\d\d)"
    rf"|(?P<m4>{_MONTH})\.? (?P<d4>\d\d?)(?:ST|ND|RD|TH)?,? (?P<y4>\d{{4}})"
    r"|(?P<y5>(?:19|20)\d\d)(?P<m5>[01]\d)(?P<d5>[0-3]\d))(?![\d:])\.?",
    re.ASCII,
)
_WHOLE_MONTH = re.compile(rf"(\d{{4}})[-/](\d\d)|(\d\d?|{_MONTH})[-./ ](\d{{4}})", re.ASCII)
_WEEKDAY = re.compile(r"\b(?:MON|TUE|WED|THU|FRI|SAT|SUN)(?:S|RS|[A-Z]*DAY)?\b[.,]? ?")
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.H]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d)(?P<f>[.,]\d{1,9})?)?)?"
    r" ?(?P<half>[AP])?(?(half)\.?M\.?) ?(?P<fold>[AB])?"
    r" ?[(\[]?(?P<zone>Z|[CE]ES?T|UTC|GMT)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?[)\]]?",
    re.ASCII,
)
_RANGE = re.compile(r" ?[-–—−/] ?| TO | ?\.\. ?")
_ORDINAL = re.compile(r"(?:H|Q|QH|HOUR|MTU|POS)? ?(\d{1,5})(?:[.,]0*)? ?([AB])?", re.ASCII)


class Day(NamedTuple):
    """A date as it is written. Where `either` is set, day and month may be the other way round."""

    year: int
    month: int
    day: int
    either: bool = False
    whole_month: bool = False

    def resolve(self, order: str) -> date:
        month, day = (self.day, self.month) if self.either and order == "mdy" else (self.month, self.day)
        try:
            if FIRST_YEAR <= self.year <= LAST_YEAR:
                return date(self.year, month, day)
        except ValueError:
            pass
        raise InputError(
            f"{self.year}-{month:02}-{day:02} is not a date between {FIRST_YEAR} and {LAST_YEAR}.", code="interval"
        )


class Clock(NamedTuple):
    minutes: int
    offset: int | None = None
    """Minutes ahead of UTC, where that is certain."""
    zone: str = ""
    fold: int | None = None
    """0 or 1 where the first or second of the repeated autumn hours is marked."""


class Stamp(NamedTuple):
    day: Day | None
    clock: Clock | None


class When(NamedTuple):
    start: Stamp
    end: Stamp | None = None


def parse_zone(name: str) -> tzinfo:
    """CET and EET mean the zones with their summer time, as they do in the trade."""
    if zone := zone_in(name, whole=True):
        return zone
    try:
        return ZoneInfo(name.strip().title() if name.islower() or name.isupper() else name.strip())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{quoted(name)} is not a time zone. Use CET, EET, UTC or a name such as Europe/Riga.", code="timezone"
        ) from None


def zone_in(text: str, *, whole: bool = False) -> tzinfo | None:
    """The one time zone that a heading or title names."""
    found: set[tzinfo] = set()
    pattern = r"(?<![A-Z])(?:([CE]ES?T)|(?:UTC|GMT) ?([+-]\d\d?(?::?[0-5]\d)?(?!\d))?)(?![A-Z])"
    text = re.sub(r"CES?T ?\+ ?1(?![\d:])", "", fold(text))  # some mean EET by it, and some CEST
    if whole and re.fullmatch(r"Z|[+-]\d\d:?[0-5]\d", text):
        text = "UTC" + text.removeprefix("Z")
    for name, offset in re.findall(pattern, text):
        if name or abs(_offset(offset or "+0")) <= 14 * 60:
            found.add(ZONES[name] if name else timezone(timedelta(minutes=_offset(offset))) if offset else UTC)
    if re.search(r"(BALTIC|ESTONIAN|LATVIAN|LITHUANIAN|FINNISH) TIME|EUROPE/(RIGA|TALLINN|VILNIUS|HELSINKI)", text):
        found.add(EET)
    if re.search(r"CENTRAL EUROPEAN|EUROPE/(BRUSSELS|BERLIN|STOCKHOLM|WARSAW|OSLO|PARIS|AMSTERDAM)", text):
        found.add(CET)
    if found & {CET, EET}:  # 'CET (UTC+1)' explains the zone; it does not name a second one
        found = {zone for zone in found if zone in (CET, EET, UTC)}
    return found.pop() if len(found) == 1 else None


def zone_name(zone: tzinfo) -> str:
    return {CET: "CET/CEST", EET: "EET/EEST"}.get(zone, str(zone))  # type: ignore[call-overload]


def days_in(text: str) -> list[Day]:
    """Every date in a title."""
    return [day for match in _DATE.finditer(fold(text).replace("_", " ")) if _is_date(day := _day(match))]


def from_serials(cells: list[str]) -> list[str] | None:
    """Dates and times that a spreadsheet has left as its own numbers: days since 1899-12-30, and their fractions."""
    if not all(re.fullmatch(r"([3-7]\d{4}|0|1)([.,]\d{1,20})?|", cell, re.ASCII) for cell in cells):
        return None
    minutes = [round(float(cell.replace(",", ".")) * 1440) if cell else None for cell in cells]
    known = [each for each in minutes if each is not None]
    timed = any(each % 1440 for each in known)
    if known and min(known) > 1440 * 2:
        spelling = "%Y-%m-%d %H:%M" if timed else "%Y-%m-%d"
        zero = datetime(1899, 12, 30, tzinfo=UTC)
        return ["" if each is None else (zero + timedelta(minutes=each)).strftime(spelling) for each in minutes]
    # 0.15 may be a quarter past midnight; a spreadsheet's own fractions run to many digits.
    if timed and max(known) <= 1440 and any(len(cell) > 6 for cell in cells):
        return ["" if each is None else f"{each // 60:02}:{each % 60:02}" for each in minutes]
    return None


def parse_ordinal(cell: str) -> tuple[int, int | None] | None:
    """An hour's or a position's number, and the mark of a repeated hour as in 3A and 3B."""
    match = _ORDINAL.fullmatch(fold(cell))
    return (int(match[1]), "AB".index(match[2]) if match[2] else None) if match else None


def has_seconds(cell: str) -> bool:
    return re.search(r"\d:\d\d:(?!00|59)[0-5]\d", cell[:100]) is not None


def parse_when(cell: str) -> When | None:
    """A date, a time, both, or a range of them; None for anything else."""
    if 16 <= len(cell) <= 25 and cell[4] == cell[7] == "-" and cell[10] in "T " and cell[13] == ":":
        # Most long files are in ISO 8601, which needs no search.
        day, clock = _iso_day(cell[:10]), _iso_clock(cell[11:])
        if day and clock:
            return When(Stamp(day, clock))
    return _parse_when(cell) if len(cell) <= 100 else None


@lru_cache(maxsize=1024)
def _iso_day(text: str) -> Day | None:
    match = _DATE.fullmatch(text)
    return _day(match) if match else None


@lru_cache(maxsize=8192)
def _iso_clock(text: str) -> Clock | None:
    # 08:00-12:00 is a range or an offset; only with seconds, or where no range makes sense, is it the latter.
    return None if text[5:6] == "-" else _clock(text)


@lru_cache(maxsize=8192)
def _parse_when(cell: str) -> When | None:
    text = _WEEKDAY.sub("", fold(cell).replace("_", " ")).strip()
    if month := _WHOLE_MONTH.fullmatch(text):
        name = month[2] or month[3]
        return When(Stamp(Day(int(month[1] or month[4]), _MONTHS.get(name) or int(name), 1, whole_month=True), None))
    if text.isdigit() and len(text) not in (8, 12):
        return None
    single = _stamp(text)
    # A negative offset looks like a range. It is one after a T or seconds, as programs write it.
    negative = re.search(r"-\d\d?(:?\d\d)?$", text) and single and single.clock
    if single and (not negative or (single.day and re.search(r"\dT\d|:\d\d:\d\d[-.,]|UTC|GMT", text))):
        return When(single)
    dated = _DATE.match(text)
    for cut in _RANGE.finditer(text, dated.end() if dated else 0):
        start, end = _stamp(text[: cut.start()]), _stamp(text[cut.end() :])
        if start and end and (start.clock is None) == (end.clock is None) and (start.day or not end.day):
            return When(start, end)
    return When(single) if single and single.day else None


def _stamp(text: str) -> Stamp | None:
    if re.fullmatch(r"(?:19|20)\d{10}Z?", text):
        text = f"{text[:8]} {text[8:]}"
    match = _DATE.match(text)
    if match is None:
        clock = _clock(text)
        return Stamp(None, clock) if clock else None
    rest = text[match.end() :].lstrip("T, ")
    clock = _clock(rest)
    return Stamp(_day(match), clock) if clock or rest.strip("()") in ("", "CET", "CEST", "CET/CEST") else None


def _day(match: re.Match[str]) -> Day:
    if match["a"]:
        # Nobody writes the month first with points.
        return Day(_year(match["y2"]), int(match["b"]), int(match["a"]), either=match["s"] != ".")
    form = next(form for form in "1345" if match[f"y{form}"])
    month = match[f"m{form}"]
    return Day(_year(match[f"y{form}"]), _MONTHS.get(month) or int(month), int(match[f"d{form}"]))


def _is_date(day: Day) -> bool:
    return FIRST_YEAR <= day.year <= LAST_YEAR and 1 <= min(day.month, day.day) <= 12 and max(day.month, day.day) <= 31


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)


def _offset(text: str) -> int:
    digits = text[1:].replace(":", "")
    minutes = int(digits) * 60 if len(digits) <= 2 else int(digits[:-2]) * 60 + int(digits[-2:])
    return -minutes if text[0] == "-" else minutes


@lru_cache(maxsize=8192)
def _clock(text: str) -> Clock | None:
    match = _CLOCK.fullmatch(text)
    if match is None:
        return None
    hour, minute, second = int(match["h"]), int(match["m"] or 0), int(match["s"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "P" else 0) if hour <= 12 else 99
    minutes = hour * 60 + minute + (second == 59)  # 23:59:59 is how some write the end of a day
    zone = match["zone"] or ""
    # Summer time is said on purpose, whereas 'CET' is often written the whole year round.
    offset = _offset(match["offset"]) if match["offset"] else {"CEST": 120, "EEST": 180}.get(zone)
    if offset is None and zone in ("Z", "UTC", "GMT"):
        offset = 0
    if minute > 59 or second not in (0, 59) or minutes > 1440 or abs(offset or 0) > 14 * 60:
        return None
    return Clock(minutes, offset, zone if zone in ZONES else "", "AB".index(match["fold"]) if match["fold"] else None)


def parse_instant(text: str) -> datetime:
    """An instant in a document, which must carry its offset."""
    try:
        instant = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        instant = None
    if instant is None or instant.tzinfo is None or not FIRST_YEAR <= instant.year <= LAST_YEAR:
        raise InputError(f"{quoted(text)} is not a time in UTC, such as 2026-10-24T22:00Z.", code="interval")
    return instant.astimezone(UTC)
