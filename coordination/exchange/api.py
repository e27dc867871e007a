"""The REST endpoints for files, documents and deliveries."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.parsers import BaseParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.errors import InputError
from coordination.accounts.models import Scope
from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer
from coordination.exchange import delivery, intake, publication, receiving, serializers, workbook
from coordination.exchange.downloads import KINDS, round_document
from coordination.exchange.export import BINARY, XLSX, download
from coordination.exchange.formats.writing import XML
from coordination.exchange.forms import ReasonForm
from coordination.exchange.models import Acknowledgement, Delivery, Original, Purpose
from coordination.exchange.originals import Incoming, content_for, visible_originals
from coordination.exchange.supplies import Target
from coordination.exchange.views.deliveries import CONCERNED, DeliveryFilter
from coordination.web.guards import warnings_about
from validation.access import Sight, is_validator
from validation.models import Party
from validation.records import load_limits

POSTED = "posted document.xml"
MAX_SHOWN = 200_000


class DocumentParser(BaseParser):
    """The body as it is, whatever its type is said to be."""

    media_type = "*/*"

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        return {"document": Incoming.of(POSTED, stream).content}


class FileEndpoint(Endpoint):
    kinds = intake.SENDERS
    parser_classes = [MultiPartParser]

    def read_upload(self, serializer: type[serializers.FileUploadSerializer], round_: Any = None) -> dict[str, Any]:
        data = dict(self.read(serializer))
        upload = data.pop("file")
        file = Incoming.of(upload.name, upload)
        answers: Any = {name: data.pop(name) for name in serializers.ANSWERS if name in data}
        return {"file": file, "reading": intake.read(file, round_, answers), **data}


class Readings(FileEndpoint):
    write_scope = Scope.READ

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        return self.read_upload(serializers.FileUploadSerializer)

    @extend_schema(
        summary="Read a file without storing it",
        request=serializers.FileUploadSerializer,
        responses=serializers.FileReadingSerializer,
    )
    def post(self, request: Request) -> Response:
        reading = self.prepared["reading"]
        if reading.points > MAX_SHOWN:
            raise InputError(f"At most {MAX_SHOWN:,} values are shown. Use `tieline read`.", code="too-large")
        return self.show(serializers.FileReadingSerializer, reading)


class Files(FileEndpoint):
    write_scope = Scope.INPUTS
    queryset = Original.objects.none()

    @extend_schema(summary="List the files that were taken in", responses=serializers.OriginalSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(serializers.OriginalSerializer, visible_originals(self.actor))

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        return self.read_upload(serializers.InputsFileSerializer)

    @extend_schema(
        summary="Supply inputs or market results from a file",
        request=serializers.InputsFileSerializer,
        responses={201: serializers.FileTakenSerializer},
    )
    def post(self, request: Request) -> Response:
        file, reading = self.prepared.pop("file"), self.prepared.pop("reading")
        target = Target(**self.prepared)
        receipt = intake.supply_file(file=file, reading=reading, target=target, actor=self.actor, now=self.now)
        return self.done(receipt, status=201, notes=reading.notes)


class File(Endpoint):
    @extend_schema(summary="Fetch a file that your party sent", responses={(200, BINARY): OpenApiTypes.BINARY})
    def get(self, request: Request, original_id: int) -> HttpResponse:
        found = get_object_or_404(visible_originals(self.actor), pk=original_id)
        return download(content_for(self.actor, found), name=found.name, content_type=BINARY)


class RoundFiles(FileEndpoint):
    def prepare(self, request: Request, **kwargs: Any) -> Any:
        round_ = self.get_round(kwargs["round_id"])
        return intake.purpose_of(self.actor, round_), self.read_upload(serializers.RoundFileSerializer, round_)

    @extend_schema(
        summary="Publish a proposal, or respond to one, from a file",
        description="The calculator's file is a proposal. A TSO's is its response: an acceptance if no value differs.",
        request=serializers.RoundFileSerializer,
        responses={201: serializers.RoundFileTakenSerializer},
    )
    def post(self, request: Request, round_id: int) -> Response:
        purpose, data = self.prepared
        given = {
            "round_id": round_id,
            "file": data["file"],
            "reading": data["reading"],
            "actor": self.actor,
            "now": self.now,
        }
        if purpose == Purpose.PROPOSAL:
            receipt = intake.publish_file(**given, note=data.get("note", ""), closes_at=data.get("closes_at"))
        else:
            receipt = intake.respond_with_file(
                **given, revision=data.get("revision", 0), reason=ReasonForm(data).reason()
            )
        round_ = self.get_round(round_id)
        limits = load_limits(receipt.entry.data.get("limits", []), round_.axis)
        warnings = warnings_about(limits, before=round_.proposed, round_=round_, party=self.actor.code)
        return self.done(receipt, status=201, notes=data["reading"].notes, warnings=warnings)


class Template(Endpoint):
    @extend_schema(summary="Fetch a round's template", responses={(200, XLSX): OpenApiTypes.BINARY})
    def get(self, request: Request, round_id: int) -> HttpResponse:
        round_ = self.get_round(round_id)
        content = workbook.template(round_, party=self.actor.code if is_validator(self.actor, round_) else "")
        return download(content, name=workbook.template_name(round_), content_type=XLSX)


class RoundDocument(Endpoint):
    @extend_schema(
        summary="Fetch a round's proposed, agreed or publication document",
        parameters=[OpenApiParameter("kind", str, "path", enum=KINDS), serializers.DocumentQuerySerializer],
        responses={(200, XML): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, round_id: int, kind: str) -> HttpResponse:
        revision = self.read(serializers.DocumentQuerySerializer, request.query_params).get("revision")
        name, content = round_document(self.actor, self.get_round(round_id, Sight.DELIVERED), kind, revision)
        return download(content, name=name, content_type=XML)


class Documents(Endpoint):
    kinds = intake.SENDERS
    parser_classes = [DocumentParser]
    queryset = Acknowledgement.objects.none()

    @extend_schema(
        summary="List the acknowledgements of your party's documents",
        responses=serializers.DocumentAcknowledgementSerializer(many=True),
    )
    def get(self, request: Request) -> Response:
        return self.page(
            serializers.DocumentAcknowledgementSerializer, Acknowledgement.objects.filter(party=self.actor.code)
        )

    def prepare(self, request: Request, **kwargs: Any) -> Any:
        body: Any = request.data
        return receiving.open_file(Incoming(POSTED, body.get("document", b"")))

    @extend_schema(
        summary="Send an ENTSO-E document, and get its acknowledgement",
        description="A proposal, a response, inputs, market results, or the acknowledgement of a delivery.",
        request={XML: OpenApiTypes.BINARY},
        responses={
            (200, XML): OpenApiResponse(OpenApiTypes.BINARY, "Accepted: an acknowledgement with reason A01."),
            (422, XML): OpenApiResponse(OpenApiTypes.BINARY, "Refused: an acknowledgement with A02 and the cause."),
        },
    )
    def post(self, request: Request) -> HttpResponse:
        answer = receiving.receive(self.prepared, actor=self.actor, now=self.now)
        return HttpResponse(answer.document, content_type=XML, status=200 if answer.accepted else 422)


class Deliveries(Endpoint):
    kinds = CONCERNED
    queryset, filterset_class = Delivery.objects.none(), DeliveryFilter

    @extend_schema(summary="List deliveries to the market", responses=serializers.DeliverySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(serializers.DeliverySerializer, delivery.visible_deliveries(self.actor))


class DeliveredDocument(Endpoint):
    kinds = CONCERNED

    @extend_schema(summary="Fetch a delivery's document", responses={(200, XML): OpenApiTypes.BINARY})
    def get(self, request: Request, delivery_id: int) -> HttpResponse:
        found = get_object_or_404(delivery.visible_deliveries(self.actor), pk=delivery_id)
        return download(found.document, name=found.file_name, content_type=XML)


class DeliveryAnswer(Endpoint):
    kinds = (Party.Kind.MARKET,)

    @extend_schema(
        summary="Acknowledge or reject a delivery",
        request=serializers.DeliveryAnswerSerializer,
        responses={201: DoneSerializer},
    )
    def post(self, request: Request, delivery_id: int) -> Response:
        data = self.read(serializers.DeliveryAnswerSerializer)
        return self.done(
            delivery.acknowledge(delivery_id=delivery_id, **data, actor=self.actor, now=self.now), status=201
        )


class DeliveryAgain(Endpoint):
    kinds = CONCERNED

    @extend_schema(summary="Send a delivery again", request=None, responses=DoneSerializer)
    def post(self, request: Request, delivery_id: int) -> Response:
        return self.done(delivery.send_again(delivery_id=delivery_id, actor=self.actor, now=self.now))


class Publication(Endpoint):
    write_kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(summary="See whether delivered capacities are public", responses=serializers.PublicitySerializer)
    def get(self, request: Request) -> Response:
        return Response({"public": publication.is_public()})

    @extend_schema(
        summary="Make delivered capacities public, or for members only",
        request=serializers.PublicitySerializer,
        responses=DoneSerializer,
    )
    def post(self, request: Request) -> Response:
        return self.done(
            publication.set_public(**self.read(serializers.PublicitySerializer), actor=self.actor, now=self.now)
        )


urlpatterns = [
    path("files/", Files.as_view(), name="files"),
    path("files/read/", Readings.as_view(), name="file-reading"),
    path("files/<int:original_id>/content/", File.as_view(), name="file-content"),
    path("rounds/<int:round_id>/files/", RoundFiles.as_view(), name="round-files"),
    path("rounds/<int:round_id>/template/", Template.as_view(), name="round-template"),
    path("rounds/<int:round_id>/documents/<slug:kind>/", RoundDocument.as_view(), name="round-document"),
    path("documents/", Documents.as_view(), name="documents"),
    path("deliveries/", Deliveries.as_view(), name="deliveries"),
    path("deliveries/<int:delivery_id>/document/", DeliveredDocument.as_view(), name="delivery-document"),
    path("deliveries/<int:delivery_id>/acknowledgement/", DeliveryAnswer.as_view(), name="delivery-acknowledgement"),
    path("deliveries/<int:delivery_id>/send-again/", DeliveryAgain.as_view(), name="delivery-again"),
    path("publication/", Publication.as_view(), name="publication"),
]
