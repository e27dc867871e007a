"""A world with a round in every state, built once for all the rows of the table."""

import re
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from django.conf import settings
from django.test import Client

from coordination.accounts.models import Person
from tests.access.contents import body_of, text_of
from tests.access.table import ANONYMOUS, BORDER, EVERYONE, MEMBERS, NO_PARTY, OTHER_TSO, REGULATOR
from tests.world import DAY, REASON, World, cet, eve
from validation.models import StandingLimit
from validation.standing import enter_standing_limit

_VALUES = r"(?<![\d.])(900|850|750|700|600)[.,]{}17"

# How each secret of the scene is recognised, and the roles that may know it.
SECRETS = {
    "open values": (_VALUES.format(3), BORDER),
    "open reason": ("of the open one", BORDER),
    "standing limit": (_VALUES.format(4) + "|of the standing one", BORDER),
    "closed values": (_VALUES.format(2), BORDER | OTHER_TSO | REGULATOR),
    "closed reason": ("of the closed one", BORDER | REGULATOR),
    "firm reason": ("of the firm one", BORDER | REGULATOR),
    "delivered values": (_VALUES.format(1), MEMBERS),
}


def secrets_in(response):
    text = text_of(body_of(response)) + str(response.headers)
    return {name for name, (pattern, _) in SECRETS.items() if re.search(pattern, text)}


def leaked(response, role):
    return {name for name in secrets_in(response) if role not in SECRETS[name][1]}


class Scene(World):
    """At 08:30 on the eve of DAY. All rounds are day-ahead on EE-LV, and AST has reduced each that has a proposal.

    Each round has values and words of its own, by which they are recognised wherever they turn up.
    """

    def __init__(self, stopped):
        super().__init__(stopped)
        self.firm_round = self.firm(self._reduced(DAY - timedelta(days=2), "firm", "1"))
        self.closed_round = self.close(self._reduced(DAY - timedelta(days=1), "closed", "2"))
        self.awaiting_round = self.opened(day=DAY + timedelta(days=1))
        self.open_round = self._reduced(DAY, "open", "3")
        self.standing_limit = self._standing_limit()
        self._client = Client()
        self._sessions = {role: self._sign_in(role) for role in EVERYONE - ANONYMOUS}

    def _sign_in(self, role):
        client = Client()
        client.force_login(Person.objects.create(username="no-party") if role in NO_PARTY else self.person(role))
        return client.session.session_key

    def client_of(self, role):
        """Always the same client, since building its middleware anew takes longer than most requests."""
        self._client.cookies.clear()
        if role not in ANONYMOUS:
            self._client.cookies[settings.SESSION_COOKIE_NAME] = self._sessions[role]
        return self._client

    def _reduced(self, day, word, digit):
        proposed = {name: f"{mw}.{digit}17" for name, mw in (("TTC", 900), ("NTC", 850), ("ATC", 750))}
        round_ = self.published(day=day, **proposed)
        return self.reduce(round_, "AST", f"700.{digit}17", reason=self.reason(word))

    def _standing_limit(self):
        enter_standing_limit(
            border="EE-LV",
            direction="LV>EE",
            quantity="NTC",
            value=Decimal("600.417"),
            start=cet(DAY + timedelta(days=30), "00:00"),
            end=cet(DAY + timedelta(days=40), "00:00"),
            reason=self.reason("standing"),
            actor=self.actor("AST"),
            now=self.at(eve("08:30")),
        )
        return StandingLimit.objects.get()

    def reason(self, word):
        return replace(REASON, justification=f"Words of the {word} one.")
