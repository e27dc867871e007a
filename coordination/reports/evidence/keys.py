"""Rotating the trail's signing key."""

from datetime import datetime

from django.urls import reverse

from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of_kind
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import rotate_key
from validation.changes import Forbidden, change
from validation.models import Party


@change("key.rotate")
def rotate_signing_key(*, actor: Actor, now: datetime) -> Receipt:
    """Those who keep receipts are told the new fingerprint, so that they need not take it from a bundle."""
    if not actor.automatic and actor.kind != Party.Kind.ADMINISTRATION:
        raise Forbidden("Only an administrator rotates the signing key.")
    receipt = rotate_key(actor=actor, now=now)
    notify(
        Kind.REPORT,
        key=f"key-{receipt.sequence}",
        parties=parties_of_kind(Party.Kind.REGULATOR, Party.Kind.TSO, Party.Kind.CALCULATOR),
        title="The trail has a new signing key",
        body=f"Its fingerprint is {receipt.entry.data['fingerprint']}. Earlier receipts stay valid.",
        url=reverse("reports:evidence"),
        now=now,
    )
    return receipt
