"""Drafting a report, and issuing it: that freezes the document and signs its digest into the trail."""

from datetime import datetime

from django.db.models import Prefetch

from calculations.errors import InputError
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of_kind
from coordination.reports.models import Document, Report, Version
from coordination.reports.quarterly.compiling import compile_report
from coordination.reports.quarterly.corrections import changes_between
from coordination.reports.quarterly.scope import issuers_in
from coordination.reports.quarters import Quarter
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt, canonical, digest
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.records import dump_instant
from validation.text import checked_text

MAX_ASSESSMENT = 20_000


def is_issuer(actor: Actor, report: Report) -> bool:
    return actor.code in report.issuers


def visible_reports(actor: Actor, **only: int) -> list[Report]:
    """A report is its issuers' until it is issued, and then the regulators' too. Others read what is published."""
    versions = Version.objects.select_related("entry", "publication").defer("text", "publication__text")
    reports = Report.objects.filter(**only).prefetch_related(Prefetch("versions", versions))
    regulator = actor.kind == Party.Kind.REGULATOR
    return [report for report in reports if is_issuer(actor, report) or (regulator and report.versions.all())]


def find_report(actor: Actor, report_id: int) -> Report:
    for report in visible_reports(actor, pk=report_id):
        return report
    raise NotFound(f"There is no report {report_id} that your party may see.")


def find_draft(actor: Actor, report_id: int) -> Report:
    report = find_report(actor, report_id)
    if not is_issuer(actor, report):
        raise Forbidden("A draft is for the calculator that issues the report.")
    return report


def find_version(actor: Actor, report_id: int, number: int) -> Version:
    version = find_report(actor, report_id).versions.select_related("entry").filter(number=number).first()
    if version is None:
        raise NotFound(f"This report has no version {number}.")
    return version


def draft_due_reports(now: datetime) -> None:
    """Draft the reports of the quarter that has ended, and of any that ended while Tieline was not running."""
    quarter = Quarter.last_ended(now)
    latest = Report.objects.filter(automatic=True).values_list("quarter_code", flat=True).first()
    while quarter > (Quarter.parse(latest) if latest else Quarter.last_ended(now).previous):
        if issuers := issuers_in(quarter):
            _draft_all(quarter=quarter, issuers=issuers, actor=SYSTEM, now=now)
        quarter = quarter.previous


@change("report.draft")
def _draft_all(*, quarter: Quarter, issuers: set[str], actor: Actor, now: datetime) -> None:
    for codes in sorted(issuers):
        report = _draft(quarter, codes, actor, now)
        Report.objects.filter(pk=report.pk).update(automatic=True)
        if not report.versions.exists():
            title = f"The report for {quarter.label} is drafted. Add your assessment and issue it."
            url = report.get_absolute_url()
            notify(Kind.REPORT, key=f"report-{report.pk}", parties=report.issuers, title=title, url=url, now=now)


@change("report.draft")
def draft_report(*, quarter: Quarter, actor: Actor, now: datetime) -> list[Report]:
    """The actor's reports for any past quarter, such as one that was recomputed. Each is drafted unless it exists."""
    if now < quarter.end:
        raise Conflict(f"{quarter.label} has not ended. Its report is drafted when it does.")
    own = sorted(codes for codes in issuers_in(quarter) if actor.code in codes.split("+"))
    if not own:
        raise InputError(f"{actor.party} ran no round that closed for {quarter.label}. Choose another quarter.")
    return [_draft(quarter, codes, actor, now) for codes in own]


def _draft(quarter: Quarter, codes: str, actor: Actor, now: datetime) -> Report:
    report, created = Report.objects.get_or_create(quarter_code=str(quarter), issuer_codes=codes)
    if created:
        record("report.drafted", actor=actor, at=now, data={"quarter": str(quarter), "issuers": report.issuers})
    return report


@change("report.assess")
def save_assessment(*, report_id: int, assessment: str, recommendations: str, actor: Actor, now: datetime) -> Receipt:
    report = find_draft(actor, report_id)
    report.assessment = checked_text(assessment, "the assessment", limit=MAX_ASSESSMENT)
    report.recommendations = checked_text(recommendations, "the recommendations", limit=MAX_ASSESSMENT, required=False)
    report.save(update_fields=["assessment", "recommendations"])
    words = digest(canonical([report.assessment, report.recommendations]))
    data = {"quarter": report.quarter_code, "issuers": report.issuers, "digest": words}
    return record("report.assessed", actor=actor, at=now, data=data)


def draft_digest(draft: Document) -> str:
    return digest(canonical(draft))


def issue_report(*, report_id: int, correction: str = "", seen: str = "", actor: Actor, now: datetime) -> Receipt:
    """Issue the draft as the next version. `seen` is the digest of the draft that the issuer read, if it is known."""
    # Compiling takes up to a second, which is too long to hold the trail's lock.
    report = next(iter(visible_reports(actor, pk=report_id)), None)
    draft = compile_report(report) if report and is_issuer(actor, report) else {}
    return freeze_report(report_id=report_id, draft=draft, correction=correction, seen=seen, actor=actor, now=now)


@change("report.issue")
def freeze_report(
    *, report_id: int, draft: Document, correction: str, seen: str, actor: Actor, now: datetime
) -> Receipt:
    report = find_draft(actor, report_id)
    reworded = (draft["assessment"], draft["recommendations"]) != (report.assessment, report.recommendations)
    if reworded or (seen and seen != draft_digest(draft)):
        raise Conflict("The draft has changed since you opened it. Read it again, then issue it.", code="stale")
    if not report.assessment:
        raise InputError("Write and save the assessment first: Regulation 2019/943 Article 16(3) asks for it.")
    earlier = report.versions.last()
    changes = changes_between(earlier.document, draft) if earlier else []
    if earlier and not changes:
        raise Conflict(f"Nothing has changed since version {earlier.number}, so there is nothing to correct.")
    number = earlier.number + 1 if earlier else 1
    document = draft | {
        "version": number,
        "issued_at": dump_instant(now),
        "correction": checked_text(correction, "the reason for the correction", code="reason") if earlier else "",
        "changes": changes,
    }
    national = Party.objects.filter(kind=Party.Kind.REGULATOR, zone__isnull=False).values_list("code", flat=True)
    version = Version(report=report, number=number, text=canonical(document), deciders=sorted(national))
    receipt = version.store(actor=actor, now=now)
    notify(
        Kind.REPORT,
        key=f"report-{report.pk}-{number}",
        parties=parties_of_kind(Party.Kind.REGULATOR),
        title=f"{actor.party} issued {f'version {number} of ' if earlier else ''}{report}",
        url=version.get_absolute_url(),
        now=now,
    )
    return receipt
