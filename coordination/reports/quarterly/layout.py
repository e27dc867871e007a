"""A report's document laid out for reading."""

from datetime import datetime

from calculations.market_time import CET
from coordination.reports.models import Document
from coordination.reports.quarterly import other_sections, reduction_sections
from coordination.reports.quarterly.blocks import Column, Layout, Line, Section, Table
from coordination.reports.quarterly.reading import Reading
from coordination.reports.quarterly.withholding import MARK, Part
from validation.records import Record

TERMS = {
    "Reduction": "Consecutive MTUs at which one TSO's value stood below the proposal when the round last closed. "
    "One that was withdrawn, or that a lower proposal overtook, is in the trail but not here.",
    "MTU": "Market time unit: a quarter-hour, an hour, or in long-term rounds a day. A long-term round counts only "
    "with its days in the quarter. Days and times are CET/CEST.",
    "Share": "The MTUs with a reduction in either direction, out of those for which a round closed.",
    "Depth": "The proposed value less the TSO's. Where reductions overlap, the deepest counts. The mean is over the "
    "time reduced, each direction on its own.",
    "Reduced": "Depth × time, in the quantity that the TSO lowered. Two TSOs' figures for one MTU overlap.",
    "Lost": "Offered capacity that the market lost × time. Each MW counts once, for the TSO whose value set it; a tie "
    "is shared equally. It is capacity, not energy that would have been traded.",
    "Binding": "The reduction set the offered capacity in at least one MTU.",
    "Carried": "A limit held over from an earlier round. It is part of the MTUs and MWh, but no new decision, so it "
    "is not in the number of reductions.",
    "Elements": "A reduction that names several elements counts in full for each.",
}


def lay_out(document: Document, receipt: Record | None = None) -> Layout:
    """`receipt` is that of the entry which signed the document; a draft has none."""
    report = Reading(document)
    quarter = report.quarter
    issuers = " and ".join(map(report.party, document["issuers"]))
    status = f"Version {document['version']}" if document["version"] else "Draft"
    if document["withheld"]:
        status += ", as published" if receipt else ", preview: not published"
    facts = [
        ("Delivery days", f"1 {quarter.first_day:%B} to {quarter.last_day.day} {quarter.last_day:%B %Y}"),
        ("From", issuers),
        ("To", "The regulatory authorities of the region, and ACER"),
        ("Methodologies", "; ".join(dict.fromkeys(row["rulebook"] for row in document["stages"]))),
    ]
    if document["issued_at"]:
        issued = datetime.fromisoformat(document["issued_at"]).astimezone(CET)
        facts.append(("Issued", f"{issued.day} {issued:%B %Y, %H:%M %Z}"))
    terms = [Line([term, meaning]) for term, meaning in TERMS.items()]
    sections = [
        reduction_sections.summary(report),
        *other_sections.what_changed(report),
        reduction_sections.by_border_and_tso(report),
        reduction_sections.reasons(report),
        other_sections.counted_apart(report),
        other_sections.indicator(report),
        other_sections.assessment(report),
        reduction_sections.pointers_for_review(report),
        Section("terms", "How the figures are counted", [Table("Terms", _pair("Term", "Meaning"), terms)]),
        *([_signature(receipt)] if receipt else []),
        *reduction_sections.annexes(report),
        *other_sections.fallback_annex(report),
    ]
    return Layout(
        title=f"Capacity reductions in validation, {quarter.label}",
        subtitle="Quarterly report under CACM Article 26(5) and Regulation 2019/943 Article 16(3)",
        status=status,
        facts=facts,
        notices=_notices(document, signed=bool(receipt)),
        sections=sections,
    )


def _pair(first: str, second: str) -> list[Column]:
    return [Column(first), Column(second, "words")]


def _notices(document: Document, *, signed: bool) -> list[str]:
    notices = ["The data is illustrative. It describes no real event."] if document["illustrative"] else []
    if never := document["rounds_never_closed"]:
        notices.append(f"Rounds of this quarter that have not closed, and are left out: {never}.")
    withheld = document["withheld"] or {"parts": [], "names": False}
    parts = [f"{label[0].lower()}{label[1:]}" for part in withheld["parts"] for label in [str(Part(part).label)]]
    if withheld["names"] and Part.NAMES not in withheld["parts"]:
        parts.append(f"some names, shown as {MARK}")
    if parts:
        who = "The regulators agreed under CACM Article 26(6) to withhold" if signed else "This preview withholds"
        notices.append(f"{who}: {'; '.join(parts)}.")
    return notices


def _signature(receipt: Record) -> Section:
    lines = [
        Line(["Trail entry", str(receipt["sequence"])]),
        Line(["Entry hash", receipt["hash"]]),
        Line(["Key fingerprint", receipt["key"]]),
        Line(["Ed25519 signature", f"{receipt['signature'][:64]}\n{receipt['signature'][64:]}"]),
        Line(
            ["To check it", "The entry holds the digest of this report's JSON form. Run tieline verify on that file."]
        ),
    ]
    return Section("signature", "Signature", [Table("Signed in the trail", _pair("Item", "Value"), lines)])
