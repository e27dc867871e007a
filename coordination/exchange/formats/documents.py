"""Reads ENTSO-E's capacity, publication and acknowledgement documents, and the older ECAN ones."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from itertools import groupby

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution, day_start, delivery_day, format_instant
from calculations.markup import Element, root_name, stream_xml
from calculations.series import Series, Value
from calculations.table import Key
from coordination.exchange.formats import codes
from coordination.exchange.formats.headers import KINDS, child_texts, interval_of, read_header, reasons_of
from coordination.exchange.formats.numbers import LARGEST
from coordination.exchange.formats.result import Code, Header, Options, Reading, StatedReason, quoted
from coordination.exchange.formats.spelling import parse_instant

MAX_OVERLAP = 200_000
"""So many points may lie in periods that overlap others of their series."""

_POINTS = ("Point", "Interval")
_SERIES = ("TimeSeries", "CapacityTimeSeries", "PublicationTimeSeries", "ScheduleTimeSeries")
_DECIMAL = re.compile(r"[+-]?(\d{1,20}(\.\d{0,30})?|\.\d{1,30})([Ee][+-]?\d\d?)?", re.ASCII)
_SCALES: dict[str, int | Decimal] = {"MAW": 1, "MW": 1, "MWH": 1, "C62": 1, "": 1, "KWT": Decimal("0.001"), "A90": 1000}


@dataclass
class _Period:
    """The points of a period, which are read before the period's own end is reached."""

    values: dict[int, Decimal] = field(default_factory=dict)
    reasons: dict[int, tuple[Code, ...]] = field(default_factory=dict)


@dataclass
class _TimeSeries:
    fields: dict[str, str]
    periods: list[tuple[Series, dict[int, tuple[Code, ...]]]]
    reasons: tuple[Code, ...]
    place: str

    def get(self, *names: str) -> str:
        return next((self.fields[name] for name in names if self.fields.get(name)), "")


def read_document(data: bytes, *, options: Options, reading: Reading) -> None:
    name = root_name(data)
    if name not in KINDS:
        advice = " Save it as XLSX or CSV." if name.lower() in ("html", "table", "workbook") else ""
        raise InputError(
            f"this is a {quoted(name)} document, not a capacity, publication or acknowledgement document.{advice}",
            code="format",
        )
    found: list[_TimeSeries] = []
    periods: list[tuple[Series, dict[int, tuple[Code, ...]]]] = []
    period, known, names = _Period(), _Quantities(), _Names()
    for element in stream_xml(data, (*_POINTS, "Period", *_SERIES)):
        kind = names[element.tag]
        try:
            if kind in _POINTS:
                _read_point(element, period, known, names)
                if len(period.values) % 1000 == 0:
                    _forget_earlier(element)
                continue
            if (parent := element.getparent()) is None:
                break
            if kind == "Period":
                periods.append(_read_period(element, period, child_texts(parent), reading))
                period = _Period()
            else:
                found.append(
                    _TimeSeries(child_texts(element), periods, reasons_of(element), f"line {element.sourceline}")
                )
                periods = []
        except InputError as error:
            raise error.within(f"line {element.sourceline}") from None
        element.clear(keep_tail=True)  # type: ignore[call-arg]
        _forget_earlier(element)
    if period.values or periods:
        raise InputError("there are points outside any time series.", code="format")
    auction = next((text for series in found if (text := series.get("auction.mRID"))), "")
    header = read_header(element, auction=auction)
    reading.headers.append(header)
    _describe(header, reading)
    _store(found, header, options, reading)


class _Names(dict[object, str]):
    def __missing__(self, tag: object) -> str:
        name = self[tag] = str(tag).rpartition("}")[2]
        return name


class _Quantities(dict[str, Decimal]):
    def __missing__(self, text: str) -> Decimal:
        if not _DECIMAL.fullmatch(text.strip()) or abs(value := Decimal(text)) >= LARGEST:
            raise InputError(f"the quantity {quoted(text)} is not a number such as 850.5.", code="quantity")
        self[text] = value
        return value


def _forget_earlier(element: Element) -> None:
    """Free the elements of its kind before this one. It stays itself, since the parser may be writing after it."""
    parent = element.getparent()
    for earlier in list(element.itersiblings(element.tag, preceding=True)) if parent is not None else ():
        earlier.clear()
        parent.remove(earlier)  # type: ignore[union-attr]


@lru_cache(maxsize=1024)
def _position(text: str) -> int:
    text = text.strip()
    if not (text.isascii() and text.isdigit() and len(text) < 9 and int(text) > 0):
        raise InputError(f"{quoted(text)} is not a position, which is a whole number from 1.", code="position")
    return int(text)


def _read_point(element: Element, period: _Period, known: _Quantities, names: _Names) -> None:
    position = quantity = None
    has_reason = False
    # A slice is several times quicker to make than an iterator.
    for child in element[:]:  # type: ignore[index]
        name = names[child.tag]
        if name in ("position", "Pos"):
            position = child.text or child.get("v")
        elif name in ("quantity", "Qty"):
            quantity = child.text or child.get("v")
        elif name in ("price.amount", "Price") and quantity is None:
            raise InputError("the document holds prices, not megawatts.", code="quantity")
        elif name == "Reason" and not (len(child) == 1 and child[0].text in codes.ROUTINE):
            has_reason = True
    number = _position(position or "")
    if number in period.values:
        raise InputError(f"position {number} is repeated in its period.", code="position")
    if quantity is None:
        raise InputError(f"position {number} has no quantity.", code="quantity")
    period.values[number] = known[quantity]
    if has_reason:
        period.reasons[number] = reasons_of(element)


def _read_period(
    element: Element, period: _Period, series: dict[str, str], reading: Reading
) -> tuple[Series, dict[int, tuple[Code, ...]]]:
    start, end = map(parse_instant, interval_of(element, "timeInterval", "TimeInterval"))
    fields = child_texts(element)
    resolution = Resolution.parse(fields.get("resolution") or fields.get("Resolution") or "")
    if start.second or start.microsecond:
        raise InputError("the period does not start on a whole minute.", code="interval")
    try:
        axis = Axis.between(start, end, resolution)
    except (OverflowError, ValueError):
        raise InputError(f"{resolution} is too long a resolution for this period.", code="resolution") from None
    if resolution.unit == "month" and axis.length > 1 and start != day_start(delivery_day(start).replace(day=1)):
        raise InputError(
            f"{resolution} counts CET calendar months, but the period starts at {format_instant(start)}. "
            "Start it at midnight CET on the first of a month.",
            code="interval",
        )
    last = max(period.values, default=0)
    if last > axis.length:
        raise InputError(
            f"there are positions up to {last}, but the period {format_instant(start)} to {format_instant(end)} "
            f"has only {axis.length} of {resolution}. Correct the period or the positions.",
            code="position",
        )
    curve = series.get("curveType") or series.get("CurveType") or "A01"
    if curve not in ("A01", "A03"):
        raise InputError(
            f"curve type {quoted(curve)} does not give a value for each MTU. Use A01 or A03.", code="format"
        )
    reading.count(axis.length)
    if len(period.values) == axis.length and not period.reasons:
        return Series(axis, tuple(map(period.values.__getitem__, range(1, axis.length + 1)))), {}
    values: list[Value] = [None] * axis.length
    positions = sorted(period.values)
    reasons = {}
    for position, following in zip(positions, [*positions[1:], axis.length + 1], strict=False):
        stop = following if curve == "A03" else position + 1
        values[position - 1 : stop - 1] = [period.values[position]] * (stop - position)
        if position in period.reasons:
            reasons.update(dict.fromkeys(range(position - 1, stop - 1), period.reasons[position]))
    return Series(axis, tuple(values)), reasons


def _describe(header: Header, reading: Reading) -> None:
    if (layout := f"{header.kind} document") not in reading.layouts:
        reading.layouts.append(layout)
    if "UTC" not in reading.zones:
        reading.zones.append("UTC")
    if header.type == codes.PRICES:
        raise InputError("the document holds prices, not megawatts.", code="quantity")
    if header.status in codes.STATUS_WITHDRAWN:
        raise InputError("the document is marked as cancelled or withdrawn.", code="format")
    if header.kind == "acknowledgement":
        reasons = "; ".join(f"{reason.code} {' '.join(reason.text.split())[:200]}".strip() for reason in header.reasons)
        reading.note(f"This is an acknowledgement, which holds no values. Its reasons: {reasons or 'none'}")


def _store(found: list[_TimeSeries], header: Header, options: Options, reading: Reading) -> None:
    named = [(_key(series, header, options, reading), _contract(series), series) for series in found if series.periods]
    contracts: dict[Key, set[str]] = {}
    for key, contract, _ in named:
        contracts.setdefault(key, set()).add(contract)
    overlap = 0
    for key, contract, series in named:
        if contract != min(contracts[key]):
            # Daily and monthly capacity cover the same hours. They are neither added nor mixed.
            key = key._replace(quantity=f"{key.quantity}_{codes.CONTRACTS.get(contract, contract)}")
            reading.note(f"{key.quantity} holds the series of contract type {contract}.")
        for values, reasons in _in_megawatts(series):
            overlap += _overlap(reading.table.periods(key), values)
            if overlap > MAX_OVERLAP:
                raise InputError(f"{key} is given more than once for too long a time.", code="conflict")
            if any(value is not None for value in values):
                reading.table.add(key, values)
            if header.start and header.end and (values.start < header.start or values.end > header.end):
                reading.note(f"{key} has a period outside the document's own time interval; the period's was used.")
            _store_reasons(key, values, reasons, _telling(series.reasons) or _telling(header.reasons), reading)


def _overlap(periods: list[Series], values: Series) -> int:
    """How many points adding these values would compare one by one."""
    first = bisect_right(periods, values.start, key=lambda series: series.end)
    touching = periods[first : bisect_left(periods, values.end, key=lambda series: series.start)]
    return sum(map(len, touching)) + len(values) if touching else 0


def _in_megawatts(series: _TimeSeries) -> list[tuple[Series, dict[int, tuple[Code, ...]]]]:
    unit = next((text for name, text in series.fields.items() if _is_unit(name)), "").upper()
    hourly = all(values.resolution == Resolution(60) for values, _ in series.periods)
    if unit not in _SCALES or (unit == "MWH" and not hourly):
        raise InputError(f"the unit is {quoted(unit)}, not megawatts (MAW).", place=series.place, code="quantity")
    scale = _SCALES[unit]
    return series.periods if scale == 1 else [(values * scale, reasons) for values, reasons in series.periods]


def _is_unit(name: str) -> bool:
    return re.fullmatch(r"(quantity_)?measure(ment)?_?unit(\.name|quantity)?", name.lower()) is not None


def _contract(series: _TimeSeries) -> str:
    return series.get("contract_MarketAgreement.type", "marketAgreement.type", "ContractType")[:3]


def _key(series: _TimeSeries, header: Header, options: Options, reading: Reading) -> Key:
    ends = [series.get("out_Domain.mRID", "OutArea"), series.get("in_Domain.mRID", "InArea")]
    if not all(re.fullmatch(r"[\w-]{1,40}", end) for end in ends):
        raise InputError("the series lacks a valid in or out domain.", place=series.place, code="area")
    source, sink = (codes.AREA_BY_EIC.get(end.upper(), end) for end in ends)
    # Agreed values are a coordinated result, which belongs to no party.
    party = codes.PARTY_BY_EIC.get(header.sender, "")
    party = "" if party == "RCC" and header.type != codes.PROPOSED else party
    business = series.get("businessType", "BusinessType")
    if business == codes.NET_POSITION and codes.BALTIC_REGION in ends:
        return Key("EXPORT_LIMIT", source, party) if sink == codes.BALTIC_REGION else Key("IMPORT_LIMIT", sink, party)
    quantity = codes.QUANTITY_BY_BUSINESS_TYPE.get(business)
    if header.type == codes.SCHEDULES or business == "A06":
        quantity = codes.SCHEDULES_BY_CONTRACT.get(_contract(series))
    elif header.type == codes.FLOWS:
        quantity = "FLOW"
    if quantity is None and not options.quantity:
        if not re.fullmatch(r"[A-Z]\w\w", business):
            raise InputError("the series has no business type.", place=series.place, code="quantity")
        reading.note(f"Business type {business} is not one of Tieline's quantities, so its values keep that code.")
    return Key(quantity or options.quantity or business, source if source == sink else f"{source}>{sink}", party)


def _telling(reasons: tuple[Code, ...]) -> tuple[Code, ...]:
    return tuple(reason for reason in reasons if reason.text or reason.code not in codes.ROUTINE)


def _store_reasons(
    key: Key, values: Series, of_points: dict[int, tuple[Code, ...]], of_series: tuple[Code, ...], reading: Reading
) -> None:
    if not of_points and not of_series:
        return
    for reasons, group in groupby(range(len(values)), key=lambda position: of_points.get(position, of_series)):
        if reasons:
            run = list(group)
            start, end = (values.resolution.after(values.start, steps) for steps in (run[0], run[-1] + 1))
            # Points often carry the codes, and their series the words.
            worded = reasons if any(reason.text for reason in reasons) else (*reasons, *of_series)
            reading.reasons.append(stated_reason(start, end, key, worded))


def stated_reason(start: datetime, end: datetime, key: Key, reasons: tuple[Code, ...]) -> StatedReason:
    """A reason's text may name its parts, as in 'Limit: 1,200 A', each in a Reason element of its own."""
    parts: dict[str, list[str]] = {
        "limit": [],
        "elements": [],
        "contingencies": [],
        "category": [],
        "justification": [],
    }
    for reason in reasons:
        head, colon, rest = reason.text.partition(":")
        name = head.strip().lower().removesuffix(" at risk")
        if reason.text:
            parts[name if colon and name in parts else "justification"].append(
                rest.strip() if colon and name in parts else reason.text
            )
    texts = {name: " ".join(own) for name, own in parts.items()}
    return StatedReason(start, end, key.area, key.quantity, codes=tuple(reason.code for reason in reasons), **texts)
