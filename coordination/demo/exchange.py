"""The market operator's side of the demo: it receives the deliveries and acknowledges them."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from coordination.exchange.delivery import acknowledge, queue_delivery
from coordination.exchange.models import Delivery
from coordination.outbox.sending import send_due
from validation.actors import SYSTEM, Actor, system_for
from validation.models import Party, Round

TIME_TO_ANSWER = timedelta(seconds=90)
"""Long enough for a visitor to answer first, and short of the alarm."""


def populate(*, actors: Mapping[str, Actor], now: datetime) -> None:
    """The day-ahead rounds that are still running. Documents for all the history would slow the first start."""
    for round_ in Round.objects.filter(timeframe="day-ahead", end__gt=now, sent_at__isnull=False).order_by("sent_at"):
        at = round_.sent_at or now
        if delivery := queue_delivery(round_id=round_.pk, actor=SYSTEM, now=at):
            send_due(at, urgent=True)
            answered = min(at + timedelta(seconds=20), now)
            acknowledge(delivery_id=delivery.pk, accepted=True, actor=actors["NEMO"], now=answered)


def keep_acknowledging(now: datetime) -> None:
    waiting = Delivery.objects.filter(alarm_at__isnull=False, state=Delivery.State.SENT)
    for delivery_id in waiting.filter(sent_at__lte=now - TIME_TO_ANSWER).values_list("pk", flat=True):
        acknowledge(delivery_id=delivery_id, accepted=True, actor=system_for(Party.objects.get(code="NEMO")), now=now)
