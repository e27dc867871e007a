"""Before a close: reminding those who have not answered, and escalating reductions that nobody has approved."""

from datetime import datetime, timedelta

from django.db.models import Prefetch

from calculations.fallback import FallbackKind
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from validation.answers import answers
from validation.models import Proposal, Response, Round
from validation.rounds import clock_time

SHORT_NOTICE = timedelta(minutes=15)
LONG_NOTICE = timedelta(days=1)
"""For rounds whose validation lasts days."""


def remind(now: datetime) -> None:
    closing = Round.objects.filter(state=Round.State.IN_VALIDATION, closes_at__gt=now, closes_at__lte=now + LONG_NOTICE)
    current = Prefetch("responses", Response.objects.filter(current=True))
    for round_ in closing.prefetch_related(current):
        lasts_days = round_.closes_at - round_.proposal_due > LONG_NOTICE
        if lasts_days or round_.closes_at - now <= SHORT_NOTICE:
            _remind(round_, now)


def _remind(round_: Round, now: datetime) -> None:
    closes = f"Validation closes at {clock_time(round_.closes_at)}."
    standing = answers(round_, round_.responses.all())
    left_to_tsos = round_.proposal and (
        round_.proposal.origin == Proposal.Origin.NONE
        or any(label.kind == FallbackKind.TSO_VALUES for label in round_.proposal.fallbacks)
    )
    advice = "Without an answer, the proposal stands."
    if left_to_tsos:
        advice = "Give your own values where none are proposed."
    notify(
        Kind.REMINDER,
        key=f"answer-{round_.pk}-{round_.last_raise}-{round_.closes_at:%Y%m%dT%H%M}",
        parties=[party for party, answer in standing.items() if answer.awaited],
        title=f"{round_}: your answer is awaited",
        body=f"{closes} {advice}",
        round_=round_,
        now=now,
    )
    for response in (each for answer in standing.values() for each in answer.holding if each.unapproved):
        notify(
            Kind.ALARM,
            key=f"unapproved-{response.pk}",
            parties=[response.party_id, round_.calculator_id],
            title=f"{round_}: a reduction by {response.party_id} is still unapproved",
            body=f"{closes} It will then apply, marked as unapproved, since the lower value is the safe one.",
            round_=round_,
            now=now,
        )
