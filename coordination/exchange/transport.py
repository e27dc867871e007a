"""The outbox's channel to the market operator: an HTTPS endpoint if one is configured, or else a drop folder."""

import hashlib
import ssl
from datetime import datetime

from django.conf import settings

from calculations.errors import InputError
from coordination.exchange import delivery as deliveries
from coordination.exchange.folders import delivery_folder, write_atomically
from coordination.exchange.formats.writing import XML
from coordination.exchange.models import Delivery
from coordination.exchange.reading import read_bytes
from coordination.exchange.reason_codes import verdict_of
from coordination.outbox import https
from coordination.outbox.models import Message
from coordination.outbox.sending import SendError
from validation.actors import SYSTEM


def send(message: Message, now: datetime) -> None:
    delivery = Delivery.objects.select_related("round").get(pk=message.payload["delivery"])
    # A retry must never put an older revision after a newer one.
    overtaken = delivery.state != Delivery.State.QUEUED or delivery.sendings != message.payload["sending"]
    if overtaken or delivery.round.reopened_past_firmness:
        message.payload["skipped"] = True
    elif now >= delivery.round.end:
        message.payload["skipped"] = True
        deliveries.give_up(delivery_id=delivery.pk, actor=SYSTEM, now=now)
    elif settings.TIELINE_DELIVERY_URL:
        _take_reply(delivery, _post(delivery, message.key), now)
    else:
        try:
            write_atomically(delivery_folder() / delivery.file_name, delivery.document)
        except OSError as error:
            raise SendError(f"The drop folder cannot be written to: {error.strerror}.") from error


def sent(message: Message, now: datetime) -> None:
    if not message.payload.get("skipped"):
        deliveries.note_sent(message.payload["delivery"], now)


def failed(message: Message, now: datetime) -> None:
    deliveries.note_failure(message.payload["delivery"], message.last_error, now)


def _post(delivery: Delivery, key: str) -> bytes:
    headers = {
        "Content-Type": XML,
        "Content-Disposition": f'attachment; filename="{delivery.file_name}"',
        "Idempotency-Key": key,
    }
    if settings.TIELINE_DELIVERY_TOKEN:
        headers["Authorization"] = f"Bearer {settings.TIELINE_DELIVERY_TOKEN}"
    try:
        context = ssl.create_default_context(cafile=settings.TIELINE_DELIVERY_CA or None)
        if settings.TIELINE_DELIVERY_CERTIFICATE:
            context.load_cert_chain(settings.TIELINE_DELIVERY_CERTIFICATE, password="")
    except OSError as error:
        raise SendError("The certificate files for delivery cannot be read.") from error
    return https.post(settings.TIELINE_DELIVERY_URL, delivery.document, headers, context=context)


def _take_reply(delivery: Delivery, reply: bytes, now: datetime) -> None:
    """A reply that is not about this very revision leaves an acknowledgement still awaited."""
    try:
        header = read_bytes(reply).header if reply.strip() else None
        if header is None or header.kind != "acknowledgement":
            return
        accepted, reason = verdict_of(header)
    except InputError:
        return
    # A system that could not read the document cannot name it.
    named = header.answers_mrid == delivery.mrid or not (accepted or header.answers_mrid)
    if named and header.answers_revision in (None, delivery.revision):
        provenance = {"mrid": header.mrid, "sha256": hashlib.sha256(reply).hexdigest()}
        deliveries.acknowledge(
            delivery_id=delivery.pk, accepted=accepted, reason=reason, provenance=provenance, actor=SYSTEM, now=now
        )
