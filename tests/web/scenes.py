"""Short ways to the situations that the desks' pages show."""

import html
import re
from datetime import timedelta
from decimal import Decimal

from calculations.table import Key
from coordination.demo import market
from tests.world import DAY, REASON, cet
from validation.actors import system_for
from validation.models import Entry, Party, Response, StandingLimit
from validation.responses import give_own_values
from validation.standing import enter_standing_limit

FIELDS = {"category": "thermal", "limit": "Tartu-Valmiera", "justification": "Overload after an N-1."}


def require_approval(party="AST"):
    Party.objects.filter(code=party).update(requires_approval=True)


def give_as_colleague(world, round_, party="AST", **limit):
    limits, actor = [world.limit(round_, **limit)], world.actor(party, 2)
    give_own_values(round_id=round_.pk, revision=round_.revision, limits=limits, actor=actor, now=world.now)
    return Response.objects.latest("id")


def enter_limit(world, value=600, number=1):
    enter_standing_limit(
        border="EE-LV",
        direction="EE>LV",
        quantity="NTC",
        value=Decimal(value),
        start=cet(DAY, "00:00"),
        end=cet(DAY + timedelta(days=21), "00:00"),
        reason=REASON,
        actor=world.actor("AST", number),
        now=world.now,
    )
    return StandingLimit.objects.latest("id")


def draft(value="700", first=32, count=16, direction="EE>LV", reason=FIELDS, **more):
    """What the editor sends for one stretch of NTC."""
    stretch = {"quantity": "NTC", "direction": direction, "first": first, "values": [value] * count, "reason": 0}
    return {"mode": "respond", "revision": 1, "quantity": "NTC", "limits": [stretch], "reasons": [reason]} | more


def post(client, round_, action, body):
    return client.post(f"/rounds/{round_.pk}/{action}/", body, content_type="application/json")


def text_of(response):
    """A page's words, without markup, data or odd spaces."""
    page = re.sub(r"<(script|template).*?</\1>", "", response.content.decode(), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def stands(world, round_, quantity="NTC", direction="EE>LV"):
    """The coordinated values as runs: [[32, "850"], [16, "700"], ...]."""
    return world.reload(round_).coordinated[Key(quantity, direction)].to_runs()


def actions_since(sequence):
    return list(Entry.objects.filter(sequence__gt=sequence).values_list("action", flat=True))


def head():
    return Entry.objects.latest("sequence").sequence


def supplied(world, day=DAY, leave_out=()):
    """Every party's inputs for a day, with the demo's figures."""
    actors = {party.code: system_for(party) for party in Party.objects.all()}
    market.supply_standing(since=day, actors=actors, now=world.now)
    market.supply_day(day=day, actors=actors, now=world.now, leave_out=leave_out)
