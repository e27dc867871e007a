"""Closing a round: by itself at the deadline, or earlier by the calculator once all have answered."""

from datetime import datetime

from django.db.models import QuerySet

from validation.access import require_manager
from validation.actors import Actor
from validation.answers import answers, current_responses, preview
from validation.audit.receipts import Receipt
from validation.changes import Conflict, change
from validation.models import Outcome, Party, Round
from validation.outcomes import Fill, coordinate
from validation.proposals import leave_to_tsos
from validation.rounds import clock_time, lock_round, require_not_firm

MISSED_ITS_TIME = "No proposal was published before the close."


def due_to_close(now: datetime) -> QuerySet[Round]:
    return Round.objects.filter(state__in=Round.OPEN, closes_at__lte=now).order_by("closes_at", "id")


@change("round.close")
def close_at_deadline(*, round_id: int, actor: Actor, now: datetime, fill: Fill | None = None) -> Receipt | None:
    """Close the round if its time has come. Otherwise do nothing, so that a doubled tick is harmless.

    Where a TSO has not answered, the proposal stands for it, and the record says "no answer".
    """
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    if round_.is_closed or now < round_.closes_at:
        return None
    if round_.proposal is None:
        leave_to_tsos(round_id=round_id, why=MISSED_ITS_TIME, actor=actor, now=now)
        round_ = lock_round(round_id)
    return coordinate(round_, Outcome.Cause.DEADLINE, actor=actor, now=now, fill=fill)


@change("round.close")
def close_early(*, round_id: int, actor: Actor, now: datetime) -> Receipt:
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    require_not_firm(round_, now)
    if round_.state != Round.State.IN_VALIDATION:
        raise Conflict(f"{round_} is not in validation, so it cannot be closed.")
    responses = current_responses(round_)
    by_itself = f"It closes by itself at {clock_time(round_.closes_at)}."
    standing = answers(round_, responses)
    if awaited := [party for party, answer in standing.items() if answer.awaited]:
        raise Conflict(f"An answer is still awaited from {_named(awaited)}. {by_itself}")
    if unapproved := [party for party, answer in standing.items() if answer.unapproved]:
        raise Conflict(f"A second person's approval is still awaited from {_named(unapproved)}. {by_itself}")
    if unseen := [party for party, answer in standing.items() if answer.by_standing_limit_alone]:
        earliest = round_.proposals.get(revision=round_.last_raise or 1).created_at + round_.minimum_validation
        if now < earliest:
            raise Conflict(
                f"{unseen[0]} has answered only by a standing limit, and has until {clock_time(earliest)} "
                f"to see the values. {by_itself}"
            )
    settlement = preview(round_, responses)
    for direction in round_.directions:
        if gaps := settlement.positions(direction, "zero"):
            raise Conflict(f"Nobody has given {direction} a value for {round_.axis.describe(gaps)}. {by_itself}")
    return coordinate(round_, Outcome.Cause.EARLY, actor=actor, now=now)


def _named(parties: list[str]) -> str:
    names = dict(Party.objects.filter(code__in=parties).values_list("code", "name"))
    return " and ".join(names[code] for code in parties)
