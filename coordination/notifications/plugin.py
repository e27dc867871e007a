from coordination.notifications.channels import send_mail, send_webhook
from coordination.notifications.events import follow_trail
from coordination.notifications.reminders import remind
from coordination.notifications.views import comments_panel
from coordination.registry import Channel, NavItem, Plugin, RoundPanel, Step
from validation.models import Party

PLUGIN = Plugin(
    navigation=[
        NavItem(
            "Webhooks",
            "notifications:webhooks",
            180,
            lambda actor: actor.kind == Party.Kind.ADMINISTRATION,
            group="administration",
        )
    ],
    round_panels=[RoundPanel(90, comments_panel)],
    steps=[Step("tell", 80, follow_trail), Step("remind", 81, remind)],
    channels={"mail": Channel(send_mail), "webhook": Channel(send_webhook)},
)
