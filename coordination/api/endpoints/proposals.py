"""Proposals and their revisions."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.errors import InputError
from calculations.quantities import QUANTITIES
from calculations.series import Series
from calculations.table import Key, Values
from coordination.api.base import Endpoint
from coordination.api.endpoints.own_values import fitted
from coordination.api.endpoints.shapes import ProposalSerializer
from coordination.api.serializers import DoneSerializer, InstantField, SeriesSerializer, Shape, table_of
from coordination.exchange.intake import publish_values
from validation.access import Sight, require_calculator
from validation.models import Round
from validation.text import MAX_WORDS

MAX_SERIES = 200


class NewProposalSerializer(Shape):
    values = serializers.ListSerializer[Any](
        child=SeriesSerializer(), max_length=MAX_SERIES, help_text="The offered quantity needs every MTU both ways."
    )
    note = serializers.CharField(max_length=MAX_WORDS, allow_blank=True, default="")
    closes_at = InstantField(allow_null=True, default=None, help_text="A later close, if the TSOs need the time.")


class PublishedRevisionSerializer(DoneSerializer):
    revision = serializers.IntegerField()


def _values(round_: Round, given: list[tuple[Key, Series]]) -> Values:
    on_the_axis = []
    for index, (key, series) in enumerate(given):
        try:
            if key.quantity not in QUANTITIES:
                raise InputError(f"{key.quantity} is no quantity. Give {' or '.join(round_.chain)}.", code="quantity")
            on_the_axis.append((key, fitted(series, round_.axis)))
        except InputError as error:
            raise error.within(f"values[{index}]") from None
    table = table_of(on_the_axis)
    return {key: table.on(key, round_.axis) for key in table}


class Proposals(Endpoint):
    attempt = "proposal.publish"

    @extend_schema(summary="List the revisions of the proposal", responses=ProposalSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(ProposalSerializer, self.get_round(round_id).proposals.all())

    def prepare(self, request: Request, **kwargs: Any) -> dict[str, Any]:
        round_ = self.get_round(kwargs["round_id"], Sight.NONE)
        require_calculator(self.actor, round_)
        data = self.read(NewProposalSerializer)
        return {**data, "values": _values(round_, data["values"])}

    @extend_schema(
        summary="Publish values as the next revision",
        request=NewProposalSerializer,
        responses={201: PublishedRevisionSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        receipt = publish_values(
            round_id=round_id, **self.prepared, provenance={"via": "api"}, actor=self.actor, now=self.now
        )
        return self.done(receipt, status=201, revision=receipt.entry.data["revision"])


class Revision(Endpoint):
    @extend_schema(summary="One revision of the proposal", responses=ProposalSerializer)
    def get(self, request: Request, round_id: int, revision: int) -> Response:
        return self.show(ProposalSerializer, get_object_or_404(self.get_round(round_id).proposals, revision=revision))
