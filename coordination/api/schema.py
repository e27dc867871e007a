"""The OpenAPI description: what every operation shares, and the view that serves it."""

from functools import cache
from typing import Any

from django.http import HttpResponse
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.permissions import SAFE_METHODS, AllowAny
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from coordination.api import idempotency
from coordination.api.errors import ErrorSerializer

_RENDERERS: dict[str, type[BaseRenderer]] = {
    each.media_type: each for each in (OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer)
}
_ERRORS = {
    "400": ("Invalid", "The request is malformed, or its values cannot be used."),
    "401": ("Unauthenticated", "No token that works, and no session."),
    "403": ("Forbidden", "The party or the token's scopes do not allow this."),
    "404": ("NotFound", "There is no such thing, or it is not for this party to see."),
    "409": ("Conflict", "The state or the clock rules it out, or the idempotency key belongs to another request."),
    "411": ("LengthRequired", "The body came in chunks, without a Content-Length."),
    "413": ("TooLarge", "The request is beyond a limit of size."),
    "415": ("MediaType", "The body is not of a media type that this operation takes."),
    "429": ("Throttled", "The caller repeats this operation too often. Retry-After gives the seconds to wait."),
    "503": ("Unavailable", "The database cannot be used at the moment. Retry with the same idempotency key."),
}


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "coordination.api.authentication.TokenAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class EndpointSchema(AutoSchema):
    def get_operation_id(self) -> str:
        """From the method and the path alone, so that it is unique and never changes."""
        words = self.path.removeprefix("/api/v1/").translate(str.maketrans("/-.", "___", "{}")).strip("_")
        return f"{self.method.lower()}_{words}"

    def get_override_parameters(self) -> list[Any]:
        if self.method in SAFE_METHODS:
            return []
        description = "A retry with the same key and request gets the first answer again, and changes nothing."
        return [
            OpenApiParameter(
                idempotency.HEADER, str, "header", description=description, pattern=idempotency.KEY_PATTERN
            )
        ]

    def get_filter_backends(self) -> list[Any]:
        return super().get_filter_backends() if getattr(self.view, "filterset_class", None) else []

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        self.resolve_serializer(ErrorSerializer, direction)
        errors = {status: {"$ref": f"#/components/responses/{name}"} for status, (name, _) in _ERRORS.items()}
        return errors | super()._get_response_bodies(direction)


def add_errors(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    result["components"]["responses"] = {
        name: {"description": words, "content": content} for name, words in _ERRORS.values()
    }
    return result


def drop_column_bounds(result: dict[str, Any], **context: Any) -> dict[str, Any]:
    """The range of a model's integer comes from the database, and the description must not depend on which it is."""
    answers = (schema for name, schema in result["components"]["schemas"].items() if not name.endswith("Request"))
    for field in (field for schema in answers for field in schema.get("properties", {}).values()):
        if field.get("type") == "integer":
            for word in ("format", "minimum", "maximum"):
                field.pop(word, None)
    return result


@cache
def description() -> dict[str, Any]:
    return dict(SchemaGenerator().get_schema(public=True))


@cache
def _rendered(media_type: str) -> str | bytes:
    """Once for each form: it is slow, and anybody may ask."""
    return _RENDERERS[media_type]().render(description(), renderer_context={})


@extend_schema(exclude=True)
class SchemaView(APIView):
    """Open to all: it holds no data."""

    authentication_classes = ()
    permission_classes = (AllowAny,)
    renderer_classes = tuple(_RENDERERS.values())

    def get(self, request: Request) -> HttpResponse:
        media_type = request.accepted_renderer.media_type
        return HttpResponse(_rendered(media_type), content_type=media_type)
