"""Adding, renaming and disabling people.

An administrator never learns or sets a person's password, and never changes their e-mail address, which is where the
link to choose one goes. Either would let the administrator sign in as that person.
"""

import re
from datetime import datetime

from allauth.mfa.models import Authenticator
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Exists, OuterRef, Q, QuerySet

from calculations.errors import InputError
from coordination.accounts.models import Membership, Person, Token
from coordination.accounts.parties import get_party, require_administrator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.text import MAX_NAME, checked_text

USERNAME = "[A-Za-z0-9][A-Za-z0-9._-]{0,63}"


def all_people() -> QuerySet[Person]:
    second_factor = Exists(Authenticator.objects.filter(user=OuterRef("pk")))
    people = Person.objects.annotate(second_factor=second_factor).order_by("name", "id")
    return people.prefetch_related("memberships__party", "nominations__party")


def find_person(name: str) -> Person | None:
    """By username or e-mail address. A username holds no @, so the two cannot be confused."""
    return Person.objects.filter(Q(username__iexact=name) | Q(email__iexact=name)).first() if name else None


def get_person(person_id: int) -> Person:
    person = Person.objects.filter(pk=person_id).first()
    if person is None:
        raise NotFound(f"There is no person {person_id}.")
    return person


def create_person(*, username: str, name: str, email: str, actor: Actor, now: datetime) -> Person:
    """Part of a change: a person without a password or a right."""
    if not re.fullmatch(USERNAME, username):
        raise InputError("Give a username of up to 64 letters, digits, full stops, hyphens and underscores.")
    if email and not _is_an_address(email):
        raise InputError("Give an e-mail address in ASCII, such as desk@example.org.")
    for taken in (username, email):
        if find_person(taken):
            raise Conflict(f"{taken} belongs to somebody already. Find them in the list of people.")
    person = Person.objects.create(
        username=username.lower(),
        name=_checked_name(name),
        email=email.lower(),
        password=make_password(None),
        date_joined=now,
    )
    record("person.added", actor=actor, at=now, data={"username": person.username, "name": person.name})
    return person


def _is_an_address(email: str) -> bool:
    try:
        validate_email(email)
    except ValidationError:
        return False
    # A colleague confirms a person by this address, so it must not hide look-alike letters.
    return email.isascii() and email.isprintable() and len(email) <= 254


def _checked_name(name: str) -> str:
    return " ".join(checked_text(name, "the name", limit=MAX_NAME).split())


def require_compatible(person: Person, party: Party) -> None:
    if person.memberships.filter(party=party).exists():
        raise Conflict(f"{person} is a member of {party} already.")
    kinds = {party.kind, *person.memberships.values_list("party__kind", flat=True)}
    if Party.Kind.ADMINISTRATION in kinds and len(kinds) > 1:
        raise Conflict("An administrator cannot also act for another party. Use a separate account for each.")


def admit(person: Person, party: Party, *, actor: Actor, now: datetime) -> Receipt:
    """Part of a change, whose caller has checked that the actor may."""
    require_compatible(person, party)
    person.nominations.filter(party=party).delete()
    Membership.objects.create(person=person, party=party)
    return record("membership.added", actor=actor, at=now, data={"username": person.username, "party": party.code})


@change("person.add")
def add_member(
    *, username: str, name: str, party: str, email: str = "", password: str | None = None, actor: Actor, now: datetime
) -> Membership:
    """Add a person with a membership that needs no confirming. Only Tieline's own commands may."""
    if not actor.automatic:
        raise Forbidden("A membership must be confirmed by somebody of that party.")
    person = create_person(username=username, name=name, email=email, actor=actor, now=now)
    if password:
        person.set_password(password)
        person.save(update_fields=["password"])
    admit(person, get_party(party), actor=actor, now=now)
    return person.memberships.select_related("party").get()


@change("person.rename")
def rename_person(*, person_id: int, name: str, actor: Actor, now: datetime) -> Receipt:
    require_administrator(actor)
    person = get_person(person_id)
    data = {"username": person.username, "before": person.name, "after": _checked_name(name)}
    person.name = data["after"]
    person.save(update_fields=["name"])
    return record("person.renamed", actor=actor, at=now, data=data)


@change("person.disable")
def disable_person(*, person_id: int, actor: Actor, now: datetime) -> Receipt:
    """End the person's sessions and tokens for good. Enabling them again brings back neither."""
    require_administrator(actor)
    person = get_person(person_id)
    if person.pk == actor.user_id:
        raise Conflict("You cannot disable yourself. Ask another administrator.")
    if not person.is_active:
        raise Conflict(f"{person} is disabled already.")
    person.is_active = False
    person.save(update_fields=["is_active"])
    person.end_sessions()
    SocialAccount.objects.filter(user=person).delete()
    revoked = Token.objects.filter(membership__person=person, revoked_at=None).update(revoked_at=now)
    return record("person.disabled", actor=actor, at=now, data={"username": person.username, "tokens": revoked})


@change("person.enable")
def enable_person(*, person_id: int, actor: Actor, now: datetime) -> Receipt:
    require_administrator(actor)
    person = get_person(person_id)
    if person.is_active:
        raise Conflict(f"{person} is not disabled.")
    person.is_active = True
    person.save(update_fields=["is_active"])
    return record("person.enabled", actor=actor, at=now, data={"username": person.username})


@change("person.remove_second_factor")
def remove_second_factor(*, person_id: int, actor: Actor, now: datetime) -> Receipt:
    """For a lost phone. The person still needs their password, and sets up a new factor if their party requires it."""
    if not actor.automatic:
        require_administrator(actor)
    person = get_person(person_id)
    if person.pk == actor.user_id:
        raise Conflict("Remove your own second factor under Your account.")
    if not Authenticator.objects.filter(user=person).delete()[0]:
        raise Conflict(f"{person} has no second factor.")
    person.end_sessions()
    return record("person.second_factor_removed", actor=actor, at=now, data={"username": person.username})
