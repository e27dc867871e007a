"""Calculations, explanations, fallbacks and the timetable as JSON."""

from datetime import time
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calculations.fallback import FallbackKind
from calculations.rulebooks.declarations import Deadline
from coordination.api.endpoints.shapes import FallbackLabelSerializer
from coordination.api.serializers import DoneSerializer, InstantField, SeriesSerializer, Shape, show_values
from coordination.inputs.serializers import MissingInputSerializer, OfRulebookSerializer, optional_text
from coordination.schedule.editing import MOST_DAYS_BEFORE
from coordination.schedule.reassessing import TRIGGERS
from validation.text import MAX_WORDS


def optional_instant(help_text: str) -> InstantField:
    return InstantField(allow_null=True, default=None, help_text=help_text)


class WithValues(Shape):
    series = serializers.SerializerMethodField()

    @extend_schema_field(SeriesSerializer(many=True))
    def get_series(self, subject: Any) -> list[dict[str, Any]]:
        return show_values(subject.values)


class CalculationSerializer(WithValues):
    number = serializers.IntegerField()
    complete = serializers.BooleanField()
    revision = serializers.IntegerField(allow_null=True, help_text="The revision that it was published as.")
    error = serializers.CharField(allow_blank=True)
    missing = MissingInputSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    fallbacks = FallbackLabelSerializer(many=True)
    input_versions = serializers.ListField(child=serializers.IntegerField(), source="recipe.versions")
    parameters = serializers.DictField(source="recipe.parameters", help_text="By name, pairs of a date and a value.")
    author = serializers.CharField()
    created_at = InstantField()


class PublicationSerializer(Shape):
    closes_at = optional_instant("A later close, if the TSOs need the time.")
    note = optional_text()


class ReplaySerializer(WithValues):
    identical = serializers.BooleanField()
    findings = serializers.ListField(child=serializers.CharField())
    inputs = serializers.SerializerMethodField()

    @extend_schema_field(SeriesSerializer(many=True))
    def get_inputs(self, replay: Any) -> list[dict[str, Any]]:
        table = replay.recipe.table()
        return [shown for key in table for series in table.periods(key) for shown in show_values({key: series})]


class ExplanationQuerySerializer(serializers.Serializer[Any]):
    quantity = serializers.CharField(max_length=60)
    area = serializers.CharField(max_length=60)
    position = serializers.IntegerField(min_value=0, max_value=10_000, help_text="The MTU, counted from 0.")
    revision = serializers.IntegerField(min_value=1, max_value=10_000, required=False)
    calculation = serializers.IntegerField(min_value=1, max_value=10_000, required=False)


class ExplanationSerializer(Shape):
    round = serializers.IntegerField()
    quantity = serializers.CharField()
    area = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    position = serializers.IntegerField()
    start = InstantField()
    end = InstantField()
    value = serializers.CharField(allow_null=True, help_text="What stands, or would if the round closed now.")
    coordinated = serializers.BooleanField()
    set_by = serializers.CharField(help_text="What set the value, in a few words.")
    proposed = serializers.CharField(allow_null=True)
    proposal = serializers.DictField(allow_null=True, help_text="Its revision, origin, author, time and provenance.")
    calculation = serializers.IntegerField(allow_null=True)
    formula = serializers.DictField(
        allow_null=True,
        help_text="A tree of terms, each with its name, value, formula, section and `terms`. `binding` marks the one "
        "that limits. An input has `supplied`, with who and when, or `earlier`, with the round that it comes from.",
    )
    fallbacks = FallbackLabelSerializer(many=True)
    limits = serializers.ListField(child=serializers.DictField(), help_text="The TSOs' values, with their reasons.")
    curtailments = serializers.ListField(child=serializers.DictField())


class FallbackOptionSerializer(WithValues):
    kind = serializers.CharField()
    basis = serializers.CharField(allow_blank=True)
    unavailable = serializers.CharField(allow_blank=True, help_text="Why it cannot be declared now.")


class FallbackDeclarationSerializer(Shape):
    kind = serializers.CharField(max_length=40, help_text=f"One of the round's options: {', '.join(FallbackKind)}.")
    why = serializers.CharField(max_length=MAX_WORDS)
    closes_at = optional_instant("A later close, if the TSOs need the time.")


class RecoordinationSerializer(Shape):
    why = serializers.CharField(max_length=MAX_WORDS)
    closes_at = optional_instant("When validation closes again.")


class NewReassessmentSerializer(OfRulebookSerializer):
    border = serializers.CharField(max_length=33)
    day = serializers.DateField()
    trigger = serializers.ChoiceField(TRIGGERS)
    why = serializers.CharField(max_length=MAX_WORDS)
    closes_at = optional_instant("By default as soon as the TSOs can.")
    start = optional_instant("The time that the change bears on; by default all MTUs that are still open.")
    end = optional_instant("The end of that time.")


class ReassessmentDoneSerializer(DoneSerializer):
    round = serializers.IntegerField()


class TimetableDeadlineSerializer(Shape):
    days_before = serializers.IntegerField(min_value=-1, max_value=MOST_DAYS_BEFORE)
    at = serializers.RegexField(r"^([01][0-9]|2[0-3]):[0-5][0-9]$", help_text="Such as 08:30.")
    zone = serializers.ChoiceField(["CET", "EET", "UTC"])

    def validate(self, attrs: dict[str, Any]) -> Deadline:
        return Deadline(attrs["days_before"], time.fromisoformat(attrs["at"]), attrs["zone"])


class SlotEditSerializer(Shape):
    opens = TimetableDeadlineSerializer(required=False)
    proposal_due = TimetableDeadlineSerializer(required=False)
    closes = TimetableDeadlineSerializer(required=False)
    deliver_by = TimetableDeadlineSerializer(required=False, allow_null=True)
    firm = TimetableDeadlineSerializer(required=False, allow_null=True)
    minimum_validation_minutes = serializers.IntegerField(min_value=1, max_value=100_000, required=False)
    opens_by_itself = serializers.BooleanField(required=False)
    publishes_by_itself = serializers.BooleanField(required=False)


class SlotSerializer(SlotEditSerializer):
    name = serializers.CharField()
    edited = serializers.BooleanField()


class RulebookDatesSerializer(Shape):
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField(allow_null=True)


class TimetableSerializer(RulebookDatesSerializer):
    rulebook = serializers.CharField()
    slots = SlotSerializer(many=True)
