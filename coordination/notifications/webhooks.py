"""Setting up webhooks.

Notices are inside information, which an administrator may not see. So an administrator sets the address, and nothing
is sent until a member of the party confirms it.
"""

import secrets
from collections.abc import Sequence
from datetime import datetime
from urllib.parse import urlsplit

from django.db.models import QuerySet

from calculations.errors import InputError
from coordination.notifications.kinds import Kind
from coordination.notifications.models import Webhook
from coordination.outbox.https import check_address
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.text import checked_text

MOST_A_PARTY = 5


def visible_webhooks(actor: Actor) -> QuerySet[Webhook]:
    webhooks = Webhook.objects.select_related("party")
    return webhooks if actor.kind == Party.Kind.ADMINISTRATION else webhooks.filter(party=actor.code)


@change("webhook.add")
def add_webhook(*, party: str, url: str, kinds: Sequence[str], actor: Actor, now: datetime) -> Receipt:
    if actor.kind != Party.Kind.ADMINISTRATION:
        raise Forbidden("Only an administrator can set a webhook's address.")
    if not Party.objects.filter(code=party).exists():
        raise InputError(f"There is no party {party[:40]}.")
    if not kinds or not set(kinds) <= set(Kind.values):
        raise InputError(f"Choose what it receives, from: {', '.join(Kind.values)}.")
    if Webhook.objects.filter(party=party).count() >= MOST_A_PARTY:
        raise Conflict(f"A party can have {MOST_A_PARTY} webhooks. Remove one first.")
    url = check_address(checked_text(url, "the address", limit=300))
    webhook = Webhook.objects.create(party_id=party, url=url, kinds=sorted(set(kinds)), created_at=now)
    return _record("webhook.added", webhook, actor, now)


@change("webhook.confirm")
def confirm_webhook(*, webhook_id: int, actor: Actor, now: datetime) -> tuple[Receipt, str]:
    """The receipt, and the secret that signs the requests. Confirming again replaces the secret."""
    webhook = _find(webhook_id, actor)
    if webhook.party_id != actor.code:
        raise Forbidden(f"Only a member of {webhook.party.name} can confirm where its notices go.")
    webhook.secret = secrets.token_hex(32)
    webhook.save(update_fields=["secret"])
    return _record("webhook.confirmed", webhook, actor, now), webhook.secret


@change("webhook.remove")
def remove_webhook(*, webhook_id: int, actor: Actor, now: datetime) -> Receipt:
    webhook = _find(webhook_id, actor)
    receipt = _record("webhook.removed", webhook, actor, now)
    webhook.delete()
    return receipt


def _find(webhook_id: int, actor: Actor) -> Webhook:
    webhook = visible_webhooks(actor).filter(pk=webhook_id).first()
    if webhook is None:
        raise NotFound(f"There is no webhook {webhook_id}.")
    return webhook


def _record(action: str, webhook: Webhook, actor: Actor, now: datetime) -> Receipt:
    # The host alone: the rest of such an address is often a secret.
    host = urlsplit(webhook.url).hostname
    data = {"webhook": webhook.pk, "party": webhook.party_id, "host": host, "kinds": webhook.kinds}
    return record(action, actor=actor, at=now, data=data)
