"""A validator's question, "what if this line is out, or this limit lower?", and its answer as a response."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from calculations.errors import InputError
from calculations.grid.results import Cause, Ttc
from calculations.series import Series
from calculations.table import Key
from coordination.grid.access import find_run
from coordination.grid.lists import latest_run, own_elements
from coordination.grid.models import RULEBOOK, Run
from coordination.grid.runs import MTUS_IN_AN_HOUR, Settings, capacities, create_run, results_of
from validation.access import require_validator
from validation.actors import Actor
from validation.answers import current_responses
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, NotFound, change
from validation.limits import Limit
from validation.models import Response, Round
from validation.reasons import Category, Reason
from validation.responses import give_own_values
from validation.text import MAX_NAME, MAX_WORDS

MOST_CHANGES = 20
MOST_AT_ONCE = 3
NO_TTC = "The proposal holds no TTC to compare with. Take the TRM off this TTC, and give that NTC on the round's page."

_CATEGORIES = {
    Cause.VOLTAGE: Category.VOLTAGE,
    Cause.DIVERGENCE: Category.VOLTAGE,
    Cause.STABILITY: Category.DYNAMIC_STABILITY,
    Cause.BALANCE: Category.RESERVES,
    Cause.RATING: Category.HVDC,
}


class Lowered(NamedTuple):
    """The MTUs of one direction in which the what-if is below the proposal, and the worst of them."""

    direction: str
    values: Series
    worst: Ttc


def suits(round_: Round) -> bool:
    return round_.rulebook == RULEBOOK and round_.end - round_.start <= timedelta(hours=25)


def takes_a_ttc(round_: Round) -> bool:
    """An intraday proposal starts from the NTC unless the grid has changed, and one from a file may."""
    return not round_.proposed or any(key.quantity == "TTC" for key in round_.proposed)


@change("grid.ask")
def ask(
    *,
    round_id: int,
    actor: Actor,
    now: datetime,
    outages: Sequence[str] = (),
    limits: Mapping[str, float] | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
    mode: str = "",
) -> tuple[Run, Receipt]:
    """Plan a what-if on the models and lists now in use, with the settings of the border's latest run."""
    if (round_ := Round.objects.filter(pk=round_id).first()) is None:
        raise NotFound(f"There is no round {round_id}.")
    require_validator(actor, round_)
    if not suits(round_):
        raise Conflict("A what-if is for a day-ahead or intraday round of the Baltic methodology.")
    if not 0 < len(outages) + len(limits or {}) <= MOST_CHANGES:
        raise InputError(f"Name 1 to {MOST_CHANGES} elements that are out or have a lower limit.", code="element")
    if Run.objects.filter(party=actor.code, state=Run.State.RUNNING).count() >= MOST_AT_ONCE:
        raise Conflict(f"Your party has {MOST_AT_ONCE} what-ifs under way. Wait for one, or cancel it.")
    period = round_.axis.part(round_.axis.positions(start or round_.start, end or round_.end))
    positions = Run(day=round_.day).axis.positions(period.start, period.end)
    known = own_elements(actor, round_.day, positions.start // MTUS_IN_AN_HOUR + 1)
    question = {
        "outages": [_named(known, text) for text in outages],
        "limits": [_named(known, text) | {"limit": _limit(value)} for text, value in (limits or {}).items()],
    }
    settings = Settings.of(latest_run(round_.border_id, round_.day) or latest_run(round_.border_id))
    run = create_run(
        day=round_.day,
        settings=settings._replace(mode=mode or settings.mode),
        positions=positions,
        borders=[round_.border_id],
        round=round_,
        question=question,
        actor=actor,
        now=now,
    )
    return run, record("grid.asked", actor=actor, at=now, data={"grid_run": run.pk}, confidential=True)


def _named(known: list[dict[str, Any]], text: str) -> dict[str, Any]:
    found = [each for each in known if each["id"] == text] or [
        each for each in known if each["name"].casefold() == text.strip().casefold()
    ]
    if len(found) != 1:
        cause = f"Several elements are called '{text}'. Give the id of one." if found else ""
        raise InputError(cause or f"Your part of the grid model has no element '{text[:100]}'.", code="element")
    return {"element": found[0]["id"], "name": found[0]["name"]}


def _limit(value: float) -> float:
    if not 1 <= value <= 100_000:
        raise InputError(
            "Give a limit from 1 to 100,000 MW. An element that can carry nothing is out.", code="quantity"
        )
    return float(value)


def in_words(run: Run) -> str:
    outages = [f"{each['name']} is out" for each in run.question.get("outages", ())]
    limits = [f"{each['name']} is limited to {each['limit']:g} MW" for each in run.question.get("limits", ())]
    return " and ".join(outages + limits)


def lowered(run: Run, round_: Round) -> list[Lowered]:
    found, parts = [], list(run.parts.all())
    for direction in round_.directions:
        results = results_of(parts, direction)
        own = capacities(run, results).onto(round_.axis, min)
        proposed = round_.proposed.get(Key("TTC", direction), Series.constant(round_.axis, None))
        pairs = own.pairs(proposed)
        values = Series(round_.axis, tuple(a if a is not None and (b is None or a < b) else None for a, b in pairs))
        if values.present():
            lowest = round_.axis.edges[values.values.index(min(values.known()))]
            found.append(Lowered(direction, values, results[run.axis.index(lowest)]))
    return found


def reason_for(run: Run, lower: Lowered, note: str = "") -> Reason:
    """The reason, filled in from the question and from what limits the lowest TTC."""
    limit = lower.worst.violations[0] if lower.worst.violations else lower.worst.limit
    asked = [each["name"] for each in (*run.question["outages"], *run.question["limits"])]
    category = Category.OUTAGE if run.question["outages"] else _CATEGORIES.get(limit.cause, Category.THERMAL)
    words = f"{in_words(run)}. The {run.get_mode_display()} grid calculation then gives a TTC of "
    words += f"{min(lower.values.known())} MW for {lower.direction} at its lowest. {lower.worst.explain()}"
    at_risk = f"Permanent limit of {limit.name}" if limit.cause == Cause.THERMAL else str(limit)
    return Reason(
        category=category,
        limit_at_risk=(at_risk[0].upper() + at_risk[1:])[:MAX_NAME],
        justification=f"{note.strip()}\n{words}".strip()[:MAX_WORDS],
        elements=tuple(name[:MAX_NAME] for name in dict.fromkeys(filter(None, [limit.name, *asked]))),
        contingencies=(limit.contingency[:MAX_NAME],) if limit.contingency else (),
    )


@change("response.own_values")
def send(*, run_id: int, revision: int, actor: Actor, now: datetime, note: str = "") -> Receipt:
    """Add the what-if's lower TTCs to the party's response. The limits that it has already given stay."""
    run = find_run(actor, run_id)
    if run.round is None or run.state != Run.State.DONE:
        raise Conflict("Only a what-if that has finished can be sent as a response.")
    if not takes_a_ttc(run.round):
        raise Conflict(NO_TTC)
    limits = [
        Limit("TTC", each.direction, each.values, reason_for(run, each, note)) for each in lowered(run, run.round)
    ]
    if not limits:
        raise Conflict("The what-if is nowhere below the proposal, so there is nothing to send.")
    own = (each for each in current_responses(run.round) if (each.party_id, each.source) == (actor.code, Response.OWN))
    given = [limit for each in own for limit in each.limits_on(run.round.axis)]
    kept = [old for old in given if not any((old.key, old.values) == (new.key, new.values) for new in limits)]
    return give_own_values(
        round_id=run.round.pk,
        revision=revision,
        limits=[*kept, *limits],
        provenance={"grid_run": run.pk},
        actor=actor,
        now=now,
    )
