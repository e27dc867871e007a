"""Writes ENTSO-E's capacity (8:3), publication (7:0) and acknowledgement (8:1) documents."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from lxml import etree

from calculations.market_time import CET, format_instant, stretches
from calculations.markup import Element
from calculations.series import Series, format_value
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import Code, Header

XML = "application/xml"
MAX_TEXT = 512

_STANDARD = "urn:iec62325.351:tc57wg16"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class TimeSeries:
    """Domains are EIC codes. Power flows from `source` to `sink`."""

    mrid: str
    business_type: str
    source: str
    sink: str
    periods: Sequence[Series]
    unit: str = "MAW"
    contract: str = ""
    auction: str = ""
    auction_type: str = ""
    sequence: int | None = None
    reasons: Sequence[Code] = ()
    point_reasons: Mapping[int, Sequence[Code]] = field(default_factory=dict)
    """By position in the series' one period."""


def capacity_document(header: Header, series: Sequence[TimeSeries]) -> bytes:
    root = _root("Capacity_MarketDocument", "451-3:capacitydocument:8:3")
    _add_all(root, {"mRID": header.mrid, "revisionNumber": header.revision, "type": header.type})
    _add(root, "process.processType", header.process)
    _add_parties(root, header)
    _add(root, "createdDateTime", _to_the_second(header.created))
    if header.status:
        _add(_add(root, "docStatus"), "value", header.status)
    _add_all(root, _answering(header))
    _add_interval(root, "period.timeInterval", header.start, header.end)
    _add_eic(root, "domain.mRID", codes.BALTIC_REGION)
    for each in series:
        element = _add(root, "TimeSeries")
        _add_all(element, {"mRID": each.mrid, "businessType": each.business_type, "product": codes.ACTIVE_POWER})
        _add_domains(element, each)
        _add_all(element, {"measurement_Unit.name": each.unit, "auction.mRID": each.auction, "curveType": "A01"})
        _add_periods(element, each)
        _add_reasons(element, each.reasons)
    _add_reasons(root, header.reasons)
    return _serialise(root)


def publication_document(header: Header, series: Sequence[TimeSeries]) -> bytes:
    root = _root("Publication_MarketDocument", "451-3:publicationdocument:7:0")
    _add_all(root, {"mRID": header.mrid, "revisionNumber": header.revision, "type": header.type})
    _add_parties(root, header)
    _add(root, "createdDateTime", _to_the_second(header.created))
    _add_interval(root, "period.timeInterval", header.start, header.end)
    for each in series:
        element = _add(root, "TimeSeries")
        _add_all(element, {"mRID": each.mrid, "auction.type": each.auction_type, "businessType": each.business_type})
        _add_domains(element, each)
        details = {
            "contract_MarketAgreement.type": each.contract,
            "quantity_Measure_Unit.name": each.unit,
            "classificationSequence_AttributeInstanceComponent.position": each.sequence,
            "curveType": "A01",
        }
        _add_all(element, details)
        _add_periods(element, each)
    return _serialise(root)


def acknowledgement_document(header: Header, *, title: str = "") -> bytes:
    root = _root("Acknowledgement_MarketDocument", "451-1:acknowledgementdocument:8:1")
    _add_all(root, {"mRID": header.mrid, "createdDateTime": _to_the_second(header.created)})
    _add_parties(root, header)
    _add_all(root, _answering(header) | {"received_MarketDocument.title": title[:150]})
    _add_reasons(root, header.reasons)
    return _serialise(root)


def _root(name: str, schema: str) -> Element:
    namespace = f"{_STANDARD}:{schema}"
    return etree.Element(f"{{{namespace}}}{name}", nsmap={None: namespace})  # type: ignore[dict-item]


def _add(parent: Element, name: str, text: object = None) -> Element:
    element = etree.SubElement(parent, f"{str(parent.tag).partition('}')[0]}}}{name}")
    if text is not None:
        element.text = _NOT_XML.sub(" ", str(text))
    return element


def _add_all(parent: Element, fields: Mapping[str, object]) -> None:
    for name, text in fields.items():
        if text:
            _add(parent, name, text)


def _add_eic(parent: Element, name: str, eic: str) -> None:
    _add(parent, name, eic[:16]).set("codingScheme", "A01")


def _add_parties(root: Element, header: Header) -> None:
    for side, eic, role in (
        ("sender", header.sender, header.sender_role),
        ("receiver", header.receiver, header.receiver_role),
    ):
        _add_eic(root, f"{side}_MarketParticipant.mRID", eic)
        _add(root, f"{side}_MarketParticipant.marketRole.type", role)


def _answering(header: Header) -> dict[str, object]:
    return {
        "received_MarketDocument.mRID": header.answers_mrid,
        "received_MarketDocument.revisionNumber": header.answers_revision,
    }


def _add_domains(element: Element, series: TimeSeries) -> None:
    _add_eic(element, "in_Domain.mRID", series.sink)
    _add_eic(element, "out_Domain.mRID", series.source)


def _add_interval(parent: Element, name: str, start: datetime | None, end: datetime | None) -> None:
    if start is None or end is None:
        raise ValueError("A document with values needs its time interval.")
    _add_all(_add(parent, name), {"start": format_instant(start), "end": format_instant(end)})


def _add_periods(parent: Element, series: TimeSeries) -> None:
    for values in series.periods:
        edges = values.axis.edges
        for run in _runs(values):
            period = _add(parent, "Period")
            _add_interval(period, "timeInterval", edges[run.start], edges[run.stop])
            _add(period, "resolution", values.resolution)
            for position, value in enumerate(values.part(run).known(), start=1):
                point = _add(period, "Point")
                _add_all(point, {"position": position, "quantity": format_value(value)})
                _add_reasons(point, series.point_reasons.get(run.start + position - 1, ()))


def _runs(values: Series) -> Iterator[range]:
    """A period ends at a gap. One of days also ends at a clock change, since many readers step by 24 hours."""
    edges = values.axis.edges
    for run in stretches(values.present()):
        first = run.start
        for position in run[1:] if values.resolution.unit != "minute" else ():
            if edges[position].astimezone(CET).utcoffset() != edges[first].astimezone(CET).utcoffset():
                yield range(first, position)
                first = position
        yield range(first, run.stop)


def _add_reasons(parent: Element, reasons: Sequence[Code]) -> None:
    for reason in reasons:
        text = reason.text if len(reason.text) <= MAX_TEXT else reason.text[: MAX_TEXT - 1] + "…"
        _add_all(_add(parent, "Reason"), {"code": reason.code, "text": text})


def _to_the_second(instant: datetime | None) -> str:
    if instant is None:
        raise ValueError("A document needs its time of creation.")
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def _serialise(root: Element) -> bytes:
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + etree.tostring(root, encoding="utf-8", pretty_print=True)
