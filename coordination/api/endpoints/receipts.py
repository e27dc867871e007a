"""Receipts, for a party that has lost one or wants them all."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import ReceiptSerializer
from validation.access import visible_entries
from validation.audit.receipts import Receipt


class RoundReceipts(Endpoint):
    @extend_schema(summary="List your party's receipts in a round", responses=ReceiptSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        entries = self.get_round(round_id).entries.filter(actor_party=self.actor.code).select_related("key")
        return self.get_paginated_response(
            [Receipt(each).to_record() for each in self.paginate_queryset(entries) or ()]
        )


class OneReceipt(Endpoint):
    @extend_schema(summary="The receipt of an entry that your party sees", responses=ReceiptSerializer)
    def get(self, request: Request, sequence: int) -> Response:
        return Response(Receipt(get_object_or_404(visible_entries(self.actor), pk=sequence)).to_record())
