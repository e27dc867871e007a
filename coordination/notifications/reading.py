"""One person's view of their party's notices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import QuerySet

from coordination.notifications.models import Notice, Preferences
from validation.actors import Actor

WAYS = ("page", "sound", "email")
MOST_COUNTED = 99
STILL_NEW = timedelta(days=3)
"""Older notices stay in the list, but a newcomer or somebody back from leave is not alarmed by them."""


@dataclass(frozen=True)
class Unread:
    notices: list[Notice]
    """Newest first, and one more than MOST_COUNTED at most."""
    sounds: bool

    @property
    def count(self) -> str:
        return f"{MOST_COUNTED}+" if len(self.notices) > MOST_COUNTED else str(len(self.notices))

    @property
    def urgent(self) -> bool:
        return any(notice.urgent for notice in self.notices)


def preferences_of(actor: Actor) -> Preferences:
    found = Preferences.objects.filter(person=actor.user_id or 0, party=actor.code).first()
    return found or Preferences(person_id=actor.user_id or 0, party_id=actor.code)


def notices_for(preferences: Preferences) -> QuerySet[Notice]:
    shown = {*preferences.kinds("page"), *preferences.kinds("sound")}
    return Notice.objects.filter(party=preferences.party_id, kind__in=shown)


def unread(actor: Actor, now: datetime) -> Unread:
    preferences = preferences_of(actor)
    newest = notices_for(preferences).filter(pk__gt=preferences.acknowledged)[: MOST_COUNTED + 1]
    notices = [notice for notice in newest if notice.created_at >= now - STILL_NEW]
    return Unread(notices, any("sound" in preferences.ways(notice.kind) for notice in notices))


def acknowledge(*, actor: Actor, up_to: int) -> None:
    """Only up to the notice that the person saw, so that one arriving meanwhile is not lost."""
    seen = Notice.objects.filter(party=actor.code, pk__lte=up_to).values_list("pk", flat=True).first() or 0
    preferences = _stored(actor)
    Preferences.objects.filter(pk=preferences.pk, acknowledged__lt=seen).update(acknowledged=seen)


def choose(*, actor: Actor, choices: Mapping[str, Sequence[str]]) -> None:
    preferences = _stored(actor)
    preferences.choices |= {kind: [way for way in WAYS if way in ways] for kind, ways in choices.items()}
    preferences.save(update_fields=["choices"])


def _stored(actor: Actor) -> Preferences:
    assert actor.user_id is not None
    return Preferences.objects.get_or_create(person_id=actor.user_id, party_id=actor.code)[0]
