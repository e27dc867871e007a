"""Putting messages in the outbox, and sending those that are due."""

import logging
import time
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from coordination import registry
from coordination.outbox.models import Message
from validation.audit.trail import lock_trail

log = logging.getLogger(__name__)

LEASE = timedelta(seconds=45)
"""How long others leave a message to the process that took it. It must outlast any one attempt."""
LONGEST_WAIT = timedelta(minutes=2)
SECONDS_A_RUN = 15
"""After this a run leaves the rest to the next one, so that its leases start from a recent time."""
BATCH = 500


class SendError(Exception):
    """The message did not arrive. Its text is shown to people, so it holds no secret."""


def enqueue(
    channel: str,
    key: str,
    payload: Mapping[str, Any],
    *,
    now: datetime,
    destination: str = "",
    expires_at: datetime | None = None,
) -> Message:
    """Queue a message, once: a second call with the same key returns the first."""
    fields = {"channel": channel, "destination": destination, "payload": dict(payload), "expires_at": expires_at}
    return Message.objects.get_or_create(key=key, defaults=fields | {"created_at": now, "due_at": now})[0]


def waiting() -> QuerySet[Message]:
    return Message.objects.filter(due_at__isnull=False)


def send_due(now: datetime, *, urgent: bool) -> None:
    """Send what is due on the urgent channels, or on the others. They run apart, so mail never delays a delivery."""
    channels = {name: channel for name, channel in registry.channels().items() if channel.urgent == urgent}
    stop_at = time.monotonic() + SECONDS_A_RUN
    down: set[tuple[str, str]] = set()
    for name in channels:
        # The least tried first: one failure ends a route's turn, and some messages are refused for good.
        for message in waiting().filter(channel=name, due_at__lte=now).order_by("attempts", "id")[:BATCH]:
            if time.monotonic() > stop_at:
                return
            route = (name, message.destination)
            if route not in down and _take(message, now) and not _attempt(message, channels[name], now):
                down.add(route)


def _take(message: Message, now: datetime) -> bool:
    """Of several processes that saw this message, one wins. If that one dies, the lease runs out."""
    unchanged = Message.objects.filter(pk=message.pk, attempts=message.attempts, due_at=message.due_at)
    if message.expires_at and now >= message.expires_at:
        unchanged.update(due_at=None)
        return False
    message.attempts += 1
    return bool(unchanged.update(attempts=message.attempts, due_at=now + LEASE))


def _attempt(message: Message, channel: registry.Channel, now: datetime) -> bool:
    try:
        channel.send(message, now)
    except Exception as error:
        expected = isinstance(error, SendError)
        log.warning("Could not send %s", message.key, exc_info=not expected)
        message.last_error = str(error) if expected else f"Unexpected {type(error).__name__}; see the log."
        message.due_at = now + min(timedelta(seconds=5 * 2 ** min(message.attempts - 1, 10)), LONGEST_WAIT)
    else:
        message.last_error, message.due_at, message.sent_at = "", None, now
    with transaction.atomic():
        follow_up = channel.sent if message.sent_at else channel.failed
        if follow_up:
            lock_trail()
        Message.objects.filter(pk=message.pk, sent_at=None).update(
            last_error=message.last_error, due_at=message.due_at, sent_at=message.sent_at
        )
        if follow_up:
            follow_up(message, now)
    return message.sent_at is not None
