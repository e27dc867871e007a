"""The archive in the API."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.accounts.models import Scope
from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, SeriesSerializer, Shape, show_values
from coordination.archive import loop
from coordination.archive.forms import MAX_MODEL, MODEL_HELP, incoming, question_of
from coordination.archive.recomputing import historical_rulebook, recompute
from coordination.archive.views import AUDITORS


class RecomputationQuestionSerializer(Shape):
    day = serializers.DateField(help_text="Any delivery day of the period.")
    border = serializers.CharField(max_length=40)
    timeframe = serializers.CharField(max_length=20)
    latest = serializers.BooleanField(default=False, help_text="Use inputs and parameters that were corrected since.")
    inputs = serializers.FileField(required=False, help_text="Replaces the stored inputs wherever it has values.")
    model = serializers.FileField(required=False, help_text=MODEL_HELP)
    position = serializers.IntegerField(required=False, min_value=0, help_text="An MTU to explain, counted from 0.")


class RecomputationSerializer(Shape):
    round = serializers.IntegerField(allow_null=True)
    values = SeriesSerializer(many=True)
    recorded = SeriesSerializer(many=True)
    differences = serializers.IntegerField(help_text="How many capacities differ from the recorded ones.")
    missing = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField())
    explanations = serializers.ListField(child=serializers.DictField())


class LoopModelSerializer(Shape):
    model = serializers.FileField(help_text=MODEL_HELP)


class LoopFindingSerializer(DoneSerializer):
    summary = serializers.ListField(child=serializers.CharField(), help_text="Which interconnections restrict.")


class Recomputations(Endpoint):
    kinds = AUDITORS
    write_scope = Scope.READ
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **kwargs: Any) -> dict[str, Any]:
        rulebook, data = historical_rulebook(kwargs["name"]), self.read(RecomputationQuestionSerializer)
        result = recompute(question_of(rulebook, data), actor=self.actor, now=self.now)
        calculation = result.calculation
        return {
            "round": result.round.pk if result.round else None,
            "values": show_values(calculation.values),
            "recorded": show_values(result.recorded),
            "differences": result.differences,
            "missing": [str(each) for each in calculation.missing],
            "notes": [*result.notes, *dict.fromkeys(each.basis for each in calculation.fallbacks)],
            "explanations": [calculation.explain(key, data["position"]) for key in result.keys if "position" in data],
        }

    @extend_schema(
        summary="Recompute a past period under a historical rulebook, storing nothing",
        request=RecomputationQuestionSerializer,
        responses=RecomputationSerializer,
    )
    def post(self, request: Request, name: str) -> Response:
        return Response(self.prepared)


class LoopModel(Endpoint):
    kinds = AUDITORS
    write_scope = Scope.INPUTS
    parser_classes = [MultiPartParser]
    attempt = "inputs.supply"

    def prepare(self, request: Request, **kwargs: Any) -> loop.Finding:
        round_ = self.get_round(kwargs["round_id"])
        file = incoming(self.read(LoopModelSerializer)["model"], max_bytes=MAX_MODEL)
        return loop.find_on_model(round_, file, actor=self.actor, now=self.now)

    @extend_schema(
        summary="Find a round's inputs on a model of the BRELL loop",
        request=LoopModelSerializer,
        responses={201: LoopFindingSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        receipt = loop.supply_finding(finding=self.prepared, actor=self.actor, now=self.now)
        return self.done(receipt, status=201, summary=list(self.prepared.calculation.notes))


urlpatterns = [
    path("archive/<slug:name>/recomputations/", Recomputations.as_view(), name="recomputations"),
    path("rounds/<int:round_id>/loop/", LoopModel.as_view(), name="loop"),
]
