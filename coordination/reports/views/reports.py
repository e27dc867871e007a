"""The quarterly reports: the list, a draft, an issued version with its decisions, and what is published."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_of, members_only
from coordination.reports.elements import current_statements
from coordination.reports.forms import AssessmentForm, DecisionForm, IssueForm, QuarterForm
from coordination.reports.models import Version
from coordination.reports.quarterly import deciding, files, issuing
from coordination.reports.quarterly.compiling import compile_report
from coordination.reports.quarterly.corrections import changes_between
from coordination.reports.quarterly.withholding import Part, asset_names
from coordination.reports.views.lists import READERS
from coordination.reports.views.sections import report_context
from coordination.reports.views.writing import submit
from coordination.web.feedback import posted
from validation.models import Party

ISSUERS = (Party.Kind.CALCULATOR, Party.Kind.TSO)


def _asked_format(request: HttpRequest) -> str | None:
    asked = request.GET.get("export")
    return asked if asked in files.TYPES else None


@require_http_methods(["GET", "HEAD", "POST"])
@members_only(*READERS)
def reports(request: HttpRequest) -> HttpResponse:
    actor = actor_of(request)
    form = QuarterForm(posted(request))
    if form.is_bound and submit(request, form, issuing.draft_report, "The report is drafted."):
        quarter = form.cleaned_data["quarter"]
        return redirect(next(each for each in issuing.visible_reports(actor) if each.quarter == quarter))
    names = dict(Party.objects.values_list("code", "name"))
    rows = []
    for each in issuing.visible_reports(actor):
        latest = next(reversed(each.versions.all()), None)
        issuers = " and ".join(names[code] for code in each.issuers)
        rows.append({"report": each, "issuers": issuers, "latest": latest, "state": deciding.state_of(latest)})
    context = {
        "rows": rows,
        "form": form if actor.kind in ISSUERS else None,
    }
    return render(request, "reports/reports.html", context, status=400 if form.is_bound else 200)


@require_safe
@members_only(*READERS)
def report(request: HttpRequest, pk: int) -> HttpResponse:
    latest = issuing.find_report(actor_of(request), pk).versions.last()
    return redirect(latest) if latest else redirect("reports:draft", pk)


@require_http_methods(["GET", "HEAD", "POST"])
@members_only(*ISSUERS)
def draft(request: HttpRequest, pk: int) -> HttpResponse:
    found = issuing.find_draft(actor_of(request), pk)
    if request.method == "POST":
        form = AssessmentForm(request.POST)
        if submit(request, form, issuing.save_assessment, "The assessment is saved.", report_id=pk):
            return redirect("reports:draft", pk)
        return _draft_page(request, pk, assessment_form=form)
    if file_format := _asked_format(request):
        return files.draft_file(compile_report(found), file_format, now=clock.now())
    return _draft_page(request, pk)


@require_POST
@members_only(*ISSUERS)
def issue(request: HttpRequest, pk: int) -> HttpResponse:
    form = IssueForm(request.POST)
    if submit(request, form, issuing.issue_report, "The report is issued, and the regulators are told.", report_id=pk):
        return redirect("reports:report", pk)
    return _draft_page(request, pk, issue_form=form)


def _draft_page(request: HttpRequest, pk: int, **refused: Any) -> HttpResponse:
    found = issuing.find_draft(actor_of(request), pk)
    document, latest = compile_report(found), found.versions.last()
    changes = changes_between(latest.document, document) if latest else []
    context = {
        "url": reverse("reports:draft", args=[pk]),
        "report": found,
        "latest": latest,
        "versions": found.versions.all(),
        "issues": True,
        "changes": changes,
        "seen": issuing.draft_digest(document),
        "assessment_form": AssessmentForm(initial=vars(found)),
        "issue_form": IssueForm(),
        **report_context(request, document | {"changes": changes}, None, linked=True),
    }
    return render(request, "reports/draft.html", context | refused, status=400 if refused else 200)


@require_safe
@members_only(*READERS)
def version(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    found = issuing.find_version(actor_of(request), pk, number)
    if file_format := _asked_format(request):
        return files.signed_file(found, file_format)
    return _version_page(request, found)


@require_POST
@members_only(Party.Kind.REGULATOR)
def decide(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    found, form = issuing.find_version(actor_of(request), pk, number), DecisionForm(request.POST)
    if "preview" not in request.POST:
        done = "Your decision is recorded."
        if submit(request, form, deciding.decide_on_publication, done, report_id=pk, number=number):
            return redirect(found)
    elif form.is_valid():
        try:
            terms = deciding.checked_terms(*(form.cleaned_data[name] for name in ("verdict", "parts", "names")))
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return files.draft_file(deciding.as_published(found, *terms), "pdf", now=clock.now())
    return _version_page(request, found, decision_form=form)


def _version_page(request: HttpRequest, found: Version, **refused: Any) -> HttpResponse:
    actor, decisions = actor_of(request), deciding.current_decisions(found)
    versions = list(found.report.versions.all())
    own, latest = decisions.get(actor.code), versions[-1]
    decides = actor.code in found.deciders and found == latest and not hasattr(found, "publication")
    alternatives = {deciding.terms_of(each): each for each in decisions.values()}
    if own:
        del alternatives[deciding.terms_of(own)]
    rows = [
        {
            "party": party,
            "decision": decision,
            "withheld": [*(Part(part).label for part in decision.parts), *decision.names] if decision else [],
            "differs": decision in alternatives.values(),
        }
        for party in Party.objects.filter(code__in=found.deciders)
        for decision in [decisions.get(party.code)]
    ]
    typed = {"verdict": own.verdict, "parts": own.parts, "names": "\n".join(own.names)} if own else {}
    context = {
        "url": found.get_absolute_url(),
        "report": found.report,
        "version": found,
        "versions": versions,
        "latest": latest,
        "issues": issuing.is_issuer(actor, found.report),
        "state": deciding.state_of(found),
        "decisions": rows,
        "decided": own is not None,
        "decision_form": DecisionForm(initial=typed) if decides else None,
        "asset_names": asset_names(found.document) if decides else [],
        **report_context(request, found.document, files.receipt_of(found), linked=True),
    }
    return render(request, "reports/version.html", context | refused, status=400 if refused else 200)


@require_safe
def published(request: HttpRequest) -> HttpResponse:
    names = dict(Party.objects.values_list("code", "name"))
    rows = [
        (each, " and ".join(names[code] for code in each.version.report.issuers)) for each in deciding.publications()
    ]
    context = {"rows": rows, "statements": current_statements().values(), "tabs": actor_of(request).kind in READERS}
    return render(request, "reports/published.html", context)


@require_safe
def publication(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    found = deciding.find_publication(pk, number)
    if file_format := _asked_format(request):
        return files.signed_file(found, file_format)
    context = {
        "url": request.path,
        "later": deciding.publications().filter(version__report=pk, version__number__gt=number).first(),
        **report_context(request, found.document, files.receipt_of(found), linked=False),
    }
    return render(request, "reports/publication.html", context)
