from coordination.outbox.sending import send_due
from coordination.registry import Plugin, Step

PLUGIN = Plugin(steps=[Step("send", 90, send_due)])
