"""The outermost layer of every request."""

import logging
import time
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from coordination.operations import views
from coordination.operations.logs import route_of

log = logging.getLogger(__name__)

PROBES = {"/healthz": views.health, "/readyz": views.readiness, "/metrics": views.metrics}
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
        if probe := PROBES.get(request.path_info):
            return probe(request)
        started = time.perf_counter()
        response = self.get_response(request)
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

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if not isinstance(exception, OperationalError | InterfaceError):
            return None
        log.error("The database failed in %s", route_of(request), exc_info=exception)
        headers = {"Retry-After": "5"}
        if request.path_info.startswith("/api/"):
            return JsonResponse({"code": "unavailable", "detail": UNAVAILABLE}, status=503, headers=headers)
        page = render_to_string("operations/unavailable.html", {"advice": UNAVAILABLE})
        return HttpResponse(page, status=503, headers=headers)
