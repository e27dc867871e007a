from django.http import HttpRequest
from django.template.loader import render_to_string

from calculations import rulebooks
from coordination import clock
from coordination.accounts.actors import actor_of
from coordination.archive import loop
from coordination.archive.views import AUDITORS
from coordination.registry import NavItem, Plugin, RoundPanel
from validation.access import is_calculator
from validation.models import Round


def history_panel(request: HttpRequest, round_: Round) -> str:
    rulebook, now = rulebooks.get(round_.rulebook), clock.now()
    if not rulebook.historical:
        return ""
    modelled = loop.takes_a_model(round_)
    context = {
        "round": round_,
        "rulebook": rulebook,
        "ended": round_.end <= now,
        "finding": loop.latest_finding(round_) if modelled else None,
        "may_run": modelled and is_calculator(actor_of(request), round_) and not round_.is_closed,
    }
    return render_to_string("archive/panel.html", context)


PLUGIN = Plugin(
    navigation=[NavItem("Archive", "archive:index", 75, lambda actor: actor.kind in AUDITORS, "more")],
    round_panels=[RoundPanel(5, history_panel)],
)
