"""Quarterly reports: drafts, issued versions, the regulators' decisions, and what is published."""

from typing import Any

from django.http import HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, InstantField, ReceiptSerializer, Shape
from coordination.reports.api.fields import QuarterField
from coordination.reports.models import Decision, Document, Report
from coordination.reports.quarterly import deciding, files, issuing
from coordination.reports.quarterly.compiling import compile_report
from coordination.reports.quarterly.withholding import Part
from coordination.reports.views.lists import READERS
from coordination.reports.views.reports import ISSUERS
from validation.models import Party
from validation.text import MAX_NAME, MAX_WORDS


class ReportQuarterSerializer(Shape):
    quarter = QuarterField()


class ReportVersionSerializer(Shape):
    number = serializers.IntegerField()
    issued_at = InstantField(source="entry.at")
    deciders = serializers.ListField(child=serializers.CharField())
    state = serializers.SerializerMethodField(help_text=f"One of {', '.join(deciding.State.values[1:])}.")

    def get_state(self, version: Any) -> str:
        return deciding.state_of(version).value


class ReportSerializer(ReportQuarterSerializer):
    id = serializers.IntegerField()
    issuers = serializers.ListField(child=serializers.CharField())
    versions = ReportVersionSerializer(many=True)


class DraftedSerializer(Shape):
    reports = ReportSerializer(many=True)


class PublishedReportSerializer(Shape):
    report = serializers.IntegerField(source="version.report_id")
    number = serializers.IntegerField(source="version.number")
    quarter = QuarterField(source="version.report.quarter")
    issuers = serializers.ListField(source="version.report.issuers", child=serializers.CharField())
    published_at = InstantField(source="entry.at")


class ReportDocumentSerializer(Shape):
    report = serializers.DictField(help_text="The document; docs/reports.md describes it.")
    receipt = ReceiptSerializer(allow_null=True, help_text="Its signature. A draft has none.")


class ReportFormatSerializer(Shape):
    export = serializers.ChoiceField(list(files.TYPES), default="json")


class AssessmentSerializer(Shape):
    assessment = serializers.CharField(max_length=issuing.MAX_ASSESSMENT)
    recommendations = serializers.CharField(max_length=issuing.MAX_ASSESSMENT, allow_blank=True, default="")


class IssueReportSerializer(Shape):
    correction = serializers.CharField(max_length=MAX_WORDS, allow_blank=True, default="", help_text="From version 2.")
    seen = serializers.CharField(
        max_length=64,
        allow_blank=True,
        default="",
        help_text="The draft's Draft-Digest header, to refuse a changed one.",
    )


class NewDecisionSerializer(Shape):
    verdict = serializers.ChoiceField(Decision.Verdict.choices)
    parts = serializers.ListField(child=serializers.ChoiceField(Part.choices), max_length=len(Part), default=[])
    names = serializers.ListField(
        child=serializers.CharField(max_length=MAX_NAME), max_length=deciding.MAX_NAMES, default=[]
    )
    note = serializers.CharField(max_length=MAX_WORDS, allow_blank=True, default="")


class DecisionSerializer(NewDecisionSerializer):
    party = serializers.CharField(source="party_id")
    decided_at = InstantField(source="entry.at")


def as_a_file(summary: str) -> Any:
    binary = {(200, files.TYPES[name]): OpenApiTypes.BINARY for name in ("pdf", "xlsx")}
    responses = {(200, "application/json"): ReportDocumentSerializer, **binary}
    return extend_schema(summary=summary, parameters=[ReportFormatSerializer], responses=responses)


class ReportEndpoint(Endpoint):
    kinds: tuple[str, ...] = READERS

    @property
    def file_format(self) -> str:
        return str(self.read(ReportFormatSerializer, self.request.query_params)["export"])


class Reports(ReportEndpoint):
    write_kinds = ISSUERS

    @extend_schema(summary="List the quarterly reports", responses=ReportSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(ReportSerializer, issuing.visible_reports(self.actor))

    @extend_schema(
        summary="Draft your reports of a past quarter", request=ReportQuarterSerializer, responses=DraftedSerializer
    )
    def post(self, request: Request) -> Response:
        reports = issuing.draft_report(**self.read(ReportQuarterSerializer), actor=self.actor, now=self.now)
        return self.show(DraftedSerializer, {"reports": reports})


class Draft(ReportEndpoint):
    kinds = ISSUERS

    @as_a_file("Give a report's draft")
    def get(self, request: Request, report_id: int) -> HttpResponse:
        draft = compile_report(issuing.find_draft(self.actor, report_id))
        response = files.draft_file(draft, self.file_format, now=self.now)
        response["Draft-Digest"] = issuing.draft_digest(draft)
        return response

    @extend_schema(summary="Save the calculator's assessment", request=AssessmentSerializer, responses=DoneSerializer)
    def put(self, request: Request, report_id: int) -> Response:
        data = self.read(AssessmentSerializer)
        return self.done(issuing.save_assessment(report_id=report_id, **data, actor=self.actor, now=self.now))


class Issue(ReportEndpoint):
    kinds = ISSUERS

    def prepare(self, request: Request, **kwargs: Any) -> Document:
        report: Report = issuing.find_draft(self.actor, kwargs["report_id"])
        return compile_report(report)

    @extend_schema(
        summary="Issue the draft as the next version", request=IssueReportSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request, report_id: int) -> Response:
        data = self.read(IssueReportSerializer)
        receipt = issuing.freeze_report(
            report_id=report_id, draft=self.prepared, **data, actor=self.actor, now=self.now
        )
        return self.done(receipt, status=201)


class IssuedVersion(ReportEndpoint):
    @as_a_file("Give an issued version")
    def get(self, request: Request, report_id: int, number: int) -> HttpResponse:
        return files.signed_file(issuing.find_version(self.actor, report_id, number), self.file_format)


class Decisions(ReportEndpoint):
    write_kinds = (Party.Kind.REGULATOR,)

    @extend_schema(summary="List each regulator's decision on a version", responses=DecisionSerializer(many=True))
    def get(self, request: Request, report_id: int, number: int) -> Response:
        decisions = deciding.current_decisions(issuing.find_version(self.actor, report_id, number))
        return self.page(DecisionSerializer, list(decisions.values()))

    @extend_schema(summary="Decide on publication", request=NewDecisionSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, report_id: int, number: int) -> Response:
        data = self.read(NewDecisionSerializer) | {"report_id": report_id, "number": number}
        return self.done(deciding.decide_on_publication(**data, actor=self.actor, now=self.now), status=201)


class Publications(Endpoint):
    @extend_schema(summary="List the published reports", responses=PublishedReportSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(PublishedReportSerializer, deciding.publications())


class PublishedVersion(ReportEndpoint):
    kinds = ()

    @as_a_file("Give a version as it is published")
    def get(self, request: Request, report_id: int, number: int) -> HttpResponse:
        return files.signed_file(deciding.find_publication(report_id, number), self.file_format)


urlpatterns = [
    path("reports/", Reports.as_view(), name="reports"),
    path("reports/<int:report_id>/draft/", Draft.as_view(), name="report-draft"),
    path("reports/<int:report_id>/issue/", Issue.as_view(), name="report-issue"),
    path("reports/<int:report_id>/versions/<int:number>/", IssuedVersion.as_view(), name="report-version"),
    path("reports/<int:report_id>/versions/<int:number>/decisions/", Decisions.as_view(), name="report-decisions"),
    path("published-reports/", Publications.as_view(), name="published-reports"),
    path("published-reports/<int:report_id>/<int:number>/", PublishedVersion.as_view(), name="published-report"),
]
