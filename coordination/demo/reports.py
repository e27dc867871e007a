"""The regulators' part of the demo: reports at different points of their life, questions and a TSO's statement."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from coordination.demo.archive import RUSSIA_DAYS
from coordination.reports.elements import publish_statement
from coordination.reports.models import Decision, Report, Version
from coordination.reports.quarterly.deciding import decide_on_publication
from coordination.reports.quarterly.issuing import draft_due_reports, draft_report, issue_report, save_assessment
from coordination.reports.quarters import Quarter
from coordination.reports.questions import answer_question, ask_question
from validation.actors import Actor
from validation.models import Reduction

LAST_TO_DECIDE = "NRA_LV"
"""Left for the visitor, whose decision then publishes the report."""


def populate(*, actors: Mapping[str, Actor], now: datetime) -> None:
    draft_due_reports(now)
    for report in Report.objects.filter(issuer_codes="RCC"):
        version = _issue(report, actors["RCC"], now)
        names = [row["element"] for row in version.document["elements"][:1]]
        terms = {"verdict": Decision.Verdict.PART if names else Decision.Verdict.WHOLE, "names": names}
        _decide(version, [actors[party] for party in version.deciders if party != LAST_TO_DECIDE], terms, now)
    for report in draft_report(quarter=Quarter.of(RUSSIA_DAYS[0]), actor=actors["AST"], now=now):
        version = _issue(report, actors["AST"], now)
        _decide(version, [actors[party] for party in version.deciders], {"verdict": Decision.Verdict.WHOLE}, now)
    _ask(actors, now)
    publish_statement(
        element="Panevėžys-Jonava",
        description="Illustrative: transit from north to south overloads the line at the evening peak after an outage.",
        solution="Illustrative: the line is to be rebuilt with a higher rating, as set out in the development plan.",
        actor=actors["LITGRID"],
        now=now,
    )


def _issue(report: Report, issuer: Actor, now: datetime) -> Version:
    save_assessment(
        report_id=report.pk,
        assessment="Illustrative: every reduction was given with a reason of operational security. They follow "
        "conditions that the TSOs knew of only after the grid models had been sent.",
        recommendations="Illustrative: TSOs should update their models when the wind forecast changes, and name the "
        "remedial actions that they considered.",
        actor=issuer,
        now=now,
    )
    issue_report(report_id=report.pk, actor=issuer, now=now)
    return report.versions.get()


def _decide(version: Version, regulators: list[Actor], terms: Mapping[str, Any], now: datetime) -> None:
    for regulator in regulators:
        decide_on_publication(report_id=version.report_id, number=version.number, **terms, actor=regulator, now=now)


def _ask(actors: Mapping[str, Actor], now: datetime) -> None:
    largest = Reduction.objects.filter(superseded=False, round__state="firm", round__rulebook="baltic-ccm")
    largest = largest.order_by("-lost_mwh")
    for reduction in largest.filter(party="ELERING")[:1]:
        text = "Illustrative: which remedial actions did you consider before reducing?"
        question = ask_question(reduction_id=reduction.pk, text=text, actor=actors["NRA_EE"], now=now)
        text = "Illustrative: redispatch and a change of topology. No unit behind the line could be lowered in time."
        answer_question(question_id=question.sequence, text=text, actor=actors["ELERING"], now=now)
    for reduction in largest.filter(party="AST")[:1]:
        text = "Illustrative: why was this limit not in the grid model that you sent?"
        ask_question(reduction_id=reduction.pk, text=text, actor=actors["NRA_LV"], now=now)
