from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from django.conf import settings

from calculations.errors import InputError
from coordination import clock
from coordination.accounts import people
from coordination.accounts.invitations import invitation_path
from coordination.accounts.models import Person
from coordination.accounts.parties import get_party
from coordination.management.base import TielineCommand
from coordination.operations.installation import prepare_home
from validation.actors import Actor
from validation.audit.trail import record
from validation.changes import change

COMMAND_LINE = Actor("The server's command line", automatic=True)


class Command(TielineCommand):
    help = (
        "Add the first administrator or a party's first person, and print a link with which they choose a password. "
        "For somebody who exists, add the membership if it is new, and print a new link."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--party", required=True, help="its code, such as ADMIN, RCC or AST")
        parser.add_argument("--name", default="", help="as the trail shows it; default: the username")
        parser.add_argument("--email", default="", help="for notices, forgotten passwords and OpenID Connect")
        parser.add_argument("--remove-second-factor", action="store_true", help="when no administrator can do it")

    def handle(self, *args: Any, username: str, party: str, name: str, email: str, **options: Any) -> None:
        if not settings.TIELINE_DEMO:
            prepare_home("real")
        person = _add(
            username, party.upper(), name, email, options["remove_second_factor"], actor=COMMAND_LINE, now=clock.now()
        )
        self.note(f"{person} acts for {get_party(party.upper())} in the installation at {settings.TIELINE_HOME}.")
        self.note("Give them this link; it works once, for three days.")
        self.stdout.write(settings.TIELINE_LINKS + invitation_path(person))


@change("person.add")
def _add(username: str, party: str, name: str, email: str, lost_factor: bool, *, actor: Actor, now: datetime) -> Person:
    row, person = get_party(party), people.find_person(username)
    if person is None:
        person = people.create_person(username=username, name=name or username, email=email, actor=actor, now=now)
    elif (name and name != person.name) or (email and email.lower() != person.email):
        raise InputError(f"{username} exists, with another name or address. Leave those out, or take a new username.")
    elif not person.is_active:
        raise InputError(f"{username} is disabled. An administrator can enable them.")
    if not person.memberships.filter(party=row).exists():
        people.admit(person, row, actor=actor, now=now)
    if lost_factor:
        people.remove_second_factor(person_id=person.pk, actor=actor, now=now)
    record("person.invited", actor=actor, at=now, data={"username": person.username})
    return person
