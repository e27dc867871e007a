"""The three things that the editor sends, and what each would do: a response, a request to reopen, a curtailment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from django.db.models import Max

from calculations.errors import InputError
from calculations.table import Values
from coordination.web import formats
from coordination.web.drafts import Draft
from coordination.web.effects import given_only
from coordination.web.guards import warnings_about
from coordination.web.summaries import Summary
from validation.access import is_calculator, is_validator
from validation.answers import preview
from validation.audit.receipts import Receipt
from validation.firmness import curtail, curtailed_values
from validation.limits import Limit, checked_limits
from validation.models import Curtailment, Response, Round
from validation.reasons import Category, Reason
from validation.reopening import request_reopening
from validation.responses import check_own_values, give_own_values
from validation.text import checked_text

# A limit lowers nothing without a reason, but its effect is previewed before the reason is written.
_TO_COME = Reason(Category.OTHER, "To come", "To come")


class Mode(StrEnum):
    RESPOND = "respond"
    REQUEST = "request"
    CURTAIL = "curtail"

    @property
    def attempt(self) -> str:
        """Its name in the record of a refusal."""
        return {"respond": "response.own_values", "request": "request.send", "curtail": "round.curtail"}[self]


def mode_now(summary: Summary) -> Mode | None:
    """How this person can lower the round's values at the moment, if at all."""
    round_, actor = summary.round, summary.actor
    if summary.is_firm:
        return Mode.CURTAIL if is_validator(actor, round_) or is_calculator(actor, round_) else None
    if not is_validator(actor, round_) or round_.state == Round.State.AWAITING:
        return None
    return Mode.RESPOND if summary.is_open else Mode.REQUEST


@dataclass(eq=False)
class Editing:
    summary: Summary
    mode: Mode

    @property
    def round(self) -> Round:
        return self.summary.round

    @property
    def before(self) -> Values:
        """What the person's values are compared with."""
        return self.summary.proposed if self.mode is Mode.RESPOND else self.summary.values

    @property
    def before_name(self) -> str:
        return {Mode.RESPOND: "Proposed", Mode.REQUEST: "Standing", Mode.CURTAIL: "Firm"}[self.mode]

    @cached_property
    def own(self) -> Response | None:
        mine = self.summary.mine
        return mine.answer.own if mine else None

    @property
    def own_limits(self) -> list[Limit]:
        return self.own.limits_on(self.round.axis) if self.own else []

    @cached_property
    def base(self) -> str:
        """Changes whenever the party sends something in this round, so that a draft can tell it was overtaken."""
        sent = self.round.entries.filter(
            actor_party=self.summary.actor.code,
            action__in=[
                "response.accepted",
                "response.own_values",
                "response.withdrawn",
                "request.sent",
                "round.curtailed",
            ],
        )
        return str(sent.aggregate(last=Max("sequence"))["last"] or 0)

    def result(self, limits: Sequence[Limit]) -> Values:
        """What would stand. It raises what is wrong with the values, whatever their reasons lack."""
        limits = [replace(limit, reason=_TO_COME) for limit in limits]
        if limits:
            self._check_values(limits)
        if self.mode is Mode.CURTAIL:
            return curtailed_values(self.round, limits)
        if self.mode is Mode.REQUEST:
            limits = [*self.own_limits, *limits]
        settlement = preview(self.round, self.summary.responses, party=self.summary.actor.code, limits=limits)
        # A closed round may hold fallback values where nobody gave any.
        values = given_only(settlement)
        if self.mode is Mode.REQUEST:
            values |= {key: series.lowest(values.get(key, series)) for key, series in self.before.items()}
        return values

    def _check_values(self, limits: Sequence[Limit]) -> None:
        if self.mode is Mode.CURTAIL:
            checked_limits(limits, self.round.axis, self.round.directions, self.round.chain)
        else:
            check_own_values(self.round, limits)

    def check(self, draft: Draft, limits: Sequence[Limit]) -> None:
        """Raise what is wrong with the draft itself, so that nobody confirms a warning only to be refused."""
        self._check_values(limits)
        if self.mode is Mode.CURTAIL:
            if draft.text("ground") not in Curtailment.Ground.values:
                raise InputError("Choose the ground: force majeure or an emergency situation.", code="reason")
            checked_text(draft.text("justification"), "the justification", code="reason")

    def warnings(self, draft: Draft, limits: Sequence[Limit]) -> list[str]:
        party, responses = self.summary.actor.code, self.summary.responses
        found = warnings_about(limits, before=self.before, round_=self.round, party=party, responses=responses)
        if draft.revision < self.round.revision:
            found.append(f"Revision {self.round.revision} was published after you opened this page. Reload to see it.")
        if self.mode is Mode.RESPOND and self.own and draft.text("base") not in ("", self.base):
            sent = f"{self.own.author} answered at {formats.clock(self.own.created_at)}"
            found.append(f"{sent}, after you opened this page. Your values will replace that answer.")
        return found

    def send(self, draft: Draft, limits: Sequence[Limit]) -> Receipt:
        round_id, actor, now = self.round.pk, self.summary.actor, self.summary.now
        if self.mode is Mode.RESPOND:
            return give_own_values(round_id=round_id, revision=draft.revision, limits=limits, actor=actor, now=now)
        if self.mode is Mode.REQUEST:
            return request_reopening(round_id=round_id, limits=limits, actor=actor, now=now)
        ground, justification = draft.text("ground"), draft.text("justification")
        return curtail(
            round_id=round_id, limits=limits, ground=ground, justification=justification, actor=actor, now=now
        )
