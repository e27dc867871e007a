"""Every route of the site. Each application lists its own pages in `urls`; the API gathers their `api` modules."""

from django.urls import include, path

APPLICATIONS = (
    "web",
    "accounts",
    "archive",
    "exchange",
    "grid",
    "inputs",
    "notifications",
    "operations",
    "reports",
    "schedule",
)

urlpatterns = [
    path("api/v1/", include("coordination.api.urls")),
    *(path("", include(f"coordination.{name}.urls")) for name in APPLICATIONS),
]
