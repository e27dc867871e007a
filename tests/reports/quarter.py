"""The last quarter of 2026 on EE-LV, small enough to work out on paper. Proposed: TTC 900, NTC 850, ATC 750."""

from dataclasses import replace
from datetime import date, timedelta

from calculations.market_time import DAY, Axis, day_start
from coordination.reports.models import Report
from coordination.reports.quarterly.issuing import draft_due_reports, issue_report, save_assessment
from tests.world import AUTUMN, REASON, cet, eve, flat_values
from validation.actors import SYSTEM
from validation.firmness import curtail
from validation.limits import Limit
from validation.reopening import reopen_round
from validation.responses import carry_limits, withdraw_response
from validation.rounds import Deadlines, open_round

AFTERWARDS = cet(date(2027, 1, 4), "09:00")
REGULATORS = ("NRA_EE", "NRA_FI", "NRA_LT", "NRA_LV", "NRA_PL", "NRA_SE")

INTERNAL = replace(
    REASON,
    category="voltage",
    limit_at_risk="Voltage at Paide",
    justification="KIISA – PAIDE is out, and so is Kilingi-Nomme-Riga.",
    elements=("Kiisa-Paide",),
    contingencies=("Kilingi-Nõmme-Riga",),
)


def october(day):
    return date(2026, 10, day)


def other_round(world, timeframe, axis, auction="", rulebook="baltic-ccm", border="EE-LV"):
    due = axis.start - timedelta(hours=10)
    return open_round(
        rulebook=rulebook,
        border=border,
        timeframe=timeframe,
        auction=auction,
        axis=axis,
        deadlines=Deadlines(due, due + timedelta(hours=1)),
        actor=SYSTEM,
        now=world.at(due),
    )


def build(world):
    def day(when, *, ast=None, elering=None):
        round_ = world.published(day=when)
        for party, limit in (("AST", ast), ("ELERING", elering)):
            options = {"reason": INTERNAL if party == "ELERING" else REASON}
            if limit:
                world.reduce(round_, party, *limit, **options)
            else:
                world.accept(round_, party)
        return world.reload(round_)

    world.close(day(date(2026, 9, 30), ast=(100, "23:45", "24:00")))
    world.close(day(october(1), ast=(800, "00:00", "00:15")))
    world.close(day(october(10), ast=(700, "08:00", "12:00"), elering=(600, "10:00", "14:00")))

    auction = other_round(world, "intraday", Axis.of_day(october(10)), "IDA1")
    auction = world.publish(auction, flat_values(auction.axis))
    carry_limits(round_id=auction.pk, party="AST", limits=[world.limit(auction)], actor=SYSTEM, now=world.now)
    world.close(auction)

    tie = (750, "06:00", "08:00", "NTC", "LV>EE")
    world.close(day(october(12), ast=tie, elering=tie))

    withdrawn = day(october(14), ast=(300,))
    withdraw_response(round_id=withdrawn.pk, actor=world.actor("AST"), now=world.now)
    world.close(withdrawn)

    republished = day(october(16), ast=(700,))
    lower = flat_values(republished.axis, TTC=900, NTC=800, ATC=700)
    world.close(world.publish(republished, lower, note="A larger margin."))

    reopened = world.close(day(october(20), ast=(500,)))
    closes_at = eve("10:00", october(20))
    reopen_round(round_id=reopened.pk, closes_at=closes_at, why="New data", actor=world.actor("RCC"), now=world.now)
    world.close(world.reduce(reopened, "AST", 650, "08:00", "10:00"))

    world.close(day(AUTUMN, ast=(790, "01:00", "04:00")))

    week = Axis(day_start(date(2026, 12, 28)), DAY, 7)
    long_term = other_round(world, "week", week, rulebook="baltic-long-term")
    long_term = world.publish(long_term, flat_values(week, NTC=850))
    world.close(world.give(long_term, "AST", Limit.flat(week, "NTC", "EE>LV", week.start, week.end, 800, REASON)))

    last = world.firm(day(date(2026, 12, 31), elering=("745.5", "23:45", "24:00", "ATC")))
    curtail(
        round_id=last.pk,
        limits=[world.limit(last, 250, "10:00", "11:00", "ATC", reason=None)],
        ground="emergency",
        justification="A tower of Kiisa–Paide fell.",
        actor=world.actor("ELERING"),
        now=world.now,
    )
    world.close(day(date(2027, 1, 1), ast=(100, "00:00", "00:15")))
    return drafted(world)


def drafted(world):
    draft_due_reports(world.at(AFTERWARDS))
    return Report.objects.get()


def issue(world, report, assessment="Voltage around Paide cost most.", party="RCC", **options):
    who = {"report_id": report.pk, "actor": world.actor(party), "now": world.now}
    save_assessment(assessment=assessment, recommendations="Plan outages together.", **who)
    issue_report(**who, **options)
    return report.versions.last()
