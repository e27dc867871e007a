"""A party's own values as a request gives them, and the warnings that they are answered with."""

from collections.abc import Mapping, Sequence
from typing import Any

from rest_framework import serializers

from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.series import Series
from coordination.api.serializers import (
    DoneSerializer,
    ExactField,
    InstantField,
    ReasonSerializer,
    ResolutionField,
    Shape,
    series_of,
    values_field,
)
from validation.limits import MAX_LIMITS, Limit

_FLAT = {"end", "value"}
_POINTS = {"resolution", "values"}


class StretchSerializer(Shape):
    """Either one `value` from `start` to `end`, or `values` from `start`, one for each `resolution`."""

    quantity = serializers.CharField(max_length=30, help_text="One of the round's `chain`, such as NTC.")
    direction = serializers.CharField(max_length=33, help_text="Such as EE>LV.")
    start = InstantField()
    end = InstantField(required=False)
    value = ExactField(required=False)
    resolution = ResolutionField(required=False)
    values = values_field(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys() & (_FLAT | _POINTS) not in (_FLAT, _POINTS):
            raise serializers.ValidationError("Give either end and value, or resolution and values.")
        return attrs | {"series": series_of(attrs)} if "values" in attrs else attrs


class OwnValuesSerializer(StretchSerializer):
    """Either one `value` from `start` to `end`, or `values` from `start`; with the reason for them."""

    reason = ReasonSerializer(allow_null=True, default=None, help_text="Needed wherever a value was proposed.")


class WarningsSerializer(Shape):
    warnings = serializers.ListField(
        child=serializers.CharField(),
        help_text="What looks like a slip, such as a drop by more than half, 0 MW or a swapped direction. "
        "It refuses nothing: show it to a person.",
    )


class DoneWithWarningsSerializer(WarningsSerializer, DoneSerializer):
    pass


def limits_field(**options: Any) -> serializers.ListSerializer[Any]:
    return serializers.ListSerializer(child=OwnValuesSerializer(), max_length=MAX_LIMITS, **options)


def limits_on(axis: Axis, stretches: Sequence[Mapping[str, Any]]) -> list[Limit]:
    limits = []
    for index, given in enumerate(stretches):
        try:
            limits.append(Limit(given["quantity"], given["direction"], _series(axis, given), given.get("reason")))
        except InputError as error:
            raise error.within(f"limits[{index}]") from None
    return limits


def _series(axis: Axis, given: Mapping[str, Any]) -> Series:
    if "series" not in given:
        return Series.constant(axis, given["value"], axis.positions(given["start"], given["end"]))
    return fitted(given["series"], axis)


def fitted(series: Series, axis: Axis) -> Series:
    """The series on a round's axis. Values outside it, or for part of an MTU, are refused rather than dropped."""
    if series.axis == axis:
        return series
    axis.positions(series.start, series.end)
    moved = series.onto(axis)
    for start, end, _ in series.points():
        if any(moved[position] is None for position in axis.overlapping(start, end)):
            place = axis.describe(axis.overlapping(start, end))
            raise InputError("only a part of this MTU has a value. Give all of it.", place=place, code="resolution")
    return moved
