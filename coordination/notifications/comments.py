"""Comments on a round. They are part of its trail, so regulators read them once it has closed."""

from datetime import datetime

from coordination.notifications.models import Comment
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, change
from validation.models import Round
from validation.rounds import lock_round
from validation.text import checked_text

MAX_LENGTH = 2000
MOST_A_ROUND = 500


def may_comment(actor: Actor, round_: Round) -> bool:
    return bool(actor.role(round_.rulebook, round_.border_id))


@change("comment.add")
def add_comment(*, round_id: int, text: str, actor: Actor, now: datetime) -> Receipt:
    round_ = lock_round(round_id)
    if not may_comment(actor, round_):
        raise Forbidden(f"Only the parties of {round_.border_id} can comment on its rounds.")
    if round_.comments.count() >= MOST_A_ROUND:
        raise Conflict(f"A round holds at most {MOST_A_ROUND} comments.")
    text = checked_text(text, "the comment", limit=MAX_LENGTH)
    comment = Comment.objects.create(round=round_, party_id=actor.code, author=actor.name, text=text, created_at=now)
    return record("comment.added", actor=actor, at=now, round_=round_, data={"comment": comment.pk, "text": text})
