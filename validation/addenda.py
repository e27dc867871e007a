"""Adding to a reason later, such as why remedial actions did not suffice. The reason itself stays as it was."""

from datetime import datetime

from validation.access import visible_reductions
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Forbidden, NotFound, change
from validation.models import Addendum
from validation.text import checked_text


@change("reduction.add_addendum")
def add_addendum(*, reduction_id: int, text: str, actor: Actor, now: datetime) -> Receipt:
    reduction = visible_reductions(actor).select_related("round", "response").filter(pk=reduction_id).first()
    if reduction is None:
        raise NotFound(f"There is no reduction {reduction_id} in force.")
    if reduction.party_id != actor.code:
        raise Forbidden("Only the TSO that made a reduction can add to its reason.")
    addendum = Addendum.objects.create(
        response=reduction.response,
        limit_index=reduction.limit_index,
        text=checked_text(text, "the addendum"),
        author=actor.name,
        created_at=now,
    )
    data = {
        "reduction": reduction.pk,
        "party": reduction.party_id,
        "version": reduction.response.version,
        "limit": reduction.limit_index,
        "text": addendum.text,
    }
    return record("reduction.addendum_added", actor=actor, at=now, round_=reduction.round, data=data)
