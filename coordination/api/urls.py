"""Everything under /api/v1/: the `urlpatterns` of each application's `api` module."""

from importlib import import_module
from importlib.util import find_spec

from django.apps import apps
from django.urls import path

from coordination.api.schema import SchemaView

app_name = "api"

_modules = (f"{app.name}.api" for app in apps.get_app_configs() if app.name.startswith("coordination."))

urlpatterns = [
    path("schema/", SchemaView.as_view(), name="schema"),
    *(pattern for name in _modules if find_spec(name) for pattern in import_module(name).urlpatterns),
]
