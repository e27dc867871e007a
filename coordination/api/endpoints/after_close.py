"""Lower values after the close: requests to reopen, and curtailments once the round is firm."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.endpoints.own_values import (
    DoneWithWarningsSerializer,
    StretchSerializer,
    WarningsSerializer,
    limits_on,
)
from coordination.api.endpoints.responses import DraftLimitsSerializer, ValidatorEndpoint
from coordination.api.endpoints.shapes import ReopeningSerializer, RoundCurtailmentSerializer
from coordination.api.serializers import CreatedSerializer, DoneSerializer, Shape
from coordination.web.guards import warnings_about
from validation.access import Sight
from validation.firmness import curtail
from validation.limits import MAX_LIMITS
from validation.models import Curtailment
from validation.reopening import decline_request, grant_request, request_reopening
from validation.text import MAX_WORDS


class SentRequestSerializer(WarningsSerializer, CreatedSerializer):
    pass


class DecliningSerializer(Shape):
    why = serializers.CharField(max_length=MAX_WORDS)


class NewCurtailmentSerializer(Shape):
    ground = serializers.ChoiceField(Curtailment.Ground.choices)
    justification = serializers.CharField(max_length=MAX_WORDS)
    limits = serializers.ListSerializer[Any](child=StretchSerializer(), max_length=MAX_LIMITS)


class Requests(ValidatorEndpoint):
    attempt = "request.send"

    @extend_schema(summary="List the requests to reopen", responses=ReopeningSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(ReopeningSerializer, self.get_round(round_id).reopen_requests.all())

    @extend_schema(
        summary="Ask the calculator for lower values after the close",
        request=DraftLimitsSerializer,
        responses={201: SentRequestSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        round_ = self.own_round(round_id)
        limits = limits_on(round_.axis, self.read(DraftLimitsSerializer)["limits"])
        receipt = request_reopening(round_id=round_id, limits=limits, actor=self.actor, now=self.now)
        # Between the deadline and the close, nothing is coordinated yet.
        before = round_.coordinated or round_.proposed
        warnings = warnings_about(limits, before=before, round_=round_, party=self.actor.code)
        return self.done(receipt, status=201, id=receipt.entry.data["request"], warnings=warnings)


class Grant(Endpoint):
    @extend_schema(summary="Grant a request: it becomes the TSO's response", request=None, responses=DoneSerializer)
    def post(self, request: Request, round_id: int, request_id: int) -> Response:
        return self.done(grant_request(round_id=round_id, request_id=request_id, actor=self.actor, now=self.now))


class Decline(Endpoint):
    attempt = "request.decline"

    @extend_schema(summary="Decline a request", request=DecliningSerializer, responses=DoneSerializer)
    def post(self, request: Request, round_id: int, request_id: int) -> Response:
        why = self.read(DecliningSerializer)["why"]
        receipt = decline_request(round_id=round_id, request_id=request_id, why=why, actor=self.actor, now=self.now)
        return self.done(receipt)


class Curtailments(Endpoint):
    attempt = "round.curtail"

    @extend_schema(summary="List the round's curtailments", responses=RoundCurtailmentSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(RoundCurtailmentSerializer, self.get_round(round_id).curtailments.all())

    @extend_schema(
        summary="Curtail firm values, for force majeure or an emergency",
        request=NewCurtailmentSerializer,
        responses={201: DoneWithWarningsSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        round_ = self.get_round(round_id, Sight.NONE)
        data = self.read(NewCurtailmentSerializer)
        data["limits"] = limits_on(round_.axis, data["limits"])
        receipt = curtail(round_id=round_id, **data, actor=self.actor, now=self.now)
        # `round_` was read before the change, so it has the values that were curtailed.
        warnings = warnings_about(data["limits"], before=round_.coordinated, round_=round_, party=self.actor.code)
        return self.done(receipt, status=201, warnings=warnings)
