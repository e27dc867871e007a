"""A TSO's responses, their approval, and a preview of what they would do."""

from decimal import Decimal
from typing import Any

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.endpoints.own_values import (
    DoneWithWarningsSerializer,
    WarningsSerializer,
    limits_field,
    limits_on,
)
from coordination.api.endpoints.shapes import ResponseSerializer
from coordination.api.serializers import DoneSerializer, ExactField, SeriesSerializer, Shape
from coordination.web.guards import warnings_about
from validation import models
from validation.access import Sight, require_validator
from validation.addenda import add_addendum
from validation.answers import preview
from validation.approvals import approve_response
from validation.attribution import find_reductions
from validation.limits import MAX_DECIMALS
from validation.lowest import Settlement
from validation.responses import accept_proposal, check_own_values, give_own_values, withdraw_response
from validation.text import MAX_WORDS

ACCEPTED, OWN_VALUES = models.Response.Verdict.ACCEPTED, models.Response.Verdict.OWN_VALUES


class ResponseFilter(filters.FilterSet):
    party = filters.CharFilter("party_id")
    current = filters.BooleanFilter(help_text="Only the responses in force, or only the replaced ones.")


class NewResponseSerializer(Shape):
    revision = serializers.IntegerField(min_value=0, max_value=10**6, help_text="The revision that you looked at.")
    verdict = serializers.ChoiceField([ACCEPTED.value, OWN_VALUES.value])
    limits = limits_field(default=list, help_text="With own-values. They replace all of your earlier own values.")
    keep_own_values = serializers.BooleanField(default=False, help_text="With accepted: accept only the other MTUs.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["verdict"] == ACCEPTED and attrs["limits"]:
            raise serializers.ValidationError({"limits": "An acceptance has none. For own values, say own-values."})
        if attrs["verdict"] == OWN_VALUES and attrs["keep_own_values"]:
            raise serializers.ValidationError({"keep_own_values": "Own values replace the earlier ones: send all."})
        return attrs


class WithdrawalSerializer(Shape):
    source = serializers.ChoiceField(  # type: ignore[assignment]
        [models.Response.OWN, models.Response.CARRIED], default=models.Response.OWN
    )


class DraftLimitsSerializer(Shape):
    limits = limits_field()


class SettlementSerializer(Shape):
    values = SeriesSerializer(many=True)
    lost_mwh = ExactField(help_text="The offered capacity that all reductions together take away.")


class DraftEffectSerializer(WarningsSerializer, SettlementSerializer):
    pass


class NewAddendumSerializer(Shape):
    text = serializers.CharField(max_length=MAX_WORDS)


class ValidatorEndpoint(Endpoint):
    def own_round(self, round_id: int) -> models.Round:
        """A round that the actor validates. Another TSO is told so, since that says nothing about capacity."""
        round_ = self.get_round(round_id, Sight.NONE)
        require_validator(self.actor, round_)
        return round_


class Responses(ValidatorEndpoint):
    queryset = models.Response.objects.none()
    filterset_class = ResponseFilter
    attempt = "response.give"

    @extend_schema(summary="List every version of the responses", responses=ResponseSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(ResponseSerializer, self.get_round(round_id).responses.all())

    def prepare(self, request: Request, **kwargs: Any) -> dict[str, Any]:
        round_ = self.own_round(kwargs["round_id"])
        data = self.read(NewResponseSerializer)
        return {**data, "round": round_, "limits": limits_on(round_.axis, data["limits"])}

    @extend_schema(
        summary="Accept the proposal, or give own values",
        request=NewResponseSerializer,
        responses={201: DoneWithWarningsSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        data = self.prepared
        answer = {"round_id": round_id, "revision": data["revision"], "actor": self.actor, "now": self.now}
        if data["verdict"] == ACCEPTED:
            return self.done(
                accept_proposal(**answer, keep_own_values=data["keep_own_values"]), status=201, warnings=[]
            )
        round_, limits = data["round"], data["limits"]
        receipt = give_own_values(**answer, limits=limits)
        warnings = warnings_about(limits, before=round_.proposed, round_=round_, party=self.actor.code)
        return self.done(receipt, status=201, warnings=warnings)


class Withdraw(Endpoint):
    attempt = "response.withdraw"

    @extend_schema(
        summary="Withdraw your response, or lift carried limits", request=WithdrawalSerializer, responses=DoneSerializer
    )
    def post(self, request: Request, round_id: int) -> Response:
        data = self.read(WithdrawalSerializer)
        return self.done(withdraw_response(round_id=round_id, **data, actor=self.actor, now=self.now))


class Approve(Endpoint):
    @extend_schema(summary="Approve a colleague's response", request=None, responses=DoneSerializer)
    def post(self, request: Request, round_id: int, response_id: int) -> Response:
        return self.done(approve_response(round_id=round_id, response_id=response_id, actor=self.actor, now=self.now))


class Preview(ValidatorEndpoint):
    attempt = "response.preview"

    @extend_schema(summary="What would stand if the round closed now", responses=SettlementSerializer)
    def get(self, request: Request, round_id: int) -> Response:
        return self.show(SettlementSerializer, _effect(preview(self.get_round(round_id))))

    def prepare(self, request: Request, **kwargs: Any) -> Response:
        round_ = self.own_round(kwargs["round_id"])
        limits = check_own_values(round_, limits_on(round_.axis, self.read(DraftLimitsSerializer)["limits"]))
        effect = _effect(preview(round_, party=self.actor.code, limits=limits))
        warnings = warnings_about(limits, before=round_.proposed, round_=round_, party=self.actor.code)
        return self.show(DraftEffectSerializer, effect | {"warnings": warnings})

    @extend_schema(
        summary="What would stand with these own values, which are not stored",
        request=DraftLimitsSerializer,
        responses=DraftEffectSerializer,
    )
    def post(self, request: Request, round_id: int) -> Response:
        answer: Response = self.prepared
        return answer


def _effect(settlement: Settlement) -> dict[str, Any]:
    lost = sum((stretch.lost.energy() for stretch in find_reductions(settlement)), Decimal(0))
    return {"values": list(settlement.values.items()), "lost_mwh": round(lost, MAX_DECIMALS)}


class Addenda(Endpoint):
    attempt = "reduction.add_addendum"

    @extend_schema(
        summary="Add to the reason of your reduction", request=NewAddendumSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request, reduction_id: int) -> Response:
        data = self.read(NewAddendumSerializer)
        return self.done(add_addendum(reduction_id=reduction_id, **data, actor=self.actor, now=self.now), status=201)
