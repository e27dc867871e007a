from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from django.test import Client

from coordination.reports.pointers import pointers_for
from coordination.reports.quarters import Quarter
from tests.reports import quarter
from tests.world import DAY, REASON, cet
from validation.standing import enter_standing_limit

Q4 = {"first_day": "2026-10-01", "last_day": "2026-12-31"}


def behind(client, url):
    return sorted((each.party_id, each.round.day.isoformat()) for each in client.get(url).context["page"])


def test_every_chart_adds_up_to_one_timeframes_loss_and_leads_to_its_reductions(world):
    quarter.build(world)
    client = world.client("NRA_LV")
    context = client.get("/reductions/explorer/", Q4).context
    found = context["found"]
    assert [(each.name, each.lost_mwh) for each in context["stages"]] == [
        ("Day-ahead", 2553.625),
        ("IDA1", 600),
        ("Week", 4800),
    ]
    for points in (found.trend, found.hours, [group.totals for group in found.parties]):
        assert sum(point.lost_mwh for point in points) == Decimal("2553.625")
    assert [(each.name, each.totals.lost_mwh) for each in found.elements] == [
        ("Tartu-Valmiera", 1452.5),
        ("Kiisa-Paide", 1101.125),
    ]

    (bars,), (heat,) = context["trend"]["data"], context["heat_map"]["data"]
    assert behind(client, bars["customdata"][bars["x"].index("2026-10-10")]) == [
        ("AST", "2026-10-10"),
        ("ELERING", "2026-10-10"),
    ]
    assert behind(client, heat["customdata"][13][heat["x"].index("2026-10-10")]) == [("ELERING", "2026-10-10")]
    assert heat["z"][2][heat["x"].index("2026-10-25")] == 120
    assert len(behind(client, context["element_bars"]["data"][0]["customdata"][1])) == 3
    assert len(behind(client, context["list_url"])) == 9

    week = client.get("/reductions/explorer/", Q4 | {"stage": "baltic-long-term/week"}).context["found"]
    assert [point.lost_mwh for point in week.trend] == [1200] * 4
    assert world.client("PSE").get("/reductions/explorer/", Q4).context["stages"] == []
    assert client.get("/reductions/explorer/", {"first_day": "never"}).context["stages"] == []
    # The week's reduction touches both days.
    backwards = {"first_day": "2026-12-31", "last_day": "2026-12-29"}
    assert "cannot come before the first" in client.get("/reductions/explorer/", backwards).text
    assert client.get("/api/v1/reduction-totals/", backwards).status_code == 400


def days(world, count, party="ELERING", *limit, reason=quarter.INTERNAL, first=DAY):
    for offset in range(count):
        numbered = replace(reason, justification=f"{reason.justification} The flow is {offset}00 MW.")
        world.close(world.reduce(world.published(day=first + timedelta(days=offset)), party, *limit, reason=numbered))


def pointed(world):
    return [(each.kind, each.party, each.figure) for each in pointers_for(world.actor("ACER"), Quarter(2026, 4))]


def test_the_fifth_day_points_at_a_justification_and_an_internal_element_but_not_at_a_tie_line(world):
    days(world, 4)
    assert pointed(world) == []
    days(world, 1, first=DAY + timedelta(days=4))
    days(world, 5, "AST", reason=REASON, first=DAY + timedelta(days=10))
    assert pointed(world) == [
        ("repeated-justification", "AST", 5),
        ("repeated-justification", "ELERING", 5),
        ("internal-element", "ELERING", 5),
    ]
    client = world.client("RCC")
    for row in client.get("/reductions/pointers/", {"quarter": "2026Q4"}).context["rows"]:
        assert len(behind(client, row["url"])) == 5
    client.post("/reductions/pointers/tie-lines/", {"element": "Paide–Kiisa", "tie_line": "on"})
    assert len(pointed(world)) == 2


def test_a_tso_is_pointed_at_above_one_per_cent_of_the_quarter(world):
    # The quarter has 8836 quarter-hours.
    days(world, 1, "AST", 700, "00:00", "22:00")
    assert pointed(world) == []
    days(world, 1, "AST", 700, "00:00", "00:15", first=DAY + timedelta(days=1))
    assert pointed(world) == [("frequent-reductions", "AST", Decimal("1.01"))]


def test_a_standing_limit_is_justified_once(world):
    period = {"start": cet(DAY, "00:00"), "end": cet(DAY + timedelta(days=6), "00:00")}
    where = {"border": "EE-LV", "direction": "EE>LV", "quantity": "NTC", "value": Decimal(700)}
    enter_standing_limit(**where, **period, reason=REASON, actor=world.actor("AST"), now=world.now)
    for offset in range(6):
        world.close(world.published(day=DAY + timedelta(days=offset)))
    assert [kind for kind, *_ in pointed(world)] == ["frequent-reductions"]


def test_a_tsos_latest_statement_on_an_element_is_public(world):
    days(world, 5)
    client = world.client("ELERING")
    for element, solution in (("Kiisa-Paide", "A study."), ("kiisa – paide", "A second circuit by 2029.")):
        client.post(
            "/reductions/pointers/statement/",
            {"element": element, "description": "It overloads.", "solution": solution},
        )
    public = Client().get("/reports/published/").text
    assert "A second circuit by 2029." in public and "A study." not in public
    assert client.get("/reductions/pointers/", {"quarter": "2026Q4"}).context["rows"][-1]["statement"]
