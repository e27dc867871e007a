from django.urls import path

from coordination.reports.views import reductions, trail

app_name = "reports"

urlpatterns = [
    path("reductions/", reductions.reductions, name="reductions"),
    path("reductions/<int:pk>/", reductions.reduction, name="reduction"),
    path("reductions/<int:pk>/addenda/", reductions.addendum, name="addendum"),
    path("trail/", trail.trail, name="trail"),
    path("trail/<int:sequence>/", trail.entry, name="entry"),
    path("trail/<int:sequence>/receipt/", trail.receipt, name="receipt"),
]
