"""The trail, an entry and its receipt."""

import json

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import download, requested_format, table_response
from coordination.reports.filters import SUBJECTS, EntryFilter
from coordination.reports.views.lists import MAX_EXPORT, filter_context, matching
from coordination.reports.wording import describe
from coordination.web.display import current_zone
from validation.access import visible_entries
from validation.audit.receipts import Receipt
from validation.models import Entry

PAGE = 50


@require_safe
@members_only()
def trail(request: HttpRequest) -> HttpResponse:
    filterset = EntryFilter(request.GET, visible_entries(actor_of(request)))
    entries, asked = matching(filterset).select_related("round"), filterset.form.cleaned_data
    # Sign-ins would bury everything else.
    filterset.form.fields["subject"].widget.choices = [("", "All but sign-ins"), *SUBJECTS]
    if not (asked.get("subject") or asked.get("action")):
        entries = entries.exclude(action="person.signed_in")
    if (file_format := requested_format(request)) and filterset.is_valid():
        if entries.count() <= MAX_EXPORT:
            rows = (
                (each.entry.pk, each.entry.at, each.title, each.detail, each.entry.round, each.who, each.entry.hash)
                for each in describe(entries)
            )
            headings = ("Entry", "Time", "What happened", "Detail", "Round", "By", "Hash")
            return table_response(
                name="trail", headings=headings, rows=rows, file_format=file_format, zone=current_zone()
            )
        messages.error(request, f"A download holds at most {MAX_EXPORT} entries. Shorten the period, or take evidence.")
    # Pages are cut by entry number: counting years of entries is slow, and new ones would shift numbered pages.
    forwards = bool(asked.get("after"))
    found = list(entries.order_by("sequence" if forwards else "-sequence")[: PAGE + 1])
    shown = sorted(found[:PAGE], key=lambda entry: -entry.pk)
    more = len(found) > PAGE
    context = {
        "told": describe(shown),
        "newer": shown[0].pk if shown and (more if forwards else asked.get("before")) else None,
        "older": shown[-1].pk if shown and (forwards or more) else None,
    }
    return render(request, "reports/trail.html", context | filter_context(request, filterset, ("before", "after")))


@require_safe
@members_only()
def entry(request: HttpRequest, sequence: int) -> HttpResponse:
    found = _entry(request, sequence)
    content = json.dumps(json.loads(found.content), ensure_ascii=False)
    return render(request, "reports/entry.html", {"entry": found, "told": describe([found])[0], "content": content})


@require_safe
@members_only()
def receipt(request: HttpRequest, sequence: int) -> HttpResponse:
    text = json.dumps(Receipt(_entry(request, sequence)).to_record(), indent=2)
    return download(f"{text}\n".encode(), name=f"receipt-{sequence}.json", content_type="application/json")


def _entry(request: HttpRequest, sequence: int) -> Entry:
    return get_object_or_404(visible_entries(actor_of(request)).select_related("round", "key"), pk=sequence)
