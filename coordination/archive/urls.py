from django.urls import path

from coordination.archive import views

app_name = "archive"

urlpatterns = [
    path("archive/", views.index, name="index"),
    path("archive/<slug:name>/", views.rounds, name="rounds"),
    path("archive/<slug:name>/recompute/", views.recomputation, name="recompute"),
    path("rounds/<int:round_id>/loop/", views.loop_model, name="loop"),
]
