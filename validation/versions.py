"""Storing a new version of a party's response, once the caller has checked that it may be given."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from validation.actors import Actor, system_for
from validation.addenda import hand_on_addenda
from validation.answers import current_responses, giving_way
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.limits import Limit
from validation.models import Response, Round
from validation.reasons import Category, Reason
from validation.records import dump_limits

FROM_A_FALLBACK = Reason(
    Category.OTHER.value,
    "Not named: the TSO's own value in a fallback",
    "Entered by Tieline. The TSO gave this value when nothing was proposed and no reason was needed, "
    "and has not withdrawn it since.",
)


def store_response(
    round_: Round,
    party: str,
    verdict: Response.Verdict,
    *,
    actor: Actor,
    now: datetime,
    limits: Sequence[Limit] = (),
    source: str = Response.OWN,
    revision: int | None = None,
    needs_approval: bool = False,
    provenance: Mapping[str, Any] | None = None,
    author_user: int | None = None,
) -> Receipt:
    """The party's earlier response from the same source is kept, and stops being the current one.

    `author_user` is the person who gave the values, where Tieline stores them. That person cannot approve them.
    """
    earlier = Response.objects.filter(round=round_, party=party)
    version = earlier.count() + 1
    replaced = earlier.filter(source=source, current=True).first() if version > 1 else None
    if replaced:
        replaced.current = False
        replaced.save(update_fields=["current"])
    fields: dict[str, Any] = {
        "version": version,
        "revision": round_.revision if revision is None else revision,
        "source": source,
        "needs_approval": needs_approval,
        "provenance": dict(provenance or {}),
    }
    limit_records = dump_limits(limits)
    receipt = record(
        f"response.{verdict.name.lower()}",
        actor=actor,
        at=now,
        round_=round_,
        data={**fields, "party": party, "limits": limit_records},
    )
    response = Response.objects.create(
        **fields,
        round=round_,
        party_id=party,
        verdict=verdict,
        limit_records=limit_records,
        author=actor.name,
        author_user=author_user or actor.user_id,
        created_at=now,
        entry=receipt.entry,
    )
    if replaced and limits:
        hand_on_addenda(replaced, response, now)
    return receipt


def held_against_proposal(round_: Round, limits: Sequence[Limit]) -> list[Limit]:
    """Only a limit with a reason lowers a proposal, so one from a fallback is given a reason that says what it is."""
    return [replace(limit, reason=FROM_A_FALLBACK) if giving_way(round_, [limit]) else limit for limit in limits]


def keep_fallback_values(round_: Round, now: datetime) -> None:
    """After a new revision of a locked round: lower values that a TSO gave in a fallback hold until it withdraws them.

    The new version answers the same revision as the old one, so the TSO is still asked to look again.
    """
    for response in current_responses(round_):
        given = response.limits_on(round_.axis)
        if (held := held_against_proposal(round_, given)) != given:
            store_response(
                round_,
                response.party_id,
                Response.Verdict.OWN_VALUES,
                actor=system_for(response.party),
                now=now,
                limits=held,
                revision=response.revision,
                needs_approval=response.party.requires_approval,
                provenance={"kept_from_version": response.version},
                author_user=response.author_user,
            )
