"""Adding people."""

from datetime import datetime

from django.contrib.auth.hashers import make_password

from coordination.accounts.models import Membership, Person
from validation.actors import Actor
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.text import MAX_NAME, checked_text


@change("person.add")
def add_member(
    *, username: str, name: str, party: str, email: str = "", password: str | None = None, actor: Actor, now: datetime
) -> Membership:
    """Add a person with a membership that needs no confirming. Only Tieline's own commands may."""
    if not actor.automatic:
        raise Forbidden("A membership must be confirmed by somebody of that party.")
    row = Party.objects.filter(code=party).first()
    if row is None:
        raise NotFound(f"There is no party {party[:40]}.")
    if Person.objects.filter(username__iexact=username).exists():
        raise Conflict(f"The username {username} is taken. Choose another.")
    person = Person.objects.create(
        username=username.lower(),
        name=checked_text(name, "the name", limit=MAX_NAME),
        email=email.lower(),
        password=make_password(password),
        date_joined=now,
    )
    record("person.added", actor=actor, at=now, data={"username": person.username, "name": person.name})
    record("membership.added", actor=actor, at=now, data={"username": person.username, "party": row.code})
    return Membership.objects.create(person=person, party=row)
