"""The dated parameters of each rulebook."""

from datetime import date, timedelta
from functools import partial

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from calculations import rulebooks
from calculations.market_time import delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.inputs.catalogue import SUPPLIERS
from coordination.inputs.forms import ParameterForm
from coordination.inputs.models import ParameterChange
from coordination.inputs.parameters import changes_of, entries_of, set_parameter
from coordination.inputs.views.submitting import form_page, rulebook_or_404, submitted
from coordination.web.feedback import confirm, posted
from validation.models import Party


@members_only()
def parameters(request: HttpRequest) -> HttpResponse:
    books = rulebooks.all_rulebooks()
    book = rulebook_or_404(request.GET.get("rulebook", books[0].name))
    today, changes = delivery_day(clock.now()), changes_of(book.name)
    rows = [
        {
            "parameter": each,
            "value": each.on(today, changes.get(each.name, ()))[1],
            "changed": each.name in changes,
            "coming": [entry for entry in entries_of(each, changes) if entry[0] > today],
        }
        for each in book.parameters
    ]
    return form_page(
        request,
        "inputs/parameters.html",
        None,
        books=books,
        book=book,
        rows=rows,
        supplies=actor_of(request).kind in SUPPLIERS,
    )


@members_only()
def parameter(request: HttpRequest, rulebook: str, name: str) -> HttpResponse:
    book = rulebook_or_404(rulebook)
    found = next((each for each in book.parameters if each.name == name), None)
    if found is None:
        raise Http404
    form = ParameterForm(posted(request), initial={"since": delivery_day(clock.now()) + timedelta(days=2)})
    form.fields["value"].required = not found.optional
    form.fields["value"].label = f"Value, {found.unit}" if found.unit else "Value"
    form.fields["value"].help_text = "Leave it empty if it no longer applies." if found.optional else ""
    if receipt := submitted(request, form, "parameter.set", partial(set_parameter, rulebook=rulebook, name=name)):
        confirm(request, "The value is set.", receipt)
        return redirect(request.path)
    changes = list(ParameterChange.objects.filter(rulebook=rulebook, name=name))
    latest = {each.since: each for each in changes}
    entries = [
        (None if since == date.min else since, value, latest.get(since))
        for since, value in entries_of(found, changes_of(rulebook))
    ]
    may_edit = actor_of(request).kind == Party.Kind.ADMINISTRATION
    return form_page(
        request, "inputs/parameter.html", form if may_edit else None, book=book, parameter=found, entries=entries
    )
