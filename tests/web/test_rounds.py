import csv
import html
import io
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from calculations.fallback import Fallback, FallbackKind
from calculations.series import Series
from calculations.table import Key
from coordination.schedule.opening import round_for
from tests.web.scenes import draft, post, text_of
from tests.world import AUTUMN, DAY, REASON, cet, flat_values
from validation.actors import SYSTEM
from validation.firmness import curtail
from validation.proposals import publish_proposal
from validation.reopening import reopen_round

BORDERS = ("EE-LV", "LV-LT", "EE-FI", "LT-SE4", "LT-PL")


def exported(client, path):
    return list(csv.DictReader(io.StringIO(client.get(path).content.decode("utf-8-sig"))))


def test_table_shows_the_proposal_each_tsos_values_and_what_stands(world):
    round_ = world.reduce(world.published(day=AUTUMN), "AST", 700)
    round_ = world.close(world.reduce(round_, "ELERING", 900))

    rows = exported(world.client("RCC"), f"/rounds/{round_.pk}/?export=csv")

    assert len(rows) == 100
    assert [rows[36][f"NTC EE>LV {name}"] for name in ("Proposed", "Elering", "AST", "Coordinated")] == [
        "850",
        "900",
        "700",
        "700",
    ]
    assert (rows[36]["Start"], rows[36]["ATC EE>LV AST"]) == ("2026-10-25T08:00+01:00", "600")
    assert "Elering gave values above the proposal" in text_of(world.client("RCC").get(round_.get_absolute_url()))


def test_silence_is_shown_as_no_answer(world):
    round_ = world.close(world.published())

    words = text_of(world.client("NRA_LV").get(round_.get_absolute_url()))

    assert "AST No answer" in words
    assert "Accepted" not in words


def test_page_opens_on_the_quantity_that_was_lowered(world):
    round_ = world.reduce(world.published(), "AST", 500, quantity="ATC")

    assert world.client("RCC").get(round_.get_absolute_url()).context["quantity"] == "ATC"


@pytest.mark.parametrize("party", ["LITGRID", "NEMO"])
@pytest.mark.parametrize(
    "path", ["/rounds/{}/", "/rounds/{}/?export=csv", "/board/?day=2026-11-11", "/history/?border=EE-LV&export=csv"]
)
def test_outsider_sees_what_stands_but_not_the_proposal_or_who_reduced(world, party, path):
    round_ = world.published(TTC=900, NTC=853, ATC=753)
    round_ = world.reduce(
        world.reduce(round_, "AST", 701, "00:00", "24:00"), "ELERING", 701, "00:00", "24:00", direction="LV>EE"
    )
    world.send(world.close(round_))

    page = world.client(party).get(path.format(round_.pk))
    shown = text_of(page) + str(page.context and page.context.get("figures"))

    assert "701" in shown or "601" in shown
    assert [secret for secret in ("853", "753", "AST", "Elering", "Tartu") if secret in shown] == []


def test_market_operator_sees_a_change_only_once_it_is_delivered(world):
    round_ = world.firm(world.published())
    limits = [world.limit(round_, 123)]
    curtail(
        round_id=round_.pk,
        limits=limits,
        ground="emergency",
        justification="Storm.",
        actor=world.actor("AST"),
        now=world.now,
    )
    client = world.client("NEMO")
    paths = [round_.get_absolute_url(), "/history/?export=csv"]

    assert ["123" in text_of(client.get(path)) for path in paths] == [False, False]
    world.send(world.reload(round_))
    assert ["123" in text_of(client.get(path)) for path in paths] == [True, True]


def test_other_tso_is_not_shown_a_reopened_rounds_new_values(world):
    round_ = world.close(world.published())
    later = world.now + timedelta(minutes=30)
    reopen_round(round_id=round_.pk, closes_at=later, why="Error.", actor=world.actor("RCC"), now=world.now)
    world.reduce(world.reload(round_), "AST", 666)

    assert "666" not in text_of(world.client("LITGRID").get(round_.get_absolute_url()))


def test_reason_stays_text(world):
    reason = replace(REASON, justification="<script>alert(1)</script>", elements=("</option><img src=x>",))
    round_ = world.close(world.reduce(world.published(), "AST", reason=reason))

    for path in (round_.get_absolute_url(), f"/rounds/{round_.pk}/request/"):
        page = world.client("AST").get(path).content.decode()
        assert "alert(1)" in page
        assert "<script>alert" not in page
        assert "<img src=x" not in page


def test_poll_is_answered_with_nothing_until_the_round_changes(world):
    round_, client = world.published(), world.client("RCC")
    poll = f"/rounds/{round_.pk}/?seen={client.get(round_.get_absolute_url()).context['version']}"

    assert client.get(poll, headers={"HX-Request": "true"}).status_code == 204
    world.accept(round_, "AST")
    assert client.get(poll, headers={"HX-Request": "true"}).status_code == 200


def test_comparison_lists_each_stretch_that_changed(world):
    round_ = world.published()
    values, key = flat_values(round_.axis), Key("ATC", "LV>EE")
    world.publish(round_, values | {key: Series.constant(round_.axis, 640, range(4, 8)).otherwise(750)})

    [row] = exported(world.client("AST"), f"/rounds/{round_.pk}/compare/?export=csv")

    assert list(row.values()) == [
        "2026-11-11T01:00+01:00",
        "2026-11-11T02:00+01:00",
        "ATC",
        "LV>EE",
        "750",
        "640",
        "-110",
    ]


def test_queries_do_not_grow_with_the_rounds_stored_or_shown(world):
    def fill(day, borders):
        rounds = [world.published(border, day) for border in borders]
        return [world.reduce(each, each.validators[0]) for each in rounds]

    def counts(round_):
        requests = [
            lambda: rcc.get(f"/board/?day={round_.day}"),
            lambda: tso.get("/inbox/"),
            lambda: tso.get(round_.get_absolute_url()),
            lambda: tso.get("/history/"),
            lambda: post(tso, round_, "respond", draft(direction=round_.directions[0])),
        ]
        found = []
        for request in requests:
            with CaptureQueriesContext(connection) as queries:
                assert request().status_code == 200
            found.append(len(queries))
        return found

    rcc, tso = world.client("RCC"), world.client("LITGRID")
    for client in (rcc, tso):
        client.get("/board/")
    few = counts(fill(DAY, ["LV-LT"])[0])
    for each in fill(DAY + timedelta(days=1), BORDERS):
        world.close(each)
    for client in (rcc, tso):
        client.get("/board/")

    assert counts(fill(DAY + timedelta(days=2), BORDERS)[1]) == few


def test_value_in_the_table_leads_to_the_explanation_of_its_own_mtu(world):
    round_, client = world.close(world.reduce(world.published(), "AST")), world.client("RCC")
    page = client.get(round_.get_absolute_url()).content.decode()

    link = re.search(r'result"><a href="([^"]+)">700</a>', page)[1]

    words = text_of(client.get(html.unescape(link)))
    assert "08:00–08:15 CET" in words
    assert "AST" in words


def test_fallback_is_labelled_on_its_own_mtus_and_direction(world):
    round_ = world.opened()
    label = Fallback(FallbackKind.LATEST_INPUTS, "LV>EE", cet(DAY, "01:00"), cet(DAY, "02:00"), "Yesterday's TTC.")
    round_, client = world.publish(round_, flat_values(round_.axis), fallbacks=[label]), world.client("AST")

    rows = exported(client, f"/rounds/{round_.pk}/?export=csv")

    assert [position for position, row in enumerate(rows) if row["Fallback"]] == [4, 5, 6, 7]
    words = "Fallback: Latest available inputs for LV>EE, 01:00–02:00 CET. Yesterday's TTC."
    assert words in text_of(client.get(round_.get_absolute_url()))


def test_round_under_a_historical_text_is_marked_and_no_longer_steered(world):
    day = date(2021, 6, 15)
    where = {"rulebook": "russia-2020", "border": "LV-LT", "timeframe": "day-ahead"}
    round_ = round_for(**where, day=day, actor=SYSTEM, now=world.now)
    values = flat_values(round_.axis, "LV-LT", **dict.fromkeys(round_.chain, 800))
    publish_proposal(round_id=round_.pk, values=values, actor=SYSTEM, now=world.at(round_.proposal_due))
    world.close(round_)
    world.at(cet(DAY, "08:00"))

    for party in ("AST", "LITGRID", "NRA_LV"):
        words = text_of(world.client(party).get(round_.get_absolute_url()))
        assert "Historical" in words
        assert "reopen" not in words.lower()
