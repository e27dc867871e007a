"""The administrator's pages for people, parties and tokens."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from coordination import clock
from coordination.accounts import forms, memberships, parties, people
from coordination.accounts.actors import actor_of, members_only
from coordination.accounts.invitations import site_of
from coordination.accounts.tokens import visible_tokens
from coordination.accounts.views.account import act
from coordination.web.feedback import posted
from validation.models import Party

administrators_only = members_only(Party.Kind.ADMINISTRATION)
PAGE = 100

_ACTIONS = {
    "disable": (people.disable_person, "The person is disabled. Their sessions and tokens have ended."),
    "enable": (people.enable_person, "The person can sign in again."),
    "remove-second-factor": (people.remove_second_factor, "The second factor is removed."),
}


def _by(request: HttpRequest) -> dict[str, Any]:
    return {"actor": actor_of(request), "now": clock.now()}


@administrators_only
def list_people(request: HttpRequest) -> HttpResponse:
    words = request.GET.get("search", "").strip()[:200]
    matching = Q(name__icontains=words) | Q(username__icontains=words) | Q(email__icontains=words)
    found = people.all_people().filter(matching | Q(memberships__party__name__icontains=words)).distinct()
    context = {"page": Paginator(found, PAGE).get_page(request.GET.get("page")), "search": words}
    return render(request, "accounts/people.html", context)


@administrators_only
def add_person(request: HttpRequest) -> HttpResponse:
    form = forms.NewPersonForm(posted(request))
    if forms.submitted(form, memberships.add_person, site=site_of(request), **_by(request)):
        messages.success(request, "The person is added.")
        return redirect("accounts:person", people.all_people().get(username=form.cleaned_data["username"].lower()).pk)
    return render(request, "accounts/add_person.html", {"form": form})


@administrators_only
def person(request: HttpRequest, person_id: int) -> HttpResponse:
    shown = get_object_or_404(people.all_people(), pk=person_id)
    form = forms.NameForm(posted(request), initial={"name": shown.name})
    if forms.submitted(form, people.rename_person, person_id=person_id, **_by(request)):
        messages.success(request, "The name is saved. Earlier entries in the trail keep the old one.")
        return redirect("accounts:person", person_id)
    context = {
        "person": shown,
        "form": form,
        "nomination_form": forms.NominationForm(),
        "staffed": set(Party.objects.filter(memberships__person__is_active=True).values_list("code", flat=True)),
        "tokens": visible_tokens(actor_of(request)).filter(membership__person=shown)[:PAGE],
        "now": clock.now(),
    }
    return render(request, "accounts/person.html", context)


@administrators_only
@require_POST
def change_person(request: HttpRequest, person_id: int, action: str) -> HttpResponse:
    act(request, *_ACTIONS[action], person_id=person_id)
    return redirect("accounts:person", person_id)


@administrators_only
@require_POST
def nominate(request: HttpRequest, person_id: int) -> HttpResponse:
    form = forms.NominationForm(request.POST)
    if form.is_valid():
        act(request, memberships.nominate, "Saved.", person_id=person_id, site=site_of(request), **form.cleaned_data)
    else:
        messages.error(request, "Choose a party.")
    return redirect("accounts:person", person_id)


@administrators_only
@require_POST
def end_membership(request: HttpRequest, person_id: int, code: str) -> HttpResponse:
    act(request, memberships.end_membership, "The membership has ended.", person_id=person_id, party=code)
    return redirect("accounts:person", person_id)


@administrators_only
def list_parties(request: HttpRequest) -> HttpResponse:
    counted = Party.objects.annotate(people=Count("memberships", filter=Q(memberships__person__is_active=True)))
    rows = sorted(counted, key=lambda row: (Party.Kind.values.index(row.kind), row.name))
    return render(request, "accounts/parties.html", {"parties": rows})


@administrators_only
def add_party(request: HttpRequest) -> HttpResponse:
    form = forms.NewPartyForm(posted(request))
    if forms.submitted(form, parties.add_party, **_by(request)):
        messages.success(request, "The party is added.")
        return redirect("accounts:party", form.cleaned_data["code"])
    return render(request, "accounts/add_party.html", {"form": form})


@administrators_only
def party(request: HttpRequest, code: str) -> HttpResponse:
    shown = get_object_or_404(Party, code=code)
    form_class = forms.TsoForm if shown.kind == Party.Kind.TSO else forms.PartyForm
    form = form_class(posted(request), initial=model_to_dict(shown))
    if forms.submitted(form, parties.change_party, code=code, **_by(request)):
        messages.success(request, "The party is saved.")
        return redirect("accounts:party", code)
    context = {"party": shown, "form": form, "people": people.all_people().filter(memberships__party=shown)}
    return render(request, "accounts/party.html", context)


@administrators_only
def list_tokens(request: HttpRequest) -> HttpResponse:
    page = Paginator(visible_tokens(actor_of(request)), PAGE).get_page(request.GET.get("page"))
    return render(request, "accounts/tokens.html", {"page": page, "now": clock.now()})
