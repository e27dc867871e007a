"""Pointers for review, and a TSO's statement on an internal element."""

from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from calculations.errors import InputError
from calculations.market_time import delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.exchange.export import requested_format, table_response
from coordination.reports import pointers as rules
from coordination.reports.elements import classify_element, current_statements, publish_statement
from coordination.reports.forms import ClassificationForm, StatementForm
from coordination.reports.models import Classification
from coordination.reports.names import element_key
from coordination.reports.quarters import Quarter
from coordination.reports.views.lists import READERS
from coordination.reports.views.writing import submit
from coordination.web.feedback import posted
from validation.models import Party


@require_safe
@members_only(*READERS)
def pointers(request: HttpRequest) -> HttpResponse:
    actor, current = actor_of(request), Quarter.of(delivery_day(clock.now()))
    try:
        quarter = Quarter.parse(request.GET.get("quarter") or str(current.previous))
    except InputError as error:
        messages.error(request, str(error))
        quarter = current.previous
    found, statements = rules.pointers_for(actor, quarter), current_statements()
    names = dict(Party.objects.values_list("code", "name"))
    if file_format := requested_format(request):
        table = [
            (each.kind.label, names[each.party], each.subject, each.finding, len(each.reductions)) for each in found
        ]
        headings = ("Pointer", "TSO", "About", "Pattern", "Reductions")
        return table_response(name=f"pointers-{quarter}", headings=headings, rows=table, file_format=file_format)
    days = {"first_day": str(quarter.first_day), "last_day": str(quarter.last_day)}
    rows = [
        {
            "pointer": each,
            "party": names[each.party],
            "url": f"{reverse('reports:reductions')}?{urlencode(days | each.query)}",
            "statement": statements.get((each.party, element_key(each.subject))),
            "own": each.party == actor.code,
        }
        for each in found
    ]
    marked = {element_key(each.element): each for each in Classification.objects.all()}
    context = {
        "rows": rows,
        "quarter": quarter,
        "next": quarter.next if quarter < current else None,
        "rules": rules,
        "classifies": actor.kind == Party.Kind.CALCULATOR,
        "tie_lines": [each.element for each in marked.values() if each.tie_line],
    }
    return render(request, "reports/pointers.html", context)


@require_POST
@members_only(Party.Kind.CALCULATOR)
def classify(request: HttpRequest) -> HttpResponse:
    form = ClassificationForm(request.POST)
    if not submit(request, form, classify_element, "The element is classified."):
        messages.error(request, " ".join(str(error) for errors in form.errors.values() for error in errors))
    return redirect(f"{reverse('reports:pointers')}?{urlencode({'quarter': request.POST.get('quarter', '')})}")


@require_http_methods(["GET", "HEAD", "POST"])
@members_only(Party.Kind.TSO)
def statement(request: HttpRequest) -> HttpResponse:
    element = request.GET.get("element", "")
    earlier = current_statements().get((actor_of(request).code, element_key(element)))
    initial = earlier.to_record() if earlier else {"element": element}
    form = StatementForm(posted(request), initial=initial)
    if form.is_bound and submit(request, form, publish_statement, "The statement is published."):
        return redirect("reports:published")
    return render(request, "reports/statement.html", {"form": form}, status=400 if form.is_bound else 200)
