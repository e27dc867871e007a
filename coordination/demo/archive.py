"""A few days under each historical rulebook, each run at the times of its own timetable."""

from datetime import date, datetime, timedelta
from typing import Any

from calculations.grid.sketch import to_xiidm
from calculations.market_time import HOUR, Axis
from calculations.table import Values
from coordination.archive.loop import find_on_model, supply_finding
from coordination.demo import archive_figures as figures
from coordination.demo import brell
from coordination.demo.market import Actors, supply_by_party
from coordination.exchange.originals import Incoming
from coordination.schedule.calculating import publish_draft
from coordination.schedule.drafting import draft_round
from coordination.schedule.fallbacks import close_round
from coordination.schedule.opening import round_for
from coordination.schedule.timetable import slot_of
from validation.actors import SYSTEM, Actor
from validation.changes import change
from validation.firmness import make_firm
from validation.limits import Limit
from validation.models import Round
from validation.reasons import Reason
from validation.responses import accept_proposal, give_own_values

RUSSIA_DAYS = (date(2021, 6, 15), date(2021, 6, 16), date(2021, 6, 17))
BELARUS_DAYS = (date(2022, 3, 15), date(2022, 3, 16))
ESTONIA_LATVIA_DAYS = (date(2014, 1, 7), date(2014, 1, 8), date(2014, 1, 9))

OVERLOAD = Reason(
    category="thermal",
    limit_at_risk="Permanent limit of Tartu-Valmiera",
    justification="Illustrative: with this import from Russia, the line overloads if Pskov-Rēzekne trips.",
    elements=("Tartu-Valmiera",),
    contingencies=("Pskov-Rēzekne",),
)


def populate(*, actors: Actors, now: datetime) -> None:
    for day in ESTONIA_LATVIA_DAYS:
        estonia_latvia(day, actors, russian_data=day != ESTONIA_LATVIA_DAYS[-1])
    model = Incoming("illustrative BRELL loop.xiidm", to_xiidm(brell.network()))
    for day in RUSSIA_DAYS:
        russia(day, actors, model if day != RUSSIA_DAYS[-1] else None)
    third_countries(actors)


def russia(day: date, actors: Actors, model: Incoming | None) -> None:
    """Without a model, Russia's plans have not come, and the previous day stands in."""
    past = Past("russia-2020", "day-ahead", day, actors)
    past.supply(figures.of_day(figures.RUSSIA, day))
    if model:
        past.supply(figures.of_weeks_before(figures.PAST_TRADE | figures.BALTIC_PLANS, day))
        past.supply(figures.of_day({**figures.EASTERN_PLANS, **figures.KALININGRAD_PLAN}, day))
        finding = find_on_model(past.open("RU-LV"), model, actor=actors["AST"], now=past.now)
        supply_finding(finding=finding, actor=actors["AST"], now=past.now)
    for border in ("RU-LV", "KAL-LT", "EE-RU", "EE-LV", "LV-LT") if day == RUSSIA_DAYS[1] else ("RU-LV", "KAL-LT"):
        round_ = past.publish(border)
        answered = round_.closes_at - timedelta(minutes=8)
        answering: dict[str, Any] = {"round_id": round_.pk, "revision": round_.revision, "now": answered}
        for party in round_.validators:
            if (day, border, party) == (RUSSIA_DAYS[1], "RU-LV", "ELERING"):
                edges = round_.axis.edges
                limit = Limit.flat(round_.axis, round_.offered, "RU>LV", edges[0], edges[6], 200, OVERLOAD)
                give_own_values(**answering, limits=[limit], actor=actors[party])
            else:
                accept_proposal(**answering, actor=actors[party])
        past.finish(round_)


def third_countries(actors: Actors) -> None:
    month = Past("third-countries-2021", "month", BELARUS_DAYS[0], actors)
    month.supply(figures.hourly(figures.BELARUS, Axis.between(month.axis.start, month.axis.end, HOUR)))
    month.publish("BY-LT")
    for day in BELARUS_DAYS:
        for timeframe in ("d-2", "day-ahead", "real-time") if day == BELARUS_DAYS[-1] else ("day-ahead",):
            past = Past("third-countries-2021", timeframe, day, actors)
            past.supply(figures.of_day(figures.BELARUS, day))
            past.publish("BY-LT")
            if timeframe == "day-ahead":
                past.supply(figures.of_day({**figures.KALININGRAD, **figures.KALININGRAD_PLAN}, day))
                past.publish("KAL-LT")


def estonia_latvia(day: date, actors: Actors, *, russian_data: bool) -> None:
    intraday = {**figures.ELSPOT_RESULTS, **(figures.RUSSIAN_DATA if russian_data else {})}
    for timeframe, inputs in (("day-ahead", figures.ESTONIA_LATVIA), ("intraday", intraday)):
        past = Past("ee-lv-2014", timeframe, day, actors)
        past.supply(figures.of_day(inputs, day))
        past.finish(past.publish("EE-LV"))


class Past:
    """One period of one timeframe, with the clock a little before its proposals were due."""

    def __init__(self, rulebook: str, timeframe: str, day: date, actors: Actors) -> None:
        self.rulebook, self.timeframe, self.day, self.actors = rulebook, timeframe, day, actors
        slot = slot_of(rulebook, timeframe)
        self.axis = slot.axis(slot.first_day(day))
        self.due = slot.deadlines(slot.first_day(day)).proposal_due
        self.now = self.due - timedelta(minutes=15)

    def supply(self, values: Values) -> None:
        mark = {"illustrative": f"{self.timeframe} {self.day}"}
        supply_by_party(
            values, self.rulebook, self.actors, self.now, timeframe=self.timeframe, standing=False, provenance=mark
        )

    def open(self, border: str) -> Round:
        where = {"rulebook": self.rulebook, "border": border, "timeframe": self.timeframe}
        return round_for(**where, day=self.day, actor=SYSTEM, now=self.now)

    def publish(self, border: str) -> Round:
        return _publish(round_=self.open(border), actor=SYSTEM, now=self.due)

    def finish(self, round_: Round) -> None:
        close_round(round_id=round_.pk, actor=SYSTEM, now=round_.closes_at)
        if round_.firm_at:
            make_firm(round_id=round_.pk, actor=SYSTEM, now=round_.firm_at)


@change("proposal.publish")
def _publish(*, round_: Round, actor: Actor, now: datetime) -> Round:
    publish_draft(draft_round(round_, now, overdue=True), actor=actor, now=now)
    return Round.objects.get(pk=round_.pk)
