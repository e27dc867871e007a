"""Storing a new version of a party's response, once the caller has checked that it may be given."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from validation.actors import Actor
from validation.addenda import hand_on_addenda
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.limits import Limit
from validation.models import Response, Round
from validation.records import dump_limits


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
) -> Receipt:
    """The party's earlier response from the same source is kept, and stops being the current one."""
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
        author_user=actor.user_id,
        created_at=now,
        entry=receipt.entry,
    )
    if replaced and limits:
        hand_on_addenda(replaced, response, now)
    return receipt
