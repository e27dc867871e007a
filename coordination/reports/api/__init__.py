"""Reductions, the trail, reports and evidence in the REST API."""

from coordination.reports.api import reductions, trail

urlpatterns = [*reductions.urlpatterns, *trail.urlpatterns]
