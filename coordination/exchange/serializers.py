"""What the endpoints for files, documents and deliveries take and give."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from coordination.api.endpoints.own_values import WarningsSerializer
from coordination.api.serializers import DoneSerializer, InstantField, SeriesSerializer, Shape
from coordination.exchange.forms import DATE_ORDERS, DECIMAL_MARKS, AnswersForm
from coordination.exchange.models import Acknowledgement, Delivery, Original
from coordination.exchange.reading import Reading
from validation.text import MAX_NAME, MAX_WORDS

ANSWERS = tuple(AnswersForm.base_fields)


@extend_schema_field(OpenApiTypes.BINARY)
class UploadField(serializers.FileField):
    pass


class FileUploadSerializer(Shape):
    """An error whose code is `ask_` and the name of one of these fields is settled by that field."""

    file = UploadField(allow_empty_file=True)
    quantity = serializers.CharField(required=False, max_length=40, help_text="For values that the file does not name.")
    direction = serializers.CharField(required=False, max_length=40, help_text="For values without one: EE>LV.")
    timezone = serializers.CharField(required=False, max_length=60, help_text="CET, EET, UTC or such as Europe/Riga.")
    day = serializers.DateField(required=False, help_text="For a table without dates.")
    date_order = serializers.ChoiceField(DATE_ORDERS, required=False)
    decimal = serializers.ChoiceField(DECIMAL_MARKS, required=False)
    resolution = serializers.CharField(required=False, max_length=12, help_text="For rows without an end: PT15M.")
    sheet = serializers.CharField(required=False, max_length=100, help_text="To read one sheet alone.")


class InputsFileSerializer(FileUploadSerializer):
    rulebook = serializers.CharField(required=False, max_length=40, help_text="By default the one in force on the day.")
    timeframe = serializers.CharField(required=False, max_length=20, help_text="Needed for long-term inputs.")
    auction = serializers.CharField(required=False, max_length=20, help_text="For an intraday auction's results.")


class RoundFileSerializer(FileUploadSerializer):
    """`note` and `closes_at` are for a proposal. The rest is for a response, and completes the file's reasons."""

    note = serializers.CharField(required=False, max_length=MAX_WORDS)
    closes_at = InstantField(required=False)
    revision = serializers.IntegerField(
        required=False, min_value=1, max_value=9999, help_text="By default the current."
    )
    category = serializers.CharField(required=False, max_length=40)
    limit_at_risk = serializers.CharField(required=False, max_length=MAX_NAME)
    justification = serializers.CharField(required=False, max_length=MAX_WORDS)
    elements = serializers.CharField(required=False, max_length=MAX_WORDS, help_text="Separated by semicolons.")
    contingencies = serializers.CharField(required=False, max_length=MAX_WORDS)


class FileTakenSerializer(DoneSerializer):
    notes = serializers.ListField(child=serializers.CharField(), help_text="What was assumed or left out.")


class RoundFileTakenSerializer(WarningsSerializer, FileTakenSerializer):
    pass


class FileReadingSerializer(Shape):
    layouts = serializers.ListField(child=serializers.CharField())
    zones = serializers.ListField(child=serializers.CharField(), help_text="The time zones that it was read in.")
    notes = serializers.ListField(child=serializers.CharField())
    ignored = serializers.ListField(child=serializers.CharField(), help_text="The columns that were not read.")
    series = serializers.SerializerMethodField()

    @extend_schema_field(SeriesSerializer(many=True))
    def get_series(self, reading: Reading) -> Any:
        periods = [(key, series) for key in reading.table for series in reading.table.periods(key)]
        return SeriesSerializer(periods, many=True).data


class DocumentQuerySerializer(Shape):
    revision = serializers.IntegerField(required=False, min_value=1, max_value=9999, help_text="Of the proposal.")


class OriginalSerializer(serializers.ModelSerializer[Original]):
    class Meta:
        model = Original
        fields = ["id", "name", "size", "sha256", "purpose", "round", "party", "author", "created_at"]


class DocumentAcknowledgementSerializer(serializers.ModelSerializer[Acknowledgement]):
    class Meta:
        model = Acknowledgement
        fields = [
            "id",
            "received_mrid",
            "received_revision",
            "received_sha256",
            "accepted",
            "message",
            "entry",
            "document",
            "created_at",
        ]


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    border = serializers.CharField(source="round.border_id")
    timeframe = serializers.CharField(source="round.timeframe")
    auction = serializers.CharField(source="round.auction", allow_blank=True)
    day = serializers.DateField(source="round.day")
    state = serializers.CharField(help_text=f"One of {', '.join(Delivery.State.values)}.")

    class Meta:
        model = Delivery
        fields = [
            *("id", "round", "border", "timeframe", "auction", "day", "mrid", "revision", "sha256"),
            *("state", "problem", "created_at", "sent_at", "answered_at"),
        ]


class DeliveryAnswerSerializer(Shape):
    accepted = serializers.BooleanField()
    reason = serializers.CharField(max_length=MAX_WORDS, allow_blank=True, default="", help_text="Needed to reject.")


class PublicitySerializer(Shape):
    public = serializers.BooleanField()
