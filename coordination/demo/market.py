"""The demo's parties supply their inputs, and its rounds are calculated from them."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from calculations.market_time import Axis, delivery_day
from calculations.series import Series
from calculations.table import Table, Values
from coordination.demo import figures
from coordination.inputs.models import Supply
from coordination.inputs.supplying import supply_inputs
from coordination.schedule.calculating import keep, publish, unsaved
from coordination.schedule.drafting import draft_round
from coordination.schedule.opening import round_for
from validation.actors import SYSTEM, Actor, system_for
from validation.changes import change
from validation.models import Party, Round

RULEBOOK, LONG_TERM = "baltic-ccm", "baltic-long-term"
BORDERS = ("EE-LV", "LV-LT", "EE-FI", "LT-SE4", "LT-PL")

Actors = Mapping[str, Actor]


def _supply(values: Values, rulebook: str, actors: Actors, now: datetime, **options: Any) -> None:
    for party in dict.fromkeys(key.party for key in values):
        table = Table({key: series for key, series in values.items() if key.party == party})
        supply_inputs(rulebook=rulebook, table=table, actor=actors[party], now=now, **options)


def supply_standing(*, since: date, actors: Actors, now: datetime) -> None:
    """The static inputs of both rulebooks."""
    for rulebook, standing in ((RULEBOOK, figures.STANDING), (LONG_TERM, figures.LONG_TERM_STANDING)):
        values = {key: Series.constant(Axis.of_day(since), value) for key, value in standing.items()}
        _supply(values, rulebook, actors, now, standing=True)


def supply_day(*, day: date, actors: Actors, now: datetime, leave_out: Collection[str] = ()) -> None:
    """Each party's inputs for a delivery day, but for the parties to `leave_out`."""
    values = {key: series for key, series in figures.day_inputs(day).items() if key.party not in leave_out}
    _supply(values, RULEBOOK, actors, now, provenance=_mark("day-ahead", day))


def supply_long_term(*, timeframe: str, axis: Axis, actors: Actors, now: datetime) -> None:
    mark = _mark(timeframe, delivery_day(axis.start))
    _supply(figures.long_term_inputs(axis), LONG_TERM, actors, now, timeframe=timeframe, provenance=mark)


def supply_results(
    *, day: date, actors: Actors, now: datetime, auction: str = "", borders: Collection[str] = BORDERS
) -> None:
    """The market operator's results of the day-ahead market, or of an intraday auction."""
    rounds = Round.objects.filter(rulebook=RULEBOOK, timeframe="day-ahead", day=day, border__in=borders)
    values: Values = {}
    for round_ in rounds.filter(outcome__isnull=False).select_related("outcome"):
        values |= figures.allocations(round_.border_id, round_.coordinated, day, int(auction[3:] or 0))
    if values:
        supply_inputs(
            rulebook=RULEBOOK,
            table=Table(values),
            auction=auction,
            provenance=_mark(f"results {auction}", day),
            actor=actors["NEMO"],
            now=now,
        )


@change("proposal.publish")
def publish_round(
    *, border: str, day: date, now: datetime, actor: Actor = SYSTEM, timeframe: str = "day-ahead", auction: str = ""
) -> Round:
    """Open, calculate and publish one round, with fallbacks for what is missing, without running the whole day."""
    rulebook = RULEBOOK if timeframe in ("day-ahead", "intraday") else LONG_TERM
    where = {"rulebook": rulebook, "border": border, "timeframe": timeframe, "auction": auction}
    round_ = round_for(**where, day=day, actor=actor, now=now)
    publish(keep(unsaved(draft_round(round_, now, overdue=True)), actor=actor, now=now), actor=actor, now=now)
    return Round.objects.select_related("proposal").get(pk=round_.pk)


def _mark(what: str, day: date) -> dict[str, str]:
    return {"illustrative": f"{what} {day}"}


def keep_supplied(now: datetime) -> None:
    """Play the parties' systems for as long as the demo runs: inputs as a round opens, results after an auction."""
    waiting = Round.objects.filter(state=Round.State.AWAITING, rulebook__in=(RULEBOOK, LONG_TERM), calculations=None)
    periods = {(each.timeframe, each.auction, each.day): each for each in waiting}
    if not periods:
        return
    recent = Supply.objects.filter(created_at__gt=now - timedelta(days=70)).values_list("provenance", flat=True)
    given = list(recent)
    actors = {party.code: system_for(party) for party in Party.objects.all()}
    for (timeframe, auction, day), round_ in periods.items():
        if timeframe == "intraday":
            before = {"IDA2": "IDA1", "IDA3": "IDA2"}.get(auction, "")
            if _mark(f"results {before}", day) not in given:
                supply_results(day=day, auction=before, actors=actors, now=now)
        elif _mark(timeframe, day) not in given:
            if timeframe == "day-ahead":
                supply_day(day=day, actors=actors, now=now)
            else:
                supply_long_term(timeframe=timeframe, axis=round_.axis, actors=actors, now=now)
