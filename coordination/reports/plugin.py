from coordination.accounts.parties import is_administrator
from coordination.registry import NavItem, Plugin, Step
from coordination.reports.evidence.selfcheck import run_self_check
from coordination.reports.quarterly.issuing import draft_due_reports
from coordination.reports.views.lists import READERS

PLUGIN = Plugin(
    navigation=[
        NavItem("Reductions", "reports:reductions", 50, lambda actor: actor.kind in READERS),
        NavItem("Reports", "reports:reports", 60, lambda actor: actor.kind in READERS),
        NavItem("Trail", "reports:trail", 65, lambda actor: bool(actor.party)),
        NavItem("Signing keys", "reports:keys", 80, is_administrator, "administration"),
        NavItem("Evidence", "reports:evidence", 81, is_administrator, "administration"),
    ],
    steps=[Step("draft reports", 95, draft_due_reports), Step("self-check", 99, run_self_check)],
)
