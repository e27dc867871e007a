"""What the frame of every page needs."""

from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from coordination import clock, registry
from coordination.accounts.actors import actor_of
from coordination.web.display import current_display

GROUPS = {"main": "", "more": "More", "administration": "Administration"}


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    current: bool = False


def frame(request: HttpRequest) -> dict[str, Any]:
    return {
        "display": current_display,
        "is_demo": settings.TIELINE_DEMO,
        "page_time": clock.now(),
        "navigation": lambda: _navigation(request),
        # A poll keeps only the live part, so it must not pay for the frame or use up the person's messages.
        "polling": request.headers.get("HX-Target") == "live",
    }


def _navigation(request: HttpRequest) -> list[dict[str, Any]]:
    actor = actor_of(request)
    items = [(item, reverse(item.url_name)) for item in registry.navigation(actor)] if actor.party else []
    path = reverse("web:board") if request.path.startswith("/rounds/") else request.path
    current = max((url for _, url in items if path.startswith(url)), key=len, default="")
    sections = (
        {"title": title, "links": [Link(item.label, url, url == current) for item, url in items if item.group == group]}
        for group, title in GROUPS.items()
    )
    return [section for section in sections if section["links"]]
