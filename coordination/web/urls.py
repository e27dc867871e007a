from django.urls import path

from coordination.web.views import display

app_name = "web"
urlpatterns = [
    path("display/", display.choose, name="display"),
]
