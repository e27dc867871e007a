"""Who acts for a party. An administrator nominates, and somebody of that party confirms.

If administrators could add members alone, they could add an account of their own to a TSO. So they cannot, and a
party's first person is added on the server's command line.
"""

from datetime import datetime

from calculations.errors import InputError
from coordination.accounts.invitations import invite
from coordination.accounts.models import Nomination, Person
from coordination.accounts.parties import get_party, is_administrator, require_administrator
from coordination.accounts.people import admit, create_person, get_person, require_compatible
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party


@change("person.add")
def add_person(*, username: str, name: str, email: str, party: str, site: str, actor: Actor, now: datetime) -> Receipt:
    """Add a person and nominate them. `site` is the address that the link in their invitation begins with."""
    require_administrator(actor)
    if not email:
        raise InputError("Give the e-mail address: the link to choose a password goes there.")
    person = create_person(username=username, name=name, email=email, actor=actor, now=now)
    return nominate(person_id=person.pk, party=party, site=site, actor=actor, now=now)


@change("membership.nominate")
def nominate(*, person_id: int, party: str, site: str, actor: Actor, now: datetime) -> Receipt:
    """A further administrator is admitted at once, since the one who nominates is of that party."""
    require_administrator(actor)
    person, row = get_person(person_id), get_party(party)
    require_compatible(person, row)
    if row.code == actor.code:
        return _admit_and_invite(person, row, site, actor, now)
    if not person.email:
        raise Conflict(f"{person} has no e-mail address by which {row} could recognise them. Add a new person.")
    if person.nominations.filter(party=row).exists():
        raise Conflict(f"{person} is nominated already. Somebody of {row} must confirm it.")
    Nomination.objects.create(person=person, party=row, nominated_by=actor.name, nominated_at=now)
    data = {"username": person.username, "party": row.code}
    receipt = record("membership.nominated", actor=actor, at=now, data=data)
    title = f"Confirm or decline {person} as a colleague"
    notify(
        Kind.APPROVAL, key=f"nomination-{receipt.sequence}", parties=[party], title=title, url="/colleagues/", now=now
    )
    return receipt


@change("membership.confirm")
def confirm_nomination(*, nomination_id: int, site: str, actor: Actor, now: datetime) -> Receipt:
    nomination = _nomination(nomination_id, actor)
    if nomination.party_id != actor.code:
        raise Forbidden(f"Only somebody of {nomination.party} can confirm who acts for it.")
    return _admit_and_invite(nomination.person, nomination.party, site, actor, now)


@change("membership.decline")
def decline_nomination(*, nomination_id: int, actor: Actor, now: datetime) -> Receipt:
    """The party declines, or an administrator withdraws. A person who was never more than nominated is forgotten."""
    nomination = _nomination(nomination_id, actor)
    person = nomination.person
    nomination.delete()
    forgotten = not (person.last_login or person.memberships.exists() or person.nominations.exists())
    data = {"username": person.username, "party": nomination.party_id, "person_removed": forgotten}
    if forgotten:
        person.delete()
    return record("membership.declined", actor=actor, at=now, data=data)


@change("membership.end")
def end_membership(*, person_id: int, party: str, actor: Actor, now: datetime) -> Receipt:
    """Its tokens end with it."""
    require_administrator(actor)
    person = get_person(person_id)
    if person.pk == actor.user_id:
        raise Conflict("You cannot end your own membership. Ask another administrator.")
    if not person.memberships.filter(party=party).delete()[0]:
        raise NotFound(f"{person} is not a member of that party.")
    return record("membership.ended", actor=actor, at=now, data={"username": person.username, "party": party})


def _nomination(nomination_id: int, actor: Actor) -> Nomination:
    nomination = Nomination.objects.select_related("person", "party").filter(pk=nomination_id).first()
    if nomination is None or not (nomination.party_id == actor.code or is_administrator(actor)):
        raise NotFound("There is no such nomination. Somebody may have decided on it already.")
    return nomination


def _admit_and_invite(person: Person, party: Party, site: str, actor: Actor, now: datetime) -> Receipt:
    receipt = admit(person, party, actor=actor, now=now)
    if person.last_login is None:
        invite(person, site)
    return receipt
