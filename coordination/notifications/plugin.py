from coordination.accounts.parties import is_administrator
from coordination.notifications.channels import send_mail, send_webhook
from coordination.notifications.events import follow_trail
from coordination.notifications.reminders import remind
from coordination.notifications.views import comments_panel
from coordination.registry import Channel, NavItem, Plugin, RoundPanel, Step

PLUGIN = Plugin(
    navigation=[
        NavItem(
            "Webhooks",
            "notifications:webhooks",
            180,
            is_administrator,
            group="administration",
        )
    ],
    round_panels=[RoundPanel(90, comments_panel)],
    steps=[Step("tell", 80, follow_trail), Step("remind", 81, remind)],
    channels={"mail": Channel(send_mail), "webhook": Channel(send_webhook)},
)
