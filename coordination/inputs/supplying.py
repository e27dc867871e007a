"""Supplying inputs (Baltic CCM 8.1). Every version is kept."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.db.models import Q

from calculations import rulebooks
from calculations.errors import InputError
from calculations.fallback import Fallback
from calculations.market_time import day_start, delivery_day, describe_span, stretches
from calculations.series import Series, format_value
from calculations.table import Key, Table
from coordination.inputs.catalogue import Item, items
from coordination.inputs.models import FOREVER, InputVersion, Supply
from coordination.inputs.results import date_results
from validation.actors import Actor
from validation.audit.receipts import Receipt, canonical, digest
from validation.audit.trail import record
from validation.changes import Forbidden, change
from validation.limits import check_megawatts
from validation.records import Record, dump_fallbacks, dump_instant
from validation.text import checked_text

MAX_STRETCHES = 5000
MAX_VALUES = 2_000_000
EARLIEST, LATEST = datetime(2000, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Detail:
    """What the supplier says about a stretch of an input, such as its limiting element. Explanations show it."""

    key: Key
    start: datetime
    end: datetime
    text: str
    url: str = ""
    data: Mapping[str, Any] = field(default_factory=dict)

    def to_record(self) -> Record:
        span = {"start": dump_instant(self.start), "end": dump_instant(self.end)}
        return {**span, "text": self.text, "url": self.url, "data": dict(self.data)}


def check_inputs(
    *, rulebook: str, table: Table, actor: Actor, timeframe: str = "", standing: bool | None = None
) -> list[InputVersion]:
    """The versions that supplying a table would store, or the error that it would raise. It stores nothing."""
    versions: list[InputVersion] = []
    count = 0
    for given in table:
        item = find_item(rulebook, timeframe, given, actor)
        parts = [series.part(run) for series in table.periods(given) for run in stretches(series.present())]
        count += sum(map(len, parts))
        if len(versions) + len(parts) > MAX_STRETCHES or count > MAX_VALUES:
            raise InputError(
                f"At most {MAX_VALUES:,} values in {MAX_STRETCHES:,} stretches can be supplied at once. Split them up."
            )
        for series in parts:
            _check_series(item, series)
        common = _identity(rulebook, timeframe, item, actor)
        if parts and _stays_in_force(item, parts, standing):
            runs = [[1, format_value(parts[0].known()[0])]]
            versions.append(InputVersion(**common, standing=True, start=parts[0].start, end=FOREVER, runs=runs))
        else:
            versions += [_dated(common, series) for series in parts]
    if not versions:
        raise InputError("No values were given. Give at least one.", code="quantity")
    _require_once(versions)
    return versions


@change("inputs.supply")
def supply_inputs(
    *,
    rulebook: str,
    table: Table,
    actor: Actor,
    now: datetime,
    timeframe: str = "",
    standing: bool | None = None,
    auction: str = "",
    provenance: Mapping[str, Any] | None = None,
    note: str = "",
    fallbacks: Sequence[Fallback] = (),
    details: Sequence[Detail] = (),
) -> Receipt:
    """Store a party's inputs for one timeframe, or for all. A key without a party is the actor's own.

    With `standing` each value stays in force from its start. Left at None, that holds for a static input which is
    given as one value for whole days. `auction` names the intraday auction whose results these are, and `fallbacks`
    label values that a fallback produced before they came here, as on an earlier grid model.
    """
    versions = check_inputs(rulebook=rulebook, table=table, actor=actor, timeframe=timeframe, standing=standing)
    auctions = [stage.auction for stage in rulebooks.get(rulebook).stages if stage.auction]
    if auction and auction not in auctions:
        raise InputError(f"{rulebook} has no auction '{auction[:20]}'. Leave it out for day-ahead results.")
    date_results([version for version in versions if version.supplier], auction, now)
    for version in versions:
        version.fallback_records = dump_fallbacks(
            label for label in fallbacks if label.area == version.area and _overlap(label, version)
        )
        version.details = [
            each.to_record() for each in details if each.key[:2] == version.key[:2] and _overlap(each, version)
        ]
    return _store("inputs.supplied", versions, actor, now, auction=auction, provenance=provenance, note=note)


@change("inputs.withdraw")
def withdraw_input(
    *,
    rulebook: str,
    key: Key,
    start: datetime,
    end: datetime | None,
    actor: Actor,
    now: datetime,
    timeframe: str = "",
    note: str = "",
) -> Receipt:
    """Take back the values that the party gave for a period. Without an end, the standing value ends too."""
    item = find_item(rulebook, timeframe, key, actor)
    _check_period(item, start, end or LATEST)
    common = _identity(rulebook, timeframe, item, actor)
    version = InputVersion(**common, standing=end is None, start=start, end=end or FOREVER, runs=[])
    return _store("inputs.withdrawn", [version], actor, now, note=note)


def find_item(rulebook: str, timeframe: str, key: Key, actor: Actor) -> Item:
    """The input that a key means when this actor gives it."""
    if timeframe:
        rulebooks.get(rulebook).stage(timeframe)
    known = [item for item in items(rulebook).values() if timeframe in ("", *item.timeframes)]
    alike = [item for item in known if item.key[:2] == key[:2]]
    place = f"{key.quantity[:40]} {key.area[:40]}"
    if not alike:
        areas = sorted({item.key.area for item in known if item.key.quantity == key.quantity})
        advice = f"It is given for {', '.join(areas)}." if areas else "Check the quantity, or leave it out."
        scope = f"{rulebook} {timeframe}".strip()
        raise InputError(f"this is no input of {scope}. {advice}", place=place, code="area" if areas else "quantity")
    named = [item for item in alike if key.party in ("", item.key.party) or item.from_market]
    if actor.is_tieline:
        allowed = sorted(named, key=lambda item: not item.declared.required)
    else:
        allowed = [item for item in named if item.is_supplied_by(actor)]
    if not allowed:
        if key.party not in ("", actor.code):
            raise Forbidden(f"{place} is marked as {key.party[:24]}'s. Each party supplies its own inputs.")
        owners = " or ".join(item.key.party for item in alike)
        raise Forbidden(f"{place} is supplied by {owners}. Each party supplies its own inputs.")
    return allowed[0]


def content_digest(salt: str, versions: Iterable[InputVersion]) -> str:
    """What the trail keeps of a supply. Regulators and administrators read it before the values are delivered."""
    rows = [
        [*each.key, each.timeframe, each.standing, dump_instant(each.start), dump_instant(each.end), each.runs]
        + ([each.supplier, each.as_of and dump_instant(each.as_of)] if each.supplier else [])
        for each in versions
    ]
    return digest(canonical([salt, rows]))


def _identity(rulebook: str, timeframe: str, item: Item, actor: Actor) -> dict[str, str]:
    everywhere = item.declared.standing or item.from_market
    supplier = (actor.code or item.key.party) if item.from_market else ""
    return {
        "rulebook": rulebook,
        "timeframe": "" if everywhere else timeframe,
        "supplier": supplier,
        **item.key._asdict(),
    }


def _dated(common: Mapping[str, str], series: Series) -> InputVersion:
    resolution = str(series.resolution) if len(series) > 1 else ""
    return InputVersion(**common, start=series.start, end=series.end, resolution=resolution, runs=series.to_runs())


def _stays_in_force(item: Item, parts: list[Series], standing: bool | None) -> bool:
    unbroken = all(before.end == after.start for before, after in pairwise(parts))
    one_value = unbroken and len({value for series in parts for value in series}) == 1
    if standing is None:
        whole_days = all(day_start(delivery_day(edge)) == edge for edge in (parts[0].start, parts[-1].end))
        return item.declared.standing and one_value and whole_days
    if standing and not item.declared.reusable:
        raise InputError("it holds for its own MTUs only. Give it an end.", place=str(item.key), code="interval")
    if standing and not one_value:
        raise InputError("only one value can stay in force. Give just that.", place=str(item.key), code="quantity")
    return standing


def _check_period(item: Item, start: datetime, end: datetime) -> None:
    if not EARLIEST <= start < end <= LATEST or any(edge.second or edge.microsecond for edge in (start, end)):
        raise InputError(
            f"the period must end after it starts, on whole minutes from {EARLIEST.year} to {LATEST.year}.",
            place=str(item.key),
            code="interval",
        )


def _check_series(item: Item, series: Series) -> None:
    _check_period(item, series.start, series.end)
    seen: set[Decimal] = set()
    for position, value in enumerate(series.known()):
        try:
            if not value.is_finite() or value not in seen:
                item.quantity.check(value)
                check_megawatts(value, signed=True)
        except InputError as error:
            raise error.within(f"{item.key}, {series.axis.describe([position])}") from None
        seen.add(value)


def _require_once(versions: list[InputVersion]) -> None:
    """A table may hold an input twice, with and without its party."""
    ordered = sorted(versions, key=lambda version: (version.key, version.start))
    for before, after in pairwise(ordered):
        if before.key == after.key and after.start < before.end and not _same(before, after):
            when = describe_span(after.start, min(before.end, after.end))
            raise InputError("it is given twice. Keep one.", place=f"{after.key}, {when}", code="conflict")


def _same(first: InputVersion, second: InputVersion) -> bool:
    return (first.start, first.end, first.runs) == (second.start, second.end, second.runs)


def _overlap(stretch: Fallback | Detail, version: InputVersion) -> bool:
    return stretch.start < version.end and stretch.end > version.start


def _store(
    action: str,
    versions: list[InputVersion],
    actor: Actor,
    now: datetime,
    *,
    auction: str = "",
    provenance: Mapping[str, Any] | None = None,
    note: str = "",
) -> Receipt:
    note = checked_text(note, "the note", required=False)
    for version in versions:
        if version.standing:
            _take_its_place(version)
        version.needed_until, version.reviewed_at = version.end, now
    salt = secrets.token_hex(16)
    data = {
        "rulebook": versions[0].rulebook,
        "inputs": list(dict.fromkeys(str(version.key) for version in versions)),
        "start": dump_instant(min(version.start for version in versions)),
        "end": None if any(each.open_ended for each in versions) else dump_instant(max(each.end for each in versions)),
        "auction": auction,
        "digest": content_digest(salt, versions),
    }
    receipt = record(action, actor=actor, at=now, data=data)
    supply = Supply.objects.create(
        rulebook=versions[0].rulebook,
        party=actor.party,
        author=actor.name,
        created_at=now,
        auction=auction,
        provenance=dict(provenance or {}),
        note=note,
        salt=salt,
        entry=receipt.entry,
    )
    for version in versions:
        version.supply = supply
    InputVersion.objects.bulk_create(versions)
    return receipt


def _take_its_place(version: InputVersion) -> None:
    """A standing value ends where one that was entered for a later date begins, and ends the one before it."""
    others = InputVersion.objects.filter(
        rulebook=version.rulebook, standing=True, needed_until__gt=version.start, **version.key._asdict()
    ).filter(Q(timeframe=version.timeframe) if version.timeframe else Q())
    rows = list(others)
    later = [row.start for row in rows if version.start < row.start < row.needed_until]
    if later and not version.withdraws:
        version.end = min(later)
    replaced = [row.pk for row in rows if row.needed_until <= version.end]
    InputVersion.objects.filter(pk__in=replaced).update(needed_until=version.start)
