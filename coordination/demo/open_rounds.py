"""Whatever the hour, the demo has day-ahead rounds in validation: the next ones, published ahead of their time."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from calculations.market_time import delivery_day
from coordination.demo import grid, market
from coordination.demo.history import deadlines
from validation.actors import SYSTEM, Actor, system_for
from validation.changes import change
from validation.models import Party, Round

TIME_TO_LOOK_AROUND = timedelta(minutes=20)


def keep_rounds_open(now: datetime) -> None:
    if not _day_ahead().filter(state=Round.State.IN_VALIDATION, closes_at__gt=now + TIME_TO_LOOK_AROUND).exists():
        _publish_next_day(actor=SYSTEM, now=now)


def _day_ahead() -> QuerySet[Round]:
    return Round.objects.filter(rulebook=market.RULEBOOK, timeframe="day-ahead")


@change("demo.publish")
def _publish_next_day(*, actor: Actor, now: datetime) -> None:
    day = delivery_day(now)
    published = _day_ahead().filter(proposal__isnull=False)
    while deadlines(day).closes_at <= now + TIME_TO_LOOK_AROUND or published.filter(day=day).exists():
        day += timedelta(days=1)
    market.supply_day(day=day, actors={party.code: system_for(party) for party in Party.objects.all()}, now=now)
    grid.calculate_day(day=day, now=now)
    for border in market.BORDERS:
        market.publish_round(border=border, day=day, actor=actor, now=now)
