"""Rounds: listing, opening, closing and reopening them, and their coordinated values."""

from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.endpoints.shapes import OutcomeSerializer, RoundDetailSerializer, RoundSerializer
from coordination.api.serializers import DayField, DoneSerializer, InstantField, Shape
from coordination.schedule.opening import round_for
from validation.access import Sight, require_manager, visible_rounds
from validation.closing import close_early
from validation.models import Round
from validation.reopening import reopen_round
from validation.rounds import extend_validation
from validation.text import MAX_WORDS


class RoundFilter(filters.FilterSet):
    border = filters.CharFilter("border_id")
    state = filters.MultipleChoiceFilter(choices=Round.State.choices, distinct=False)
    day = filters.DateFilter(input_formats=["%Y-%m-%d"], help_text="The first delivery day.")
    day_from = filters.DateFilter("day", "gte", input_formats=["%Y-%m-%d"])
    day_to = filters.DateFilter("day", "lte", input_formats=["%Y-%m-%d"])

    class Meta:
        model = Round
        fields = ("rulebook", "timeframe", "auction")


class OpeningSerializer(Shape):
    rulebook = serializers.CharField(max_length=40, default="baltic-ccm")
    border = serializers.CharField(max_length=33)
    timeframe = serializers.CharField(max_length=20)
    auction = serializers.CharField(max_length=20, allow_blank=True, default="", help_text="Such as IDA1.")
    day = DayField(help_text="Any delivery day of the period.")


class ExtensionSerializer(Shape):
    closes_at = InstantField()


class ReopenSerializer(ExtensionSerializer):
    why = serializers.CharField(max_length=MAX_WORDS)


class Rounds(Endpoint):
    queryset = Round.objects.none()
    filterset_class = RoundFilter
    attempt = "round.open"

    @extend_schema(summary="List the rounds that your party sees, latest first", responses=RoundSerializer(many=True))
    def get(self, request: Request) -> Response:
        rounds = visible_rounds(self.actor).select_related("proposal")
        unused = ("proposal__series", "proposal__link_records", "proposal__fallback_records")
        return self.page(RoundSerializer, rounds.defer(*unused).order_by("-day", "-id"))

    @extend_schema(
        summary="Open a round of the timetable, or get it if it is open already",
        request=OpeningSerializer,
        responses=RoundDetailSerializer,
    )
    def post(self, request: Request) -> Response:
        data = self.read(OpeningSerializer)
        require_manager(self.actor, data["rulebook"], data["border"])
        return self.show(RoundDetailSerializer, round_for(**data, actor=self.actor, now=self.now))


class OneRound(Endpoint):
    @extend_schema(summary="A round, with as much of its values as your party sees", responses=RoundDetailSerializer)
    def get(self, request: Request, round_id: int) -> Response:
        return self.show(RoundDetailSerializer, self.get_round(round_id, Sight.DELIVERED))


class Outcomes(Endpoint):
    @extend_schema(summary="List every version of the coordinated values", responses=OutcomeSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(OutcomeSerializer, self.get_round(round_id).outcomes.all())


class Close(Endpoint):
    @extend_schema(summary="Close validation early, once all have answered", request=None, responses=DoneSerializer)
    def post(self, request: Request, round_id: int) -> Response:
        return self.done(close_early(round_id=round_id, actor=self.actor, now=self.now))


class Extend(Endpoint):
    attempt = "round.extend"

    @extend_schema(summary="Move the close of validation later", request=ExtensionSerializer, responses=DoneSerializer)
    def post(self, request: Request, round_id: int) -> Response:
        data = self.read(ExtensionSerializer)
        return self.done(extend_validation(round_id=round_id, **data, actor=self.actor, now=self.now))


class Reopen(Endpoint):
    attempt = "round.reopen"

    @extend_schema(
        summary="Put a closed round back into validation", request=ReopenSerializer, responses=DoneSerializer
    )
    def post(self, request: Request, round_id: int) -> Response:
        data = self.read(ReopenSerializer)
        return self.done(reopen_round(round_id=round_id, **data, actor=self.actor, now=self.now))
