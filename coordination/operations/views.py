"""What load balancers and monitoring ask."""

from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe


@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """The process answers. It asks nothing of the database, since restarting the process would not mend that."""
    return JsonResponse({"status": "ok"})
