"""A regulator asks about a reduction, and the TSO answers in place."""

from datetime import datetime

from django.db.models import QuerySet
from django.urls import reverse

from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from coordination.reports.models import Answer, Question
from validation.access import in_full_sight
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.changes import Forbidden, NotFound, change
from validation.models import Party, Reduction
from validation.text import checked_text


def visible_questions(actor: Actor) -> QuerySet[Question]:
    questions = Question.objects.filter(in_full_sight(actor, "reduction__round__"))
    return questions.select_related("entry", "party").prefetch_related("answers__entry")


def find_question(actor: Actor, question_id: int) -> Question:
    # On the entry's key, since only there does Django answer a number beyond the column's range with no rows.
    question = visible_questions(actor).filter(entry__sequence=question_id).first()
    if question is None:
        raise NotFound(f"There is no question {question_id}.")
    return question


def questions_on(reduction: Reduction, actor: Actor) -> QuerySet[Question]:
    """Settling a round again renumbers its reductions, so a question follows the TSO's values for those MTUs."""
    return visible_questions(actor).filter(
        reduction__round=reduction.round_id,
        reduction__party=reduction.party_id,
        reduction__direction=reduction.direction,
        reduction__start__lt=reduction.end,
        reduction__end__gt=reduction.start,
    )


@change("reduction.ask")
def ask_question(*, reduction_id: int, text: str, actor: Actor, now: datetime) -> Receipt:
    """The receipt's sequence is the question's number."""
    if actor.kind != Party.Kind.REGULATOR:
        raise Forbidden("Only a regulator asks about a reduction. Write a comment on the round instead.")
    reduction = Reduction.objects.filter(in_full_sight(actor, "round__"), pk=reduction_id).first()
    if reduction is None:
        raise NotFound(f"There is no reduction {reduction_id} in a closed round.")
    question = Question(reduction=reduction, party=actor.party, text=checked_text(text, "the question"))
    receipt = question.store(actor=actor, now=now, round_=reduction.round)
    _tell(reduction.party_id, f"{actor.party} asks about your reduction", reduction, receipt, now)
    return receipt


@change("reduction.answer")
def answer_question(*, question_id: int, text: str, actor: Actor, now: datetime) -> Receipt:
    question = find_question(actor, question_id)
    reduction = question.reduction
    if reduction.party_id != actor.code:
        raise Forbidden("Only the TSO that made a reduction answers questions on it.")
    answer = Answer(question=question, text=checked_text(text, "the answer"))
    receipt = answer.store(actor=actor, now=now, round_=reduction.round)
    _tell(question.party_id, f"{actor.party} answered your question", reduction, receipt, now)
    return receipt


def _tell(party: str, what: str, reduction: Reduction, receipt: Receipt, now: datetime) -> None:
    notify(
        Kind.REPORT,
        key=f"question-{receipt.sequence}",
        parties=[party],
        title=f"{what} in {reduction.round}",
        url=reverse("reports:reduction", args=[reduction.pk]) + "#questions",
        now=now,
    )
