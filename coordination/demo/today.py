"""What a visitor finds in the open rounds: a standing limit, a neighbour's reduction and a second person's approval."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from coordination.accounts.parties import change_party
from coordination.demo.incidents import INCIDENTS
from coordination.demo.market import Actors
from coordination.demo.open_rounds import keep_rounds_open
from coordination.notifications.comments import add_comment
from coordination.notifications.events import pass_over_trail
from validation.models import Party, Round
from validation.reasons import Category, Reason
from validation.responses import give_own_values
from validation.standing import enter_standing_limit


def populate(*, actors: Actors, now: datetime) -> None:
    pass_over_trail()
    keep_rounds_open(now)
    round_ = Round.objects.filter(border="LV-LT", timeframe="day-ahead").latest("day")
    enter_standing_limit(
        border="EE-FI",
        direction="FI>EE",
        quantity="NTC",
        value=Decimal(658),
        start=round_.start + timedelta(hours=7),
        end=round_.start + timedelta(days=21, hours=16),
        reason=Reason(Category.HVDC, "Rating of Estlink 2", "Estlink 1 is out for its overhaul.", ("Estlink 1",)),
        actor=actors["FINGRID"],
        now=now,
    )
    change_party(code="LITGRID", requires_approval=True, actor=actors["ADMIN"], now=now)
    incident = next(each for each in INCIDENTS if (each.party, each.direction) == ("LITGRID", "LV>LT"))
    litgrid = replace(actors["LITGRID"], party=Party.objects.get(code="LITGRID"))  # as it is after that change
    limits = [incident.limit(round_, random.Random(round_.day.toordinal()))]
    give_own_values(round_id=round_.pk, revision=round_.revision, limits=limits, actor=litgrid, now=now)
    add_comment(round_id=round_.pk, text="We will lift this if the transit forecast falls.", actor=litgrid, now=now)
