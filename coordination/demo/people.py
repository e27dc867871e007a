"""The demo's accounts, named after their roles."""

from datetime import datetime

from coordination.accounts.actors import actor_for
from coordination.accounts.people import add_member
from validation.actors import SYSTEM, Actor
from validation.models import Party

_ROLES: dict[str, str] = {
    Party.Kind.CALCULATOR: "{} calculator",
    Party.Kind.TSO: "{} validator",
    Party.Kind.NEIGHBOUR: "{} calculator",
    Party.Kind.ADMINISTRATION: "Administrator",
}


def add_people(now: datetime) -> dict[str, Actor]:
    """One person for each party, by its code. Litgrid has a second, to show approval by a second person."""
    actors = {}
    for party in Party.objects.all():
        actors[party.code] = _add(party.code.lower(), _ROLES.get(party.kind, "{}").format(party.name), party.code, now)
    _add("litgrid-lead", "Litgrid shift lead", "LITGRID", now)
    return actors


def _add(username: str, name: str, party: str, now: datetime) -> Actor:
    email = f"{username}@example.org"
    return actor_for(add_member(username=username, name=name, party=party, email=email, actor=SYSTEM, now=now))
