"""What the scheduler tells people about inputs and calculations."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from calculations import rulebooks
from calculations.rulebooks.calculation import Missing
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of_kind
from coordination.schedule.drafting import Draft
from coordination.schedule.models import Calculation
from validation.models import Party, Round
from validation.rounds import clock_time

MOST_LINES = 12


def reminder_time(round_: Round) -> datetime:
    by_the_day = round_.axis.resolution.unit != "minute"
    return round_.proposal_due - (timedelta(days=2) if by_the_day else timedelta(minutes=30))


def market_quantities(round_: Round) -> set[str]:
    declared = rulebooks.get(round_.rulebook).inputs(round_.border_id, round_.timeframe)
    return {each.quantity for each in declared if each.source == "market"}


def _managers(round_: Round) -> list[str]:
    return [round_.calculator_id] if round_.calculator_id else round_.validators


def tell_lacking(draft: Draft, now: datetime) -> None:
    """Remind each party of what it still owes, and alarm it and the calculator once that is overdue.

    A conflict is alarmed at once, since each party takes its own figure to count.
    """
    round_ = draft.round
    if now >= round_.closes_at:
        return
    if draft.error:
        title = f"{round_} cannot be calculated"
        notify(
            Kind.ALARM,
            key=f"failed-{round_.pk}",
            parties=_managers(round_),
            title=title,
            body=draft.error,
            round_=round_,
            now=now,
        )
    if conflicts := [each for each in draft.missing if each.conflict]:
        key = f"conflict-{round_.pk}-{_newest_supply(draft)}"
        _tell_suppliers(Kind.ALARM, key, f"Inputs for {round_} are in conflict", conflicts, round_, now)
    if now >= round_.proposal_due:
        title = f"Inputs for {round_} were due at {clock_time(round_.proposal_due)}"
        _tell_suppliers(Kind.ALARM, f"inputs-overdue-{round_.pk}", title, draft.missing, round_, now)
    elif now >= reminder_time(round_):
        title = f"Inputs for {round_} are due at {clock_time(round_.proposal_due)}"
        _tell_suppliers(Kind.REMINDER, f"inputs-due-{round_.pk}", title, draft.missing, round_, now)


def _newest_supply(draft: Draft) -> int:
    return max((version.supply_id for version in draft.recipe.versions), default=0)


def _tell_suppliers(kind: Kind, key: str, title: str, missing: Sequence[Missing], round_: Round, now: datetime) -> None:
    lines: dict[str, list[str]] = {}
    for each in missing:
        parties = [each.party, *_managers(round_)]
        if each.quantity in market_quantities(round_):
            parties += parties_of_kind(Party.Kind.MARKET)
        for party in dict.fromkeys(parties):
            lines.setdefault(party, []).append(str(each))
    for party, own in lines.items():
        notify(
            kind,
            key=key,
            parties=[party],
            title=title,
            body="\n".join(own[:MOST_LINES]),
            url=f"/inputs/?day={round_.day}",
            round_=round_ if party in (round_.calculator_id, *round_.validators) else None,
            now=now,
        )


def tell_ready(calculation: Calculation, now: datetime) -> None:
    round_ = calculation.round
    title = f"{round_} is calculated, and waits to be published"
    notify(Kind.REMINDER, key=f"ready-{calculation.pk}", parties=_managers(round_), title=title, round_=round_, now=now)


def tell_no_time(calculation: Calculation, now: datetime) -> None:
    round_ = calculation.round
    notify(
        Kind.ALARM,
        key=f"no-time-{calculation.pk}",
        parties=_managers(round_),
        title=f"{round_} has new values, and no time to validate them before delivery",
        body="Publish them with a later close, or let the present proposal stand.",
        round_=round_,
        now=now,
    )


def tell_unusable(calculation: Calculation, now: datetime) -> None:
    round_ = calculation.round
    lines = [calculation.error, *(each["text"] for each in calculation.missing), *calculation.notes]
    notify(
        Kind.ALARM,
        key=f"unusable-{calculation.pk}",
        parties=_managers(round_),
        title=f"The inputs of {round_} changed, and no longer give a whole proposal",
        body="\n".join([line for line in lines if line][:MOST_LINES]),
        round_=round_,
        now=now,
    )


def tell_changed(round_: Round, draft: Draft, positions: list[int], now: datetime) -> None:
    notify(
        Kind.ALARM,
        key=f"changed-{round_.pk}-{_newest_supply(draft)}",
        parties=_managers(round_),
        title=f"The inputs of {round_} changed after it closed",
        body=f"They give other values for {round_.axis.describe(positions)}. Decide whether to coordinate again.",
        round_=round_,
        now=now,
    )
