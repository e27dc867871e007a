"""The API of inputs, flows, the TRM and parameters."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import django_filters
from django.db.models import Q
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import Axis
from calculations.table import Key
from coordination.accounts.models import Scope
from coordination.api.base import Endpoint
from coordination.api.serializers import YEARS, DoneSerializer, table_of
from coordination.inputs import serializers as shapes
from coordination.inputs.catalogue import SUPPLIERS, seen_items
from coordination.inputs.margins import adopt_margin, keep_study, study_margin, visible_studies
from coordination.inputs.models import InputVersion, MarginStudy
from coordination.inputs.parameters import changes_of, entries_of, set_parameter
from coordination.inputs.reviews import confirm_standing, request_review
from coordination.inputs.supplying import supply_inputs, withdraw_input
from coordination.schedule.checklist import checklist
from validation.access import OPERATORS, require_manager
from validation.models import Party


def checked_day(day: date) -> date:
    if day.year not in YEARS:
        raise InputError(f"Give a day in the years {YEARS[0]} to {YEARS[-1]}.", code="interval")
    return day


class Supplier(Endpoint):
    kinds: Sequence[str] = SUPPLIERS
    write_scope = Scope.INPUTS

    def asked_rulebook(self) -> str:
        return rulebooks.get(self.request.query_params.get("rulebook", "baltic-ccm")).name


class Catalogue(Supplier):
    @extend_schema(
        summary="List the inputs of a rulebook that your party supplies or sees",
        parameters=[shapes.OfRulebookSerializer],
        responses=shapes.CatalogueItemSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        return self.page(shapes.CatalogueItemSerializer, seen_items(self.actor, self.asked_rulebook()))


class VersionFilter(django_filters.FilterSet):
    day = django_filters.DateFilter(method="touching", label="A delivery day that the version touches")

    class Meta:
        model = InputVersion
        fields = ["timeframe", "quantity", "area", "party", "standing"]

    def touching(self, versions: Any, name: str, day: date) -> Any:
        axis = Axis.of_day(checked_day(day))
        return versions.filter(start__lt=axis.end, needed_until__gt=axis.start)


class Inputs(Supplier):
    queryset, filterset_class = InputVersion.objects.none(), VersionFilter

    @extend_schema(
        summary="List versions of inputs, the latest first",
        parameters=[shapes.OfRulebookSerializer],
        responses=shapes.InputVersionSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        rulebook, seen = self.asked_rulebook(), Q(pk__in=[])
        for item in seen_items(self.actor, rulebook):
            seen |= Q(**item.key._asdict())
        versions = InputVersion.objects.filter(seen, rulebook=rulebook).select_related("supply")
        return self.page(shapes.InputVersionSerializer, versions.order_by("-id"))

    @extend_schema(
        summary="Supply your party's inputs, or market results",
        request=shapes.NewInputsSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.NewInputsSerializer)
        table = table_of(data.pop("series"))
        return self.done(supply_inputs(**data, table=table, actor=self.actor, now=self.now), status=201)


class Withdrawals(Supplier):
    @extend_schema(
        summary="Withdraw an input", request=shapes.InputWithdrawalSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.InputWithdrawalSerializer)
        key = Key(data.pop("quantity"), data.pop("area"))
        return self.done(withdraw_input(**data, key=key, actor=self.actor, now=self.now), status=201)


class Checklist(Supplier):
    @extend_schema(
        summary="List the inputs that each round still lacks",
        parameters=[shapes.ChecklistQuerySerializer],
        responses=shapes.ChecklistLineSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        day = self.read(shapes.ChecklistQuerySerializer, request.query_params).get("day")
        return self.page(shapes.ChecklistLineSerializer, checklist(self.actor, self.now, day and checked_day(day)))


class Reviews(Supplier):
    @extend_schema(
        summary="Confirm that your party's standing inputs still hold",
        request=shapes.OfRulebookSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.OfRulebookSerializer)
        return self.done(confirm_standing(**data, actor=self.actor, now=self.now), status=201)


class ReviewRequests(Supplier):
    @extend_schema(
        summary="Ask a party to review its standing inputs",
        request=shapes.ReviewRequestSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.ReviewRequestSerializer)
        return self.done(request_review(**data, actor=self.actor, now=self.now), status=201)


class Flows(Supplier):
    kinds = OPERATORS

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        from calculations import margins
        from coordination.inputs.flows import flows_in, pack_flows

        data = self.read(shapes.NewFlowsSerializer)
        flows: dict[tuple[str, str], margins.Timed] = {}
        for kind, table in ((kind, table_of(data[kind])) for kind in ("planned", "actual") if data[kind]):
            flows |= flows_in({key: margins.Flows.of(table.periods(key)) for key in table}, kind)
        return {"records": pack_flows(data["rulebook"], flows, self.actor)}

    @extend_schema(
        summary="Supply flows for the TRM", request=shapes.NewFlowsSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request) -> Response:
        from coordination.inputs.flows import supply_flows

        return self.done(supply_flows(**self.prepared, actor=self.actor, now=self.now), status=201)


class FlowFiles(Flows):
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        from coordination.inputs.flows import pack_flows, read_flows

        data = self.read(shapes.FlowFilesSerializer)
        flows, provenance, _ = read_flows({k: data[k] for k in ("planned", "actual") if k in data}, data["timezone"])
        return {"records": pack_flows(data["rulebook"], flows, self.actor), "provenance": provenance}

    @extend_schema(
        summary="Supply flows for the TRM in files", request=shapes.FlowFilesSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request) -> Response:
        return super().post(request)


class Studies(Endpoint):
    kinds, write_kinds = (*OPERATORS, Party.Kind.REGULATOR), OPERATORS
    queryset, filterset_fields = MarginStudy.objects.none(), ["rulebook", "border"]

    @extend_schema(summary="List calculations of the TRM", responses=shapes.MarginStudySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(shapes.MarginStudySerializer, visible_studies(self.actor).order_by("-id"))

    def prepare(self, request: Request, **kwargs: Any) -> MarginStudy:
        data = self.read(shapes.NewStudySerializer)
        require_manager(self.actor, **data)
        return study_margin(**data, now=self.now)

    @extend_schema(
        summary="Recalculate a border's TRM",
        request=shapes.NewStudySerializer,
        responses={201: shapes.StudyDoneSerializer},
    )
    def post(self, request: Request) -> Response:
        receipt = keep_study(study=self.prepared, actor=self.actor, now=self.now)
        return self.done(receipt, status=201, study=shapes.MarginStudySerializer(self.prepared).data)


class Adoption(Endpoint):
    kinds = OPERATORS

    @extend_schema(summary="Adopt a TRM", request=shapes.AdoptionSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, study_id: int) -> Response:
        data = self.read(shapes.AdoptionSerializer)
        return self.done(adopt_margin(study_id=study_id, **data, actor=self.actor, now=self.now), status=201)


class Parameters(Endpoint):
    write_kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(summary="List the dated parameters", responses=shapes.ParameterSerializer(many=True))
    def get(self, request: Request) -> Response:
        rows = []
        for book in rulebooks.all_rulebooks():
            changes = changes_of(book.name)
            for each in book.parameters:
                values = [
                    {"since": None if day == date.min else day, "value": v} for day, v in entries_of(each, changes)
                ]
                rows.append(vars(each) | {"rulebook": book.name, "values": values})
        return self.page(shapes.ParameterSerializer, rows)

    @extend_schema(
        summary="Set a parameter from a delivery day on",
        request=shapes.ParameterChangeSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request) -> Response:
        data = self.read(shapes.ParameterChangeSerializer)
        return self.done(set_parameter(**data, actor=self.actor, now=self.now), status=201)


urlpatterns = [
    path("inputs/", Inputs.as_view(), name="inputs"),
    path("inputs/catalogue/", Catalogue.as_view(), name="input-catalogue"),
    path("inputs/checklist/", Checklist.as_view(), name="input-checklist"),
    path("inputs/withdrawals/", Withdrawals.as_view(), name="input-withdrawals"),
    path("inputs/reviews/", Reviews.as_view(), name="input-reviews"),
    path("inputs/review-requests/", ReviewRequests.as_view(), name="input-review-requests"),
    path("trm/", Studies.as_view(), name="trm"),
    path("trm/flows/", Flows.as_view(), name="trm-flows"),
    path("trm/flow-files/", FlowFiles.as_view(), name="trm-flow-files"),
    path("trm/<int:study_id>/adoption/", Adoption.as_view(), name="trm-adoption"),
    path("parameters/", Parameters.as_view(), name="parameters"),
]
