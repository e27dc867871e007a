"""The outermost layer of every request."""

import json
import logging
import time
from collections.abc import Callable

from django.db import InternalError, OperationalError, connection
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import resolve

from calculations.errors import InputError
from coordination.api.errors import error_body
from coordination.operations.logs import route_of

log = logging.getLogger(__name__)

PROBES = frozenset({"/healthz", "/readyz", "/metrics"})
UNAVAILABLE = (
    "Tieline cannot use its database at the moment. What has no receipt may not have been stored: "
    "send it again in a few seconds."
)


class OperationsMiddleware:
    """Answers probes, logs requests, and turns an outage of the database into advice to try again."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        # Probes come by IP address and without TLS, which the layers below would refuse or redirect.
        if request.path_info in PROBES:
            request.resolver_match = resolve(request.path_info)
            return request.resolver_match.func(request)
        started = time.perf_counter()
        response = self.get_response(request)
        if response.status_code == 500 and (connection.errors_occurred or "database_failed" in vars(request)):
            response = _unavailable(request, response)
        if request.resolver_match:
            actor = vars(request).get("actor")
            fields = {
                "method": request.method,
                "route": route_of(request),
                "status": response.status_code,
                "milliseconds": round((time.perf_counter() - started) * 1000),
                "person": actor.user_id if actor else None,
            }
            log.info("%(method)s %(route)s %(status)s", fields, extra={"fields": fields})
        return response

    def process_exception(self, request: HttpRequest, exception: Exception) -> None:
        """The connection forgets a failed commit, as on a full disk, once it has rolled back."""
        # PostgreSQL reports a failed write as an internal error, unless the cause is a full disk.
        if isinstance(exception, OperationalError | InternalError):
            vars(request)["database_failed"] = True


def _unavailable(request: HttpRequest, failure: HttpResponse) -> HttpResponse:
    """It keeps the headers that the layers below gave the failure, the security policy among them."""
    if request.path_info.startswith("/api/"):
        failure.content = json.dumps(error_body(InputError(UNAVAILABLE, code="unavailable")))
        failure["Content-Type"] = "application/json"
    else:
        failure.content = render_to_string("operations/unavailable.html", {"advice": UNAVAILABLE})
    failure.status_code = 503
    failure["Retry-After"], failure["Content-Length"] = "5", str(len(failure.content))
    return failure
