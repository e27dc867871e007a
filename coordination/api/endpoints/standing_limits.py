"""Standing limits."""

from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.table import Key
from coordination.api.base import Endpoint
from coordination.api.endpoints.own_values import WarningsSerializer
from coordination.api.endpoints.shapes import StandingLimitSerializer
from coordination.api.serializers import (
    CreatedSerializer,
    DoneSerializer,
    ExactField,
    InstantField,
    ReasonSerializer,
    Shape,
)
from coordination.web.guards import standing_limit_warnings
from validation.access import visible_standing_limits
from validation.approvals import approve_standing_limit
from validation.models import StandingLimit
from validation.standing import enter_standing_limit, rounds_not_reached, withdraw_standing_limit


class StandingLimitFilter(filters.FilterSet):
    border = filters.CharFilter("border_id")
    party = filters.CharFilter("party_id")
    withdrawn = filters.BooleanFilter("withdrawn_at", "isnull", exclude=True)


class NewStandingLimitSerializer(Shape):
    border = serializers.CharField(max_length=33)
    direction = serializers.CharField(max_length=33)
    quantity = serializers.CharField(max_length=30)
    value = ExactField()
    start = InstantField()
    end = InstantField()
    reason = ReasonSerializer()


class EnteredLimitSerializer(WarningsSerializer, CreatedSerializer):
    rounds_not_reached = serializers.ListField(
        child=serializers.IntegerField(), help_text="Closed rounds in its period. They need a request or a curtailment."
    )


class StandingLimits(Endpoint):
    queryset = StandingLimit.objects.none()
    filterset_class = StandingLimitFilter
    attempt = "standing_limit.enter"

    @extend_schema(summary="List the standing limits on your borders", responses=StandingLimitSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(StandingLimitSerializer, visible_standing_limits(self.actor).order_by("-id"))

    @extend_schema(
        summary="Enter a limit that answers every round that it covers",
        request=NewStandingLimitSerializer,
        responses={201: EnteredLimitSerializer},
    )
    def post(self, request: Request) -> Response:
        receipt = enter_standing_limit(**self.read(NewStandingLimitSerializer), actor=self.actor, now=self.now)
        limit = StandingLimit.objects.get(pk=receipt.entry.data["standing_limit"])
        missed = list(rounds_not_reached(limit).values_list("pk", flat=True))
        key = Key(limit.quantity, limit.direction)
        warnings = standing_limit_warnings(
            border=limit.border_id, key=key, value=limit.value, actor=self.actor, now=self.now
        )
        return self.done(receipt, status=201, id=limit.pk, rounds_not_reached=missed, warnings=warnings)


class OneStandingLimit(Endpoint):
    @extend_schema(summary="One standing limit", responses=StandingLimitSerializer)
    def get(self, request: Request, limit_id: int) -> Response:
        return self.show(StandingLimitSerializer, get_object_or_404(visible_standing_limits(self.actor), pk=limit_id))


class Withdraw(Endpoint):
    @extend_schema(summary="Withdraw a standing limit", request=None, responses=DoneSerializer)
    def post(self, request: Request, limit_id: int) -> Response:
        return self.done(withdraw_standing_limit(limit_id=limit_id, actor=self.actor, now=self.now))


class Approve(Endpoint):
    @extend_schema(summary="Approve a colleague's standing limit", request=None, responses=DoneSerializer)
    def post(self, request: Request, limit_id: int) -> Response:
        return self.done(approve_standing_limit(limit_id=limit_id, actor=self.actor, now=self.now))
