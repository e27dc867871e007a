from django.conf import settings

from coordination.demo.exchange import keep_acknowledging
from coordination.demo.grid import keep_calculated
from coordination.demo.market import keep_supplied
from coordination.demo.open_rounds import keep_rounds_open
from coordination.registry import Plugin, Step

_PLAYING_THE_PARTIES = [
    Step("demo inputs", 25, keep_supplied),
    Step("demo rounds", 65, keep_rounds_open),
    Step("demo market operator", 74, keep_acknowledging),
    Step("demo grid", 96, keep_calculated),
]

PLUGIN = Plugin(steps=_PLAYING_THE_PARTIES if settings.TIELINE_DEMO else [])
