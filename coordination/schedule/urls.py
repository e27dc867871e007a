from django.urls import path

from coordination.schedule.views import again, calculations, timetable

app_name = "schedule"

urlpatterns = [
    path("rounds/<int:round_id>/explain/", calculations.explain, name="explain"),
    path("rounds/<int:round_id>/calculations/<int:number>/", calculations.calculation_page, name="calculation"),
    path("rounds/<int:round_id>/reassess/", again.reassess, name="reassess"),
    path("rounds/<int:round_id>/recoordinate/", again.coordinate_again, name="recoordinate"),
    path("timetable/", timetable.timetable, name="timetable"),
    path("timetable/<slug:rulebook>/", timetable.dates_page, name="dates"),
    path("timetable/<slug:rulebook>/<slug:name>/", timetable.slot_page, name="slot"),
    path("timetable/<slug:rulebook>/<slug:name>/reset/", timetable.reset, name="reset"),
]
