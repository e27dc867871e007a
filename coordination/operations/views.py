"""What load balancers and monitoring ask."""

import time

from django.conf import settings
from django.db import Error as DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from coordination import clock
from coordination.operations.health import STALLED_AFTER, checks, scheduler_check, verdict
from coordination.operations.models import Heartbeat

_started = time.monotonic()


@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Fails when restarting this process may help: its own threads should have taken over a stalled scheduler."""
    try:
        beat = Heartbeat.objects.filter(lane="deadlines").first()
    except DatabaseError:
        beat = None
    settled = time.monotonic() - _started > STALLED_AFTER.total_seconds()
    if beat and settled and (problem := scheduler_check(beat, clock.now()).problem):
        return JsonResponse({"status": "down", "checks": {"scheduler": problem}}, status=503)
    return JsonResponse({"status": "ok"})


@require_safe
@never_cache
def readiness(request: HttpRequest) -> HttpResponse:
    found = checks(clock.now())
    body = {"status": verdict(found), "checks": {check.name: check.problem or "ok" for check in found}}
    return JsonResponse(body, status=503 if body["status"] == "down" else 200)


@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    """That a fallback applies is inside information, so there is no way in without the token."""
    from prometheus_client import generate_latest

    from coordination.operations.metrics import Snapshot

    token = settings.TIELINE_METRICS_TOKEN
    if not token or not constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}"):
        advice = "Set TIELINE_METRICS_TOKEN on the server, and send it as a bearer token.\n"
        return HttpResponse(advice, status=403, content_type="text/plain")
    return HttpResponse(generate_latest(Snapshot(clock.now())), content_type="text/plain; version=0.0.4; charset=utf-8")
