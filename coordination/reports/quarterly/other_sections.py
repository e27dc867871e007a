"""The sections of a report on what is counted apart from reductions, and the calculator's own assessment."""

from collections.abc import Iterator

from calculations.fallback import FallbackKind
from coordination.reports import pointers
from coordination.reports.measures import grouped
from coordination.reports.quarterly.blocks import Bars, Block, Column, Line, Section, Table, Text
from coordination.reports.quarterly.offered import TARGET
from coordination.reports.quarterly.reading import (
    BORDER,
    DIRECTION,
    PERIOD,
    STAGE,
    TSO,
    WITHHELD,
    Reading,
    count,
    exact,
    period,
    round_url,
)
from coordination.reports.quarterly.scope import Row
from coordination.web import formats
from validation.models import Curtailment


def counted_apart(report: Reading) -> Section:
    blocks: list[Block] = [Text("None of these is a reduction under CACM Article 26(3), and none is in the totals.")]
    for key, title, table in (
        ("fallbacks", "Fallbacks", _fallbacks),
        ("curtailments", "Curtailments", _curtailments),
        ("unanswered", "Unanswered validations", _unanswered),
        ("constraints", "Allocation constraints", _constraints),
    ):
        rows = report.document[key]
        blocks.append(Text(WITHHELD.text, title) if rows is None else Table(title, *table(report, rows)))
    return Section("apart", "Counted apart", blocks)


def _fallbacks(report: Reading, rows: list[Row]) -> tuple[list[Column], list[Line]]:
    order = [row["stage"] for row in report.document["stages"]]
    groups = grouped(rows, lambda row: (order.index(row["stage"]), row["border"], row["kind"]))
    lines = [
        Line([report.stage(own[0]), border, FallbackKind(kind).label, len({row["round"] for row in own})])
        for (_, border, kind), own in sorted(groups.items())
    ]
    return [STAGE, BORDER, Column("Fallback", "words"), count("Rounds")], lines


def _curtailments(report: Reading, rows: list[Row]) -> tuple[list[Column], list[Line]]:
    lines = [
        Line(
            [
                *(period(row), report.stage(row), row["direction"], report.party(row["party"])),
                *exact(row, "depth_mw", "mwh"),
                f"{Curtailment.Ground(row['ground']).label}. {row['justification']}",
            ],
            round_url(row),
        )
        for row in rows
    ]
    sizes = count("Depth (MW)"), count("Curtailed (MWh)")
    return [PERIOD, STAGE, DIRECTION, Column("By"), *sizes, Column("Ground", "words")], lines


def _unanswered(report: Reading, rows: list[Row]) -> tuple[list[Column], list[Line]]:
    lines = [
        Line(
            [report.stage(row), row["border"], report.party(row["party"]), *exact(row, "asked", "unanswered", "share")]
        )
        for row in rows
    ]
    return [STAGE, BORDER, TSO, count("Rounds"), count("Without an answer"), count("Share (%)", 2)], lines


def _constraints(report: Reading, rows: list[Row]) -> tuple[list[Column], list[Line]]:
    keys = ("mtus", "lowest_mw", "mean_mw", "highest_mw", "mtus_closed", "mtus_below_capacity")
    lines = [
        Line([row["border"], f"{row['zone']} {row['quantity'].replace('_', ' ').lower()}", *exact(row, *keys)])
        for row in rows
    ]
    sizes = count("MTUs"), count("Lowest (MW)"), count("Mean (MW)", 1), count("Highest (MW)")
    return [BORDER, Column("Constraint"), *sizes, count("MTUs at 0 or less"), count("MTUs below capacity")], lines


def fallback_annex(report: Reading) -> Iterator[Section]:
    lines = [
        Line(
            [
                period(row),
                report.stage(row),
                ", ".join(row["areas"]),
                f"{FallbackKind(row['kind']).label}. {row['basis']}",
            ],
            round_url(row),
        )
        for row in report.document["fallbacks"] or ()
    ]
    if lines:
        table = Table(
            "Fallbacks used", [PERIOD, STAGE, Column("Area"), Column("Fallback and its data", "words")], lines
        )
        yield Section("fallbacks", "Every fallback", [table], annex=True)


def indicator(report: Reading) -> Section:
    title, rows = f"NTC/TTC against {TARGET} %", report.document["indicator"]
    if rows is None:
        return Section("indicator", title, [WITHHELD])
    blocks: list[Block] = [
        Text(
            f"Article 16(8) of Regulation (EU) 2019/943 asks that at least {TARGET} % of capacity be offered. The "
            "coordinated day-ahead NTC over the proposed TTC is an indicator of that. It is not ACER's own measure, "
            "which is taken on each critical network element. MTUs with no TTC, or a TTC of 0, are left out."
        )
    ]
    if known := [row for row in rows if row["mtus"]]:
        means = {"Mean": [float(row["mean"]) for row in known]}
        blocks.append(Bars("Mean NTC/TTC", "%", [row["direction"] for row in known], means, target=float(TARGET)))
    keys = ("mtus", "mtus_without_ttc", "mean", "lowest", "mtus_below", "share_below")
    columns = [
        *(STAGE, DIRECTION, count("MTUs"), count("Left out"), count("Mean (%)", 1), count("Lowest (%)", 1)),
        *(count(f"MTUs below {TARGET} %"), count("Share below (%)", 2)),
    ]
    lines = [Line([report.stage(row), row["direction"], *exact(row, *keys)]) for row in rows]
    return Section("indicator", title, [*blocks, Table("Indicator", columns, lines, "No day-ahead round closed.")])


def assessment(report: Reading) -> Section:
    title, document = "Regulation 2019/943, Article 16(3)", report.document
    if document["revisions"] is None:
        return Section("assessment", title, [WITHHELD])
    scope = Text(
        "The calculator reports its own reductions and the TSOs' deviations to the regulators and ACER. Shown as its "
        "own are the revisions by which it lowered a proposal. Shown as deviations are the TSOs' reductions."
    )
    revisions = [
        Line(
            [period(row), report.stage(row), row["direction"], *exact(row, "revision", "depth_mw", "mwh"), row["note"]],
            round_url(row),
        )
        for row in document["revisions"]
    ]
    sizes = count("Revision"), count("Depth (MW)"), count("Lowered (MWh)")
    deviations = [
        Line(
            [report.stage(row), report.party(row["party"]), *exact(row, "reductions", "share", "lost_mwh")],
            report.list_url(row, "stage", "party"),
        )
        for row in document["totals"]
        if row["border"] is None and row["party"] and row["mtus_reduced"]
    ]
    shares = count("Reductions"), count("Share of MTUs (%)", 2), count("Lost (MWh)")
    blocks: list[Block] = [
        scope,
        Table("The calculator's reductions", [PERIOD, STAGE, DIRECTION, *sizes, Column("Note", "words")], revisions),
        Table("The TSOs' deviations", [STAGE, TSO, *shares], deviations),
        Text(document["assessment"] or "Not written yet.", "Assessment"),
        Text(document["recommendations"] or "None.", "Recommendations"),
    ]
    return Section("assessment", title, blocks)


_SUBJECTS = {
    "reductions": "Reduction",
    "totals": "Total",
    "fallbacks": "Fallback",
    "curtailments": "Curtailment",
    "unanswered": "Unanswered validations",
    "constraints": "Allocation constraint",
    "revisions": "Calculator's reduction",
    "pointers": "Pointer",
}


def what_changed(report: Reading) -> Iterator[Section]:
    document = report.document
    if document["changes"] or document["correction"]:
        lines = [
            Line([_SUBJECTS.get(row["section"]) or _plain(row["section"]), _place(report, row["place"]), _change(row)])
            for row in document["changes"]
        ]
        table = Table("Changes", [Column("Part"), Column("Where", "words"), Column("Change", "words")], lines)
        why = [Text(document["correction"], "Reason for the correction")] if document["correction"] else []
        yield Section("changes", "What changed since the previous version", [*why, table])


def _plain(key: str) -> str:
    units = {"mw": "(MW)", "mwh": "(MWh)", "mtus": "MTUs", "ttc": "TTC"}
    text = " ".join(units.get(word, word) for word in key.split("_"))
    return text[0].upper() + text[1:]


def _place(report: Reading, place: Row) -> str:
    if not place:
        return ""
    if "stage" not in place:
        about = str(pointers.Kind(place["kind"]).label), report.party(place["party"]), place.get("subject")
        return ", ".join(filter(None, about))
    parts = [
        report.stage(place),
        place.get("direction") or place["border"] or "all borders",
        (report.party(place["party"]) if place["party"] else "all TSOs") if "party" in place else "",
        place.get("quantity"),
        str(period(place)) if "start" in place else "",
    ]
    return ", ".join(filter(None, parts))


def _change(row: Row) -> str:
    fields = [
        f"{_plain(name)}: {_value(pair[0])} → {_value(pair[1])}" if pair and name not in ("steps", "rounds")
        else f"{_plain(name)} changed"
        for name, pair in row["fields"].items()
    ]  # fmt: skip
    return "; ".join(fields) or str(row["what"]).capitalize()


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(str, value)) or "none"
    return formats.MISSING if value in (None, "") else str(value)
