"""Publishing and responding from a file. Pages, the API, documents and the inbox folder all end here.

What is assumed or left out on the way joins the notes of the reading, so that the caller can tell the sender.
"""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

from calculations.errors import InputError
from calculations.table import Values
from coordination.exchange.constraints import with_constraints
from coordination.exchange.fitting import fit_proposal, fit_response
from coordination.exchange.models import Purpose
from coordination.exchange.originals import Incoming, keep
from coordination.exchange.reading import Answers, Reading, read_bytes
from coordination.exchange.supplies import Target, fit_inputs
from coordination.inputs.supplying import supply_inputs
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of
from coordination.schedule.carrying import hold_limits
from validation.access import is_calculator, require_calculator, require_validator
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import change
from validation.models import Party, Round
from validation.proposals import check_proposal, publish_proposal
from validation.reasons import Reason
from validation.responses import accept_proposal, give_own_values
from validation.rounds import lock_round

MAX_ROWS = 400_000
"""Ten years of quarter-hours. More would take too much of the memory that the server shares among its users."""
SENDERS = (Party.Kind.CALCULATOR, Party.Kind.TSO, Party.Kind.NEIGHBOUR, Party.Kind.MARKET)


def purpose_of(actor: Actor, round_: Round) -> Purpose:
    """What a file from this actor is to a round."""
    if is_calculator(actor, round_):
        return Purpose.PROPOSAL
    require_validator(actor, round_)
    return Purpose.RESPONSE


def read(file: Incoming, round_: Round | None = None, answers: Answers | None = None) -> Reading:
    """Reading may be slow, so it comes before the change and its lock."""
    given = (answers or Answers()) | Answers(axis=round_.axis if round_ else None, max_rows=MAX_ROWS)
    return read_bytes(file.content, name=file.name, **given)


@change("proposal.publish")
def publish_file(
    *,
    round_id: int,
    file: Incoming,
    reading: Reading,
    actor: Actor,
    now: datetime,
    note: str = "",
    closes_at: datetime | None = None,
) -> Receipt:
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    try:
        fitted = fit_proposal(reading, round_)
    except InputError as error:
        raise in_file(error, file) from None
    reading.notes += fitted.notes
    provenance = keep(file, Purpose.PROPOSAL, actor=actor, now=now, round_=round_)
    return publish_values(
        round_id=round_id,
        values=fitted.values,
        provenance=provenance,
        note=note,
        closes_at=closes_at,
        actor=actor,
        now=now,
    )


@change("proposal.publish")
def publish_values(
    *,
    round_id: int,
    values: Values,
    provenance: Mapping[str, Any],
    actor: Actor,
    now: datetime,
    note: str = "",
    closes_at: datetime | None = None,
) -> Receipt:
    """Publish values calculated elsewhere, with the allocation constraints and earlier rounds' limits that apply."""
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    check_proposal(round_, values)
    proposal = with_constraints(round_, values, now)
    receipt = publish_proposal(
        round_id=round_id,
        values=proposal.values,
        fallbacks=proposal.fallbacks,
        provenance=provenance,
        note=note,
        closes_at=closes_at,
        actor=actor,
        now=now,
    )
    hold_limits(lock_round(round_id), now)
    if proposal.missing:
        title = f"{round_} has no {', '.join(map(str, proposal.missing))}"
        notify(
            Kind.ALARM,
            key=f"constraints-missing-{round_id}",
            parties=parties_of(round_),
            title=title,
            round_=round_,
            now=now,
        )
    return receipt


@change("response.from_file")
def respond_with_file(
    *,
    round_id: int,
    file: Incoming,
    reading: Reading,
    actor: Actor,
    now: datetime,
    revision: int = 0,
    reason: Reason | None = None,
) -> Receipt:
    """Where the file differs from the proposal, those are the party's own values. Where it nowhere does, it accepts."""
    round_ = lock_round(round_id)
    party = require_validator(actor, round_)
    try:
        fitted = fit_response(reading, round_, party.code, seen=revision, typed=reason)
    except InputError as error:
        raise in_file(error, file) from None
    reading.notes += fitted.notes
    provenance = keep(file, Purpose.RESPONSE, actor=actor, now=now, round_=round_)
    if not fitted.limits:
        return accept_proposal(round_id=round_id, revision=fitted.revision, provenance=provenance, actor=actor, now=now)
    return give_own_values(
        round_id=round_id, revision=fitted.revision, limits=fitted.limits, provenance=provenance, actor=actor, now=now
    )


@change("inputs.supply")
def supply_file(
    *, file: Incoming, reading: Reading, actor: Actor, now: datetime, target: Target | None = None
) -> Receipt:
    try:
        supplied = fit_inputs(reading, target or Target(), actor)
        reading.notes += supplied.notes
        provenance = keep(file, Purpose.INPUTS, actor=actor, now=now)
        # The digest of a small file could be matched by trying likely values, so only its sender reads this entry.
        record("file.received", actor=actor, at=now, data=provenance, confidential=True)
        return supply_inputs(
            **asdict(supplied.target), table=supplied.table, provenance=provenance, actor=actor, now=now
        )
    except InputError as error:
        raise in_file(error, file) from None


def in_file(error: InputError, file: Incoming) -> InputError:
    """A fault of the values, placed in their file. A refusal by the rules keeps its kind."""
    return error.within(file.name) if type(error) is InputError else error
