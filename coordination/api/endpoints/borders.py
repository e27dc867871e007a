"""The region's borders, and who does what on each."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from validation.models import Border, Duty, Zone


class ZoneSerializer(serializers.ModelSerializer[Zone]):
    class Meta:
        model = Zone
        fields = read_only_fields = ("code", "name", "eic")


class DutySerializer(serializers.ModelSerializer[Duty]):
    class Meta:
        model = Duty
        fields = read_only_fields = ("rulebook", "party", "role")


class BorderSerializer(serializers.ModelSerializer[Border]):
    first = ZoneSerializer()
    second = ZoneSerializer()
    duties = DutySerializer(many=True)

    class Meta:
        model = Border
        fields = read_only_fields = ("code", "first", "second", "duties")


class Borders(Endpoint):
    @extend_schema(summary="List the borders", responses=BorderSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(BorderSerializer, Border.objects.select_related("first", "second").prefetch_related("duties"))
