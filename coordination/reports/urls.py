from django.urls import path

from coordination.reports.views import evidence, explorer, pointers, reductions, reports, trail

app_name = "reports"

urlpatterns = [
    path("reductions/", reductions.reductions, name="reductions"),
    path("reductions/explorer/", explorer.explorer, name="explorer"),
    path("reductions/pointers/", pointers.pointers, name="pointers"),
    path("reductions/pointers/tie-lines/", pointers.classify, name="classify"),
    path("reductions/pointers/statement/", pointers.statement, name="statement"),
    path("reductions/questions/", reductions.questions, name="questions"),
    path("reductions/questions/<int:pk>/answers/", reductions.answer, name="answer"),
    path("reductions/<int:pk>/", reductions.reduction, name="reduction"),
    path("reductions/<int:pk>/addenda/", reductions.addendum, name="addendum"),
    path("reductions/<int:pk>/questions/", reductions.ask, name="ask"),
    path("reports/", reports.reports, name="reports"),
    path("reports/published/", reports.published, name="published"),
    path("reports/published/<int:pk>/<int:number>/", reports.publication, name="publication"),
    path("reports/<int:pk>/", reports.report, name="report"),
    path("reports/<int:pk>/draft/", reports.draft, name="draft"),
    path("reports/<int:pk>/issue/", reports.issue, name="issue"),
    path("reports/<int:pk>/<int:number>/", reports.version, name="version"),
    path("reports/<int:pk>/<int:number>/decisions/", reports.decide, name="decide"),
    path("reports/evidence/", evidence.evidence, name="evidence"),
    path("reports/evidence/bundle/", evidence.bundle, name="bundle"),
    path("administration/signing-keys/", evidence.keys, name="keys"),
    path("trail/", trail.trail, name="trail"),
    path("trail/<int:sequence>/", trail.entry, name="entry"),
    path("trail/<int:sequence>/receipt/", trail.receipt, name="receipt"),
]
