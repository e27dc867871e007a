from coordination.reports.quarterly.deciding import decide_on_publication
from coordination.reports.questions import ask_question
from tests.access.table import (
    ADMIN,
    BORDER,
    CALCULATOR,
    EVERYONE,
    MEMBERS,
    NEIGHBOUR,
    OPERATORS,
    REGULATOR,
    TSOS,
    VALIDATOR,
    Row,
)
from tests.reports import quarter

READERS = OPERATORS | NEIGHBOUR | REGULATOR
IN_FULL = BORDER | REGULATOR


def reduction(scene):
    return [scene.closed_round.reductions.get().pk]


def entry(scene):
    return [scene.closed_round.entries.last().pk]


def question(scene):
    (number,) = reduction(scene)
    return [ask_question(reduction_id=number, text="Why?", actor=scene.actor("ACER"), now=scene.now).sequence]


def _report(scene):
    now = scene.now
    report = quarter.drafted(scene)
    scene.at(now)
    return report


def draft(scene):
    return [_report(scene).pk]


def version(scene):
    issued = quarter.issue(scene, _report(scene))
    return [issued.report_id, issued.number]


def publication(scene):
    report_id, number = version(scene)
    for party in quarter.REGULATORS:
        who = {"actor": scene.actor(party), "now": scene.now}
        decide_on_publication(report_id=report_id, number=number, verdict="whole", **who)
    return [report_id, number]


WORDS = {"text": "In words."}
STATEMENT = {"element": "Kiisa-Paide", "description": "It overloads.", "solution": "A second circuit."}
TIE_LINE = {"element": "Harmony Link", "tie_line": True}

ROWS = [
    Row("reports:reductions", READERS),
    Row("reports:reduction", IN_FULL, args=reduction),
    Row("reports:addendum", VALIDATOR, "POST", args=reduction, data=WORDS),
    Row("reports:explorer", READERS),
    Row("reports:pointers", READERS),
    Row("reports:classify", CALCULATOR, "POST", data=TIE_LINE),
    Row("reports:statement", TSOS, "POST", data=STATEMENT),
    Row("reports:questions", READERS),
    Row("reports:ask", REGULATOR, "POST", args=reduction, data=WORDS),
    Row("reports:answer", VALIDATOR, "POST", args=question, data=WORDS),
    Row("reports:reports", READERS),
    Row("reports:report", CALCULATOR, args=draft),
    Row("reports:draft", CALCULATOR, args=draft),
    Row("reports:draft", CALCULATOR, "POST", args=draft, data={"assessment": "Few."}),
    Row("reports:issue", CALCULATOR, "POST", args=draft),
    Row("reports:version", CALCULATOR | REGULATOR, args=version),
    Row("reports:decide", REGULATOR, "POST", args=version, data={"verdict": "whole"}),
    Row("reports:published", EVERYONE),
    Row("reports:publication", EVERYONE, args=publication),
    Row("reports:trail", MEMBERS),
    Row("reports:entry", IN_FULL, args=entry),
    Row("reports:receipt", IN_FULL, args=entry),
    Row("api:reductions", READERS),
    Row("api:reduction", IN_FULL, args=reduction),
    Row("api:trail", MEMBERS),
    Row("api:trail-entry", IN_FULL, args=entry),
    Row("reports:evidence", READERS | ADMIN),
    Row("reports:bundle", READERS | ADMIN),
    Row("reports:keys", ADMIN),
    Row("reports:keys", ADMIN, "POST"),
    Row("api:evidence", READERS | ADMIN),
    Row("api:self-check", READERS | ADMIN),
    Row("api:signing-keys", MEMBERS),
    Row("api:signing-keys", ADMIN, "POST"),
    Row("api:reduction-totals", READERS),
    Row("api:pointers", READERS),
    Row("api:questions", READERS),
    Row("api:ask", REGULATOR, "POST", args=reduction, data=WORDS),
    Row("api:answer", VALIDATOR, "POST", args=question, data=WORDS),
    Row("api:element-statements", MEMBERS),
    Row("api:element-statements", TSOS, "POST", data=STATEMENT),
    Row("api:tie-lines", CALCULATOR, "POST", data=TIE_LINE),
    Row("api:reports", READERS),
    Row("api:reports", OPERATORS, "POST", data={"quarter": "2026Q3"}),
    Row("api:report-draft", CALCULATOR, args=draft),
    Row("api:report-draft", CALCULATOR, "PUT", args=draft, data={"assessment": "Few."}),
    Row("api:report-issue", CALCULATOR, "POST", args=draft),
    Row("api:report-version", CALCULATOR | REGULATOR, args=version),
    Row("api:report-decisions", CALCULATOR | REGULATOR, args=version),
    Row("api:report-decisions", REGULATOR, "POST", args=version, data={"verdict": "whole"}),
    Row("api:published-reports", MEMBERS),
    Row("api:published-report", MEMBERS, args=publication),
]
