"""Takes in what a party's system sends, works out what it is, and answers with an acknowledgement."""

import uuid
from dataclasses import dataclass
from datetime import datetime

from calculations.errors import InputError
from calculations.market_time import describe_span
from calculations.markup import is_xml, parse_xml
from coordination.exchange import delivery, intake
from coordination.exchange.fitting import in_local_codes
from coordination.exchange.formats import codes
from coordination.exchange.formats.headers import read_header
from coordination.exchange.formats.result import Code, Header, Reading
from coordination.exchange.formats.writing import acknowledgement_document
from coordination.exchange.models import Acknowledgement, Delivery, Purpose
from coordination.exchange.originals import Incoming, keep
from coordination.exchange.reason_codes import REFUSAL_CODES, verdict_of
from coordination.exchange.round_documents import address, first_party, identified, process_of
from coordination.exchange.supplies import Target, fit_inputs
from validation.access import Sight, in_full_sight, is_calculator, sight
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, NotFound, change, record_refusal
from validation.models import Party, Response, Round

ATTEMPT = "document.receive"


@dataclass(frozen=True)
class Opened:
    """A file that has been read, or the reason why it could not be."""

    file: Incoming
    reading: Reading
    header: Header | None
    error: InputError | None = None


def open_file(file: Incoming) -> Opened:
    """The slow part, which needs no lock."""
    try:
        reading = intake.read(file)
    except InputError as error:
        return Opened(file, Reading(), _header_alone(file), error)
    return Opened(file, reading, reading.header)


def receive(opened: Opened, *, actor: Actor, now: datetime) -> Acknowledgement:
    """All of the file is taken, or none of it. Either way there is an acknowledgement, and the trail has an entry."""
    round_ = None
    try:
        if opened.error:
            raise opened.error
        _require_sender(opened, actor)
        round_ = _round_of(opened, actor, now)
    except InputError as error:
        record_refusal(ATTEMPT, error, actor=actor, now=now)
        return _refuse(opened, error, actor, now)
    try:
        return _take(opened=opened, round_id=round_.pk if round_ else None, actor=actor, now=now)
    except InputError as error:
        return _refuse(opened, error, actor, now)


@change(ATTEMPT)
def _take(*, opened: Opened, round_id: int | None, actor: Actor, now: datetime) -> Acknowledgement:
    file, reading, header = opened.file, opened.reading, opened.header
    if header and (earlier := _earlier(header, file, actor)):
        return earlier
    round_ = Round.objects.get(pk=round_id) if round_id else None
    if header and header.kind == "acknowledgement" and not reading.table:
        receipt, outcome = _take_acknowledgement(header, file, actor, now)
    elif round_ is None:
        receipt = intake.supply_file(file=file, reading=reading, actor=actor, now=now)
        outcome = f"Stored as inputs for {fit_inputs(reading, Target(), actor).target}."
    elif is_calculator(actor, round_):
        receipt = intake.publish_file(round_id=round_.pk, file=file, reading=reading, actor=actor, now=now)
        outcome = f"Published as revision {round_.revision + 1} of {round_}."
    else:
        own = round_.responses.filter(party=actor.code, source=Response.OWN, current=True)
        had_values = own.filter(verdict=Response.Verdict.OWN_VALUES).exists()
        receipt = intake.respond_with_file(round_id=round_.pk, file=file, reading=reading, actor=actor, now=now)
        response = own.get()
        outcome = (
            f"Your response to revision {response.revision} of {round_}: {response.get_verdict_display().lower()}."
        )
        if had_values:
            outcome += " It replaces your earlier values in both directions: any that it lacks are withdrawn."
    # The notes come last, since a document cuts a long text short. The stored message has them all.
    notes = reading.notes if reading.table else []
    text = " ".join([f"{outcome} Trail entry {receipt.sequence}, hash {receipt.entry.hash}.", *notes])
    return _answer(opened, [Code(codes.ACCEPTED, text)], actor, now, receipt=receipt)


def _header_alone(file: Incoming) -> Header | None:
    """A refusal should name the document that it refuses, if that much of it can be read."""
    try:
        return read_header(parse_xml(file.content, max_tags=200_000)) if is_xml(file.content) else None
    except InputError:
        return None


def _require_sender(opened: Opened, actor: Actor) -> None:
    assert actor.party is not None
    for header in opened.reading.headers:
        # Market results are passed on as their publisher issued them, and a party without an EIC cannot be checked.
        if header.kind != "publication" and actor.party.eic and header.sender != actor.party.eic:
            raise InputError(
                f"The document's sender is '{header.sender}', but {actor.party.name} is {actor.party.eic}.",
                code="sender",
            )


def _earlier(header: Header, file: Incoming, actor: Actor) -> Acknowledgement | None:
    """A repeat gets its first answer again. Anything else under a known mRID needs a higher revision."""
    taken = Acknowledgement.objects.filter(party=actor.code, received_mrid=header.mrid, accepted=True)
    latest = taken.first() if header.mrid else None
    if latest and latest.received_sha256 == file.sha256:
        return latest
    if latest and header.kind == "capacity" and (header.revision or 0) <= (latest.received_revision or 0):
        raise Conflict(
            f"Revision {latest.received_revision} of {header.mrid} has been received. Give this one a higher number.",
            code="version",
        )
    return None


def _round_of(opened: Opened, actor: Actor, now: datetime) -> Round | None:
    """The round of a template, or of a proposed or agreed capacity document. Any other file is not for a round."""
    header = opened.header
    if template_of := opened.reading.round_id:
        round_ = Round.objects.filter(in_full_sight(actor), pk=template_of).first()
        if round_ is None:
            raise NotFound("The template is for a round that is not your party's.")
        return round_
    if header is None or header.kind != "capacity":
        return None
    if named := identified(header.answers_mrid) or identified(header.mrid):
        if sight(actor, named[0]) < Sight.FULL:
            raise NotFound("The document answers a round that is not your party's.")
        return named[0]
    if header.type not in (codes.PROPOSED, codes.AGREED) or actor.kind == Party.Kind.MARKET:
        return None
    if len(opened.reading.headers) > 1:
        raise InputError("The zip holds several capacity documents. Send them one at a time.", code="format")
    return _matching_round(header, opened.reading, actor, now)


def _matching_round(header: Header, reading: Reading, actor: Actor, now: datetime) -> Round:
    table = in_local_codes(reading.table)
    borders = {frozenset(key.area.split(">")) for key in table if ">" in key.area}
    if len(borders) != 1:
        raise InputError("The document must be about one border, or name the proposal that it answers.", code="area")
    zones = sorted(borders.pop())
    names = ["-".join(zones), "-".join(reversed(zones))]
    if not any(border in names for _, border in actor.duties):
        raise InputError(f"{names[0]} is not one of your party's borders.", code="area")
    start, end = table.span()
    held = Round.objects.filter(in_full_sight(actor), border__in=names, start__lte=start, end__gte=end)
    rounds = [
        round_
        for round_ in held.order_by("closes_at")
        if process_of(round_.timeframe) == header.process and header.auction in ("", round_.auction)
    ]
    if not rounds:
        raise InputError(
            f"No round of process {header.process} is open on {names[0]} for {describe_span(start, end)}.",
            code="interval",
        )
    running = [
        each
        for each in rounds
        if (each.state in Round.OPEN if is_calculator(actor, each) else each.takes_responses(now))
    ]
    running = [each for each in running if (each.start, each.end) == (start, end)] or running
    if len(running) > 1:
        raise InputError(
            f"It fits several rounds: {', '.join(each.label for each in running)}. "
            "Name the auction in auction.mRID, or the proposal in received_MarketDocument.mRID.",
            code="process",
        )
    return running[0] if running else next((each for each in reversed(rounds) if each.proposal_id), rounds[0])


def _take_acknowledgement(header: Header, file: Incoming, actor: Actor, now: datetime) -> tuple[Receipt, str]:
    accepted, reason = verdict_of(header)
    named = identified(header.answers_mrid)
    if actor.kind == Party.Kind.MARKET:
        sent = Delivery.objects.filter(mrid=header.answers_mrid).exclude(state=Delivery.State.REPLACED)
        found = list(sent.filter(revision=header.answers_revision) if header.answers_revision else sent)
        if len(found) != 1 or not delivery.may_have_arrived(found[0]):
            raise NotFound("Name a delivery by its received_MarketDocument.mRID and revisionNumber.")
        provenance = keep(file, Purpose.ACKNOWLEDGEMENT, actor=actor, now=now, round_=found[0].round)
        receipt = delivery.acknowledge(
            delivery_id=found[0].pk, accepted=accepted, reason=reason, provenance=provenance, actor=actor, now=now
        )
        return receipt, f"Noted for {found[0]}."
    if named is None or sight(actor, named[0]) < Sight.FULL:
        raise NotFound("The acknowledgement is not of a document that your party has from Tieline.")
    data = {
        "mrid": header.answers_mrid,
        "revision": header.answers_revision,
        "accepted": accepted,
        "reason": reason,
        "provenance": keep(file, Purpose.ACKNOWLEDGEMENT, actor=actor, now=now, round_=named[0]),
    }
    receipt = record("document.acknowledged", actor=actor, at=now, round_=named[0], data=data)
    return receipt, "Noted. An acknowledgement is not a response: to accept or reduce, send a capacity document."


def _refuse(opened: Opened, error: InputError, actor: Actor, now: datetime) -> Acknowledgement:
    reasons = [Code(codes.REJECTED), Code(REFUSAL_CODES.get(error.code, codes.OTHER_ERROR), str(error))]
    return _answer(opened, reasons, actor, now)


def _answer(
    opened: Opened, reasons: list[Code], actor: Actor, now: datetime, *, receipt: Receipt | None = None
) -> Acknowledgement:
    assert actor.party is not None
    received = opened.header or Header("capacity")
    sender, sender_role = address(first_party(Party.Kind.CALCULATOR) or actor.party)
    receiver, receiver_role = address(actor.party)
    header = Header(
        "acknowledgement",
        mrid=uuid.uuid4().hex,
        sender=sender,
        sender_role=sender_role,
        receiver=receiver,
        receiver_role=receiver_role,
        created=now,
        answers_mrid=received.mrid,
        answers_revision=received.revision,
        reasons=tuple(reasons),
    )
    return Acknowledgement.objects.create(
        party=actor.party,
        received_mrid=received.mrid,
        received_revision=received.revision,
        received_sha256=opened.file.sha256,
        accepted=receipt is not None,
        message=reasons[-1].text.replace("\0", " "),
        entry=receipt.entry if receipt else None,
        document=acknowledgement_document(header, title=opened.file.name).decode(),
        created_at=now,
    )
