"""Values, series, limits and receipts as JSON. Exact values go out as strings, and come in as strings or numbers."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calculations.errors import InputError
from calculations.market_time import Axis, Resolution
from calculations.series import Series, format_value
from calculations.table import Key, Table, Values
from validation.limits import Limit
from validation.reasons import MAX_NAMES, Category, Reason
from validation.records import dump_instant
from validation.text import MAX_NAME, MAX_WORDS

MAX_POINTS = 40_000
YEARS = range(2000, 2200)
_NUMBER = r"^-?[0-9]{1,12}(\.[0-9]{1,30})?$"


class Shape(serializers.Serializer[Any]):
    """Refuses a key that it does not know, since a misspelt one would otherwise be dropped without a word."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            known = ", ".join(self.fields) or "none"
            raise serializers.ValidationError({unknown[0][:40]: [f"This field is unknown. The fields are: {known}."]})
        return super().to_internal_value(data)


@extend_schema_field({"type": "string", "pattern": _NUMBER, "example": "850.5"})
class ExactField(serializers.Field[Decimal, Any, str, Any]):
    def to_internal_value(self, data: Any) -> Decimal:
        if isinstance(data, Decimal) and abs(data.adjusted()) < 40:
            data = format(data, "f")
        if not isinstance(data, str | int) or not re.fullmatch(_NUMBER, str(data)):
            raise serializers.ValidationError('Give a number with a decimal point and no unit, such as "850.5".')
        return Decimal(data)

    def to_representation(self, value: Decimal) -> str:
        return format_value(value)


class InstantField(serializers.DateTimeField):
    """A time without an offset is refused: it could be UTC, market time or Baltic time."""

    def enforce_timezone(self, value: datetime) -> datetime:
        if value.tzinfo is None:
            raise serializers.ValidationError("Give the offset too, as in 2026-11-11T08:00+01:00 or ...T07:00Z.")
        if value.year not in YEARS:
            raise serializers.ValidationError(f"Give a time in the years {YEARS[0]} to {YEARS[-1]}.")
        return value.astimezone(UTC)

    def to_representation(self, value: datetime | str) -> str:
        return value if isinstance(value, str) else dump_instant(value)


class DayField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if day.year not in YEARS:
            raise serializers.ValidationError(f"Give a day in the years {YEARS[0]} to {YEARS[-1]}.")
        return day


@extend_schema_field({"type": "string", "description": "An ISO 8601 duration.", "example": "PT15M"})
class ResolutionField(serializers.Field[Resolution, Any, str, Any]):
    def to_internal_value(self, data: Any) -> Resolution:
        try:
            return Resolution.parse(str(data))
        except InputError as error:
            raise serializers.ValidationError(error.cause) from None

    def to_representation(self, value: Resolution) -> str:
        return str(value)


def values_field(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=ExactField(allow_null=True), min_length=1, max_length=MAX_POINTS, **options)


def series_of(fields: Mapping[str, Any]) -> Series:
    axis = Axis(fields["start"], fields["resolution"], len(fields["values"]))
    try:
        fits = axis.end.year in YEARS
    except (OverflowError, ValueError):
        fits = False
    if not fits:
        raise serializers.ValidationError(f"The series runs beyond the year {YEARS[-1]}. Check its resolution.")
    return Series(axis, tuple(fields["values"]))


class SeriesSerializer(Shape):
    """A value for each MTU from `start`; null where it is missing."""

    quantity = serializers.CharField(max_length=60)
    area = serializers.CharField(max_length=60, help_text="A direction such as EE>LV, or a zone.")
    party = serializers.CharField(max_length=24, allow_blank=True, default="")
    start = InstantField()
    resolution = ResolutionField()
    values = values_field()

    def validate(self, attrs: dict[str, Any]) -> tuple[Key, Series]:
        return Key(attrs["quantity"], attrs["area"], attrs["party"]), series_of(attrs)

    def to_representation(self, instance: tuple[Key, Series]) -> dict[str, Any]:
        key, series = instance
        return {**key._asdict(), **_points(series)}


def _points(series: Series) -> dict[str, Any]:
    return {
        "start": dump_instant(series.start),
        "resolution": str(series.resolution),
        "values": [None if value is None else format_value(value) for value in series],
    }


def show_values(values: Values) -> list[dict[str, Any]]:
    """What `SeriesSerializer(many=True)` shows."""
    return [{**key._asdict(), **_points(series)} for key, series in values.items()]


def table_of(series: list[tuple[Key, Series]]) -> Table:
    """What `SeriesSerializer(many=True)` read. One key may come in several periods."""
    table = Table()
    for key, period in series:
        table.add(key, period)
    return table


class ReasonSerializer(Shape):
    category = serializers.ChoiceField(Category.choices)
    limit_at_risk = serializers.CharField(max_length=MAX_NAME)
    justification = serializers.CharField(max_length=MAX_WORDS)
    elements = serializers.ListField(child=serializers.CharField(max_length=MAX_NAME), max_length=MAX_NAMES, default=[])
    contingencies = serializers.ListField(
        child=serializers.CharField(max_length=MAX_NAME), max_length=MAX_NAMES, default=[]
    )

    def validate(self, attrs: dict[str, Any]) -> Reason:
        return Reason.from_record(attrs)


class LimitSerializer(Shape):
    """A party's own values, on the MTUs of the round; null where it leaves the proposal alone."""

    quantity = serializers.CharField()
    direction = serializers.CharField()
    start = InstantField()
    resolution = ResolutionField()
    values = serializers.ListField(child=ExactField(allow_null=True))
    reason = ReasonSerializer(allow_null=True)

    def to_representation(self, instance: Limit) -> dict[str, Any]:
        reason = instance.reason.to_record() if instance.reason else None
        named = {"quantity": instance.quantity, "direction": instance.direction}
        return {**named, **_points(instance.values), "reason": reason}


class ReceiptSerializer(Shape):
    """The signed entry of a change. Keep it: `tieline verify` checks exported evidence against it."""

    format = serializers.CharField()
    sequence = serializers.IntegerField()
    at = serializers.DateTimeField()
    round = serializers.IntegerField(allow_null=True)
    digest = serializers.CharField()
    previous = serializers.CharField()
    key = serializers.CharField()
    hash = serializers.CharField()
    signature = serializers.CharField()
    public_key = serializers.CharField()
    content = serializers.CharField()


class DoneSerializer(Shape):
    receipt = ReceiptSerializer()


class CreatedSerializer(DoneSerializer):
    id = serializers.IntegerField()
