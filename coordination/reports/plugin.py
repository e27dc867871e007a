from coordination.registry import NavItem, Plugin, Step
from coordination.reports.quarterly.issuing import draft_due_reports
from coordination.reports.views.lists import READERS

PLUGIN = Plugin(
    navigation=[
        NavItem("Reductions", "reports:reductions", 50, lambda actor: actor.kind in READERS),
        NavItem("Reports", "reports:reports", 60, lambda actor: actor.kind in READERS),
        NavItem("Trail", "reports:trail", 65, lambda actor: bool(actor.party)),
    ],
    steps=[Step("draft reports", 95, draft_due_reports)],
)
