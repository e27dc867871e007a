from coordination.notifications.webhooks import add_webhook
from tests.access.table import ADMIN, BORDER, MEMBERS, VALIDATOR, Row

NEW = {"party": "AST", "url": "https://example.org/hook", "kinds": ["closed"]}


def webhook(scene):
    return [add_webhook(**NEW, actor=scene.actor("ADMIN"), now=scene.now).entry.data["webhook"]]


def open_round(scene):
    return [scene.open_round.pk]


def closed_round(scene):
    return [scene.closed_round.pk]


ROWS = [
    Row("notifications:list", MEMBERS),
    Row("notifications:bell", MEMBERS),
    Row("notifications:bell", MEMBERS, "POST", data={"up_to": 1}),
    Row("notifications:preferences", MEMBERS),
    Row("notifications:preferences", MEMBERS, "POST"),
    Row("notifications:webhooks", MEMBERS),
    Row("notifications:add-webhook", ADMIN, "POST", data=NEW),
    Row("notifications:change-webhook", VALIDATOR, "POST", args=webhook),
    Row("notifications:change-webhook", VALIDATOR | ADMIN, "POST", args=webhook, data={"remove": ""}),
    Row("notifications:comment", BORDER, "POST", args=closed_round, data={"text": "Noted."}),
    Row("api:notices", MEMBERS),
    Row("api:notice-preferences", MEMBERS),
    Row("api:notice-preferences", MEMBERS, "POST", data={"choices": [{"kind": "closed", "ways": ["email"]}]}),
    Row("api:comments", BORDER, args=open_round),
    Row("api:comments", BORDER, "POST", args=closed_round, data={"text": "Noted."}),
    Row("api:webhooks", MEMBERS),
    Row("api:webhooks", ADMIN, "POST", data=NEW),
    Row("api:webhook", VALIDATOR | ADMIN, "DELETE", args=webhook, data={}),
    Row("api:webhook-confirmation", VALIDATOR, "POST", args=webhook),
]
