from coordination.registry import NavItem, Plugin
from validation.actors import Actor
from validation.models import Party

CAPACITY_READERS = tuple(kind for kind in Party.Kind if kind != Party.Kind.ADMINISTRATION)
BORDER_PARTIES = (Party.Kind.TSO, Party.Kind.CALCULATOR, Party.Kind.NEIGHBOUR)


def _reads_capacity(actor: Actor) -> bool:
    return actor.kind in CAPACITY_READERS


PLUGIN = Plugin(
    navigation=[
        NavItem("Inbox", "web:inbox", 10, lambda actor: actor.kind == Party.Kind.TSO),
        NavItem("Board", "web:board", 20, _reads_capacity),
        NavItem("Standing limits", "web:limits", 25, lambda actor: actor.kind in BORDER_PARTIES),
        NavItem("History", "web:history", 70, _reads_capacity),
    ]
)
