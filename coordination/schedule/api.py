"""The API of calculations, explanations, fallbacks, reassessments and the timetable."""

from datetime import timedelta

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.table import Key
from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer
from coordination.inputs.api import checked_day
from coordination.schedule import serializers as shapes
from coordination.schedule.calculating import calculate_round, publish_calculation
from coordination.schedule.editing import edit_slot, reset_slot, set_dates, slot_record
from coordination.schedule.explaining import explain_value
from coordination.schedule.fallbacks import declare_fallback, fallback_options
from coordination.schedule.models import Calculation
from coordination.schedule.reassessing import open_reassessment, recoordinate
from coordination.schedule.replay import replay
from coordination.schedule.timetable import DEADLINES, all_dates, all_slots
from validation.access import OPERATORS, require_calculator
from validation.audit.receipts import Receipt
from validation.changes import NotFound
from validation.models import Party


class OfARound(Endpoint):
    write_kinds = OPERATORS

    def get_calculation(self, round_id: int, number: int) -> Calculation:
        calculation = self.get_round(round_id).calculations.filter(number=number).first()
        if calculation is None:
            raise NotFound(f"Round {round_id} has no calculation {number}.")
        return calculation


class Calculations(OfARound):
    @extend_schema(summary="List a round's calculations", responses=shapes.CalculationSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(shapes.CalculationSerializer, self.get_round(round_id).calculations.all())

    @extend_schema(summary="Calculate, without publishing", request=None, responses={201: shapes.CalculationSerializer})
    def post(self, request: Request, round_id: int) -> Response:
        calculation = calculate_round(round_id=self.get_round(round_id).pk, actor=self.actor, now=self.now)
        return self.show(shapes.CalculationSerializer, calculation, status=201)


class Publication(OfARound):
    @extend_schema(
        summary="Publish a calculation", request=shapes.PublicationSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request, round_id: int, number: int) -> Response:
        calculation, data = self.get_calculation(round_id, number), self.read(shapes.PublicationSerializer)
        data |= {"round_id": round_id, "calculation_id": calculation.pk}
        return self.done(publish_calculation(**data, actor=self.actor, now=self.now), status=201)


class Replay(OfARound):
    @extend_schema(summary="Repeat a calculation from the inputs that it kept", responses=shapes.ReplaySerializer)
    def get(self, request: Request, round_id: int, number: int) -> Response:
        return self.show(shapes.ReplaySerializer, replay(self.get_calculation(round_id, number)))


class Explanation(OfARound):
    @extend_schema(
        summary="Explain one value",
        parameters=[shapes.ExplanationQuerySerializer],
        responses=shapes.ExplanationSerializer,
    )
    def get(self, request: Request, round_id: int) -> Response:
        round_ = self.get_round(round_id)
        asked = self.read(shapes.ExplanationQuerySerializer, request.query_params)
        return Response(explain_value(round_, Key(asked.pop("quantity"), asked.pop("area")), **asked))


class Fallbacks(OfARound):
    @extend_schema(summary="Preview a round's fallbacks", responses=shapes.FallbackOptionSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        round_ = self.get_round(round_id)
        require_calculator(self.actor, round_)
        return self.page(shapes.FallbackOptionSerializer, fallback_options(round_, self.now))

    @extend_schema(
        summary="Declare a fallback", request=shapes.FallbackDeclarationSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request, round_id: int) -> Response:
        round_, data = self.get_round(round_id), self.read(shapes.FallbackDeclarationSerializer)
        return self.done(declare_fallback(round_id=round_.pk, **data, actor=self.actor, now=self.now), status=201)


class Recoordination(OfARound):
    @extend_schema(
        summary="Calculate again and put the result to the TSOs",
        request=shapes.RecoordinationSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        round_, data = self.get_round(round_id), self.read(shapes.RecoordinationSerializer)
        return self.done(recoordinate(round_id=round_.pk, **data, actor=self.actor, now=self.now), status=201)


class Reassessments(Endpoint):
    kinds = OPERATORS

    @extend_schema(
        summary="Open an intraday reassessment",
        request=shapes.NewReassessmentSerializer,
        responses={201: shapes.ReassessmentDoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.NewReassessmentSerializer)
        checked_day(data["day"])
        round_ = open_reassessment(**data, actor=self.actor, now=self.now)
        return self.done(Receipt(round_.entries.get(action="round.reassessed")), status=201, round=round_.pk)


class Timetable(Endpoint):
    @extend_schema(summary="List each rulebook's timetable", responses=shapes.TimetableSerializer(many=True))
    def get(self, request: Request) -> Response:
        slots = all_slots()
        rows = [
            {
                "rulebook": name,
                "first_day": dates.first_day,
                "last_day": dates.last_day,
                "slots": [
                    slot_record(slot) | {"name": slot.name, "edited": slot.edited}
                    for slot in slots
                    if slot.rulebook.name == name
                ],
            }
            for name, dates in all_dates().items()
        ]
        return self.page(shapes.TimetableSerializer, rows)


class TimetableDates(Endpoint):
    kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(
        summary="Set the days for which a rulebook opens rounds",
        operation_id="timetable_dates_update",
        request=shapes.RulebookDatesSerializer,
        responses=DoneSerializer,
    )
    def put(self, request: Request, rulebook: str) -> Response:
        data = self.read(shapes.RulebookDatesSerializer)
        return self.done(set_dates(rulebook=rulebook, **data, actor=self.actor, now=self.now))


class TimetableSlot(Endpoint):
    kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(summary="Edit a line of the timetable", request=shapes.SlotEditSerializer, responses=DoneSerializer)
    def patch(self, request: Request, rulebook: str, name: str) -> Response:
        data = self.read(shapes.SlotEditSerializer)
        given = {each: data.pop(each, None) for each in DEADLINES}
        data["deadlines"] = {each: deadline for each, deadline in given.items() if deadline}
        if minutes := data.pop("minimum_validation_minutes", None):
            data["minimum_validation"] = timedelta(minutes=minutes)
        return self.done(edit_slot(rulebook=rulebook, name=name, **data, actor=self.actor, now=self.now))

    @extend_schema(summary="Restore a line's defaults", responses={200: DoneSerializer})
    def delete(self, request: Request, rulebook: str, name: str) -> Response:
        return self.done(reset_slot(rulebook=rulebook, name=name, actor=self.actor, now=self.now))


_ROUND = "rounds/<int:round_id>"

urlpatterns = [
    path(f"{_ROUND}/calculations/", Calculations.as_view(), name="calculations"),
    path(f"{_ROUND}/calculations/<int:number>/publication/", Publication.as_view(), name="calculation-publication"),
    path(f"{_ROUND}/calculations/<int:number>/replay/", Replay.as_view(), name="calculation-replay"),
    path(f"{_ROUND}/explanation/", Explanation.as_view(), name="explanation"),
    path(f"{_ROUND}/fallbacks/", Fallbacks.as_view(), name="fallbacks"),
    path(f"{_ROUND}/recoordination/", Recoordination.as_view(), name="recoordination"),
    path("reassessments/", Reassessments.as_view(), name="reassessments"),
    path("timetable/", Timetable.as_view(), name="timetable"),
    path("timetable/<slug:rulebook>/", TimetableDates.as_view(), name="timetable-dates"),
    path("timetable/<slug:rulebook>/<slug:name>/", TimetableSlot.as_view(), name="timetable-slot"),
]
