"""Delivered capacities: the page, and the Transparency Platform's queries."""

from datetime import date, timedelta

import pytest
from django.test import Client

from calculations.market_time import day_start
from calculations.series import Series
from calculations.table import Key
from coordination.accounts.tokens import issue_token
from coordination.exchange import transparency
from coordination.exchange.formats import codes
from coordination.exchange.reading import read_bytes
from coordination.schedule.opening import round_for
from tests.world import AUTUMN, DAY
from validation.actors import SYSTEM
from validation.firmness import curtail

QUERY = {
    "documentType": "A61",
    "contract_MarketAgreement.Type": "A01",
    "out_Domain": codes.AREAS["EE"],
    "in_Domain": codes.AREAS["LV"],
    "periodStart": "202611102300",
    "periodEnd": "202611112300",
}


def delivered(world, timeframe, first_value, auction="", day=AUTUMN):
    """A round whose EE>LV values count upwards, so that each MTU is told from the others."""
    rulebook = "baltic-ccm" if timeframe in ("day-ahead", "intraday") else "baltic-long-term"
    round_ = round_for(
        rulebook=rulebook, border="EE-LV", timeframe=timeframe, auction=auction, day=day, actor=SYSTEM, now=world.now
    )
    world.at(round_.proposal_due)
    values = {}
    for lower, quantity in enumerate(round_.chain[::-1]):
        values[Key(quantity, "EE>LV")] = Series.of(
            round_.axis, range(first_value + lower, first_value + lower + round_.axis.length)
        )
        values[Key(quantity, "LV>EE")] = Series.constant(round_.axis, 5)
    return world.send(world.close(world.publish(round_, values)))


def points(round_, quantity):
    return {start: float(value) for start, _, value in round_.delivered[Key(quantity, "EE>LV")].points()}


def test_the_real_client_gets_each_timeframes_capacities(world, live_server, transactional_db, monkeypatch):
    import pandas as pd
    from entsoe import EntsoePandasClient, entsoe
    from entsoe.exceptions import NoMatchingDataError

    rounds = {
        name: delivered(world, name, 1000 * n) for n, name in enumerate(("year", "month", "week", "day-ahead"), 1)
    }
    auctions = [delivered(world, "intraday", 4000 + 1000 * n, f"IDA{n}") for n in (1, 2, 3)]
    monkeypatch.setattr(entsoe, "URL", f"{live_server.url}/api/transparency")
    client = EntsoePandasClient(issue_token(name="analyst", actor=world.actor("ACER"), now=world.now)[1], retry_count=1)
    client.session.trust_env = False

    def ask(query, round_, **more):
        start, end = (pd.Timestamp(edge).tz_convert("Europe/Brussels") for edge in (round_.start, round_.end))
        answer = getattr(client, query)("EE", "LV", start=start, end=end, **more)
        return {instant.tz_convert("UTC").to_pydatetime(): value for instant, value in answer.items()}

    for name, round_ in rounds.items():
        assert ask(f"query_net_transfer_capacity_{name.removesuffix('-ahead')}ahead", round_) == points(
            round_, "NTC"
        ), name
    for round_ in auctions:
        assert ask("query_intraday_offered_capacity", round_, id_type=round_.auction) == points(round_, "ATC")
    latest = points(auctions[1], "ATC") | points(auctions[2], "ATC")
    assert ask("query_intraday_offered_capacity", auctions[0]) == latest
    with pytest.raises(NoMatchingDataError):
        ask("query_intraday_offered_capacity", auctions[0], implicit=False)


def test_answers_are_valid_against_the_official_schemas(world, assert_valid):
    delivered(world, "year", 1000, day=date(2026, 1, 1))
    delivered(world, "intraday", 700, "IDA3", DAY)
    offered = {
        "documentType": "A31",
        "Auction.Type": "A01",
        "ClassificationSequence_AttributeInstanceComponent.Position": 3,
    }
    for contract, more, count in (("A04", {"periodStart": "202512312300"}, 315), ("A07", offered, 48), ("A02", {}, 0)):
        answer = world.client("AST").get(
            "/api/transparency", QUERY | more | {"contract_MarketAgreement.Type": contract}
        )
        assert_valid(answer.content)
        assert len(list(read_bytes(answer.content).table.rows())) == count


def test_only_what_has_been_delivered_is_published(world):
    world.client("ADMIN").post("/administration/publication/", {"public": "yes"})

    def seen():
        values = {row.value for row in read_bytes(Client().get("/api/transparency", QUERY).content).table.rows()}
        exported = Client().get("/capacities/", {"day": DAY, "export": "csv"}).text.splitlines()
        assert values == {int(line.rpartition(",")[2]) for line in exported if ",NTC,EE>LV," in line}
        page = Client().get("/capacities/", {"day": DAY}).text
        assert values == {value for value in (850, 700, 100) if f'"num">{value}<' in page}
        assert "Tartu" not in page
        return values

    round_ = world.close(world.reduce(world.published(), "AST"))
    assert seen() == set()
    round_ = world.firm(round_)
    assert seen() == {850, 700}
    limits = [world.limit(round_, 100)]
    curtail(
        round_id=round_.pk,
        limits=limits,
        ground="emergency",
        justification="Fire.",
        actor=world.actor("AST"),
        now=world.now,
    )
    assert seen() == {850, 700}
    world.send(world.reload(round_))
    assert seen() == {850, 100}


def test_nothing_is_public_until_an_administrator_says_so(world):
    def statuses():
        return Client().get("/capacities/").status_code, Client().get(
            "/api/transparency", QUERY | {"securityToken": "x"}
        ).status_code

    assert statuses() == (302, 401)
    world.client("ADMIN").post("/administration/publication/", {"public": "yes"})
    assert statuses() == (200, 200)
    world.client("ADMIN").post("/api/v1/publication/", {"public": False}, content_type="application/json")
    assert statuses() == (302, 401)


def test_only_two_queries_are_answered_at_once(world, monkeypatch):
    monkeypatch.setattr(transparency, "SECONDS_IN_LINE", 0)
    with transparency._ANSWERING, transparency._ANSWERING:
        assert world.client("AST").get("/api/transparency", QUERY).status_code == 429


def test_an_answer_is_cut_to_the_interval_asked_for(world):
    world.firm(world.published())
    query = {name: value for name, value in QUERY.items() if not name.startswith("period")}
    answer = world.client("AST").get(
        "/api/transparency", query | {"TimeInterval": "2026-11-11T00:00Z/2026-11-11T01:00Z"}
    )
    assert read_bytes(answer.content).table.span() == tuple(day_start(DAY) + timedelta(hours=n) for n in (1, 2))


@pytest.mark.parametrize(
    "fault",
    [
        {"documentType": "A44"},
        {"in_Domain": ""},
        {"periodEnd": "202611102300"},
        {"periodEnd": "202811102300"},
        {"periodStart": "2026-11-11"},
    ],
    ids=str,
)
def test_a_faulty_query_is_answered_with_an_acknowledgement_that_says_why(world, fault):
    answer = world.client("AST").get("/api/transparency", QUERY | fault)
    assert (answer.status_code, read_bytes(answer.content).header.reasons[0].code) == (400, "999")
