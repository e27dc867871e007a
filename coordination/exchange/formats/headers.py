"""What an ENTSO-E document says of itself. ECAN documents name things differently and keep values in `v`."""

from datetime import datetime
from typing import Literal

from calculations.errors import InputError
from calculations.markup import Element, local_name
from coordination.exchange.formats.result import Code, Header
from coordination.exchange.formats.spelling import parse_instant

KINDS: dict[str, Literal["capacity", "publication", "acknowledgement"]] = {
    "Capacity_MarketDocument": "capacity",
    "CapacityDocument": "capacity",
    "Publication_MarketDocument": "publication",
    "PublicationDocument": "publication",
    "Acknowledgement_MarketDocument": "acknowledgement",
    "AcknowledgementDocument": "acknowledgement",
}


def child_texts(element: Element) -> dict[str, str]:
    return {local_name(child): (child.text or child.get("v") or "").strip() for child in element}


def _child(element: Element, *names: str) -> Element | None:
    return next((child for child in element if local_name(child) in names), None)


def reasons_of(element: Element) -> tuple[Code, ...]:
    reasons = (child_texts(child) for child in element if local_name(child) == "Reason")
    return tuple(
        Code(own.get("code") or own.get("ReasonCode", ""), own.get("text") or own.get("ReasonText", ""))
        for own in reasons
    )


def interval_of(element: Element, *names: str) -> tuple[str, str]:
    interval = _child(element, *names)
    if interval is None:
        raise InputError("the time interval is missing.", code="interval")
    ends = child_texts(interval)
    start, _, end = (interval.get("v") or "").partition("/")
    return ends.get("start", start), ends.get("end", end)


def read_header(root: Element, *, auction: str = "") -> Header:
    fields = child_texts(root)

    def get(*names: str) -> str:
        return next((fields[name][:60] for name in names if fields.get(name)), "")

    def number(*names: str) -> int | None:
        text = get(*names)
        return int(text) if text.isascii() and text.isdigit() and len(text) <= 3 else None

    intervals = ("period.timeInterval", "CapacityTimeInterval", "PublicationTimeInterval")
    start, end = interval_of(root, *intervals) if _child(root, *intervals) is not None else ("", "")
    status = _child(root, "docStatus")
    return Header(
        kind=KINDS.get(local_name(root), "capacity"),
        mrid=get("mRID", "DocumentIdentification"),
        revision=number("revisionNumber", "DocumentVersion"),
        type=get("type", "DocumentType"),
        process=get("process.processType", "ProcessType"),
        status="" if status is None else child_texts(status).get("value", ""),
        sender=get("sender_MarketParticipant.mRID", "SenderIdentification"),
        sender_role=get("sender_MarketParticipant.marketRole.type", "SenderRole"),
        receiver=get("receiver_MarketParticipant.mRID", "ReceiverIdentification"),
        receiver_role=get("receiver_MarketParticipant.marketRole.type", "ReceiverRole"),
        created=_instant(get("createdDateTime", "CreationDateTime", "DocumentDateTime")),
        start=_instant(start),
        end=_instant(end),
        answers_mrid=get("received_MarketDocument.mRID", "ReceivingDocumentIdentification"),
        answers_revision=number("received_MarketDocument.revisionNumber", "ReceivingDocumentVersion"),
        auction=auction[:60],
        reasons=reasons_of(root),
    )


def _instant(text: str) -> datetime | None:
    """The values carry their own times, so a faulty one in the header does not make a document unreadable."""
    try:
        return parse_instant(text)
    except InputError:
        return None
