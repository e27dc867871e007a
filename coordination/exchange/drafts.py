"""Holds a file between its upload and the decision to use it."""

from datetime import datetime, timedelta

from coordination.exchange.models import Draft
from coordination.exchange.originals import Incoming
from validation.actors import Actor
from validation.models import Round

LIFETIME = timedelta(hours=12)
MOST_A_PERSON = 10


def hold(file: Incoming, purpose: str, *, round_: Round | None, actor: Actor, now: datetime) -> Draft:
    assert actor.user_id is not None
    own = Draft.objects.filter(user_id=actor.user_id).order_by("-created_at")
    Draft.objects.filter(pk__in=list(own.values_list("pk", flat=True)[MOST_A_PERSON - 1 :])).delete()
    return Draft.objects.create(
        party_id=actor.code,
        user_id=actor.user_id,
        round=round_,
        purpose=purpose,
        name=file.name,
        content=file.content,
        created_at=now,
    )


def forget_old(now: datetime) -> None:
    old = Draft.objects.filter(created_at__lt=now - LIFETIME)
    if old.exists():
        old.delete()
