"""The list of reductions, and one reduction with its reason."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.series import Series
from calculations.table import Key
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.reports.filters import ReductionFilter
from coordination.reports.forms import AddendumForm, AnswerForm, QuestionForm
from coordination.reports.models import Answer
from coordination.reports.questions import answer_question, ask_question, find_question, questions_on, visible_questions
from coordination.reports.views.lists import MAX_EXPORT, READERS, filter_context, matching
from coordination.reports.views.writing import submit
from coordination.reports.wording import describe
from coordination.web import charts
from coordination.web.display import current_zone
from validation.access import in_full_sight, visible_entries, visible_reductions
from validation.addenda import add_addendum
from validation.models import Party, Reduction, Response

PAGE = 50
LAST_ENTRIES = 12

COLUMNS = (
    *("Reduction", "Start", "End", "Border", "Direction", "Timeframe", "Rulebook", "TSO", "Quantity"),
    *("Before (MW)", "After (MW)", "Depth (MW)", "Reduced (MWh)", "Lost (MWh)", "Binding", "Carried", "Unapproved"),
    *("Category", "Limit at risk", "Elements", "Contingencies", "Justification", "Addenda"),
)


@require_safe
@members_only(*READERS)
def reductions(request: HttpRequest) -> HttpResponse:
    filterset = ReductionFilter(request.GET, visible_reductions(actor_of(request)))
    found = matching(filterset).order_by("-start", "-id")
    related = ("round", "party", "response")
    if (file_format := requested_format(request)) and filterset.is_valid():
        if found.count() <= MAX_EXPORT:
            rows = _rows(found.select_related(*related).prefetch_related("response__addenda").iterator(500))
            return table_response(
                name="reductions", headings=COLUMNS, rows=rows, file_format=file_format, zone=current_zone()
            )
        messages.error(request, f"A download holds at most {MAX_EXPORT} reductions. Shorten the period.")
    page = Paginator(found.prefetch_related(*related), PAGE).get_page(request.GET.get("page"))
    return render(request, "reports/reductions.html", {"page": page} | filter_context(request, filterset))


def _rows(found: Iterable[Reduction]) -> Iterator[tuple[object, ...]]:
    for each in found:
        round_, reason = each.round, each.reason
        yield (
            *(each.pk, each.start, each.end, round_.border_id, each.direction, round_.label, round_.rulebook),
            *(each.party.name, each.quantity, each.before_mw, each.after_mw, each.depth_mw, each.energy_mwh),
            *(each.lost_mwh, each.binding, each.response.source == Response.CARRIED, each.unapproved),
            *(reason.category_label, reason.limit_at_risk, "; ".join(reason.elements), "; ".join(reason.contingencies)),
            *(reason.justification, "\n".join(addendum.text for addendum in each.addenda)),
        )


@require_safe
@members_only(*READERS)
def reduction(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, _find(request, pk))


@require_POST
@members_only(Party.Kind.TSO)
def addendum(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _find(request, pk), AddendumForm(request.POST)
    if submit(request, form, add_addendum, "The addendum is recorded.", reduction_id=pk):
        return redirect("reports:reduction", pk)
    return _page(request, found, addendum_form=form)


@require_POST
@members_only(Party.Kind.REGULATOR)
def ask(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = _find(request, pk), QuestionForm(request.POST, auto_id="question_%s")
    if submit(request, form, ask_question, f"{found.party.name} has your question.", reduction_id=pk):
        return redirect("reports:reduction", pk)
    return _page(request, found, question_form=form)


@require_POST
@members_only(Party.Kind.TSO)
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    question = find_question(actor_of(request), pk)
    form = AnswerForm(request.POST, auto_id=f"answer_{pk}_%s")
    if submit(request, form, answer_question, f"{question.party.name} has your answer.", question_id=pk):
        return redirect("reports:reduction", question.reduction_id)
    return _page(request, _find(request, question.reduction_id), answer_forms={pk: form})


@require_safe
@members_only(*READERS)
def questions(request: HttpRequest) -> HttpResponse:
    found = visible_questions(actor_of(request)).select_related("reduction__party", "reduction__round")
    found = found.annotate(answered=Exists(Answer.objects.filter(question=OuterRef("pk")))).order_by("answered", "-pk")
    if file_format := requested_format(request):
        rows = (
            (
                *(each.entry.at, each.party.name, each.reduction_id, each.reduction.party.name),
                *(each.reduction.direction, each.reduction.start, each.reduction.end, each.text),
                "\n".join(reply.text for reply in each.answers.all()),
            )
            for each in found
        )
        headings = ("Asked", "By", "Reduction", "TSO", "Direction", "Start", "End", "Question", "Answers")
        return table_response(
            name="questions", headings=headings, rows=rows, file_format=file_format, zone=current_zone()
        )
    return render(request, "reports/questions.html", {"page": Paginator(found, PAGE).get_page(request.GET.get("page"))})


def _find(request: HttpRequest, pk: int) -> Reduction:
    """A superseded reduction keeps its page, since an issued report or a question may point at it."""
    visible = Reduction.objects.filter(in_full_sight(actor_of(request), "round__"))
    return get_object_or_404(visible.select_related("round", "party", "response", "outcome"), pk=pk)


def _page(request: HttpRequest, found: Reduction, **refused: Any) -> HttpResponse:
    actor = actor_of(request)
    entries = visible_entries(actor).filter(round=found.round).select_related("round").order_by("-sequence")
    same_mtus = found.outcome.reductions.filter(direction=found.direction, start__lt=found.end, end__gt=found.start)
    own, typed = found.party_id == actor.code, refused.get("answer_forms", {})
    context = {
        "questions": [
            (each, typed.get(each.pk, AnswerForm(auto_id=f"answer_{each.pk}_%s")) if own else None)
            for each in questions_on(found, actor)
        ],
        "question_form": QuestionForm(auto_id="question_%s") if actor.kind == Party.Kind.REGULATOR else None,
        "reduction": found,
        "round": found.round,
        "calculation": found.round.calculations.filter(revision=found.outcome.revision).only("round", "number").last(),
        "figure": _figure(found),
        "others": same_mtus.exclude(pk=found.pk).select_related("party"),
        "told": describe(entries[:LAST_ENTRIES]),
        "addendum_form": AddendumForm() if own and not found.superseded else None,
    }
    return render(request, "reports/reduction.html", context | refused, status=400 if refused else 200)


def _figure(found: Reduction) -> charts.Figure:
    axis, key = found.round.axis, Key(found.quantity, found.direction)
    nothing = Series.constant(axis, None)
    proposed = found.round.proposals.get(revision=found.outcome.revision).values_on(axis).get(key, nothing)
    own = found.after.onto(axis)
    traces = [
        charts.shaded(proposed, own, "This reduction"),
        charts.steps(proposed, "Proposed", "muted", dash="dot"),
        charts.steps(found.outcome.values_on(axis).get(key, nothing), "Coordinated"),
        charts.steps(own, found.party.name, "danger"),
    ]
    return charts.figure(axis, traces)
