"""Where each validator stands in a round, and what would stand if it closed now. Nothing here writes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import models

from calculations.series import Series
from calculations.table import Key, Values
from validation.limits import Limit
from validation.lowest import Claim, Settlement, settle
from validation.models import Response, Round


class Status(models.TextChoices):
    ACCEPTED = "accepted", "Accepted"
    OWN_VALUES = "own-values", "Own values"
    STANDING_LIMIT = "standing-limit", "Standing limit"
    NO_ANSWER = "no-answer", "No answer"


@dataclass(frozen=True)
class Answer:
    party: str
    status: Status
    own: Response | None
    holding: tuple[Response, ...]
    """Every current response of the party that holds limits: its own, carried and standing ones."""
    outdated: bool
    """A value rose, or appeared, after the party's own response. Its limits hold, but it should look again."""

    @property
    def awaited(self) -> bool:
        return self.status == Status.NO_ANSWER or (self.outdated and self.status == Status.OWN_VALUES)

    @property
    def by_standing_limit_alone(self) -> bool:
        """Nobody of the party need have seen the values."""
        accepted = self.own is not None and self.own.verdict == Response.Verdict.ACCEPTED and not self.outdated
        return self.status == Status.STANDING_LIMIT and not accepted

    @property
    def unapproved(self) -> bool:
        return any(response.unapproved for response in self.holding)


def current_responses(round_: Round) -> list[Response]:
    return list(Response.objects.filter(round=round_, current=True))


def answers(round_: Round, responses: Iterable[Response] | None = None) -> dict[str, Answer]:
    """Each validator's answer. A list of rounds passes the responses in, to keep its queries constant."""
    current = [each for each in (current_responses(round_) if responses is None else responses) if each.current]
    return {
        party: _answer(round_, party, [each for each in current if each.party_id == party])
        for party in round_.validators
    }


def _answer(round_: Round, party: str, responses: list[Response]) -> Answer:
    own = next((each for each in responses if each.source == Response.OWN), None)
    holding = tuple(each for each in responses if each.verdict == Response.Verdict.OWN_VALUES)
    outdated = own is not None and own.verdict != Response.Verdict.WITHDRAWN and own.revision < round_.last_raise
    if own in holding:
        status = Status.OWN_VALUES
    elif any(each.is_standing for each in holding):
        status = Status.STANDING_LIMIT
    elif own and own.verdict == Response.Verdict.ACCEPTED and not outdated:
        status = Status.ACCEPTED
    else:
        status = Status.NO_ANSWER
    return Answer(party, status, own, holding, outdated)


def claims_of(round_: Round, responses: Iterable[Response]) -> list[Claim]:
    return [
        Claim(response.party_id, limit, response.source, index)
        for response in responses
        for index, limit in enumerate(response.limits_on(round_.axis))
    ]


def preview(
    round_: Round,
    responses: Iterable[Response] | None = None,
    *,
    party: str = "",
    limits: Sequence[Limit] = (),
) -> Settlement:
    """What would stand if the round closed now; with `party`, if `limits` replaced that party's own response."""
    current = [each for each in (current_responses(round_) if responses is None else responses) if each.current]
    kept = [each for each in current if (each.party_id, each.source) != (party, Response.OWN)]
    drafted = [Claim(party, limit, Response.OWN, index) for index, limit in enumerate(limits)]
    return settle(round_.basis(), claims_of(round_, kept) + drafted)


def given_values(round_: Round, responses: Iterable[Response]) -> Values:
    """Each party's values as it gave them, higher ones included; the lowest where its limits overlap."""
    values: Values = {}
    for claim in claims_of(round_, responses):
        key = Key(claim.limit.quantity, claim.limit.direction, claim.party)
        values[key] = claim.limit.values.lowest(values.get(key, claim.limit.values))
    return values


def giving_way(round_: Round, limits: Iterable[Limit]) -> list[int]:
    """The MTUs at which values that have no reason are below the proposal, and so would not hold against it."""
    basis = round_.basis()
    found: set[int] = set()
    for limit in (limit for limit in limits if limit.reason is None):
        points, claims = basis.points(limit.direction, basis.values), [Claim("", limit)]
        proposed = (at for at in limit.values.present() if points[at])
        found.update(at for at in proposed if basis.lower(limit.direction, at, points[at], claims).cuts)
    return sorted(found)


def higher_values(round_: Round, responses: Iterable[Response]) -> Values:
    """Where a party gave more than was proposed. It never raises the result, but the calculator may republish."""
    basis = round_.basis()
    higher: dict[Key, Series] = {
        key: series.combine(basis.series(key.quantity, key.area), lambda own, proposed: own if own > proposed else None)
        for key, series in given_values(round_, responses).items()
    }
    return {key: series for key, series in higher.items() if series.present()}
