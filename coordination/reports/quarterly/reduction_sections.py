"""The sections of a report that are about reductions."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal

from coordination.reports import pointers
from coordination.reports.quarterly.blocks import Bars, Block, Cell, Column, Line, Section, Table, Text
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
)
from coordination.reports.quarterly.scope import Row
from validation.reasons import Category

_TOTALS = (
    *(count("Reductions"), count("MTUs"), count("MTUs reduced"), count("Share (%)", 2), count("Mean depth (MW)", 1)),
    *(count("Largest depth (MW)"), count("Reduced (MWh)"), count("Lost (MWh)")),
)
_CARRIED = (count("Carried"), count("Of lost, carried (MWh)"))


def _totals(title: str, columns: list[Column], rows: list[tuple[list[Cell], Row]], report: Reading) -> Table:
    carried = any(row["carried"] for _, row in rows)
    lines = [
        Line(
            [
                *(*names, row["reductions"], row["mtus"], row["mtus_reduced"]),
                *exact(row, "share", "mean_depth_mw", "largest_depth_mw", "reduced_mwh", "lost_mwh"),
                *(exact(row, "carried", "carried_mwh") if carried else ()),
            ],
            report.list_url(row, "stage", "border", "party"),
            total=row["party"] is None and len(columns) > 1,
        )
        for names, row in rows
    ]
    return Table(title, [*columns, *_TOTALS, *(_CARRIED if carried else ())], lines, "No round closed.")


def _whole_stages(report: Reading) -> list[Row]:
    return [row for row in report.document["totals"] if row["border"] is None and row["party"] is None]


def _reduced_stages(report: Reading) -> list[Row]:
    return [row for row in _whole_stages(report) if row["mtus_reduced"]]


def summary(report: Reading) -> Section:
    purpose = Text(
        f"This report lists every reduction of cross-zonal capacity that a TSO made in validation for delivery in "
        f"{report.quarter.label}, as Article 26(5) of Regulation (EU) 2015/1222 (CACM) requires. There is no size "
        "threshold. The same hour is offered in several timeframes, so their figures stand apart and are never added."
    )
    rows: list[tuple[list[Cell], Row]] = [([report.stage(row)], row) for row in _whole_stages(report)]
    blocks: list[Block] = [purpose, _totals("Totals by timeframe", [STAGE], rows, report)]
    blocks += [_daily(report, row) for row in _reduced_stages(report)[:1]]
    return Section("summary", "Summary", blocks)


def _daily(report: Reading, whole: Row) -> Bars:
    first, last = report.quarter.first_day, report.quarter.last_day
    days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
    series = {
        row["border"]: [float(row["lost_mwh"].get(day.isoformat(), 0)) for day in days]
        for row in report.document["days"]
        if row["stage"] == whole["stage"]
    }
    labels = [f"{day.day} {day:%b}" for day in days]
    return Bars(f"{report.stage(whole)}: capacity lost by delivery day", "MWh", labels, series, upright=True)


def by_border_and_tso(report: Reading) -> Section:
    blocks: list[Block] = []
    several = len({row["border"] for row in report.document["totals"]} - {None}) > 1
    for whole in _reduced_stages(report):
        own = [row for row in report.document["totals"] if row["stage"] == whole["stage"] and row["mtus_reduced"]]
        rows: list[tuple[list[Cell], Row]] = [
            ([row["border"] or "All", report.party(row["party"]) if row["party"] else "All"], row)
            for row in own
            if row["border"] or several
        ]
        blocks.append(_totals(report.stage(whole), [BORDER, TSO], rows, report))
    note = (
        "Borders, TSOs and timeframes without a reduction are left out." if blocks else "No TSO reduced any capacity."
    )
    return Section("totals", "Reductions by border and TSO", [Text(note), *blocks])


def reasons(report: Reading) -> Section:
    document = report.document
    sizes = [count("Reductions"), count("Lost (MWh)")]
    blocks: list[Block] = []
    for whole in _reduced_stages(report)[:1]:
        own = [row for row in document["categories"] if row["stage"] == whole["stage"]]
        labels = [str(Category(row["category"]).label) for row in own]
        lost = {"Lost": [float(row["lost_mwh"]) for row in own]}
        blocks.append(Bars(f"{report.stage(whole)}: capacity lost by category of reason", "MWh", labels, lost))
    categories = [
        Line(
            [report.stage(row), str(Category(row["category"]).label), *exact(row, "reductions", "lost_mwh")],
            report.list_url(row, "stage", "category"),
        )
        for row in document["categories"]
    ]
    elements = [
        Line(
            [report.stage(row), row["element"], *exact(row, "reductions", "lost_mwh")],
            report.list_url(row, "stage", "element"),
        )
        for row in document["elements"]
    ]
    blocks += [
        Table("Categories", [STAGE, Column("Category", "words"), *sizes], categories),
        Table("Elements that limited most", [STAGE, Column("Element", "words"), *sizes], elements, "None was named."),
    ]
    return Section("reasons", "Reasons", blocks)


def pointers_for_review(report: Reading) -> Section:
    rows = report.document["pointers"]
    if rows is None:
        return Section("pointers", "Pointers for review", [WITHHELD])
    rule = Text(
        f"A pointer is a pattern, not a finding of fault: one justification given for {pointers.REPEATS} or more "
        f"delivery days, a TSO reducing in more than {pointers.SHARE} % of the quarter's MTUs in one timeframe, or an "
        f"internal element that limited trade on {pointers.DAYS} or more days."
    )
    lines = [
        Line(
            [
                *(str(pointers.Kind(row["kind"]).label), report.party(row["party"]), row["subject"]),
                pointers.in_words(row["kind"], Decimal(row["figure"])),
            ]
        )
        for row in rows
    ]
    columns = [Column("Pointer"), TSO, Column("About", "words"), Column("Pattern")]
    return Section("pointers", "Pointers for review", [rule, Table("Pointers", columns, lines)])


def annexes(report: Reading) -> Iterator[Section]:
    """A reason that many reductions share is printed once, under a number."""
    rows = report.document["reductions"]
    if rows is None:
        yield Section("reductions", "Every reduction", [WITHHELD], annex=True)
        return
    numbers: dict[tuple[str, ...], int] = {}
    lines = []
    for row in rows:
        category, party = str(Category(row["category"]).label), report.party(row["party"])
        words = (
            *(row["limit_at_risk"], "; ".join(row["elements"]), "; ".join(row["contingencies"])),
            *(row["justification"], "\n".join(row["addenda"])),
        )
        number = numbers.setdefault((party, category, *words), len(numbers) + 1)
        marks = ["Binding" if row["binding"] else "Not binding", *(k for k in ("carried", "unapproved") if row[k])]
        cells = [
            *(period(row), report.stage(row), row["direction"], party, row["quantity"]),
            *exact(row, "before_mw", "after_mw", "reduced_mwh", "lost_mwh"),
            *(", ".join(marks), f"R{number} {category}{f': {words[1]}' if words[1] else ''}", *words),
        ]
        lines.append(Line(cells, f"{report.list_path}{row['id']}/"))
    headings = ("Limit at risk", "Elements", "Contingencies", "Justification", "Addenda")
    columns = [
        *(PERIOD, STAGE, DIRECTION, TSO, Column("Quantity"), count("Before (MW)"), count("After (MW)")),
        *(count("Reduced (MWh)"), count("Lost (MWh)"), Column("Effect"), Column("Reason", "words")),
        *(Column(heading, "sheet") for heading in headings),
    ]
    note = Text("Before and after are those of the deepest MTU. The reasons follow in full under their numbers.")
    yield Section("reductions", "Every reduction", [note, Table("Reductions", columns, lines)], True, wide=bool(lines))
    given = [
        Line([f"R{number}", party, "\n".join(_reason(category, dict(zip(headings, words, strict=True))))])
        for (party, category, *words), number in numbers.items()
    ]
    columns = [Column("No."), TSO, Column("Reason", "words")]
    yield Section("justifications", "The reasons in full", [Table("Reasons given", columns, given)], annex=True)


def _reason(category: str, words: dict[str, str]) -> Iterator[str]:
    named = (f"{name}: {text}." for name in ("Limit at risk", "Elements", "Contingencies") if (text := words[name]))
    yield " ".join([f"{category}.", *named])
    yield words["Justification"]
    if words["Addenda"]:
        yield f"Added later: {words['Addenda']}"
