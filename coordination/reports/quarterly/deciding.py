"""The regulators decide together whether all or part of a report is published (CACM Article 26(6))."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from django.db import models

from calculations.errors import InputError
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of_kind
from coordination.reports.models import Decision, Document, Publication, Version
from coordination.reports.names import element_key, words
from coordination.reports.quarterly.issuing import find_version
from coordination.reports.quarterly.withholding import Part, asset_names, withhold
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt, canonical
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.text import MAX_NAME, checked_text

MAX_NAMES = 500

Terms = tuple[str, frozenset[str], frozenset[str]]


def current_decisions(version: Version) -> dict[str, Decision]:
    return {decision.party_id: decision for decision in version.decisions.select_related("entry")}


def terms_of(decision: Decision) -> Terms:
    """Two decisions agree when these are equal."""
    return decision.verdict, frozenset(decision.parts), frozenset(map(element_key, decision.names))


def agreed(version: Version, decisions: Iterable[Decision]) -> Decision | None:
    """A decision that every national regulator has made, if there is one."""
    made = list(decisions)
    unanimous = {each.party_id for each in made} == set(version.deciders) and len({*map(terms_of, made)}) == 1
    return made[0] if unanimous else None


class State(models.TextChoices):
    DRAFT = "draft", "Draft"
    DECIDING = "deciding", "Awaiting the regulators"
    DIVIDED = "divided", "The regulators differ"
    NOT_PUBLISHED = "not-published", "Not to be published"
    PUBLISHED = "published", "Published"

    @property
    def tone(self) -> str:
        return {"deciding": "info", "divided": "warn", "published": "ok"}.get(self.value, "")


def state_of(version: Version | None) -> State:
    if version is None:
        return State.DRAFT
    if hasattr(version, "publication"):
        return State.PUBLISHED
    decisions = current_decisions(version).values()
    if agreed(version, decisions):
        return State.NOT_PUBLISHED
    return State.DIVIDED if len({*map(terms_of, decisions)}) > 1 else State.DECIDING


def publications() -> models.QuerySet[Publication]:
    """Newest first, without their documents."""
    found = Publication.objects.select_related("entry", "version__report").defer("text", "version__text")
    return found.order_by("-version__report__quarter_code", "-entry_id")


def find_publication(report_id: int, number: int) -> Publication:
    # On the key itself, since only there does Django answer a number beyond the column's range with no rows.
    found = Publication.objects.filter(version__report__id=report_id, version__number=number).first()
    if found is None:
        raise NotFound(f"Version {number} of report {report_id} is not published.")
    return found


def as_published(version: Version, parts: Sequence[str], names: Sequence[str]) -> Document:
    earlier = version.report.versions.filter(number__lt=version.number)
    return withhold(version.document, parts, names, [name for each in earlier for name in asset_names(each.document)])


@change("report.decide")
def decide_on_publication(
    *,
    report_id: int,
    number: int,
    verdict: str,
    actor: Actor,
    now: datetime,
    parts: Sequence[str] = (),
    names: Sequence[str] = (),
    note: str = "",
) -> Receipt:
    """Record a regulator's decision in place of its earlier one. The one that makes them unanimous publishes."""
    version = find_version(actor, report_id, number)
    if actor.code not in version.deciders:
        raise Forbidden("The region's national regulators decide on publication.")
    if hasattr(version, "publication"):
        raise Conflict("This version is published already.")
    if version.report.versions.filter(number__gt=number).exists():
        raise Conflict(f"Version {number} has been corrected. Decide on the latest version.", code="stale")
    parts, names = checked_terms(verdict, parts, names)
    note = checked_text(note, "the note", required=False)
    decision = Decision(version=version, party=actor.party, verdict=verdict, parts=parts, names=names, note=note)
    receipt = decision.store(actor=actor, now=now)
    if verdict != Decision.Verdict.NOTHING and agreed(version, current_decisions(version).values()):
        publication = Publication(version=version, text=canonical(as_published(version, parts, names)))
        publication.store(actor=SYSTEM, now=now)
        told = [*version.report.issuers, *parties_of_kind(Party.Kind.REGULATOR, Party.Kind.TSO)]
        title, url = f"The regulators agreed, and {version.report} is published", publication.get_absolute_url()
    else:
        told = [party for party in version.deciders if party != actor.code]
        title = f"{actor.party} decided on {version.report}: {decision.get_verdict_display().lower()}"
        url = version.get_absolute_url()
    notify(Kind.REPORT, key=f"decision-{receipt.sequence}", parties=told, title=title, url=url, now=now)
    return receipt


def checked_terms(verdict: str, parts: Sequence[str], names: Sequence[str]) -> tuple[list[str], list[str]]:
    if verdict not in Decision.Verdict.values:
        raise InputError(f"Choose the decision: one of {', '.join(Decision.Verdict.values)}.")
    if unknown := [part for part in parts if part not in Part.values]:
        raise InputError(f"'{unknown[0][:40]}' is not a part of a report. Choose from {', '.join(Part.values)}.")
    if len(names) > MAX_NAMES:
        raise InputError(f"At most {MAX_NAMES} names can be listed. Withhold every name instead.")
    trimmed = [text for name in names if (text := checked_text(name, "a name", limit=MAX_NAME, required=False))]
    if wordless := [name for name in trimmed if not words(name)]:
        raise InputError(f"'{wordless[0]}' has no letter or digit, so it cannot be searched for.")
    if verdict == Decision.Verdict.PART and not (parts or trimmed):
        raise InputError("Choose the parts or names to withhold.")
    if verdict != Decision.Verdict.PART and (parts or trimmed):
        raise InputError("You chose something to withhold. Choose to publish with parts withheld, or clear it.")
    return sorted(set(parts)), sorted({element_key(name): name for name in trimmed}.values())
