"""Which earlier day stands in for a delivery day, and how its values are laid on that day."""

from collections.abc import Callable, Collection
from datetime import UTC, date, datetime, timedelta
from functools import cache, lru_cache

from calculations.market_time import CET, Axis, day_start, delivery_day
from calculations.series import Series, Value

COUNTRIES = {
    "EE": "EE",
    "LV": "LV",
    "LT": "LT",
    "FI": "FI",
    "SE4": "SE",
    "PL": "PL",
    "RU": "RU",
    "KAL": "RU",
    "BY": "BY",
}
"""The country whose public holidays each zone keeps."""

MONDAY, SATURDAY, SUNDAY = 0, 5, 6


@cache
def _holidays(country: str, year: int) -> frozenset[date]:
    import holidays

    # Swedish law makes every Sunday a public holiday, which would give Sundays the rule of holidays.
    calendar = holidays.country_holidays(country, years=year)
    return frozenset(day for day in calendar if calendar.get_list(day) not in (["Sunday"], ["Söndag"]))


def is_holiday(day: date, *zones: str) -> bool:
    """Whether a day is a public holiday in any of the zones. A zone without a known country has none."""
    return any(day in _holidays(COUNTRIES[zone], day.year) for zone in zones if zone in COUNTRIES)


def is_working_day(day: date, *zones: str) -> bool:
    return day.weekday() < SATURDAY and not is_holiday(day, *zones)


def _last(before: date, fits: Callable[[date], bool]) -> date:
    day = before - timedelta(days=1)
    while not fits(day):
        day -= timedelta(days=1)
    return day


def reference_day(day: date, *zones: str) -> date:
    """The day whose plan is the scenario for `day` (Baltic CCM 8.4, Table 1). For a border, give both zones."""
    if is_holiday(day, *zones):
        return _last(day, lambda earlier: earlier.weekday() == SUNDAY or is_holiday(earlier, *zones))
    return day - timedelta(days={MONDAY: 3, SATURDAY: 7}.get(day.weekday(), 1))


def previous_day(day: date, *zones: str) -> date:
    """The last working day before a working day, else the last weekend day or holiday (Russia 2020, 10.3)."""
    working = is_working_day(day, *zones)
    return _last(day, lambda earlier: is_working_day(earlier, *zones) == working)


def working_days_before(day: date, count: int, zones: Collection[str]) -> date:
    for _ in range(count):
        day = _last(day, lambda earlier: is_working_day(earlier, *zones))
    return day


def by_wall_clock(series: Series, axis: Axis, source_day: date | None = None) -> Series:
    """One day's values on another day's axis, each at the same time on the clock.

    The repeated autumn hour takes the one hour of an ordinary day twice, and gives it its first pass. The hour that
    a spring day lacks takes the hour before it. An MTU that spans several of the source takes the lowest, and is
    missing if one of them is. `source_day` is the day on which the series starts, unless given.
    """
    shift = delivery_day(axis.start) - (source_day or delivery_day(series.start))
    values: list[Value] = []
    for positions in _sources(series.axis, axis, shift):
        found = [series[position] for position in positions]
        known = [value for value in found if value is not None]
        values.append(min(known) if known and len(known) == len(found) else None)
    return Series(axis, tuple(values))


@lru_cache(maxsize=64)
def _sources(source: Axis, axis: Axis, shift: timedelta) -> tuple[range, ...]:
    """For each MTU, those of the source at the same time on the clock; none where the source does not cover it."""
    found = []
    for start, end in axis.spans():
        if axis.resolution.unit == "minute":
            first = _same_clock_time(start, shift)
            last = first + (end - start)
        else:
            first, last = day_start(delivery_day(start) - shift), day_start(delivery_day(end) - shift)
        found.append(source.overlapping(first, last) if source.start <= first and last <= source.end else range(0))
    return tuple(found)


def _same_clock_time(instant: datetime, shift: timedelta) -> datetime:
    local = instant.astimezone(CET)
    clock = local.replace(tzinfo=None) - shift
    found = clock.replace(tzinfo=CET, fold=local.fold).astimezone(UTC)
    if found.astimezone(CET).replace(tzinfo=None) != clock:
        return (clock - timedelta(hours=1)).replace(tzinfo=CET).astimezone(UTC)
    return found
