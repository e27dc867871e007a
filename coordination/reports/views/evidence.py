"""Downloading evidence, the state of the self-check, and the signing keys."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from calculations.errors import InputError
from calculations.market_time import delivery_day
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.reports.evidence.export import bundle_download
from coordination.reports.evidence.keys import rotate_signing_key
from coordination.reports.evidence.selfcheck import visible_findings
from coordination.reports.models import Finding, SelfCheck
from coordination.reports.quarters import Quarter
from coordination.reports.views.lists import READERS
from coordination.reports.views.writing import submit
from validation.models import Party, Round, SigningKey

AUDITORS = (*READERS, Party.Kind.ADMINISTRATION)


@require_safe
@members_only(*AUDITORS)
def evidence(request: HttpRequest) -> HttpResponse:
    actor, today = actor_of(request), delivery_day(clock.now())
    first = Quarter.of(Round.objects.order_by("day").values_list("day", flat=True).first() or today)
    quarters = [Quarter.of(today)]
    while quarters[-1] > first:
        quarters.append(quarters[-1].previous)
    context = {
        "tabs": actor.kind in READERS,
        "quarters": quarters,
        "keys": SigningKey.objects.reverse(),
        "check": SelfCheck.objects.first(),
        "failing": Finding.objects.filter(cleared_at=None).exists(),
        "findings": visible_findings(actor),
    }
    return render(request, "reports/evidence.html", context)


@require_safe
@members_only(*AUDITORS)
def bundle(request: HttpRequest) -> HttpResponseBase:
    asked = request.GET.get("quarter")
    try:
        return bundle_download(
            reader=actor_of(request), now=clock.now(), quarter=Quarter.parse(asked) if asked else None
        )
    except InputError as error:
        messages.error(request, str(error))
        return redirect("reports:evidence")


@require_http_methods(["GET", "HEAD", "POST"])
@members_only(Party.Kind.ADMINISTRATION)
def keys(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        submit(request, forms.Form(request.POST), rotate_signing_key, "The key is rotated. Take a backup now.")
        return redirect("reports:keys")
    return render(request, "reports/keys.html", {"keys": SigningKey.objects.reverse()})
