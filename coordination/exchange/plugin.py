from coordination.accounts.parties import is_administrator
from coordination.exchange import delivery, drafts, inbox, intake, transport
from coordination.exchange.views import deliveries, files
from coordination.registry import BoardColumn, Channel, NavItem, Plugin, RoundPanel, Step
from validation.actors import Actor
from validation.models import Party


def _is_market(actor: Actor) -> bool:
    return actor.kind == Party.Kind.MARKET


PLUGIN = Plugin(
    navigation=[
        NavItem("Deliveries", "exchange:deliveries", 15, _is_market),
        NavItem("Delivered capacities", "exchange:capacities", 25, _is_market),
        NavItem(
            "Deliveries",
            "exchange:deliveries",
            110,
            lambda actor: actor.kind in deliveries.CONCERNED and not _is_market(actor),
            group="more",
        ),
        NavItem(
            "Delivered capacities",
            "exchange:capacities",
            112,
            lambda actor: bool(actor.party) and not _is_market(actor),
            group="more",
        ),
        NavItem("Files", "exchange:files", 114, lambda actor: actor.kind in intake.SENDERS, group="more"),
        NavItem(
            "Publication",
            "exchange:publication",
            170,
            is_administrator,
            group="administration",
        ),
    ],
    round_panels=[
        RoundPanel(0, deliveries.round_alarm, "actions"),
        RoundPanel(20, files.round_actions, "actions"),
        RoundPanel(40, deliveries.round_panel),
    ],
    board_columns=[BoardColumn("Delivery", 70, deliveries.board_cells)],
    steps=[
        Step("read the inbox folder", 10, inbox.read_inbox),
        Step("queue deliveries", 70, delivery.queue_due),
        Step("watch deliveries", 75, delivery.raise_alarms),
        Step("forget unused uploads", 96, drafts.forget_old),
    ],
    channels={delivery.CHANNEL: Channel(transport.send, transport.sent, transport.failed, urgent=True)},
)
