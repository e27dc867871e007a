from django.urls import path

from coordination.notifications import views

app_name = "notifications"

urlpatterns = [
    path("notifications/", views.notices, name="list"),
    path("notifications/bell/", views.bell, name="bell"),
    path("notifications/preferences/", views.preferences, name="preferences"),
    path("webhooks/", views.webhook_list, name="webhooks"),
    path("webhooks/new/", views.add_webhook, name="add-webhook"),
    path("webhooks/<int:webhook_id>/", views.change_webhook, name="change-webhook"),
    path("rounds/<int:round_id>/comments/", views.comment, name="comment"),
]
