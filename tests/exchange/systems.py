"""What the other parties' systems send, and one tick of the delivery steps."""

from dataclasses import replace

from coordination.exchange import delivery
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import Code, Header
from coordination.exchange.formats.writing import TimeSeries, acknowledgement_document, capacity_document
from coordination.exchange.reading import read_bytes
from coordination.outbox.sending import send_due
from coordination.schedule.guard import watching
from tests.world import eve

CREATED = eve("08:00")


def capacity(party, values, reasons=(), **fields):
    axis = next(iter(values.values())).axis if values else fields.pop("axis")
    header = Header(
        "capacity",
        mrid=f"{party}-1",
        revision=1,
        type="A32",
        process="A01",
        sender=codes.PARTIES.get(party, party),
        sender_role="A04",
        receiver=codes.PARTIES["RCC"],
        receiver_role="A36",
        created=CREATED,
        start=axis.start,
        end=axis.end,
    )
    series = [
        TimeSeries(
            "1",
            codes.BUSINESS_TYPES[key.quantity],
            *(codes.AREAS[zone] for zone in key.area.split(">")),
            [own],
            reasons=[Code(*reason) for reason in reasons],
        )
        for key, own in values.items()
    ]
    return capacity_document(replace(header, **fields), series)


def acknowledgement(mrid, revision, *reasons):
    header = Header(
        "acknowledgement",
        mrid=f"ack-{revision}-{reasons[0][0]}",
        sender="NEMO",
        sender_role="A11",
        receiver=codes.PARTIES["RCC"],
        receiver_role="A36",
        created=CREATED,
        answers_mrid=mrid,
        answers_revision=revision,
        reasons=tuple(Code(*reason) for reason in reasons),
    )
    return acknowledgement_document(header)


def post(world, party, document, **headers):
    """The acknowledgement's header."""
    answer = world.client(party).post("/api/v1/documents/", document, content_type="application/xml", headers=headers)
    header = read_bytes(answer.content).header
    assert answer.status_code == (200 if header.reasons[0].code == "A01" else 422)
    return header


def reason_codes(header):
    return [reason.code for reason in header.reasons]


def values_in(document, axis):
    table = read_bytes(document).table
    return {key._replace(party=""): table.on(key, axis) for key in table}


def tick(world):
    with watching(strict=True):
        delivery.queue_due(world.now)
        delivery.raise_alarms(world.now)
        send_due(world.now, urgent=True)
