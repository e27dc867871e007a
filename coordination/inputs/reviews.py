"""The yearly review of standing inputs (Baltic CCM 8.2)."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from calculations import rulebooks
from coordination.inputs.catalogue import seen_items
from coordination.inputs.models import InputVersion
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, change
from validation.text import checked_text

YEAR = timedelta(days=365)
NOTICE = timedelta(days=30)
PAGE = "/inputs/standing/"


def standing_versions(now: datetime) -> QuerySet[InputVersion]:
    """The standing values that are in force, or will be."""
    return InputVersion.objects.filter(standing=True, needed_until__gt=now).select_related("supply")


def seen_standing(actor: Actor, now: datetime) -> list[InputVersion]:
    seen = {(book.name, item.key) for book in rulebooks.all_rulebooks() for item in seen_items(actor, book.name)}
    return [each for each in standing_versions(now) if (each.rulebook, each.key) in seen and _holds(each)]


def _holds(version: InputVersion) -> bool:
    return not version.withdraws and version.start < version.needed_until


def review_due(version: InputVersion) -> datetime:
    return version.reviewed_at + YEAR


@change("inputs.review")
def confirm_standing(*, rulebook: str, actor: Actor, now: datetime) -> Receipt:
    """Say that the party's standing values still hold. Their next review is a year from now."""
    own = [each for each in standing_versions(now).filter(rulebook=rulebook, party=actor.code) if _holds(each)]
    if not own:
        raise Conflict(f"Your party has no standing inputs under {rulebook[:40]}.")
    InputVersion.objects.filter(pk__in=[each.pk for each in own]).update(reviewed_at=now)
    data = {"rulebook": rulebook, "inputs": [str(each.key) for each in own], "versions": [each.pk for each in own]}
    return record("inputs.reviewed", actor=actor, at=now, data=data)


@change("inputs.request_review")
def request_review(*, rulebook: str, party: str, why: str, actor: Actor, now: datetime) -> Receipt:
    """A TSO or the calculator asks a party on one of its borders to review its standing inputs now."""
    shared = any(item.key.party == party for item in seen_items(actor, rulebook))
    if not shared or not any(name == rulebook for name, _ in actor.duties):
        raise Forbidden(f"{party[:24]} supplies no input for a border of your party.")
    why = checked_text(why, "the reason for the review", code="reason")
    data = {"rulebook": rulebook, "party": party, "why": why}
    receipt = record("inputs.review_requested", actor=actor, at=now, data=data, confidential=True)
    title = f"{actor.party} asks you to review your standing inputs"
    notify(Kind.REMINDER, key=f"review-{receipt.sequence}", parties=[party], title=title, body=why, url=PAGE, now=now)
    return receipt


def remind_of_reviews(now: datetime) -> None:
    """From a month before a value is a year old, once in each month."""
    due: dict[str, list[InputVersion]] = {}
    for version in standing_versions(now).filter(reviewed_at__lte=now - YEAR + NOTICE):
        if _holds(version) and not rulebooks.get(version.rulebook).historical:
            due.setdefault(version.party, []).append(version)
    for party, versions in due.items():
        notify(
            Kind.REMINDER,
            key=f"yearly-review-{party}-{now:%Y-%m}",
            parties=[party],
            title="Your standing inputs are due for their yearly review",
            body="\n".join(f"{each.quantity} {each.area}, by {review_due(each):%Y-%m-%d}" for each in versions[:20]),
            url=PAGE,
            now=now,
        )
