from django.urls import path

from coordination.exchange.transparency import transparency
from coordination.exchange.views import capacities, deliveries, files, upload

app_name = "exchange"

urlpatterns = [
    path("rounds/<int:round_id>/upload/", upload.upload, name="upload"),
    path("rounds/<int:round_id>/template.xlsx", files.template, name="template"),
    path("rounds/<int:round_id>/documents/<slug:kind>.xml", files.document, name="document"),
    path("files/", files.files, name="files"),
    path("files/upload/", upload.upload, name="upload-inputs"),
    path("files/preview/<uuid:draft_id>/", upload.preview, name="preview"),
    path("files/<int:original_id>/", files.original, name="original"),
    path("deliveries/", deliveries.deliveries, name="deliveries"),
    path("deliveries/<int:delivery_id>/document.xml", deliveries.delivered_document, name="delivered-document"),
    path("deliveries/<int:delivery_id>/acknowledge/", deliveries.acknowledge, name="acknowledge"),
    path("deliveries/<int:delivery_id>/send-again/", deliveries.send_again, name="send-again"),
    path("capacities/", capacities.capacities, name="capacities"),
    path("administration/publication/", capacities.publication_settings, name="publication"),
    path("api/transparency", transparency, name="transparency"),
]
