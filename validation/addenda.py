"""Adding to a reason later, such as why remedial actions did not suffice. The reason itself stays as it was."""

from datetime import datetime

from validation.access import visible_reductions
from validation.actors import Actor, system_for
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Forbidden, NotFound, change
from validation.models import Addendum, Response
from validation.text import checked_text


@change("reduction.add_addendum")
def add_addendum(*, reduction_id: int, text: str, actor: Actor, now: datetime) -> Receipt:
    reduction = visible_reductions(actor).select_related("round", "response").filter(pk=reduction_id).first()
    if reduction is None:
        raise NotFound(f"There is no reduction {reduction_id} in force.")
    if reduction.party_id != actor.code:
        raise Forbidden("Only the TSO that made a reduction can add to its reason.")
    text = checked_text(text, "the addendum")
    return _store(reduction.response, reduction.limit_index, text, reduction.pk, actor, now)


def hand_on_addenda(earlier: Response, later: Response, now: datetime) -> None:
    """A limit that a later response keeps unchanged keeps its addenda too."""
    for addendum in earlier.addenda.all():
        limit = earlier.limit_records[addendum.limit_index]
        if limit in later.limit_records:
            _store(later, later.limit_records.index(limit), addendum.text, None, system_for(later.party), now)


def _store(response: Response, limit: int, text: str, reduction: int | None, actor: Actor, now: datetime) -> Receipt:
    Addendum.objects.create(response=response, limit_index=limit, text=text, author=actor.name, created_at=now)
    data = {
        "reduction": reduction,
        "party": response.party_id,
        "version": response.version,
        "limit": limit,
        "text": text,
    }
    return record("reduction.addendum_added", actor=actor, at=now, round_=response.round, data=data)
