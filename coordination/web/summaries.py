"""A round as one person may see it, for the inbox, the board and the round's own page."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from django.db.models import QuerySet
from django.http import Http404

from calculations.fallback import Fallback
from calculations.series import ZERO
from calculations.table import Key, Values
from coordination.web import formats
from coordination.web.effects import Effect, effect_of
from validation.access import Sight, sight, visible_outcome, visible_rounds
from validation.actors import Actor
from validation.answers import Answer, Status, answers
from validation.attribution import Stretch
from validation.models import Outcome, Party, Response, Round


class Badge(NamedTuple):
    word: str
    tone: str = ""


class Deadline(NamedTuple):
    name: str
    at: datetime


@dataclass(frozen=True)
class Reply:
    """A validator's answer, in words."""

    name: str
    answer: Answer
    badge: Badge


@dataclass(eq=False)
class Summary:
    round: Round
    actor: Actor
    now: datetime
    responses: list[Response]
    """The current ones; none unless the round is seen in full."""
    names: dict[str, str]

    @cached_property
    def in_full(self) -> bool:
        return sight(self.actor, self.round) is Sight.FULL

    @cached_property
    def outcome(self) -> Outcome | None:
        """The coordinated values on show. Those who follow a reopened round see what would stand instead."""
        return None if self.in_full and not self.round.is_closed else visible_outcome(self.actor, self.round)

    @property
    def is_open(self) -> bool:
        return self.in_full and self.round.takes_responses(self.now)

    @property
    def is_firm(self) -> bool:
        return self.round.is_firm(self.now)

    @property
    def is_over(self) -> bool:
        return self.round.end <= self.now

    @property
    def is_curtailed(self) -> bool:
        return self.outcome is not None and self.outcome.cause == Outcome.Cause.CURTAILMENT

    @property
    def title(self) -> str:
        return f"{self.round.border_id} {self.round.label}"

    @property
    def period(self) -> str:
        return formats.period(self.round.start, self.round.end)

    @cached_property
    def state(self) -> Badge:
        if self.is_firm:
            return Badge("Firm", "ok")
        if self.outcome:
            return Badge("Coordinated", "ok")
        if self.now >= self.round.closes_at:
            return Badge("Closing", "warn")
        if self.round.state == Round.State.IN_VALIDATION:
            return Badge("In validation", "info")
        return Badge("Proposal late", "danger") if self.now > self.round.proposal_due else Badge("Awaiting proposal")

    @cached_property
    def deadline(self) -> Deadline | None:
        round_ = self.round
        if not self.in_full or self.is_firm or (round_.is_closed and self.is_over):
            return None
        if round_.state == Round.State.AWAITING and self.now <= round_.proposal_due:
            return Deadline("Proposal due", round_.proposal_due)
        if not round_.is_closed:
            return Deadline("Closes", round_.closes_at)
        if round_.deliver_by and round_.sent_at is None:
            return Deadline("Delivery due", round_.deliver_by)
        return Deadline("Firm", round_.firm_at) if round_.firm_at else None

    @cached_property
    def proposed(self) -> Values:
        return self.round.proposed if self.in_full else {}

    @cached_property
    def effect(self) -> Effect:
        return effect_of(self.round, self.responses)

    @property
    def has_limits(self) -> bool:
        return any(response.limit_records for response in self.responses)

    @cached_property
    def values(self) -> Values:
        """What stands, or would if the round closed now. Before the close, an MTU that nobody gave stays empty."""
        if self.outcome:
            return self.outcome.values_on(self.round.axis)
        return self.effect.values if self.has_limits else self.proposed

    @property
    def cuts(self) -> list[Stretch]:
        """The reductions that the current responses make."""
        return self.effect.cuts if self.has_limits else []

    @property
    def lost(self) -> Decimal:
        return self.effect.lost if self.has_limits else ZERO

    @cached_property
    def offered(self) -> list[tuple[str, str]]:
        """Each direction, with the span of what is offered. It is read from the stored runs, which is far quicker."""
        stored = self.outcome or (self.round.proposal if self.in_full and not self.has_limits else None)
        series = stored.series if stored else self.effect.series if self.has_limits else {}
        runs = series.get(self.round.offered, {})
        return [
            (direction, _span(frozenset(value for _, value in runs.get(direction, []))))
            for direction in self.round.directions
        ]

    @cached_property
    def fallbacks(self) -> list[Fallback]:
        stored = self.outcome or (self.round.proposal if self.in_full else None)
        return stored.fallbacks if stored else []

    @property
    def fallback_labels(self) -> list[str]:
        return list(dict.fromkeys(fallback.kind.label for fallback in self.fallbacks))

    @cached_property
    def replies(self) -> list[Reply]:
        if not self.in_full or self.round.proposal_id is None:
            return []
        found = answers(self.round, self.responses)
        return [Reply(self.names[party], answer, self._badge(answer)) for party, answer in found.items()]

    @property
    def reply_badges(self) -> tuple[tuple[str, Badge], ...]:
        return tuple((reply.name, reply.badge) for reply in self.replies)

    @property
    def mine(self) -> Reply | None:
        return next((reply for reply in self.replies if reply.answer.party == self.actor.code), None)

    @property
    def acceptable(self) -> bool:
        """Whether this person's party could accept now, and has not said all that there is to say."""
        mine = self.mine
        if not (self.is_open and mine and (mine.answer.own is None or mine.answer.awaited or mine.answer.outdated)):
            return False
        return any(Key(self.round.offered, direction) in self.proposed for direction in self.round.directions)

    @property
    def to_approve(self) -> list[Response]:
        """What a colleague sent for this person's party, and this person can be the second to approve."""
        holding = self.mine.answer.holding if self.mine and self.is_open else ()
        return [
            response
            for response in holding
            if response.unapproved and not response.is_standing and response.author_user != self.actor.user_id
        ]

    @property
    def offered_in_words(self) -> str:
        return "; ".join(f"{self.round.offered} {direction} {span} MW" for direction, span in self.offered)

    @property
    def replies_in_words(self) -> str:
        return "; ".join(f"{reply.name}: {reply.badge.word}" for reply in self.replies)

    def _badge(self, answer: Answer) -> Badge:
        if answer.unapproved:
            return Badge("Unapproved" if self.round.is_closed else "Awaiting approval", "warn")
        if answer.awaited and self.is_open:
            return Badge("To look again" if answer.outdated else "Not yet answered", "warn" if answer.outdated else "")
        tones = {Status.ACCEPTED: "ok", Status.OWN_VALUES: "danger", Status.STANDING_LIMIT: "danger"}
        return Badge(str(answer.status.label), tones.get(answer.status, ""))


@lru_cache(maxsize=1024)
def _span(values: frozenset[object]) -> str:
    return formats.span(Decimal(str(value)) for value in values if value is not None)


def outcome_shown_to(actor: Actor) -> str:
    """The field of a round that holds the coordinated values which this actor sees."""
    return "sent_outcome" if actor.kind == Party.Kind.MARKET else "outcome"


def rounds_seen_by(actor: Actor) -> QuerySet[Round]:
    return visible_rounds(actor).select_related("proposal", outcome_shown_to(actor))


def summarise(rounds: Iterable[Round], actor: Actor, now: datetime) -> list[Summary]:
    """In a constant number of queries, for rounds from `rounds_seen_by`."""
    rounds = list(rounds)
    responses = defaultdict(list)
    in_full = [round_.pk for round_ in rounds if sight(actor, round_) is Sight.FULL]
    for response in Response.objects.filter(round__in=in_full, current=True):
        responses[response.round_id].append(response)
    names = dict(Party.objects.values_list("code", "name"))
    return [Summary(round_, actor, now, responses[round_.pk], names) for round_ in rounds]


def summary_or_404(round_id: int, actor: Actor, now: datetime, *, in_full: bool = False) -> Summary:
    found = summarise(rounds_seen_by(actor).filter(pk=round_id), actor, now)
    if not found or (in_full and not found[0].in_full):
        raise Http404
    return found[0]
