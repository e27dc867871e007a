import pytest

from tests.web.scenes import enter_limit, require_approval, text_of
from tests.world import DAY, cet
from validation.models import StandingLimit

FORM = {
    "direction": "EE>LV",
    "quantity": "NTC",
    "value": "600",
    "start": "2026-11-11T01:00",
    "end": "2026-12-02T01:00",
    "zone": "EET",
    "category": "outage",
    "limit_at_risk": "Tartu-Valmiera",
    "elements": "Tartu-Valmiera; Tsirguliina-Valmiera",
    "justification": "Conductors are being replaced.",
}


def enter(world, **changes):
    return world.client("AST").post("/standing-limits/new/", FORM | changes, follow=True)


def test_times_are_taken_in_the_zone_that_the_form_shows(world):
    enter(world)

    limit = StandingLimit.objects.get()
    assert (limit.start, limit.reason.elements) == (cet(DAY, "00:00"), ("Tartu-Valmiera", "Tsirguliina-Valmiera"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"end": "2027-10-31T03:30"}, "03:30 comes twice on that day"),
        ({"end": "2027-03-28T03:30"}, "03:30 does not exist on that day"),
        ({"end": "2026-11-10T01:00"}, "must end after it starts"),
        ({"end": "9999-12-31T23:00"}, "Check the year"),
        ({"value": "-1"}, "is negative"),
        ({"direction": "LT>PL"}, "Select a valid choice"),
        ({"value": "0"}, "stops all trade"),
        ({"value": "60"}, "less than half of the latest proposal's 850 MW"),
    ],
)
def test_limit_in_doubt_is_not_entered_and_the_form_keeps_it(world, changes, words):
    world.published()

    page = text_of(enter(world, **changes))

    assert words in page
    assert FORM["justification"] in page
    assert not StandingLimit.objects.exists()


def test_confirmed_zero_is_entered(world):
    enter(world, value="0", confirmed=enter(world, value="0").context["confirmation"])

    assert StandingLimit.objects.get().value == 0


def test_rounds_that_it_came_too_late_for_are_named(world):
    world.close(world.published())

    assert "keep their values unless you ask to reopen them or curtail: Day-ahead Wed 11 Nov" in text_of(enter(world))


def test_only_the_parties_of_the_border_see_a_limit(world):
    enter_limit(world)

    seen = {
        party: "Tartu" in text_of(world.client(party).get("/standing-limits/"))
        for party in ("ELERING", "RCC", "LITGRID")
    }

    assert seen == {"ELERING": True, "RCC": True, "LITGRID": False}


def test_colleague_is_asked_to_approve_and_can(world):
    require_approval()
    limit, client = enter_limit(world, number=2), world.client("AST")
    assert "1 standing limit for you to approve" in text_of(client.get("/inbox/"))

    client.post(f"/standing-limits/{limit.pk}/approve/")

    assert StandingLimit.objects.get().approved_by == "AST validator"
