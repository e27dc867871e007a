"""Telling parties something: in the page at once, and by e-mail and webhook through the outbox."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction

from coordination.accounts.models import Membership
from coordination.notifications.kinds import Kind
from coordination.notifications.models import Notice, Preferences, Webhook
from coordination.outbox.sending import enqueue
from validation.audit.trail import lock_trail
from validation.models import Party, Round

WORTH_SENDING = timedelta(hours=24)


def notify(
    kind: Kind,
    *,
    key: str,
    parties: Iterable[str | None],
    title: str,
    now: datetime,
    body: str = "",
    round_: Round | None = None,
    url: str = "",
) -> None:
    """Tell each party once for each `key`, however often this is called. The caller picks parties that may know."""
    codes = {party for party in parties if party}
    told = Notice.objects.filter(key=key).values_list("party_id", flat=True)
    if codes <= set(told.all()):
        return
    with transaction.atomic(savepoint=False):
        lock_trail()
        notices = Notice.objects.bulk_create(
            Notice(
                key=key,
                party_id=party,
                kind=kind,
                title=" ".join(title.split())[:300],
                body=body,
                url=url or (round_.get_absolute_url() if round_ else ""),
                round=round_,
                created_at=now,
            )
            for party in sorted(codes - set(told.all()))
        )
        _send_out(kind, {notice.party_id: notice for notice in notices}, now)


def parties_of(round_: Round) -> list[str]:
    """The calculator and the validators."""
    return [party for party in (round_.calculator_id, *round_.validators) if party]


def parties_of_kind(*kinds: str) -> list[str]:
    return list(Party.objects.filter(kind__in=kinds).values_list("code", flat=True))


def _send_out(kind: Kind, notices: dict[str, Notice], now: datetime) -> None:
    expires_at = now + WORTH_SENDING
    members = Membership.objects.filter(party__in=notices, person__is_active=True).exclude(person__email="")
    for person, party in members.values_list("person_id", "party_id"):
        chosen = Preferences.objects.filter(person=person, party=party).first() or Preferences()
        if "email" in chosen.ways(kind):
            payload = {"notice": notices[party].pk, "person": person}
            enqueue("mail", f"mail-{notices[party].pk}-{person}", payload, now=now, expires_at=expires_at)
    for webhook in Webhook.objects.filter(party__in=notices).exclude(secret=""):
        if kind in webhook.kinds:
            notice = notices[webhook.party_id]
            enqueue(
                "webhook",
                f"webhook-{notice.pk}-{webhook.pk}",
                {"notice": notice.pk, "webhook": webhook.pk},
                now=now,
                destination=str(webhook.pk),
                expires_at=expires_at,
            )
