"""Inputs, flows, the TRM and parameters as JSON."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calculations.series import format_value
from coordination.api.serializers import DoneSerializer, ExactField, InstantField, SeriesSerializer, Shape
from coordination.inputs.models import InputVersion, MarginStudy
from validation.records import dump_instant
from validation.text import MAX_WORDS


def optional_text(help_text: str = "", most: int = MAX_WORDS) -> serializers.CharField:
    return serializers.CharField(max_length=most, allow_blank=True, default="", help_text=help_text or None)


class OfRulebookSerializer(Shape):
    rulebook = serializers.CharField(max_length=40, default="baltic-ccm")


class CatalogueItemSerializer(Shape):
    quantity = serializers.CharField(source="key.quantity")
    area = serializers.CharField(source="key.area")
    party = serializers.CharField(source="key.party")
    meaning = serializers.CharField(source="quantity.meaning")
    unit = serializers.CharField(source="quantity.unit", allow_blank=True)
    static = serializers.BooleanField(source="declared.standing")
    from_market = serializers.BooleanField(help_text="The market operator may supply it too.")
    borders = serializers.ListField(child=serializers.CharField())
    timeframes = serializers.ListField(child=serializers.CharField())


class InputVersionSerializer(Shape):
    id = serializers.IntegerField()
    rulebook = serializers.CharField()
    timeframe = serializers.CharField(allow_blank=True, help_text="Empty where it serves every timeframe.")
    quantity = serializers.CharField()
    area = serializers.CharField()
    party = serializers.CharField()
    standing = serializers.BooleanField()
    withdraws = serializers.BooleanField()
    start = InstantField()
    end = serializers.SerializerMethodField(help_text="Null where it has no end.")
    resolution = serializers.CharField(allow_blank=True, help_text="Empty for one value throughout.")
    values = serializers.SerializerMethodField()
    author = serializers.CharField(source="supply.author")
    created_at = InstantField(source="supply.created_at")
    provenance = serializers.DictField(source="supply.provenance")
    note = serializers.CharField(source="supply.note", allow_blank=True)

    def get_end(self, version: InputVersion) -> str | None:
        return None if version.open_ended else dump_instant(version.end)

    def get_values(self, version: InputVersion) -> list[str]:
        return [] if version.withdraws else [format_value(value) for value in version.series.known()]


class NewInputsSerializer(OfRulebookSerializer):
    timeframe = optional_text("Empty for every timeframe. Intraday also reads the day-ahead inputs.", 20)
    series = SeriesSerializer(many=True, allow_empty=False)
    standing = serializers.BooleanField(
        allow_null=True,
        default=None,
        help_text="Keep each value in force from its start. Null: a static input given as one value for whole days.",
    )
    auction = optional_text("The intraday auction whose results these are.", 20)
    note = optional_text()


class InputWithdrawalSerializer(OfRulebookSerializer):
    timeframe = optional_text(most=20)
    quantity = serializers.CharField(max_length=60)
    area = serializers.CharField(max_length=60)
    start = InstantField()
    end = InstantField(allow_null=True, help_text="Null ends the standing value too.")
    note = optional_text()


class ReviewRequestSerializer(OfRulebookSerializer):
    party = serializers.CharField(max_length=24)
    why = serializers.CharField(max_length=MAX_WORDS)


class ChecklistQuerySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(required=False, help_text="By default, every open round and the next delivery day.")


class MissingInputSerializer(Shape):
    quantity = serializers.CharField()
    area = serializers.CharField()
    party = serializers.CharField(allow_blank=True)
    when = serializers.CharField()
    blocking = serializers.BooleanField(help_text="False where the capacities stand without it.")


class ChecklistLineSerializer(Shape):
    round = serializers.SerializerMethodField(help_text="Null before it has opened, or if you do not see it.")
    rulebook = serializers.CharField(source="round.rulebook")
    border = serializers.CharField(source="round.border_id")
    timeframe = serializers.CharField(source="round.timeframe")
    auction = serializers.CharField(source="round.auction", allow_blank=True)
    day = serializers.DateField(source="round.day")
    due = InstantField(source="round.proposal_due")
    missing = MissingInputSerializer(many=True)
    own = MissingInputSerializer(many=True, help_text="What your party can supply of it.")
    error = serializers.CharField(allow_blank=True)

    def get_round(self, line: Any) -> int | None:
        return line.round.pk if line.in_full else None


class NewFlowsSerializer(OfRulebookSerializer):
    planned = SeriesSerializer(many=True, default=[], help_text="SCHEDULE_TOTAL, SCHEDULE_DAY_AHEAD or FLOW.")
    actual = SeriesSerializer(many=True, default=[], help_text="FLOW.")


class FlowFilesSerializer(OfRulebookSerializer):
    planned = serializers.FileField(required=False)
    actual = serializers.FileField(required=False)
    timezone = optional_text("The zone of times for which a file names none.", 60)


class NewStudySerializer(OfRulebookSerializer):
    border = serializers.CharField(max_length=33)


class BinSerializer(Shape):
    low = serializers.FloatField()
    high = serializers.FloatField()
    samples = serializers.IntegerField()


class MarginResultSerializer(Shape):
    value = serializers.CharField()
    mean = serializers.FloatField()
    standard_deviation = serializers.FloatField()
    samples = serializers.IntegerField()
    step_seconds = serializers.IntegerField()
    missing_share = serializers.FloatField()
    histogram = BinSerializer(many=True)


class MarginStudySerializer(Shape):
    id = serializers.IntegerField()
    rulebook = serializers.CharField()
    border = serializers.CharField(source="border_id")
    start = InstantField()
    end = InstantField()
    results = serializers.DictField(child=MarginResultSerializer(), help_text="By direction.")
    problem = serializers.CharField(allow_blank=True)
    author = serializers.CharField()
    created_at = InstantField()
    adopted_at = serializers.SerializerMethodField()

    @extend_schema_field(InstantField(allow_null=True))
    def get_adopted_at(self, study: MarginStudy) -> str | None:
        return dump_instant(study.adoption.created_at) if study.adoption else None


class StudyDoneSerializer(DoneSerializer):
    study = MarginStudySerializer()


class AdoptionSerializer(Shape):
    effective = serializers.DateField(help_text="The first delivery day.")
    values = serializers.DictField(child=ExactField(), default={}, help_text="Other values, where the text allows.")
    reason = optional_text()


class DatedValueSerializer(Shape):
    since = serializers.DateField(allow_null=True)
    value = ExactField(allow_null=True, help_text="Null where it does not apply.")


class ParameterSerializer(Shape):
    rulebook = serializers.CharField()
    name = serializers.CharField()
    meaning = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    section = serializers.CharField()
    values = DatedValueSerializer(many=True)


class ParameterChangeSerializer(OfRulebookSerializer):
    name = serializers.CharField(max_length=80)
    since = serializers.DateField()
    value = ExactField(allow_null=True)
    why = serializers.CharField(max_length=MAX_WORDS)
