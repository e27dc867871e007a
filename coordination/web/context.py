"""What the frame of every page needs."""

from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from coordination.web.display import current_display


def frame(request: HttpRequest) -> dict[str, Any]:
    return {"display": current_display, "page_time": timezone.now()}
