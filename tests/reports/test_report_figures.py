import io
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from calculations import rulebooks
from calculations.market_time import HOUR, Axis
from calculations.series import Series
from calculations.table import Key
from coordination.reports.quarterly.compiling import compile_report
from coordination.reports.quarterly.issuing import draft_report, visible_reports
from coordination.reports.quarters import Quarter
from tests.reports import quarter
from tests.reports.formats import page_rows, pdf_lines, sheets
from tests.world import REASON, flat_values
from validation.actors import SYSTEM
from validation.proposals import leave_to_tsos, publish_proposal

# Day-ahead, with 7 × 96 + 100 = 772 MTUs.
#
#                      MTUs  depth  reduced  lost        MTUs  depth  reduced  lost
#                      AST                               Elering
#  1 Oct, first MTU       1     50     12.5    12.5
# 10 Oct, overlapping    16    150    600     300          16    250   1000     1000
# 12 Oct, a tie           8    100    200     100           8    100    200      100
# 14 Oct, withdrawn
# 16 Oct, republished    16    100    400     400
# 20 Oct, reopened        8    200    400     400
# 25 Oct, 01:00-04:00    16     60    240     240
# 31 Dec, last MTU                                          1    4.5      1.125    1.125
#
# Reductions, MTUs, MTUs reduced, share, mean depth, largest depth, reduced MWh, lost MWh:
AST = ["6", "772", "65", "8.42", "114.0", "200", "1852.5", "1452.5"]
ELERING = ["3", "772", "25", "3.24", "192.2", "250", "1201.125", "1101.125"]
BOTH = ["9", "772", "74", "9.59", "138.0", "250", "2553.625", "2553.625"]
# AST's 150 MW for 4 hours, carried into IDA1; and 50 MW for the week's four days in the quarter.
IDA1 = ["0", "96", "16", "16.67", "150.0", "150", "600", "600", "1", "600"]
WEEK = ["1", "4", "4", "100.00", "50.0", "50", "4800", "4800"]

EXPECTED = [
    ("Day-ahead", "AST", AST),
    ("Day-ahead", "Elering", ELERING),
    ("Day-ahead", "All", BOTH),
    ("IDA1", "AST", IDA1),
    ("Week", "AST", WEEK),
]
KEYS = (
    *("reductions", "mtus", "mtus_reduced", "share", "mean_depth_mw", "largest_depth_mw", "reduced_mwh", "lost_mwh"),
    *("carried", "carried_mwh"),
)


def pick(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def test_page_pdf_workbook_and_json_give_the_totals_worked_out_on_paper(world):
    url = quarter.issue(world, quarter.build(world)).get_absolute_url()
    client = world.client("NRA_EE")
    page = page_rows(client.get(url))
    pdf = pdf_lines(client.get(url, {"export": "pdf"}).content)
    workbook = sheets(client.get(url, {"export": "xlsx"}).content)
    document = client.get(url, {"export": "json"}).json()["report"]
    stages = {row["name"]: row["stage"] for row in document["stages"]}
    totals = {(row["stage"], row["border"], row["party"]): row for row in document["totals"]}
    for stage, party, figures in EXPECTED:
        assert ["EE-LV", party, *figures] in page
        assert " ".join(["EE-LV", party, *figures]) in pdf
        assert ["EE-LV", party, *map(float, figures)] in workbook[stage]
        row = totals[stages[stage], "EE-LV", None if party == "All" else party.upper()]
        assert [Decimal(row[key]) for key in KEYS[: len(figures)]] == list(map(Decimal, figures))
    assert len(document["reductions"]) == len(workbook["Reductions"]) - 1 == 11
    assert sum(line.count("Binding") for line in pdf[pdf.index("Annex A. Every reduction") :]) == 11


def test_a_few_queries_list_each_reduction_and_count_the_rest_apart(world, django_assert_max_num_queries):
    report = quarter.build(world)
    with django_assert_max_num_queries(11):
        document = compile_report(report)
    listed = pick(document["reductions"], "start", "end", "party", "before_mw", "after_mw", "lost_mwh", "carried")
    assert listed[0] == ("2026-09-30T22:00:00Z", "2026-09-30T22:15:00Z", "AST", "850", "800", "12.5", False)
    assert listed[-3:] == [
        ("2026-10-24T23:00:00Z", "2026-10-25T03:00:00Z", "AST", "850", "790", "240", False),
        ("2026-12-27T23:00:00Z", "2026-12-31T23:00:00Z", "AST", "850", "800", "4800", False),
        ("2026-12-31T22:45:00Z", "2026-12-31T23:00:00Z", "ELERING", "750", "745.5", "1.125", False),
    ]
    assert pick(document["curtailments"], "party", "depth_mw", "mwh") == [("ELERING", "500", "500")]
    assert pick(document["revisions"], "direction", "mwh") == [("EE>LV", "1200"), ("LV>EE", "1200")]
    assert sorted(pick(document["unanswered"], "stage", "party", "unanswered", "asked")) == [
        ("baltic-ccm/day-ahead", "AST", 1, 8),
        ("baltic-ccm/intraday/IDA1", "AST", 1, 1),
        ("baltic-ccm/intraday/IDA1", "ELERING", 1, 1),
        ("baltic-long-term/week", "ELERING", 1, 1),
    ]
    # Only Elering's 600 MW on 10 October is below 70 % of 900. The curtailment is not what was offered.
    assert pick(document["indicator"], "direction", "mtus", "mtus_below", "lowest") == [
        ("EE>LV", 772, 16, "66.7"),
        ("LV>EE", 772, 0, "83.3"),
    ]
    days = next(row for row in document["days"] if row["stage"] == "baltic-ccm/day-ahead")["lost_mwh"]
    assert (days["2026-10-01"], days["2026-10-10"], days["2026-12-31"]) == ("12.5", "1300", "1.125")


def test_a_lowered_ttc_shows_in_the_indicator_and_two_cuts_of_one_mtu_count_once(world):
    round_ = world.published()
    limits = world.limit(round_, 600, "00:00", "12:00", "TTC"), world.limit(round_, 450, "00:00", "06:00")
    world.close(world.give(round_, "AST", *limits))
    document = compile_report(quarter.drafted(world))
    # NTC 450 for 6 hours, 550 for 6 and 850 for 12: 675 of 900 on average.
    assert pick(document["indicator"], "mean", "share_below")[0] == ("75", "50")
    assert pick(document["totals"], "mtus_reduced", "reduced_mwh", "lost_mwh")[0] == (48, "4200", "4200")


def test_fallbacks_and_polands_constraints_are_reported_without_being_reductions(world):
    round_ = world.opened("LT-PL")
    limit = Series.of(round_.axis, [0] * 24 + [100] * 24 + [1000] * 48)
    world.close(
        world.publish(round_, flat_values(round_.axis, "LT-PL", NTC=200, ATC=200) | {Key("EXPORT_LIMIT", "PL"): limit})
    )
    world.close(world.opened("EE-FI"))
    world.opened("LV-LT")
    document = compile_report(quarter.drafted(world))
    assert pick(document["constraints"], "zone", "mean_mw", "mtus_closed", "mtus_below_capacity") == [
        ("PL", "525", 24, 48)
    ]
    assert pick(document["fallbacks"], "kind", "areas", "mtus") == [("zero", ["EE>FI", "FI>EE"], 96)]
    assert {row["mean"] for row in document["indicator"]} == {None}
    assert (document["reductions"], document["rounds_never_closed"]) == ([], 1)


@pytest.mark.parametrize(
    ("rulebook", "border", "issuers"),
    [
        ("russia-2020", "RU-LV", "AST"),
        ("third-countries-2021", "BY-LT", "LITGRID"),
        ("ee-lv-2014", "EE-LV", "AST+ELERING"),
    ],
)
def test_whoever_ran_a_historical_round_reports_it(world, rulebook, border, issuers):
    rule, party = rulebooks.get(rulebook).borders[border], issuers.split("+")[-1]
    axis = Axis.of_day(date(2022, 5, 10), HOUR)
    round_ = quarter.other_round(world, "day-ahead", axis, rulebook=rulebook, border=border)
    who = {"round_id": round_.pk, "actor": SYSTEM, "now": world.now}
    if rule.calculator:
        publish_proposal(values=flat_values(axis, border, **{round_.offered: 850}), **who)
    else:
        leave_to_tsos(why="The text has no calculator.", **who)
    for validator in rule.validators[:1]:
        world.reduce(world.reload(round_), validator, quantity=round_.offered)
    world.close(round_)
    (report,) = draft_report(quarter=Quarter(2022, 2), actor=world.actor(party), now=world.at(quarter.AFTERWARDS))
    assert report.issuer_codes == issuers and visible_reports(world.actor("RCC")) == []
    version = quarter.issue(world, report, party=party)
    assert version.document["totals"][-1]["lost_mwh"] == ("600" if rulebook == "russia-2020" else "0")
    assert rulebooks.get(rulebook).title in world.client("ACER").get(version.get_absolute_url()).text.replace(
        "&#x27;", "'"
    )


def test_users_text_is_never_markup_or_a_formula(world):
    text = '=HYPERLINK("x") #read("/etc/hostname") *bold* $x$ <script>alert(1)</script> \\ Šiauliai'
    world.close(world.reduce(world.published(), "AST", reason=replace(REASON, justification=text, elements=("=1+1",))))
    url = quarter.issue(world, quarter.drafted(world), assessment=text).get_absolute_url()
    client = world.client("RCC")
    assert "<script>alert" not in client.get(url).text + client.get(url, {"part": "annexes"}).text
    assert text in " ".join(pdf_lines(client.get(url, {"export": "pdf"}).content))
    book = openpyxl.load_workbook(io.BytesIO(client.get(url, {"export": "xlsx"}).content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert text in [cell.value for cell in cells] and not [cell for cell in cells if cell.data_type == "f"]
