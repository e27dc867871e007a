"""Sending a notice by e-mail, and by signed webhook."""

import hashlib
import hmac
import json
from datetime import datetime

from django.conf import settings
from django.core.mail import EmailMessage

from coordination.accounts.models import Membership
from coordination.notifications.models import Notice, Webhook
from coordination.outbox.https import post
from coordination.outbox.models import Message
from coordination.outbox.sending import SendError
from validation.records import dump_instant


def send_mail(message: Message, now: datetime) -> None:
    notice = Notice.objects.get(pk=message.payload["notice"])
    # Looked up now, so that somebody who has since left the party is not told.
    members = Membership.objects.filter(person=message.payload["person"], party=notice.party_id, person__is_active=True)
    address = members.values_list("person__email", flat=True).first()
    if not address:
        return
    footer = f"Choose what you are told: {settings.TIELINE_LINKS}/notifications/preferences/"
    mail = EmailMessage(
        subject=f"[Tieline] {notice.title}",
        body="\n\n".join(part for part in (notice.title, notice.body, _link(notice), footer) if part),
        to=[address],
        headers={
            "Message-ID": f"<{message.key}.{notice.created_at:%Y%m%d%H%M%S}@tieline>",
            "Auto-Submitted": "auto-generated",
        },
    )
    try:
        mail.send()
    except OSError as error:
        raise SendError(f"The mail could not be handed over: {error}") from error


def send_webhook(message: Message, now: datetime) -> None:
    webhook = Webhook.objects.filter(pk=message.payload["webhook"]).exclude(secret="").first()
    if webhook is None:
        return
    notice = Notice.objects.get(pk=message.payload["notice"])
    body = json.dumps(
        {
            "id": notice.pk,
            "kind": notice.kind,
            "party": notice.party_id,
            "round": notice.round_id,
            "title": notice.title,
            "body": notice.body,
            "url": _link(notice),
            "at": dump_instant(notice.created_at),
        }
    ).encode()
    timestamp = str(int(now.timestamp()))
    signature = hmac.new(webhook.secret.encode(), timestamp.encode() + b"." + body, hashlib.sha256).hexdigest()
    headers = {
        "Content-Type": "application/json",
        "Tieline-Delivery": message.key,
        "Tieline-Timestamp": timestamp,
        "Tieline-Signature": f"sha256={signature}",
    }
    post(webhook.url, body, headers)


def _link(notice: Notice) -> str:
    return settings.TIELINE_LINKS + notice.url if notice.url else ""
