"""Evidence, the self-check and the signing keys."""

from django.http import StreamingHttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, InstantField, Shape
from coordination.reports.api.fields import QuarterQuerySerializer
from coordination.reports.evidence.export import CONTENT_TYPE, bundle_download
from coordination.reports.evidence.keys import rotate_signing_key
from coordination.reports.evidence.selfcheck import visible_findings
from coordination.reports.models import Finding, SelfCheck
from coordination.reports.views.evidence import AUDITORS
from validation.models import Party, SigningKey


class SigningKeySerializer(Shape):
    fingerprint = serializers.CharField()
    public_key = serializers.CharField()
    since = serializers.IntegerField(help_text="The first entry that it signs.")


class SelfCheckSerializer(Shape):
    last_run = InstantField(allow_null=True)
    last_sweep = InstantField(allow_null=True, help_text="When it last got through everything stored.")
    failing = serializers.BooleanField()
    findings = serializers.ListField(child=serializers.CharField(), help_text="Not shown to TSOs.")


class Evidence(Endpoint):
    kinds = AUDITORS

    @extend_schema(
        summary="Download evidence for `tieline verify`",
        parameters=[QuarterQuerySerializer],
        responses={(200, CONTENT_TYPE): OpenApiTypes.BINARY},
    )
    def get(self, request: Request) -> StreamingHttpResponse:
        quarter = self.read(QuarterQuerySerializer, request.query_params).get("quarter")
        return bundle_download(reader=self.actor, now=self.now, quarter=quarter)


class SelfCheckState(Endpoint):
    kinds = AUDITORS

    @extend_schema(summary="Show what the self-check last found", responses=SelfCheckSerializer)
    def get(self, request: Request) -> Response:
        state = SelfCheck.objects.first() or SelfCheck()
        times = {"last_run": state.finished_at, "last_sweep": state.sweep_finished_at}
        failing = Finding.objects.filter(cleared_at=None).exists()
        return self.show(SelfCheckSerializer, times | {"failing": failing, "findings": visible_findings(self.actor)})


class SigningKeys(Endpoint):
    write_kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(summary="List the trail's public keys", responses=SigningKeySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(SigningKeySerializer, list(SigningKey.objects.all()))

    @extend_schema(summary="Rotate the signing key", request=None, responses={201: DoneSerializer})
    def post(self, request: Request) -> Response:
        return self.done(rotate_signing_key(actor=self.actor, now=self.now), status=201)


urlpatterns = [
    path("evidence/", Evidence.as_view(), name="evidence"),
    path("self-check/", SelfCheckState.as_view(), name="self-check"),
    path("signing-keys/", SigningKeys.as_view(), name="signing-keys"),
]
