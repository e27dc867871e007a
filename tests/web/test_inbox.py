from datetime import date, timedelta

from coordination.schedule.opening import round_for
from tests.web.scenes import actions_since, enter_limit, give_as_colleague, head, require_approval, stands, text_of
from tests.world import DAY, eve, flat_values
from validation.actors import SYSTEM
from validation.models import Response
from validation.proposals import leave_to_tsos
from validation.responses import carry_limits


def borders(client, part):
    return [summary.round.border_id for summary, _ in client.get("/inbox/").context[part]]


def accept(client, *proposals):
    return client.post("/inbox/accept/", {"proposal": proposals, "next": "/inbox/"}, follow=True)


def test_inbox_holds_the_persons_own_borders_until_they_are_answered(world):
    first, _, _ = (world.published(border) for border in ("EE-LV", "LV-LT", "EE-FI"))
    client = world.client("AST")
    assert borders(client, "waiting") == ["EE-LV", "LV-LT"]

    world.accept(first, "AST")
    assert (borders(client, "waiting"), borders(client, "answered")) == (["LV-LT"], ["EE-LV"])

    world.at(eve("09:15"))
    assert "Nothing needs you now" in text_of(client.get("/inbox/"))


def test_row_shows_the_neighbours_reduction_the_last_revision_and_the_reference_day(world):
    friday, monday = date(2026, 11, 6), date(2026, 11, 9)
    world.close(world.published(day=friday, TTC=1100, NTC=1000, ATC=900))
    round_ = world.published(day=monday)
    world.reduce(world.publish(round_, flat_values(round_.axis, TTC=900, NTC=820, ATC=720)), "ELERING")

    words = text_of(world.client("AST").get("/inbox/"))

    assert "Elering reduces: NTC EE>LV to 700 MW, 08:00–12:00 CET (thermal)" in words
    assert "Since revision 1: NTC EE>LV −30 MW; LV>EE −30 MW" in words
    assert "Against Fri 6 Nov: NTC EE>LV −180 MW" in words


def test_fallback_without_values_is_shown_and_cannot_be_accepted(world):
    leave_to_tsos(round_id=world.opened().pk, why="No model.", actor=world.actor("RCC"), now=world.now)

    page = world.client("AST").get("/inbox/")

    assert "Fallback: TSOs' own values" in text_of(page)
    assert page.context["acceptable"] == []


def test_higher_revision_brings_an_accepted_round_back(world):
    round_ = world.accept(world.published(), "AST")

    world.publish(round_, flat_values(round_.axis, TTC=950, NTC=900, ATC=800))

    assert borders(world.client("AST"), "acceptable") == ["EE-LV"]


def test_stale_acceptance_is_refused_with_what_changed_and_the_others_go_through(world):
    stale, current = world.published(), world.published("LV-LT")
    world.publish(stale, flat_values(stale.axis, TTC=950, NTC=900, ATC=800))
    client, before = world.client("AST"), head()

    words = text_of(accept(client, f"{stale.pk}:1", f"{current.pk}:1"))

    assert "EE-LV Day-ahead was not accepted. Revision 1 was replaced by revision 2" in words
    assert "Accepted: LV-LT Day-ahead." in words
    assert actions_since(before) == ["refused", "response.accepted"]


def test_accepting_never_releases_what_a_colleague_reduced_meanwhile(world):
    round_ = world.published()
    give_as_colleague(world, round_)

    accept(world.client("AST"), f"{round_.pk}:1")

    assert stands(world, world.close(round_)) == [[32, "850"], [16, "700"], [48, "850"]]


def test_own_values_are_given_up_only_on_request(world):
    round_ = world.reduce(world.published(), "AST")

    world.client("AST").post("/inbox/accept/", {"proposal": f"{round_.pk}:1", "give_up_own_values": ""})

    assert Response.objects.get(current=True).verdict == "accepted"


def test_approval_is_asked_of_the_colleague_not_of_the_author_and_is_no_part_of_accepting_all(world):
    require_approval()
    give_as_colleague(world, world.published())

    assert borders(world.client("AST"), "waiting") == ["EE-LV"]
    assert borders(world.client("AST"), "acceptable") == []
    assert borders(world.client("AST", 2), "waiting") == []


def test_standing_limit_answers_the_round(world):
    world.published()
    enter_limit(world)

    assert borders(world.client("AST"), "answered") == ["EE-LV"]


def test_poll_leaves_a_message_for_the_page_that_it_was_meant_for(world):
    client = world.client("AST")
    client.post("/inbox/accept/", {"proposal": f"{world.published().pk}:1"})

    client.get("/inbox/", headers={"HX-Request": "true", "HX-Target": "live"})

    assert "Accepted: EE-LV" in text_of(client.get("/inbox/"))


def test_long_term_round_with_days_left_is_no_part_of_accepting_all(world):
    month = round_for(
        rulebook="baltic-long-term",
        border="LV-LT",
        timeframe="month",
        day=date(2026, 12, 1),
        actor=SYSTEM,
        now=world.now,
    )
    world.publish(month, flat_values(month.axis, "LV-LT", NTC=800))
    world.published()
    client = world.client("AST")

    assert (borders(client, "acceptable"), borders(client, "later")) == (["EE-LV"], ["LV-LT"])
    world.at(month.closes_at - timedelta(hours=2))
    assert borders(client, "acceptable") == ["LV-LT"]


def test_intraday_round_is_compared_with_its_own_day_ahead_values(world):
    world.close(world.published())
    round_ = round_for(
        rulebook="baltic-ccm",
        border="EE-LV",
        timeframe="intraday",
        auction="IDA3",
        day=DAY,
        actor=SYSTEM,
        now=world.now,
    )
    world.at(round_.proposal_due)
    world.publish(round_, flat_values(round_.axis, NTC=800, ATC=100))
    held = [world.limit(round_, 800, "12:00", "14:00")]
    carry_limits(round_id=round_.pk, party="ELERING", limits=held, actor=SYSTEM, now=world.now)

    words = text_of(world.client("AST").get("/inbox/"))

    assert "Against day-ahead: NTC EE>LV −50 MW; LV>EE −50 MW" in words
    assert "Held over for Elering: NTC EE>LV 800 MW, 12:00–14:00 CET" in words
