import re
from datetime import date, timedelta

import pytest

from calculations.table import Key
from coordination.schedule.opening import round_for
from tests.web.scenes import actions_since, head, supplied, text_of
from tests.world import DAY, eve, flat_values
from validation.actors import SYSTEM
from validation.models import ReopenRequest, Round
from validation.reopening import request_reopening


def stages(client, query=""):
    return [(stage.label, len(stage.rows)) for stage in client.get(f"/board/{query}").context["board"].stages]


def test_board_opens_on_the_day_whose_round_closes_next(world):
    world.close(world.published(day=DAY - timedelta(days=1)))
    world.published()

    assert world.client("RCC").get("/board/").context["day"] == DAY


def test_board_shows_the_longer_rounds_that_cover_the_day_after_the_days_own(world):
    for timeframe, first in (("year", date(2026, 1, 1)), ("month", date(2026, 11, 1)), ("month", date(2026, 10, 1))):
        round_for(
            rulebook="baltic-long-term", border="EE-LV", timeframe=timeframe, day=first, actor=SYSTEM, now=world.now
        )
    world.published(), world.published("LV-LT")

    assert stages(world.client("RCC"), f"?day={DAY}") == [("Day-ahead", 2), ("Month-ahead", 1), ("Year-ahead", 1)]


@pytest.mark.parametrize(("party", "shown"), [("RCC", 2), ("ELERING", 1), ("PSE", 0), ("NRA_LV", 0), ("NEMO", 0)])
def test_open_rounds_are_on_the_board_of_their_own_parties_only(world, party, shown):
    world.published(), world.published("LV-LT")

    assert len(world.client(party).get(f"/board/?day={DAY}").context["board"].rows) == shown


@pytest.mark.parametrize("day", ["tomorrow", "2026-13-01", "0001-01-01", "9999-12-31"])
def test_impossible_day_is_named_as_such(world, day):
    assert "not a day that the board can show" in text_of(world.client("RCC").get("/board/", {"day": day}))


def test_closing_several_closes_those_that_are_answered_and_names_the_rest(world):
    ready = world.accept(world.accept(world.published(), "AST"), "ELERING")
    waiting = world.published("LV-LT")

    page = world.client("RCC").post("/board/close/", {"round": [ready.pk, waiting.pk]}, follow=True)

    assert [world.reload(each).state for each in (ready, waiting)] == ["coordinated", "in-validation"]
    assert "LV-LT Day-ahead was not closed. An answer is still awaited" in text_of(page)


def test_publishing_shows_the_values_first_and_leaves_out_what_is_incomplete(world):
    supplied(world, leave_out=["PSE"])
    rounds, client = [world.opened(border) for border in ("EE-LV", "LT-PL")], world.client("RCC")
    ticked = {"round": [each.pk for each in rounds]}
    assert "LT-PL Day-ahead is incomplete" in text_of(client.post("/board/calculate/", ticked, follow=True))

    page = client.post("/board/publish/", ticked)

    assert [each.summary.round.border_id for each in page.context["ready"]] == ["EE-LV"]
    assert not Round.objects.exclude(proposal=None).exists()


def test_publishing_says_when_no_value_would_change(world):
    supplied(world)
    round_, client = world.opened(), world.client("RCC")
    ticked = {"round": round_.pk}
    client.post("/board/calculate/", ticked)
    assert "No value differs" not in text_of(client.post("/board/publish/", ticked))
    client.post(
        "/board/publish/", ticked | {"calculation": f"{round_.pk}:{round_.calculations.get().pk}", "zone": "CET"}
    )
    supplied(world)
    client.post("/board/calculate/", ticked)

    assert "No value differs from revision 1" in text_of(client.post("/board/publish/", ticked))


def test_late_publication_keeps_the_note_and_goes_through_with_a_later_close(world):
    supplied(world)
    round_, client = world.opened(), world.client("RCC")
    world.at(eve("09:10"))
    client.post("/board/calculate/", {"round": round_.pk})
    form = {
        "round": round_.pk,
        "calculation": f"{round_.pk}:{round_.calculations.get().pk}",
        "zone": "EET",
        "note": "Late model.",
    }

    assert "Late model." in text_of(client.post("/board/publish/", form))
    assert world.reload(round_).proposal is None

    client.post("/board/publish/", form | {"closes_at": "2026-11-10T10:25"})
    assert (world.reload(round_).proposal.note, world.reload(round_).closes_at) == ("Late model.", eve("09:25"))


def test_fallback_is_declared_only_with_the_values_that_were_shown(world):
    yesterday = world.published(day=DAY - timedelta(days=1))
    world.close(yesterday)
    round_, client = world.opened(), world.client("RCC")
    path = f"/rounds/{round_.pk}/fallback/?kind=reference-day"
    shown = client.get(path).context
    form = {"why": "No inputs.", "zone": "CET"}

    assert "have changed since you looked" in text_of(client.post(path, form | {"values_seen": "other"}))
    client.post(path, form | {"values_seen": shown["values_seen"]})

    key = Key("NTC", "EE>LV")
    assert world.reload(round_).proposed[key] == shown["chosen"].values[key] == flat_values(round_.axis)[key]


def test_refused_reopening_keeps_what_was_typed(world):
    round_, client = world.close(world.published()), world.client("RCC")
    form, before = {"why": "Wrong TRM.", "zone": "CET"}, head()

    words = text_of(client.post(f"/rounds/{round_.pk}/reopen/", form | {"closes_at": "2026-11-10T11:30"}))

    assert "must close by the firmness deadline" in words
    assert "Wrong TRM." in words
    assert actions_since(before) == ["refused"]
    client.post(f"/rounds/{round_.pk}/reopen/", form | {"closes_at": "2026-11-10T10:30"})
    assert world.reload(round_).closes_at == eve("10:30")


def test_extension_moves_the_close(world):
    round_ = world.published()

    world.client("RCC").post(f"/rounds/{round_.pk}/extend/", {"closes_at": "2026-11-10T08:25", "zone": "UTC"})

    assert world.reload(round_).closes_at == eve("09:25")


def test_declined_request_shows_the_tso_why(world):
    round_ = world.close(world.published())
    request_reopening(round_id=round_.pk, limits=[world.limit(round_)], actor=world.actor("AST"), now=world.now)

    world.client("RCC").post(f"/rounds/{round_.pk}/requests/{ReopenRequest.objects.get().pk}/", {"why": "Redispatch."})

    assert "Baltic RCC desk: Redispatch." in text_of(world.client("AST").get(round_.get_absolute_url()))


def test_each_reader_sees_the_same_line_in_their_own_zone_and_with_their_own_rights(world):
    round_, calculator, validator = world.published(), world.client("RCC"), world.client("AST")
    validator.post("/display/", {"zone": "EET"})
    tick = f'id="tick-{round_.pk}"'

    first, second = calculator.get("/board/"), validator.get("/board/")

    assert ("Closes 09:15 CET" in text_of(first), tick in first.text) == (True, True)
    assert ("Closes 10:15 EET" in text_of(second), tick in second.text) == (True, False)


def test_line_follows_each_response_and_the_clock(world):
    round_, client = world.published(), world.client("RCC")
    assert re.search("45 min 00 s .* EE>LV 750 ", text_of(client.get("/board/")))

    for ntc, line in ((700, "40 min 00 s .* EE>LV 600–750 "), (600, "35 min 00 s .* EE>LV 500–750 ")):
        world.reduce(round_, "AST", ntc)
        world.at(world.now + timedelta(minutes=5))
        assert re.search(line, text_of(client.get("/board/")))
