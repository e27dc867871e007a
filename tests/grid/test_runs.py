"""A day's run: its tasks, its fallbacks, and what it gives to the rulebook."""

import threading
from datetime import timedelta

import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.grid import studies, tasks
from coordination.grid.files import withdraw
from coordination.grid.lists import names_for
from coordination.grid.models import GridFile, Run
from coordination.grid.notices import remind_of_reviews
from coordination.grid.planning import candidates
from coordination.grid.runs import cancel_run, start_run
from coordination.inputs.models import InputVersion
from coordination.notifications.models import Notice
from tests.calculations.grid.test_models import ucte
from tests.grid.scene import DC, finish, model, prepare, published, start, ttcs, upload
from tests.world import AUTUMN, DAY, SPRING, eve
from validation.changes import Conflict, Forbidden
from validation.models import Party

YESTERDAY = DAY - timedelta(days=1)
OUTAGE = "start,end,element\n2026-11-11T07:00Z,2026-11-11T09:00Z,Tie 3"


def test_results_feed_the_proposal_and_its_explanation_names_the_limit_and_runners_up(world):
    prepare(world)
    upload(world, "ELERING", "outages", OUTAGE)
    run = finish(start(world))
    assert (run.state, run.parts.count()) == ("done", 12)
    round_ = published(world)
    assert round_.proposed[Key("NTC", "EE>LV")].to_runs() == [[32, "1100"], [8, "528"], [56, "1100"]]
    assert round_.proposal.fallbacks == []
    page = world.client("AST").get(f"/rounds/{round_.pk}/explain/?quantity=TTC&area=EE>LV&position=33").text
    assert "Limited by Tie 1 after N-1 Tie 2. Next: Tie 2 after N-1 Tie 1" in page


def test_autumn_day_has_a_hundred_values_and_an_hour_may_have_its_own_model(world):
    prepare(world, AUTUMN)
    upload(world, "RCC", "model", model(500), AUTUMN, hour=4)
    assert ttcs(finish(start(world, AUTUMN))) == [[12, "1143"], [4, "571"], [84, "1143"]]


@pytest.mark.parametrize(
    ("earlier", "day", "hours"),
    [
        (AUTUMN - timedelta(days=1), AUTUMN, [1, 2, 3, 3, *range(4, 25)]),
        (AUTUMN, AUTUMN + timedelta(days=1), [1, 2, 3, *range(5, 26)]),
        (SPRING, SPRING + timedelta(days=1), [1, 2, 2, *range(3, 24)]),
    ],
)
def test_earlier_days_hourly_models_stand_in_by_the_time_on_the_clock(earlier, day, hours):
    party = Party(code="RCC", kind=Party.Kind.CALCULATOR)
    files = [GridFile(pk=hour, party=party, kind="model", day=earlier, hour=hour) for hour in range(1, 26)]
    assert [candidates(files, day, hour + 1)[0].files for hour in range(len(hours))] == [[hour] for hour in hours]


def test_one_tsos_limit_for_a_period_does_not_overrule_the_other_tsos_fixed_one(world):
    prepare(world)
    upload(world, "ELERING", "limits", "element,limit,unit\nTie 3,300,MW")
    period = "2026-11-10T23:00Z,2026-11-11T23:00Z"
    upload(world, "AST", "limits", f"element,limit,unit,start,end\nTie 3,200,MW\nTie 3,400,MW,{period}")
    assert ttcs(finish(start(world))) == [[96, "600"]]


@pytest.mark.parametrize(
    ("party", "limit", "ttc"), [("AST", 800, "1600"), ("LITGRID", 800, "1143"), ("LITGRID", 300, "600")]
)
def test_tso_cannot_raise_the_limit_of_an_element_outside_its_zone(world, party, limit, ttc):
    prepare(world)
    upload(world, party, "limits", "element,limit,unit\n" + "".join(f"Tie {tie},{limit},MW\n" for tie in (1, 2, 3)))
    assert ttcs(finish(start(world))) == [[96, ttc]]


def test_list_for_a_day_warns_of_rows_that_fall_on_another(world):
    assert upload(world, "AST", "outages", OUTAGE, DAY).warnings == []
    (warning,) = upload(world, "AST", "outages", OUTAGE, YESTERDAY).warnings
    assert warning.startswith("AST outages, row 2 does not fall on 2026-11-10")


def test_calculator_is_alarmed_when_a_tso_changes_what_a_run_was_made_from(world):
    prepare(world)
    outages, run = upload(world, "ELERING", "outages", OUTAGE), start(world)
    upload(world, "AST", "outages", OUTAGE, DAY + timedelta(days=1))
    upload(world, "RCC", "model", model(), DAY)
    assert not Notice.objects.exists()
    upload(world, "AST", "model", model(), DAY)
    withdraw(file_id=outages.pk, actor=world.actor("ELERING"), now=world.now)
    assert list(Notice.objects.order_by("pk").values_list("party", "title")) == [
        ("RCC", f"AST changed its grid model after grid run {run.pk} for 2026-11-11"),
        ("RCC", f"Elering changed its planned outages after grid run {run.pk} for 2026-11-11"),
    ]


def test_standing_lists_get_a_yearly_reminder_until_they_are_uploaded_again(world):
    upload(world, "AST", "elements", "element\nTie 1")
    upload(world, "ELERING", "outages", OUTAGE, DAY)
    uploaded = world.now
    for days, reminders in ((334, 0), (335, 1), (336, 1), (370, 2)):
        remind_of_reviews(world.at(uploaded + timedelta(days=days)))
        assert Notice.objects.filter(party="AST", kind="reminder").count() == reminders
    upload(world, "AST", "elements", "element\nTie 1")
    remind_of_reviews(world.at(uploaded + timedelta(days=400)))
    assert Notice.objects.count() == 2


def test_list_for_the_day_takes_the_place_of_the_standing_one_and_a_later_file_of_an_earlier(world):
    prepare(world)
    upload(world, "AST", "limits", "element,limit,unit\nTie 3,100,MW")
    upload(world, "AST", "limits", "element,limit,unit\nTie 3,200,MW")
    dated = upload(world, "AST", "limits", "element,limit,unit\nTie 3,300,MW", DAY)
    assert ttcs(finish(start(world))) == [[96, "600"]]
    withdraw(file_id=dated.pk, actor=world.actor("AST"), now=world.now)
    assert ttcs(finish(start(world))) == [[96, "400"]]


def test_missing_model_falls_back_on_an_earlier_one_with_todays_outages_and_says_so(world):
    prepare(world, YESTERDAY)
    upload(world, "RCC", "regional-model", model(500))
    upload(world, "ELERING", "outages", OUTAGE)
    assert ttcs(finish(start(world))) == [[32, "1143"], [8, "571"], [56, "1143"]]
    labels = published(world).proposal.fallbacks
    assert {(label.kind, label.area) for label in labels} == {("earlier-model", "EE>LV"), ("earlier-model", "LV>EE")}
    assert "model for 2026-11-10" in labels[0].basis


def test_regional_model_comes_last_and_passes_over_what_it_lacks(world):
    prepare(world, DAY - timedelta(days=15))
    upload(world, "RCC", "regional-model", model(500))
    upload(world, "LITGRID", "contingencies", "contingency,element\nFar away,Alytus")
    run = finish(start(world))
    assert ttcs(run) == [[96, "571"]]
    assert (run.parts.first().used["fallback"], "'Alytus' is not in" in run.parts.first().notes[0]) == (
        "regional-model",
        True,
    )


def test_model_that_turns_out_unusable_gives_way_to_the_next(world, settings):
    prepare(world, YESTERDAY)
    today = upload(world, "RCC", "model", model(700), DAY)
    (settings.MEDIA_ROOT / today.path).write_bytes(b"damaged")
    run = finish(start(world))
    assert ttcs(run) == [[96, "1143"]]
    assert "missing or damaged" in run.parts.first().notes[0]


def test_uploading_a_damaged_file_again_mends_it(world, settings):
    stored = settings.MEDIA_ROOT / prepare(world).path
    stored.write_bytes(model()[::-1])
    upload(world, "RCC", "model", model(), DAY)
    assert stored.read_bytes() == model()


def test_tsos_models_merge_and_only_the_missing_one_is_replaced(world):
    upload(world, "RCC", "zones", "element,zone\nFR,EE\nBE,LV")
    upload(world, "ELERING", "model", ucte("FR", "FFR1AA11", 900, 800), DAY)
    upload(world, "AST", "model", ucte("BE", "BBE1AA11", 700, 800), YESTERDAY)
    run = finish(start(world))
    assert ttcs(run) == [[96, "658"]]
    assert run.parts.first().used["basis"].startswith("Calculated on AST's model for 2026-11-10,")


def test_tso_without_any_model_leads_to_the_regional_one_though_its_lists_are_in_use(world):
    upload(world, "ELERING", "model", ucte("FR", "FFR1AA11", 900, 800), DAY)
    upload(world, "AST", "contingencies", "contingency,element\nN-1 Tie 1,Tie 1")
    upload(world, "RCC", "regional-model", model(500))
    assert ttcs(finish(start(world))) == [[96, "571"]]


def test_two_mappings_that_disagree_fail_the_run(world):
    prepare(world)
    upload(world, "ELERING", "zones", "element,zone\nNarva,EE")
    upload(world, "AST", "zones", "element,zone\nNarva,LV")
    assert "'Narva' is given two zones, EE and LV" in finish(start(world)).problem


def test_day_without_any_model_cannot_be_run(world):
    with pytest.raises(Conflict, match="no grid model for 2026-11-11"):
        start(world)


def test_mistyped_outage_fails_the_run_rather_than_being_calculated_around(world):
    prepare(world)
    upload(world, "RCC", "regional-model", model(500))
    upload(world, "ELERING", "outages", OUTAGE.replace("Tie 3", "Tie 33"))
    run = finish(start(world))
    assert (run.state, InputVersion.objects.exists()) == ("failed", False)
    assert "ELERING outages, row 2" in run.problem
    assert Notice.objects.get(kind="alarm").party_id == "RCC"
    assert "Tie 33" not in world.client("AST").get(run.get_absolute_url()).text


def test_mtu_without_a_secure_shift_has_no_capacity_and_raises_an_alarm(world):
    prepare(world)
    upload(
        world, "ELERING", "limits", "element,limit,unit,start,end\nNarva line,10,MW,2026-11-10T23:00Z,2026-11-11T00:00Z"
    )
    upload(world, "ELERING", "glsk", "zone,generation,load\nEE,0,1")
    run, _ = start_run(
        day=DAY, borders=["EE-LV"], settings=DC._replace(min_influence=0), actor=world.actor("RCC"), now=world.now
    )
    assert ttcs(finish(run))[0] == [4, "0"]
    assert "Narva line at 1000 %" in Notice.objects.filter(kind="alarm").first().body


def test_cancelled_run_stops_within_its_part_and_supplies_nothing(world, monkeypatch):
    prepare(world)
    run, calculate = start(world), studies.calculate

    def cancelling(part, goes_on):
        def at_the_third(done):
            if done == 3:
                cancel_run(run_id=run.pk, actor=world.actor("RCC"), now=world.now)
            return goes_on(done)

        return calculate(part, at_the_third)

    monkeypatch.setattr(studies, "calculate", cancelling)
    assert finish(run).state == "cancelled"
    assert [part.calculated for part in run.parts.all()] == [2] + [0] * 11
    assert not InputVersion.objects.exists()


def test_process_that_ends_hands_its_part_back_and_takes_no_other(world, monkeypatch):
    prepare(world)
    run, calculate = start(world), studies.calculate
    monkeypatch.setattr(tasks, "_ending", threading.Event())

    def ending(part, goes_on):
        tasks.wind_down()
        return calculate(part, goes_on)

    monkeypatch.setattr(studies, "calculate", ending)
    assert finish(run).state == "running"
    assert set(run.parts.values_list("alive_at", "attempts", "calculated")) == {(None, 0, 0)}


def test_progress_counts_mtus_and_a_task_that_arrives_twice_does_nothing_more(world):
    prepare(world)
    run = start(world)
    for _ in range(2):
        tasks.calculate_part(part_id=run.parts.first().pk)
    assert run.parts.first().attempts == 1
    assert "8 of 96 MTUs" in world.client("RCC").get(f"/grid/runs/{run.pk}/progress/").text


def test_lost_tasks_are_submitted_again_and_a_dead_workers_part_after_its_silence(world):
    prepare(world)
    run = start(world)
    run.parts.filter(first=0).update(alive_at=world.now, attempts=1)
    tasks.resume_runs(world.now)
    assert run.parts.filter(results__isnull=True).count() == 1
    tasks.resume_runs(world.at(world.now + timedelta(minutes=3)))
    assert Run.objects.get().state == "done"


def test_part_that_keeps_killing_workers_fails_the_run(world):
    prepare(world)
    run = start(world)
    run.parts.update(attempts=tasks.MOST_ATTEMPTS)
    assert "A worker stopped 3 times" in finish(run).problem


def test_new_run_takes_the_place_of_one_under_way(world):
    prepare(world)
    first, _ = start(world), start(world)
    assert finish(first).state == "cancelled"


def test_day_that_nobody_ran_is_run_an_hour_before_its_proposal_is_due(world):
    prepare(world, YESTERDAY)
    finish(start(world, YESTERDAY))
    world.opened()
    for when, runs in (("07:29", 0), ("07:30", 1), ("07:31", 1)):
        tasks.start_due_runs(world.at(eve(when)))
        assert Run.objects.filter(day=DAY, state="done", mode="dc").count() == runs


def test_run_by_itself_covers_every_border_of_the_latest_day_that_nobody_has_run(world, monkeypatch):
    monkeypatch.setattr(tasks, "dispatch", lambda run: None)
    prepare(world, YESTERDAY)
    calculator = {"actor": world.actor("RCC"), "now": world.now}
    for borders, mode in ((["EE-LV", "LV-LT", "LT-PL"], "ac"), (["LV-LT"], "dc")):
        start_run(day=YESTERDAY, borders=borders, settings=DC._replace(mode=mode), **calculator)
        Run.objects.update(state="done", ended_at=world.now)
    start_run(day=DAY, borders=["LT-PL"], **calculator)
    world.opened()
    tasks.start_due_runs(world.at(eve("07:30")))
    started = Run.objects.filter(author="Tieline").order_by("mode")
    assert list(started.values_list("borders", "mode")) == [(["EE-LV"], "ac"), (["LV-LT"], "dc")]


def test_only_the_calculator_runs_a_day(world):
    prepare(world)
    with pytest.raises(Forbidden):
        start_run(day=DAY, borders=["EE-LV"], actor=world.actor("AST"), now=world.now)


@pytest.mark.parametrize(
    ("kind", "data", "day", "message"),
    [
        ("model", b"element\nL1", DAY, "not a grid model"),
        ("model", b"", None, "Give the day"),
        ("elements", b"element\n", None, "the list is empty"),
        ("regional-model", b"", None, "the calculator's"),
    ],
)
def test_unusable_upload_stores_nothing(world, kind, data, day, message):
    with pytest.raises(InputError, match=message):
        upload(world, "AST", kind, data, day)
    assert not GridFile.objects.exists()


def test_model_without_limits_is_stored_with_a_warning(world):
    assert "no permanent limits" in upload(world, "AST", "model", model(None), DAY).warnings[0]


def test_editor_is_offered_the_partys_own_elements_and_contingencies(world):
    prepare(world)
    upload(world, "AST", "elements", "element\nTie 2\nTie 1")
    upload(world, "ELERING", "elements", "element\nNarva line")
    assert names_for(world.actor("AST"), "EE-LV") == (["Tie 1", "Tie 2"], ["N-1 Tie 1", "N-1 Tie 2"])
    assert names_for(world.actor("RCC"), "EE-LV")[0] == ["Narva line", "Tie 1", "Tie 2"]
    assert names_for(world.actor("LITGRID"), "EE-LV") == ([], [])
