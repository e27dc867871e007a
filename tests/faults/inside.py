"""What a drill does and looks up inside its installation. This runs in a process with that installation's settings."""

from collections import Counter
from datetime import timedelta

from calculations.market_time import Axis, delivery_day
from calculations.table import Key, Table
from coordination import clock
from coordination.accounts.actors import actor_for
from coordination.accounts.models import Membership
from coordination.accounts.people import add_member
from coordination.accounts.tokens import issue_token
from coordination.exchange.models import Delivery
from coordination.grid.files import inspect, store
from coordination.grid.models import Run
from coordination.grid.runs import start_run
from coordination.inputs.supplying import supply_inputs
from coordination.operations.models import Heartbeat
from coordination.reports.evidence.selfcheck import check_everything
from tests.grid.scene import DC, model
from tests.world import REASON, flat_values
from validation.actors import SYSTEM
from validation.audit.receipts import Receipt
from validation.changes import change
from validation.limits import Limit
from validation.models import Entry, Response, Round
from validation.proposals import publish_proposal
from validation.responses import give_own_values
from validation.rounds import Deadlines, open_round

FAR_AHEAD = 400
"""Days. The timetable opens its own rounds meanwhile, and a drill's must not be among them."""


def token_for(party):
    now, username = clock.now(), party.lower()
    member = add_member(
        username=username, name=party, party=party, email=f"{username}@example.org", actor=SYSTEM, now=now
    )
    return issue_token(name="Drill", actor=actor_for(member), now=now)[1]


def new_round(seconds):
    """An EE-LV round that closes in so many seconds, in which AST has lowered the first hour to 700 MW."""
    return _new_round(seconds=seconds, actor=SYSTEM, now=clock.now())


def round_with_inputs(seconds):
    """An EE-LV round whose inputs give an NTC of 850 MW. All else is left to the scheduler and the validators."""
    return _round_with_inputs(seconds=seconds, actor=SYSTEM, now=clock.now())


def _open(now, seconds, *, then):
    today = delivery_day(now)
    made = Round.objects.filter(timeframe="day-ahead", day__gte=today + timedelta(days=FAR_AHEAD)).count()
    axis, closes_at = Axis.of_day(today + timedelta(days=FAR_AHEAD + made + 1)), now + timedelta(seconds=seconds)
    deadlines = Deadlines(now, closes_at, closes_at + then, closes_at + 2 * then, timedelta(0))
    where = {"rulebook": "baltic-ccm", "border": "EE-LV", "timeframe": "day-ahead"}
    return open_round(**where, axis=axis, deadlines=deadlines, actor=SYSTEM, now=now)


def _described(round_):
    return {"id": round_.pk, "start": round_.start, "end": round_.end, "closes_at": round_.closes_at}


@change("drill.round_with_inputs")
def _round_with_inputs(*, seconds, actor, now):
    round_, rcc = _open(now, seconds, then=timedelta(seconds=1)), actor_for(Membership.objects.get(party="RCC"))
    inputs = Table(flat_values(round_.axis, TTC=900, TRM=50))
    supply_inputs(rulebook=round_.rulebook, table=inputs, standing=False, actor=rcc, now=now)
    return _described(round_)


@change("drill.new_round")
def _new_round(*, seconds, actor, now):
    round_ = _open(now, seconds, then=timedelta(hours=1))
    axis = round_.axis
    publish_proposal(round_id=round_.pk, values=flat_values(axis), actor=actor, now=now)
    limit = Limit.flat(axis, "NTC", "EE>LV", axis.start, axis.edges[4], 700, REASON)
    ast = actor_for(Membership.objects.get(party="AST"))
    give_own_values(round_id=round_.pk, revision=1, limits=[limit], actor=ast, now=now)
    return _described(round_)


def outcome_of(round_id):
    """How a round closed and what of it was delivered; None until its latest values have reached the market."""
    round_ = Round.objects.select_related("outcome").get(pk=round_id)
    if round_.outcome is None or round_.sent_outcome_id != round_.outcome_id:
        return None
    return {
        "closes": [entry.at for entry in round_.entries.filter(action="round.closed")],
        "ntc": {area: round_.coordinated[Key("NTC", area)][0] for area in round_.directions},
        "document": Delivery.objects.get(outcome=round_.outcome).document,
    }


def new_grid_run():
    """Left to the scheduler, which must find it and queue its parts."""
    now = clock.now()
    rcc, day = actor_for(Membership.objects.get(party="RCC")), delivery_day(now) + timedelta(days=FAR_AHEAD // 2)
    store(upload=inspect(kind="model", name="Model", data=model(), day=day, hour=None, actor=rcc), actor=rcc, now=now)
    return start_run(day=day, borders=["EE-LV"], settings=DC, actor=rcc, now=now)[0].pk


def state_of_grid_run(run_id):
    return Run.objects.get(pk=run_id).state


def state_of(round_id):
    return Round.objects.get(pk=round_id).state


def is_closed(round_id):
    return Round.objects.get(pk=round_id).is_closed


def runner():
    """What last ran the deadlines."""
    return Heartbeat.objects.filter(lane="deadlines").values_list("runner", flat=True).first()


def discrepancies(receipts):
    """The receipts whose response is not stored as it was signed, and the responses that are stored twice."""
    responses = Response.objects.select_related("entry__key")
    stored = {response.entry_id: Receipt(response.entry).to_record() for response in responses}
    lost = [
        f"The response with receipt {receipt['sequence']} is lost."
        for receipt in receipts
        if stored.get(receipt["sequence"], {}).get("hash") != receipt["hash"]
    ]
    words = Counter(limit["reason"]["justification"] for each in responses for limit in each.limit_records)
    doubled = [
        f"'{text}' is stored twice." for text, count in words.items() if count > 1 and text != REASON.justification
    ]
    orphans = Entry.objects.filter(action__startswith="response.").exclude(sequence__in=responses.values("entry"))
    return lost + doubled + [f"{entry} has no response." for entry in orphans]


def selfcheck():
    return check_everything()
