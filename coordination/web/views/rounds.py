"""A round's own page, and the comparison of its revisions."""

from collections import defaultdict
from typing import Any

from django.db.models import Max
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations import rulebooks
from calculations.series import ZERO
from coordination import clock, registry
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.reports.wording import describe
from coordination.web import value_table
from coordination.web.comparison import Comparison
from coordination.web.display import current_zone
from coordination.web.editing import mode_now
from coordination.web.feedback import whole_number
from coordination.web.limit_lists import Given, given_stretches
from coordination.web.plugin import CAPACITY_READERS
from coordination.web.summaries import Summary, summary_or_404
from coordination.web.unusual import find_changes
from validation.access import may_manage, visible_entries, visible_reductions
from validation.answers import higher_values
from validation.models import Round

LATEST_ENTRIES = 12


def _file_name(round_: Round) -> str:
    return f"{round_.border_id} {round_.label} {round_.day}"


def _version(summary: Summary) -> str:
    """Changes whenever the page would: every change to a round is in the trail, and the rest follows the clock."""
    if summary.in_full:
        last = summary.round.entries.aggregate(last=Max("sequence"))["last"]
    else:
        last = summary.outcome.version if summary.outcome else 0
    return f"{last}-{summary.state.word.replace(' ', '')}"


@members_only(*CAPACITY_READERS)
@require_safe
def round_page(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = summary_or_404(round_id, actor_of(request), clock.now())
    round_, version = summary.round, _version(summary)
    if request.htmx and request.GET.get("seen") == version:  # type: ignore[attr-defined]
        return HttpResponse(status=204)
    if file_format := requested_format(request):
        headings, lines = value_table.export(summary)
        name = _file_name(round_)
        return table_response(name=name, headings=headings, rows=lines, file_format=file_format, zone=current_zone())
    choices = value_table.choices(summary)
    quantity = request.GET.get("quantity", "")
    quantity = quantity if quantity in choices else value_table.default_choice(summary)
    groups, every_mtu = value_table.groups(summary, quantity), request.GET.get("rows") == "all"
    explain_url = reverse("schedule:explain", args=[round_id]) if summary.in_full else ""
    context = {
        "summary": summary,
        "round": round_,
        "version": version,
        "rulebook": rulebooks.get(round_.rulebook),
        "fallback_notices": value_table.fallback_notices(summary),
        "choices": choices,
        "quantity": quantity,
        "groups": groups,
        "every_mtu": every_mtu,
        "rows": value_table.rows(summary, groups, explain_url, every_mtu=every_mtu),
        "figures": [] if quantity == value_table.OTHER else value_table.figures(summary, groups, quantity),
    }
    return render(request, "web/round.html", context | (_in_full(request, summary) if summary.in_full else {}))


def _in_full(request: HttpRequest, summary: Summary) -> dict[str, Any]:
    round_, actor = summary.round, summary.actor
    panels = defaultdict(list)
    for panel in registry.round_panels():
        panels[panel.place].append(panel.render(request, round_))
    given: dict[str, list[Given]] = {
        reply.answer.party: [each for response in reply.answer.holding for each in given_stretches(round_, response)]
        for reply in summary.replies
    }
    reductions = list(visible_reductions(actor).filter(round=round_)) if round_.is_closed else []
    curtailments = list(round_.curtailments.select_related("party")) if summary.is_firm else []
    entries = visible_entries(actor).filter(round=round_).select_related("round").order_by("-sequence")
    return {
        "panels": dict(panels),
        "mode": mode_now(summary),
        "manages": may_manage(actor, round_.rulebook, round_.border_id),
        "replies": [(reply, given[reply.answer.party]) for reply in summary.replies],
        "notes": find_changes([summary], actor)[round_.pk] if summary.is_open else [],
        "higher": list(dict.fromkeys(summary.names[key.party] for key in higher_values(round_, summary.responses))),
        "reductions": [(reduction, summary.names[reduction.party_id]) for reduction in reductions],
        "curtailments": curtailments,
        "curtailed": sum((each.lost_mwh for each in curtailments), ZERO),
        "requests": [(each, given_stretches(round_, each)) for each in round_.reopen_requests.select_related("party")],
        "entries": describe(entries[:LATEST_ENTRIES]),
    }


@members_only(*CAPACITY_READERS)
@require_safe
def compare(request: HttpRequest, round_id: int) -> HttpResponse:
    summary = summary_or_404(round_id, actor_of(request), clock.now(), in_full=True)
    round_ = summary.round
    revisions = {proposal.revision: proposal for proposal in round_.proposals.all()}
    context: dict[str, Any] = {"summary": summary, "round": round_, "revisions": list(revisions.values())}
    if len(revisions) > 1:
        after = revisions.get(whole_number(request.GET.get("to")), revisions[round_.revision])
        before = revisions.get(whole_number(request.GET.get("from")), revisions[max(after.revision - 1, 1)])
        names = (f"Revision {before.revision}", f"Revision {after.revision}")
        comparison = Comparison(round_, before.values_on(round_.axis), after.values_on(round_.axis), names)
        if file_format := requested_format(request):
            return table_response(
                name=f"{_file_name(round_)} revisions",
                headings=["Start", "End", "Quantity", "Area", *names, "Change"],
                rows=(
                    [*each.bounds, *each.key[:2], each.before, each.after, each.amount] for each in comparison.changes
                ),
                file_format=file_format,
                zone=current_zone(),
            )
        context |= {"comparison": comparison, "before": before, "after": after}
    return render(request, "web/compare.html", context)
