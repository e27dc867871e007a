"""Reviewing reductions: totals, pointers, questions, and statements on internal elements."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, ExactField, InstantField, Shape
from coordination.reports import pointers
from coordination.reports.api.fields import QuarterQuerySerializer
from coordination.reports.elements import classify_element, current_statements, publish_statement
from coordination.reports.explorer import explore_stages, window_of
from coordination.reports.filters import ReductionFilter
from coordination.reports.quarters import Quarter
from coordination.reports.questions import answer_question, ask_question, visible_questions
from coordination.reports.views.lists import READERS
from validation.access import visible_reductions
from validation.models import Party, Reduction
from validation.text import MAX_NAME, MAX_WORDS


class ReductionTotalsSerializer(Shape):
    reductions = serializers.IntegerField(help_text="Without carried ones, which are in every other figure.")
    carried = serializers.IntegerField()
    mtus = serializers.IntegerField()
    minutes = serializers.IntegerField()
    mean_depth_mw = ExactField(source="mean_depth")
    largest_depth_mw = ExactField(source="largest_depth")
    reduced_mwh = ExactField()
    lost_mwh = ExactField()


class ReductionGroupSerializer(Shape):
    name = serializers.CharField()
    direction = serializers.CharField(allow_blank=True)
    totals = ReductionTotalsSerializer()


class LossSerializer(Shape):
    day = serializers.DateField()
    name = serializers.CharField(help_text="In the trend the border; by hour, the hour in CET/CEST.")
    lost_mwh = ExactField()


class ExplorationSerializer(Shape):
    stage = serializers.CharField(source="key", help_text="Rulebook, timeframe and auction. Never add two stages.")
    name = serializers.CharField()
    totals = ReductionTotalsSerializer()
    step = serializers.CharField(help_text="The length of the trend's periods: day, week or month.")
    trend = LossSerializer(many=True)
    hours = LossSerializer(many=True)
    parties = ReductionGroupSerializer(many=True)
    elements = ReductionGroupSerializer(many=True)


class PointerSerializer(Shape):
    kind = serializers.CharField(help_text=f"One of {', '.join(pointers.Kind.values)}.")
    party = serializers.CharField()
    subject = serializers.CharField()
    figure = ExactField(help_text="Days, or per cent for frequent reductions.")
    finding = serializers.CharField()
    reductions = serializers.ListField(source="ids", child=serializers.IntegerField())


class QuestionTextSerializer(Shape):
    text = serializers.CharField(max_length=MAX_WORDS)


class QuestionAnswerSerializer(QuestionTextSerializer):
    id = serializers.IntegerField(source="pk", help_text="Also the number of its entry in the trail.")
    author = serializers.CharField(source="entry.actor_name")
    created_at = InstantField(source="entry.at")


class QuestionSerializer(QuestionAnswerSerializer):
    reduction = serializers.IntegerField(source="reduction_id")
    party = serializers.CharField(source="party_id")
    answers = QuestionAnswerSerializer(many=True)


class NewStatementSerializer(Shape):
    element = serializers.CharField(max_length=MAX_NAME)
    description = serializers.CharField(max_length=MAX_WORDS)
    solution = serializers.CharField(max_length=MAX_WORDS)


class StatementSerializer(NewStatementSerializer):
    party = serializers.CharField(source="party_id")
    published_at = InstantField(source="entry.at")


class ClassificationSerializer(Shape):
    element = serializers.CharField(max_length=MAX_NAME)
    tie_line = serializers.BooleanField()


class Totals(Endpoint):
    kinds = READERS
    queryset, filterset_class = Reduction.objects.none(), ReductionFilter

    @extend_schema(summary="Give the explorer's figures for each stage", responses=ExplorationSerializer(many=True))
    def get(self, request: Request) -> Response:
        reductions = self.filter_queryset(visible_reductions(self.actor))
        form = ReductionFilter(request.query_params, reductions).form
        window = window_of(form.cleaned_data if form.is_valid() else {})
        return self.page(ExplorationSerializer, explore_stages(reductions, window))


class Pointers(Endpoint):
    kinds = READERS

    @extend_schema(
        summary="List a quarter's pointers for review; by default the last that has ended",
        parameters=[QuarterQuerySerializer],
        responses=PointerSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        quarter = self.read(QuarterQuerySerializer, request.query_params).get("quarter", Quarter.last_ended(self.now))
        return self.page(PointerSerializer, pointers.pointers_for(self.actor, quarter))


class Questions(Endpoint):
    kinds = READERS

    @extend_schema(
        summary="List the regulators' questions, with their answers", responses=QuestionSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        return self.page(QuestionSerializer, visible_questions(self.actor))


class Ask(Endpoint):
    kinds = (Party.Kind.REGULATOR,)

    @extend_schema(summary="Ask about a reduction", request=QuestionTextSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, reduction_id: int) -> Response:
        data = self.read(QuestionTextSerializer)
        return self.done(ask_question(reduction_id=reduction_id, **data, actor=self.actor, now=self.now), status=201)


class Reply(Endpoint):
    kinds = (Party.Kind.TSO,)

    @extend_schema(summary="Answer a question", request=QuestionTextSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, question_id: int) -> Response:
        data = self.read(QuestionTextSerializer)
        return self.done(answer_question(question_id=question_id, **data, actor=self.actor, now=self.now), status=201)


class Statements(Endpoint):
    write_kinds = (Party.Kind.TSO,)

    @extend_schema(summary="List the TSOs' statements on internal elements", responses=StatementSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(StatementSerializer, list(current_statements().values()))

    @extend_schema(summary="Publish a statement", request=NewStatementSerializer, responses={201: DoneSerializer})
    def post(self, request: Request) -> Response:
        data = self.read(NewStatementSerializer)
        return self.done(publish_statement(**data, actor=self.actor, now=self.now), status=201)


class TieLines(Endpoint):
    kinds = (Party.Kind.CALCULATOR,)

    @extend_schema(
        summary="Say whether an element is a tie line",
        request=ClassificationSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(ClassificationSerializer)
        return self.done(classify_element(**data, actor=self.actor, now=self.now), status=201)


urlpatterns = [
    path("reduction-totals/", Totals.as_view(), name="reduction-totals"),
    path("pointers/", Pointers.as_view(), name="pointers"),
    path("questions/", Questions.as_view(), name="questions"),
    path("reductions/<int:reduction_id>/questions/", Ask.as_view(), name="ask"),
    path("questions/<int:question_id>/answers/", Reply.as_view(), name="answer"),
    path("element-statements/", Statements.as_view(), name="element-statements"),
    path("tie-lines/", TieLines.as_view(), name="tie-lines"),
]
