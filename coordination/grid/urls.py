from django.urls import path

from coordination.grid.views import day, question, run

app_name = "grid"

urlpatterns = [
    path("grid/", day.day_page, name="day"),
    path("grid/files/", day.upload, name="upload"),
    path("grid/files/<int:file_id>/", day.original, name="file"),
    path("grid/files/<int:file_id>/withdraw/", day.withdraw, name="withdraw"),
    path("grid/runs/", day.start, name="start"),
    path("grid/runs/<int:run_id>/", run.run_page, name="run"),
    path("grid/runs/<int:run_id>/progress/", run.progress, name="progress"),
    path("grid/runs/<int:run_id>/cancel/", run.cancel, name="cancel"),
    path("grid/runs/<int:run_id>/send/", question.send, name="send"),
    path("rounds/<int:round_id>/what-if/", question.ask, name="what-if"),
]
