"""Fields that several of these endpoints read."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calculations.errors import InputError
from coordination.reports.quarters import PATTERN, Quarter


@extend_schema_field({"type": "string", "pattern": PATTERN, "example": "2026Q3"})
class QuarterField(serializers.Field[Quarter, Any, str, Any]):
    def to_internal_value(self, data: Any) -> Quarter:
        try:
            return Quarter.parse(str(data))
        except InputError as error:
            raise serializers.ValidationError(error.cause) from None

    def to_representation(self, value: Quarter) -> str:
        return str(value)


class QuarterQuerySerializer(serializers.Serializer[Any]):
    quarter = QuarterField(required=False)
