from coordination.accounts.parties import is_administrator
from coordination.inputs import margins, reviews
from coordination.inputs.catalogue import SUPPLIERS
from coordination.registry import NavItem, Plugin, Step
from validation.models import Party

PLUGIN = Plugin(
    navigation=[
        NavItem("Inputs", "inputs:checklist", 30, lambda actor: actor.kind in SUPPLIERS),
        NavItem("TRM", "inputs:margins", 31, lambda actor: actor.kind == Party.Kind.REGULATOR, "more"),
        NavItem(
            "Parameters",
            "inputs:parameters",
            61,
            is_administrator,
            "administration",
        ),
    ],
    steps=[
        Step("recalculate the TRM", 95, margins.recalculate_due),
        Step("remind of reviews", 95, reviews.remind_of_reviews),
    ],
)
