"""Grid files, runs and what-ifs over the API."""

from typing import Any

from django.http import HttpResponse
from django.urls import path
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.grid.results import Cause
from coordination.accounts.models import Scope
from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, InstantField, Shape
from coordination.exchange.export import download
from coordination.grid import access, files, what_if
from coordination.grid.models import GridFile, Run
from coordination.grid.runs import DEFAULTS, Settings, cancel_run, results_of, start_run
from coordination.grid.tasks import dispatch
from validation.access import OPERATORS
from validation.models import Party
from validation.text import MAX_WORDS


class NewGridFileSerializer(Shape):
    kind = serializers.ChoiceField(GridFile.Kind.choices)
    file = serializers.FileField()
    day = serializers.DateField(default=None, help_text="Needed for a model. A list without one holds until replaced.")
    hour = serializers.IntegerField(default=None, min_value=1, max_value=25, help_text="For a model of one hour.")


class GridFileSerializer(serializers.ModelSerializer[GridFile]):
    warnings = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = GridFile
        fields = (
            "id",
            "party",
            "kind",
            "day",
            "hour",
            "name",
            "sha256",
            "size",
            "description",
            "warnings",
            "author",
            "created_at",
            "replaced_at",
        )


class GridFileStoredSerializer(DoneSerializer):
    file = GridFileSerializer()


class NewGridRunSerializer(Shape):
    day = serializers.DateField()
    borders = serializers.ListField(child=serializers.CharField(max_length=33), min_length=1, max_length=20)
    mode = serializers.ChoiceField(Run.Mode.choices, default=DEFAULTS.mode)
    min_influence = serializers.FloatField(min_value=0, max_value=100, default=DEFAULTS.min_influence)
    generator_limits = serializers.BooleanField(default=DEFAULTS.generator_limits)


class GridRunSerializer(serializers.ModelSerializer[Run]):
    borders = serializers.ListField(child=serializers.CharField())
    question = serializers.SerializerMethodField()
    problem = serializers.SerializerMethodField()
    progress = serializers.SerializerMethodField(help_text="From 0 to 1.")

    class Meta:
        model = Run
        fields = (
            "id",
            "day",
            "borders",
            "mode",
            "min_influence",
            "generator_limits",
            "round",
            "question",
            "party",
            "state",
            "progress",
            "problem",
            "created_at",
            "ended_at",
        )

    def get_question(self, run: Run) -> str:
        return what_if.in_words(run)

    def get_problem(self, run: Run) -> str:
        return access.visible_problem(self.context["actor"], run)

    @extend_schema_field(OpenApiTypes.FLOAT)
    def get_progress(self, run: Run) -> float:
        if run.state == Run.State.DONE:
            return 1.0
        done, total = run.progress()
        return round(done / total, 3)


class GridRunStartedSerializer(DoneSerializer):
    run = GridRunSerializer()


class GridConstraintSerializer(serializers.Serializer[Any]):
    cause = serializers.CharField(help_text=f"One of: {', '.join(Cause)}.")
    element = serializers.CharField(allow_null=True)
    name = serializers.CharField(allow_null=True)
    contingency = serializers.CharField(allow_null=True, help_text="Null in the base state.")
    ttc = serializers.FloatField(allow_null=True, help_text="For a runner-up, the TTC at which it is reached.")
    loading = serializers.FloatField(allow_null=True, help_text="For a violation, in per cent of the limit.")


class GridResultSerializer(serializers.Serializer[Any]):
    direction = serializers.CharField()
    start = InstantField()
    ttc = serializers.FloatField(allow_null=True, help_text="Null where no shift is secure, or nothing limits it.")
    shift = serializers.FloatField(allow_null=True)
    limit = GridConstraintSerializer()
    runners_up = GridConstraintSerializer(many=True)
    violations = GridConstraintSerializer(many=True)
    actions = serializers.ListField(child=serializers.CharField())
    links = serializers.DictField(child=serializers.FloatField())


class LowerLimitSerializer(Shape):
    element = serializers.CharField(max_length=300)
    limit = serializers.FloatField(min_value=1, max_value=100_000, help_text="In MW.")


class NewWhatIfSerializer(Shape):
    outages = serializers.ListField(child=serializers.CharField(max_length=300), default=list)
    limits = LowerLimitSerializer(many=True, default=list)
    start = InstantField(required=False)
    end = InstantField(required=False)
    mode = serializers.ChoiceField(Run.Mode.choices, required=False)


class WhatIfResponseSerializer(Shape):
    revision = serializers.IntegerField(min_value=1, max_value=100_000)
    note = serializers.CharField(max_length=MAX_WORDS // 2, required=False, help_text="Goes before the justification.")


class GridFileFilter(filters.FilterSet):
    class Meta:
        model = GridFile
        fields = ("day", "kind")


class GridRunFilter(filters.FilterSet):
    class Meta:
        model = Run
        fields = ("day", "state")


class GridEndpoint(Endpoint):
    kinds = OPERATORS

    def started(self, run: Run, receipt: Any) -> Response:
        dispatch(run)
        run.refresh_from_db()
        return self.done(receipt, status=202, run=self.show(GridRunSerializer, run).data)


class Files(GridEndpoint):
    write_scope, attempt = Scope.INPUTS, "grid.upload"
    parser_classes = [MultiPartParser]
    queryset, filterset_class = GridFile.objects.none(), GridFileFilter

    @extend_schema(summary="List grid models and lists", responses=GridFileSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(GridFileSerializer, access.visible_files(self.actor).order_by("-pk"))

    def prepare(self, request: Request, **kwargs: Any) -> files.Upload:
        return files.inspect_upload(**self.read(NewGridFileSerializer), actor=self.actor)

    @extend_schema(
        summary="Upload a model or a list", request=NewGridFileSerializer, responses={201: GridFileStoredSerializer}
    )
    def post(self, request: Request) -> Response:
        file, receipt = files.store(upload=self.prepared, actor=self.actor, now=self.now)
        return self.done(receipt, status=201, file=GridFileSerializer(file).data)


class File(GridEndpoint):
    write_scope = Scope.INPUTS

    @extend_schema(
        summary="Download a grid file",
        operation_id="grid_file_download",
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, file_id: int) -> HttpResponse:
        file = access.find_file(self.actor, file_id)
        return download(files.content_of(file), name=file.name, content_type="application/octet-stream")

    @extend_schema(summary="Withdraw a grid file", request=None, responses={200: DoneSerializer})
    def delete(self, request: Request, file_id: int) -> Response:
        return self.done(files.withdraw(file_id=file_id, actor=self.actor, now=self.now))


class Runs(GridEndpoint):
    write_kinds = (Party.Kind.CALCULATOR,)
    queryset, filterset_class = Run.objects.none(), GridRunFilter

    @extend_schema(summary="List grid runs and what-ifs", responses=GridRunSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(GridRunSerializer, access.visible_runs(self.actor))

    @extend_schema(
        summary="Calculate a day's TTCs", request=NewGridRunSerializer, responses={202: GridRunStartedSerializer}
    )
    def post(self, request: Request) -> Response:
        data = self.read(NewGridRunSerializer)
        settings = Settings(*(data.pop(name) for name in Settings._fields))
        return self.started(*start_run(**data, settings=settings, actor=self.actor, now=self.now))


class OneRun(GridEndpoint):
    @extend_schema(summary="Show a run and its progress", operation_id="grid_run_retrieve", responses=GridRunSerializer)
    def get(self, request: Request, run_id: int) -> Response:
        return self.show(GridRunSerializer, access.find_run(self.actor, run_id))

    @extend_schema(summary="Cancel a run", request=None, responses={200: DoneSerializer})
    def delete(self, request: Request, run_id: int) -> Response:
        return self.done(cancel_run(run_id=run_id, actor=self.actor, now=self.now))


class Results(GridEndpoint):
    @extend_schema(summary="List a finished run's TTCs", responses=GridResultSerializer(many=True))
    def get(self, request: Request, run_id: int) -> Response:
        run = access.find_run(self.actor, run_id)
        parts = run.finished_parts()
        rows = [
            {"direction": direction, "start": run.axis.edges[position], **vars(ttc)}
            for direction in access.visible_directions(self.actor, run)
            for position, ttc in results_of(parts, direction).items()
        ]
        return self.page(GridResultSerializer, rows)


class WhatIfs(GridEndpoint):
    @extend_schema(summary="Ask a what-if", request=NewWhatIfSerializer, responses={202: GridRunStartedSerializer})
    def post(self, request: Request, round_id: int) -> Response:
        round_, data = self.get_round(round_id), self.read(NewWhatIfSerializer)
        lowest_last = sorted(data["limits"], key=lambda each: -each["limit"])
        data["limits"] = {each["element"]: each["limit"] for each in lowest_last}
        return self.started(*what_if.ask(round_id=round_.pk, **data, actor=self.actor, now=self.now))


class WhatIfResponse(GridEndpoint):
    @extend_schema(
        summary="Send a what-if as a response", request=WhatIfResponseSerializer, responses={201: DoneSerializer}
    )
    def post(self, request: Request, run_id: int) -> Response:
        data = self.read(WhatIfResponseSerializer)
        return self.done(what_if.send(run_id=run_id, **data, actor=self.actor, now=self.now), status=201)


urlpatterns = [
    path("grid/files/", Files.as_view(), name="grid-files"),
    path("grid/files/<int:file_id>/", File.as_view(), name="grid-file"),
    path("grid/runs/", Runs.as_view(), name="grid-runs"),
    path("grid/runs/<int:run_id>/", OneRun.as_view(), name="grid-run"),
    path("grid/runs/<int:run_id>/results/", Results.as_view(), name="grid-results"),
    path("grid/runs/<int:run_id>/response/", WhatIfResponse.as_view(), name="grid-response"),
    path("rounds/<int:round_id>/what-ifs/", WhatIfs.as_view(), name="what-ifs"),
]
