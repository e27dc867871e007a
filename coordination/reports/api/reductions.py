"""Reductions."""

from django.db.models import QuerySet
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import ExactField, InstantField, ReasonSerializer, Shape
from coordination.reports.filters import ReductionFilter
from coordination.reports.views.lists import READERS
from validation.access import in_full_sight, visible_reductions
from validation.changes import NotFound
from validation.models import Reduction


class ReductionAddendumSerializer(Shape):
    text = serializers.CharField()
    author = serializers.CharField()
    created_at = InstantField()


class ReductionRecordSerializer(Shape):
    id = serializers.IntegerField()
    round = serializers.IntegerField(source="round_id")
    rulebook = serializers.CharField(source="round.rulebook")
    border = serializers.CharField(source="round.border_id")
    timeframe = serializers.CharField(source="round.timeframe")
    auction = serializers.CharField(source="round.auction", allow_blank=True)
    direction = serializers.CharField()
    party = serializers.CharField(source="party_id")
    quantity = serializers.CharField()
    start = InstantField()
    end = InstantField()
    resolution = serializers.CharField()
    before_mw = ExactField(help_text="At the deepest MTU.")
    after_mw = ExactField(help_text="At the deepest MTU.")
    depth_mw = ExactField()
    energy_mwh = ExactField(help_text="Depth times duration.")
    lost_mwh = ExactField(help_text="Its share of the offered capacity lost. Add these within one auction only.")
    before = serializers.ListField(child=ExactField(), help_text="The proposal, MTU by MTU.")
    after = serializers.ListField(child=ExactField(), help_text="The TSO's value, MTU by MTU.")
    binding = serializers.BooleanField()
    unapproved = serializers.BooleanField()
    superseded = serializers.BooleanField(help_text="The round was settled again since. Lists leave these out.")
    origin = serializers.CharField(source="response.source", help_text="own, carried or standing-<id>.")
    reason = ReasonSerializer()
    addenda = ReductionAddendumSerializer(many=True)
    entry = serializers.IntegerField(source="response.entry_id", help_text="The trail's entry of the response.")


def _loaded(rows: QuerySet[Reduction]) -> QuerySet[Reduction]:
    return rows.prefetch_related("round", "response__addenda")


class Reductions(Endpoint):
    kinds = READERS
    queryset, filterset_class = Reduction.objects.none(), ReductionFilter

    @extend_schema(summary="List the reductions in force", responses=ReductionRecordSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(ReductionRecordSerializer, _loaded(visible_reductions(self.actor)).order_by("-start", "-id"))


class OneReduction(Endpoint):
    kinds = READERS

    @extend_schema(summary="Show a reduction", responses=ReductionRecordSerializer)
    def get(self, request: Request, reduction_id: int) -> Response:
        found = _loaded(Reduction.objects.filter(in_full_sight(self.actor, "round__"), pk=reduction_id)).first()
        if found is None:
            raise NotFound(f"There is no reduction {reduction_id} that your party may see.")
        return self.show(ReductionRecordSerializer, found)


urlpatterns = [
    path("reductions/", Reductions.as_view(), name="reductions"),
    path("reductions/<int:reduction_id>/", OneReduction.as_view(), name="reduction"),
]
