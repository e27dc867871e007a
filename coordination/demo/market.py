"""The demo's parties supply their inputs, and its rounds are calculated from them."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from calculations.market_time import Axis, delivery_day
from calculations.series import Series
from calculations.table import Table, Values
from coordination.demo import figures
from coordination.inputs.margins import adopt_margin, keep_study, study_margin
from coordination.inputs.models import Supply
from coordination.inputs.supplying import supply_inputs
from coordination.schedule.calculating import publish_draft
from coordination.schedule.drafting import draft_round
from coordination.schedule.fallbacks import close_round
from coordination.schedule.opening import round_for
from coordination.schedule.timetable import slot_of
from validation.actors import SYSTEM, Actor, system_for
from validation.changes import change
from validation.firmness import make_firm, mark_sent
from validation.models import Party, Round
from validation.responses import accept_proposal

RULEBOOK, LONG_TERM = "baltic-ccm", "baltic-long-term"
BORDERS = ("EE-LV", "LV-LT", "EE-FI", "LT-SE4", "LT-PL")

Actors = Mapping[str, Actor]


def supply_by_party(values: Values, rulebook: str, actors: Actors, now: datetime, **options: Any) -> None:
    for party in dict.fromkeys(key.party for key in values):
        table = Table({key: series for key, series in values.items() if key.party == party})
        supply_inputs(rulebook=rulebook, table=table, actor=actors[party], now=now, **options)


def supply_standing(*, since: date, actors: Actors, now: datetime) -> None:
    """The static inputs of both rulebooks."""
    for rulebook, standing in ((RULEBOOK, figures.STANDING), (LONG_TERM, figures.LONG_TERM_STANDING)):
        values = {key: Series.constant(Axis.of_day(since), value) for key, value in standing.items()}
        supply_by_party(values, rulebook, actors, now, standing=True)


def supply_day(*, day: date, actors: Actors, now: datetime, leave_out: Collection[str] = ()) -> None:
    """Each party's inputs for a delivery day, but for the parties to `leave_out`."""
    values = {key: series for key, series in figures.day_inputs(day).items() if key.party not in leave_out}
    supply_by_party(values, RULEBOOK, actors, now, provenance=_mark("day-ahead", day))


def supply_long_term(*, timeframe: str, axis: Axis, actors: Actors, now: datetime) -> None:
    mark = _mark(timeframe, delivery_day(axis.start))
    supply_by_party(figures.long_term_inputs(axis), LONG_TERM, actors, now, timeframe=timeframe, provenance=mark)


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
    publish_draft(draft_round(round_, now, overdue=True), actor=actor, now=now)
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


def populate(*, actors: Actors, now: datetime) -> None:
    """After the day-ahead history: a TRM from flows, long-term rounds, and the intraday rounds of the last day."""
    _adopt_margins(actors, now)
    for timeframe in ("month", "week"):
        slot = slot_of(LONG_TERM, timeframe)
        day = slot.first_day(next(slot.closing_after(now)) - timedelta(days=1))
        due = slot.deadlines(day).proposal_due
        supply_long_term(timeframe=timeframe, axis=slot.axis(day), actors=actors, now=due - timedelta(days=1))
        for border in BORDERS:
            _validated(publish_round(border=border, day=day, timeframe=timeframe, now=due), actors, now)
    _intraday(actors, now)


def _adopt_margins(actors: Actors, now: datetime) -> None:
    from coordination.inputs.flows import pack_flows, supply_flows

    calculator = actors["RCC"]
    records = pack_flows(RULEBOOK, figures.flows(now), calculator)
    supply_flows(records=records, provenance=_mark("flows", delivery_day(now)), actor=calculator, now=now)
    for border in ("EE-LV", "LV-LT", "LT-PL"):
        study = study_margin(RULEBOOK, border, now)
        keep_study(study=study, actor=SYSTEM, now=now)
        if border != "LT-PL":
            adopt_margin(study_id=study.pk, effective=delivery_day(now) + timedelta(days=3), actor=calculator, now=now)


def _validated(round_: Round, actors: Actors, now: datetime) -> None:
    """The TSOs accept, and the round goes as far as its deadlines lie behind `now`."""
    answered = (round_.proposal_due + (round_.closes_at - round_.proposal_due) / 3).replace(microsecond=0)
    for party in round_.validators:
        accept_proposal(round_id=round_.pk, revision=round_.revision, actor=actors[party], now=answered)
    close_round(round_id=round_.pk, actor=SYSTEM, now=round_.closes_at)
    mark_sent(round_id=round_.pk, version=1, actor=SYSTEM, now=round_.closes_at)
    if round_.firm_at and round_.firm_at <= now:
        make_firm(round_id=round_.pk, actor=SYSTEM, now=round_.firm_at)


def _intraday(actors: Actors, now: datetime) -> None:
    """Today's and tomorrow's auctions that have closed. Today's results for one border came too late for IDA1."""
    today = delivery_day(now)
    for day in (today, today + timedelta(days=1)):
        for before, auction in (("", "IDA1"), ("IDA1", "IDA2"), ("IDA2", "IDA3")):
            deadlines = slot_of(RULEBOOK, "intraday", auction).deadlines(day)
            if deadlines.closes_at > now:
                break
            due = deadlines.proposal_due
            in_time = BORDERS[:-1] if (day, auction) == (today, "IDA1") else BORDERS
            supply_results(day=day, auction=before, borders=in_time, actors=actors, now=due - timedelta(minutes=50))
            for border in BORDERS:
                round_ = publish_round(border=border, day=day, timeframe="intraday", auction=auction, now=due)
                _validated(round_, actors, now)
