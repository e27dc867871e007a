"""Values as JSON. The working tables and the trail hold the same form, which docs/evidence.md describes."""

from collections.abc import Iterable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from calculations.carry import Link
from calculations.fallback import Fallback, FallbackKind
from calculations.market_time import Axis
from calculations.series import Runs, Series, format_value
from calculations.table import Key, Values
from validation.limits import Limit
from validation.reasons import Reason

Record = dict[str, Any]


def dump_instant(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat().replace("+00:00", "Z")


def dump_values(values: Values) -> dict[str, dict[str, Runs]]:
    """{"NTC": {"EE>LV": [[32, "850"], ...]}}"""
    record: dict[str, dict[str, Runs]] = {}
    for key, series in values.items():
        record.setdefault(key.quantity, {})[key.area] = series.to_runs()
    return record


def load_values(record: dict[str, dict[str, Runs]], axis: Axis) -> Values:
    # Sorted, because PostgreSQL does not keep the order of an object's keys.
    return {
        Key(quantity, area): Series.from_runs(axis, runs)
        for quantity, areas in sorted(record.items())
        for area, runs in sorted(areas.items())
    }


def dump_limits(limits: Iterable[Limit]) -> list[Record]:
    return [
        {
            "quantity": limit.quantity,
            "direction": limit.direction,
            "values": limit.values.to_runs(),
            "reason": limit.reason.to_record() if limit.reason else None,
        }
        for limit in limits
    ]


def load_limits(records: list[Record], axis: Axis) -> list[Limit]:
    return [
        Limit(
            quantity=record["quantity"],
            direction=record["direction"],
            values=Series.from_runs(axis, record["values"]),
            reason=Reason.from_record(record["reason"]) if record["reason"] else None,
        )
        for record in records
    ]


_LINK_OPTIONS = ("step", "margin_share", "zero_below")


def dump_links(links: Iterable[Link]) -> list[Record]:
    return [
        {"area": link.area, "source": link.source, "target": link.target, "margin": link.margin.to_runs()}
        | {name: format_value(value) for name in _LINK_OPTIONS if (value := getattr(link, name)) is not None}
        for link in links
    ]


def load_links(records: list[Record], axis: Axis) -> list[Link]:
    return [
        Link(
            area=record["area"],
            source=record["source"],
            target=record["target"],
            margin=Series.from_runs(axis, record["margin"]),
            **{name: Decimal(record[name]) for name in _LINK_OPTIONS if name in record},
        )
        for record in records
    ]


def dump_fallbacks(fallbacks: Iterable[Fallback]) -> list[Record]:
    return [
        {
            "kind": fallback.kind.value,
            "area": fallback.area,
            "quantity": fallback.quantity,
            "start": dump_instant(fallback.start),
            "end": dump_instant(fallback.end),
            "basis": fallback.basis,
        }
        for fallback in fallbacks
    ]


def load_fallbacks(records: list[Record]) -> list[Fallback]:
    return [
        Fallback(
            kind=FallbackKind(record["kind"]),
            area=record["area"],
            quantity=record["quantity"],
            start=datetime.fromisoformat(record["start"]),
            end=datetime.fromisoformat(record["end"]),
            basis=record["basis"],
        )
        for record in records
    ]
