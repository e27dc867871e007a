from django.urls import path

from coordination.inputs.views import margins, parameters, values

app_name = "inputs"

urlpatterns = [
    path("inputs/", values.due, name="checklist"),
    path("inputs/standing/", values.standing, name="standing"),
    path("inputs/standing/<slug:rulebook>/confirm/", values.confirm_standing, name="confirm-standing"),
    path("inputs/standing/<slug:rulebook>/request/", values.request_review, name="request-review"),
    path("inputs/trm/", margins.overview, name="margins"),
    path("inputs/trm/<int:study_id>/", margins.study_page, name="study"),
    path("inputs/trm/<slug:rulebook>/<slug:border>/recalculate/", margins.recalculate, name="recalculate"),
    path("inputs/versions/<slug:rulebook>/", values.one_input, name="input"),
    path("inputs/values/<slug:rulebook>/<slug:border>/<slug:timeframe>/", values.border_inputs, name="border"),
    path("parameters/", parameters.parameters, name="parameters"),
    path("parameters/<slug:rulebook>/<slug:name>/", parameters.parameter, name="parameter"),
]
