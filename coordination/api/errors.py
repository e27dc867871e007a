"""The one shape of every error: {"error": {"code", "message", "place", "details"}}."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, JsonResponse
from django.http.multipartparser import MultiPartParserError
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings

from calculations.errors import InputError
from validation.changes import Conflict, Forbidden, NotFound

MAX_DETAILS = 50
_UNPRINTABLE = re.compile("[\x00-\x1f\ud800-\udfff]")
_CODES = {
    400: "malformed",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "method",
    411: "malformed",
    415: "media-type",
    429: "throttled",
    500: "server",
}


class ErrorDetailSerializer(serializers.Serializer[Any]):
    place = serializers.CharField(allow_blank=True, help_text="The field, row or MTU; empty if there is none.")
    message = serializers.CharField()


class ErrorBodySerializer(ErrorDetailSerializer):
    code = serializers.CharField(help_text="For programs: invalid, forbidden, late, stale, firm, reason and so on.")
    details = ErrorDetailSerializer(many=True, help_text="Each fault, where several fields were checked at once.")


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorBodySerializer()


class Refusal(InputError):
    """An error of the HTTP layer, with its status."""

    def __init__(
        self, cause: str, *, status: int, code: str = "", place: str = "", details: Sequence[tuple[str, str]] = ()
    ) -> None:
        super().__init__(_printable(cause), place=_printable(place), code=code or _CODES.get(status, "invalid"))
        self.status = status
        self.details = details


def _printable(text: str) -> str:
    """A message may quote the input, which may hold what neither JSON nor the database can."""
    return _UNPRINTABLE.sub("\ufffd", text)


def as_input_error(error: Exception) -> InputError | None:
    """What the client did wrong, or None if the fault is ours."""
    match error:
        case InputError():
            return error
        case exceptions.ValidationError():
            faults = list(islice(_faults(error.detail), MAX_DETAILS))
            return Refusal(faults[0][1], place=faults[0][0], status=400, code="invalid", details=faults)
        case exceptions.NotAuthenticated():
            return Refusal("Sign in, or send a token as 'Authorization: Bearer <token>'.", status=401)
        case exceptions.APIException():
            return Refusal(str(error.detail), status=error.status_code)
        case Http404():
            return NotFound("There is no such thing, or it is not for your party to see.")
        case django_errors.PermissionDenied():
            return Forbidden(str(error) or "Your party may not do this.")
        case django_errors.RequestDataTooBig():
            return InputError("The request is too large. Send it in parts.", code="too-large")
        case django_errors.SuspiciousOperation() | django_errors.BadRequest() | MultiPartParserError():
            return Refusal("The request cannot be read, or has too many parts.", status=400)
    return None


def _faults(detail: Any, place: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            step = f"[{key}]" if isinstance(key, int) else "" if key == api_settings.NON_FIELD_ERRORS_KEY else f".{key}"
            yield from _faults(inner, place + step)
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _faults(inner, place if isinstance(inner, str) else f"{place}[{index}]")
    else:
        yield place.lstrip("."), str(detail)[:300]


def status_of(error: InputError) -> int:
    if isinstance(error, Refusal):
        return error.status
    for kind, status in ((Forbidden, 403), (NotFound, 404), (Conflict, 409)):
        if isinstance(error, kind):
            return status
    return 413 if error.code == "too-large" else 400


def error_body(error: InputError) -> dict[str, Any]:
    details = error.details if isinstance(error, Refusal) else ()
    return {
        "error": {
            "code": error.code,
            "message": _printable(str(error)),
            "place": _printable(error.place),
            "details": [{"place": _printable(place), "message": _printable(message)} for place, message in details],
        }
    }


def error_response(error: InputError) -> JsonResponse:
    return JsonResponse(error_body(error), status=status_of(error))


def is_for_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/v1/")


def handle_exception(exception: Exception, context: dict[str, Any]) -> Response | None:
    error = as_input_error(exception)
    if error is None:
        return None
    response = Response(error_body(error), status=status_of(error))
    if challenge := getattr(exception, "auth_header", None):
        response["WWW-Authenticate"] = challenge
    return response
