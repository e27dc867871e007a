from coordination.registry import NavItem, Plugin
from coordination.reports.views.lists import READERS

PLUGIN = Plugin(
    navigation=[
        NavItem("Reductions", "reports:reductions", 50, lambda actor: actor.kind in READERS),
        NavItem("Trail", "reports:trail", 65, lambda actor: bool(actor.party)),
    ],
)
