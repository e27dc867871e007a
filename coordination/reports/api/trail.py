"""The trail."""

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import InstantField, ReceiptSerializer, Shape
from coordination.reports.filters import EntryFilter
from coordination.reports.wording import describe
from validation.access import visible_entries
from validation.audit.receipts import Receipt
from validation.changes import NotFound
from validation.models import Entry


class TrailEntrySerializer(Shape):
    sequence = serializers.IntegerField(source="entry.sequence")
    at = InstantField(source="entry.at")
    round = serializers.IntegerField(source="entry.round_id", allow_null=True)
    action = serializers.CharField(source="entry.action")
    actor = serializers.CharField(source="entry.actor_name")
    party = serializers.CharField(source="entry.actor_party", allow_blank=True)
    title = serializers.CharField()
    detail = serializers.CharField(allow_blank=True)
    recorded = serializers.DictField(source="entry.data", help_text="What docs/evidence.md calls the entry's data.")
    hash = serializers.CharField(source="entry.hash")


class Trail(Endpoint):
    queryset, filterset_class = Entry.objects.none(), EntryFilter

    @extend_schema(summary="List the trail, oldest first", responses=TrailEntrySerializer(many=True))
    def get(self, request: Request) -> Response:
        entries = self.filter_queryset(visible_entries(self.actor).prefetch_related("round"))
        told = describe(self.paginate_queryset(entries) or [])
        return self.get_paginated_response(TrailEntrySerializer(told, many=True).data)


class TrailReceipt(Endpoint):
    @extend_schema(summary="Give an entry's signed receipt", responses=ReceiptSerializer)
    def get(self, request: Request, sequence: int) -> Response:
        entry = visible_entries(self.actor).filter(pk=sequence).first()
        if entry is None:
            raise NotFound(f"There is no entry {sequence} that your party may see.")
        return Response(Receipt(entry).to_record())


urlpatterns = [
    path("trail/", Trail.as_view(), name="trail"),
    path("trail/<int:sequence>/", TrailReceipt.as_view(), name="trail-entry"),
]
