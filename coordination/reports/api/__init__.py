"""Reductions, the trail, reports and evidence in the REST API."""

from coordination.reports.api import evidence, reductions, reports, review, trail

urlpatterns = [pattern for module in (reductions, review, reports, trail, evidence) for pattern in module.urlpatterns]
