from functools import partial

from coordination.outbox.sending import send_due
from coordination.registry import Plugin, Step

PLUGIN = Plugin(
    steps=[Step("send", 90, partial(send_due, urgent=True)), Step("send mail", 91, partial(send_due, urgent=False))]
)
