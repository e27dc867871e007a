"""A validator's what-if, and who sees what."""

import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.grid import tasks, what_if
from coordination.grid.models import Run
from coordination.inputs.models import InputVersion
from tests.grid.scene import finish, prepare, published, start, ttcs, upload
from tests.world import DAY, cet, flat_values
from validation.answers import current_responses, preview
from validation.changes import Conflict, NotFound

MORNING = {"start": cet(DAY, "08:00"), "end": cet(DAY, "10:00")}


@pytest.fixture
def round_(world):
    prepare(world)
    finish(start(world))
    return published(world)


def ask(world, round_, party="AST", **question):
    return what_if.ask(round_id=round_.pk, actor=world.actor(party), now=world.now, **question)[0]


def send(world, run, party="AST"):
    return what_if.send(run_id=run.pk, revision=1, actor=world.actor(party), now=world.now)


def test_what_if_is_sent_as_a_response_with_its_reason_and_keeps_earlier_limits(world, round_):
    world.reduce(round_, "AST", 900, "20:00", "21:00")
    run = finish(ask(world, round_, outages=["tie 3"], **MORNING))
    assert ttcs(run) == [[32, None], [8, "571"], [56, None]]
    send(world, run)
    send(world, run)
    (response,) = current_responses(round_)
    earlier, forward, _ = response.limits_on(round_.axis)
    assert (earlier.quantity, forward.quantity) == ("NTC", "TTC")
    reason = forward.reason
    assert (reason.category, reason.elements, reason.contingencies) == ("outage", ("Tie 1", "Tie 3"), ("N-1 Tie 2",))
    assert reason.justification.startswith("Tie 3 is out. The DC grid calculation then gives a TTC of 571 MW")
    assert preview(round_).values[Key("NTC", "EE>LV")][32] == 528


def test_lower_limit_lowers_the_ttc_and_a_higher_one_changes_nothing(world, round_):
    assert ttcs(finish(ask(world, round_, limits={"Tie 3": 400}))) == [[96, "800"]]
    run = finish(ask(world, round_, limits={f"Tie {number}": 900 for number in (1, 2, 3)}))
    with pytest.raises(Conflict, match="nowhere below the proposal"):
        send(world, run)


def test_what_if_is_not_called_lower_than_a_proposal_without_a_ttc(world):
    prepare(world)
    round_ = world.opened()
    world.publish(round_, {key: series for key, series in flat_values(round_.axis).items() if key.quantity != "TTC"})
    run = finish(ask(world, round_, outages=["Tie 3"], mode="dc", **MORNING))
    page = world.client("AST").get(run.get_absolute_url()).text
    assert ("holds no TTC" in page, "Send as our response" in page) == (True, False)
    with pytest.raises(Conflict, match="holds no TTC"):
        send(world, run)


def test_what_if_changes_no_input_and_is_its_partys_alone(world, round_):
    run = finish(ask(world, round_, outages=["Tie 3"]))
    assert [world.client(party).get(run.get_absolute_url()).status_code for party in ("AST", "ELERING", "RCC")] == [
        200,
        404,
        404,
    ]
    assert InputVersion.objects.filter(quantity="TTC").count() == 2
    with pytest.raises(NotFound):
        send(world, run, "ELERING")


def test_neighbours_elements_are_neither_offered_nor_drawn_nor_accepted(world, round_):
    pages = (f"/rounds/{round_.pk}/what-if/", Run.objects.get().get_absolute_url())
    assert all("Narva" in world.client("ELERING").get(page).text for page in pages)
    assert not any("Narva" in world.client("AST").get(page).text for page in pages)
    with pytest.raises(InputError, match="Your part of the grid model has no element 'Narva line'"):
        ask(world, round_, outages=["Narva line"])


def test_tsos_files_are_seen_by_that_tso_and_the_calculator_only(world):
    file = upload(world, "AST", "elements", "element\nTie 1")
    for party, sees in (("AST", True), ("RCC", True), ("ELERING", False)):
        client = world.client(party)
        assert ("AST elements" in client.get("/grid/").text) == sees
        assert ("AST elements" in client.get("/api/v1/grid/files/").text) == sees
        assert (client.get(f"/grid/files/{file.pk}/").status_code == 200) == sees


def test_what_if_does_not_wait_behind_a_days_run(world, round_):
    day, question = start(world), ask(world, round_, outages=["Tie 3"], **MORNING)
    tasks.calculate_part(part_id=day.parts.first().pk)
    assert [Run.objects.get(pk=run.pk).state for run in (day, question)] == ["running", "done"]


def test_late_what_if_is_refused_like_any_response(world, round_):
    run = finish(ask(world, round_, outages=["Tie 3"], **MORNING))
    world.at(round_.closes_at)
    with pytest.raises(Conflict, match="Validation closed"):
        send(world, run)
