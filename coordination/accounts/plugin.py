from coordination.registry import NavItem, Plugin
from validation.actors import Actor
from validation.models import Party


def _administers(actor: Actor) -> bool:
    return actor.kind == Party.Kind.ADMINISTRATION


PLUGIN = Plugin(
    navigation=[
        NavItem("People", "accounts:people", 1, _administers, "administration"),
        NavItem("Parties", "accounts:parties", 2, _administers, "administration"),
        NavItem("API tokens", "accounts:tokens", 3, _administers, "administration"),
    ]
)
