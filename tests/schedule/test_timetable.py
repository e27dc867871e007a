from datetime import date, time, timedelta

import pytest

from calculations.errors import InputError
from calculations.rulebooks.declarations import Deadline
from coordination.schedule.editing import set_dates
from coordination.schedule.opening import round_for
from coordination.schedule.timetable import slot_of
from tests.world import AUTUMN, DAY, SPRING, cet, eve
from validation.actors import SYSTEM
from validation.models import Entry, Round

EARLIER = {"proposal_due": Deadline(1, time(8)), "closes": Deadline(1, time(9))}


@pytest.mark.parametrize(
    ("timeframe", "auction", "day", "mtus"),
    [
        ("day-ahead", "", SPRING, 92),
        ("day-ahead", "", AUTUMN, 100),
        ("day-ahead", "", date(2025, 9, 30), 24),
        ("intraday", "IDA3", AUTUMN, 48),
        ("week", "", AUTUMN, 7),
        ("month", "", date(2028, 2, 10), 29),
        ("quarter", "", DAY, 92),
        ("year", "", DAY, 365),
    ],
)
def test_round_covers_the_period_that_holds_the_day(world, timeframe, auction, day, mtus):
    rulebook = "baltic-ccm" if timeframe in ("day-ahead", "intraday") else "baltic-long-term"
    where = {"rulebook": rulebook, "border": "EE-LV", "timeframe": timeframe, "auction": auction, "day": day}

    round_ = round_for(**where, actor=SYSTEM, now=world.now)

    assert round_.axis.length == mtus
    assert round_.start <= cet(day, "13:00") < round_.end
    assert round_for(**where, actor=SYSTEM, now=world.now) == round_


def test_edit_moves_rounds_that_await_their_proposal_and_is_in_the_trail(day):
    day.tick()
    day.set(deadlines=EARLIER)

    assert (day.round().proposal_due, day.round().closes_at) == (eve("08:00"), eve("09:00"))
    entry = Entry.objects.get(action="timetable.edited")
    assert (entry.actor_party, entry.data["before"]["closes"]["at"], entry.data["after"]["closes"]["at"]) == (
        "ADMIN",
        "09:15",
        "09:00",
    )


def test_edit_never_shortens_a_validation_or_makes_a_proposal_overdue(day):
    day.tick("08:10")
    day.set(deadlines=EARLIER)
    assert day.round().closes_at == eve("09:15")

    day.inputs()
    day.tick("08:11")
    day.set(deadlines={"proposal_due": Deadline(1, time(8, 20)), "closes": Deadline(1, time(8, 30))})
    assert day.round().closes_at == eve("09:15")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"deadlines": {"closes": Deadline(1, time(9, 45))}}, "cannot come before"),
        ({"deadlines": {"closes": Deadline(1, time(8, 35))}}, "Leave the TSOs 10 minutes"),
        ({"deadlines": {"closes": Deadline(1, time(8, 15), "UTC")}}, "cannot come before"),
        (
            {"deadlines": {name: Deadline(0, time(1)) for name in ("closes", "deliver_by", "firm")}},
            "before delivery begins",
        ),
        ({"minimum_validation": timedelta(0)}, "from a minute"),
    ],
)
def test_timetable_that_cannot_work_on_some_day_is_refused(day, edit, message):
    with pytest.raises(InputError, match=message):
        day.set(**edit)
    assert not slot_of("baltic-ccm", "day-ahead").edited


def test_slot_that_is_switched_off_opens_nothing_and_switched_on_nothing_past(day):
    day.set(opens_by_itself=False)
    day.ticks("07:00", "11:30")
    day.set(opens_by_itself=True)
    day.ticks("12:00", "18:00")

    assert [each.day for each in Round.objects.filter(timeframe="day-ahead")] == [DAY + timedelta(days=1)]


def test_rulebook_opens_rounds_only_within_its_dates(day):
    who = {"actor": day.world.actor("ADMIN"), "now": day.world.now}
    set_dates(rulebook="baltic-ccm", first_day=None, last_day=DAY, **who)
    day.ticks("07:00", "19:00")

    assert max(Round.objects.values_list("day", flat=True)) == DAY
    with pytest.raises(InputError, match="opens no round"):
        round_for(
            rulebook="baltic-ccm",
            border="EE-LV",
            timeframe="day-ahead",
            day=date(2027, 1, 1),
            actor=SYSTEM,
            now=who["now"],
        )


def test_api_edits_one_deadline_and_restores_the_default(world):
    client, url = world.client("ADMIN"), "/api/v1/timetable/baltic-ccm/IDA1/"
    closes = {"days_before": 1, "at": "15:40", "zone": "EET"}

    assert client.patch(url, {"closes": closes}, content_type="application/json").status_code == 200
    assert client.get("/api/v1/timetable/").json()["results"][0]["slots"][1]["closes"] == closes
    assert slot_of("baltic-ccm", "intraday", "IDA1").deadlines(DAY).closes_at == eve("14:40")
    client.delete(url)
    assert slot_of("baltic-ccm", "intraday", "IDA1").deadlines(DAY).closes_at == eve("14:35")
