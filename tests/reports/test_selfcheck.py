from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import transaction

from coordination.demo import market
from coordination.inputs.models import InputVersion
from coordination.notifications.models import Notice
from coordination.reports.evidence import selfcheck
from coordination.reports.evidence.comparing import compare_outside_rounds, compare_rounds
from coordination.reports.evidence.selfcheck import EVERY, check_everything, run_self_check
from coordination.reports.models import Finding, SelfCheck, Version
from coordination.schedule.models import Calculation
from tests.conftest import trail_unprotected
from tests.reports import quarter
from tests.reports.bundles import rewrite
from tests.world import DAY, REASON, cet
from validation.models import (
    Curtailment,
    Duty,
    Entry,
    Outcome,
    Party,
    Proposal,
    Reduction,
    Response,
    Round,
    StandingLimit,
)
from validation.standing import enter_standing_limit


def run(world):
    run_self_check(world.at(world.now + EVERY))
    return [str(finding) for finding in Finding.objects.filter(cleared_at=None)]


def test_a_value_changed_in_any_working_table_is_found_and_placed(world):
    period = {"start": cet(DAY, "00:00"), "end": cet(DAY, "24:00"), "border": "EE-LV", "direction": "EE>LV"}
    enter_standing_limit(
        **period, quantity="NTC", value=Decimal(1), reason=REASON, actor=world.actor("AST"), now=world.now
    )
    quarter.issue(world, quarter.build(world))
    assert check_everything() == []
    rounds = [Round.objects.first().pk, Curtailment.objects.get().round_id]
    higher = {"ATC": {"EE>LV": [[96, "999"]]}}
    for model, column, value in (
        (Outcome, "series", higher),
        (Proposal, "series", higher),
        (Response, "limit_records", []),
        (Response, "current", False),
        (Reduction, "lost_mwh", 1),
        (Reduction, "superseded", True),
        (Reduction, "party", "ELERING"),
        (Curtailment, "depth_mw", 1),
        (Round, "closes_at", world.now),
        (Round, "outcome", Outcome.objects.last().pk),
        (StandingLimit, "value", 2),
        (Duty, "party", "PSE"),
        (Version, "text", "{}"),
    ):
        with transaction.atomic():
            model.objects.filter(pk=model.objects.earliest("pk").pk).update(**{column: value})
            (_, finding), *_ = *compare_rounds(rounds), *compare_outside_rounds()
            assert str(model._meta.verbose_name) in finding and "the trail" in finding, column
            assert "999" not in finding
            transaction.set_rollback(True)


def test_a_changed_input_or_calculation_is_found(world):
    who = {
        "actors": {party: world.actor(party) for party in Party.objects.values_list("pk", flat=True)},
        "now": world.now,
    }
    market.supply_standing(since=DAY, **who)
    market.supply_day(day=DAY, **who)
    round_ = market.publish_round(border="EE-LV", day=DAY, now=world.now)
    assert run(world) == []
    version = InputVersion.objects.last()
    InputVersion.objects.filter(pk=version.pk).update(runs=[[1, "9999"]])
    Calculation.objects.update(results={})
    expected = [
        f"Entry {version.supply.entry_id}: the stored inputs are not those that it recorded.",
        f"Round {round_.pk}: calculation {Calculation.objects.get().pk} differs from the trail in digest.",
    ]
    assert sorted(run(world)) == sorted(check_everything()) == expected


def test_a_row_removed_or_added_is_found_by_the_command(world, capsys):
    round_ = world.close(world.reduce(world.published(), "AST"))
    reduction = Reduction.objects.get()
    Reduction.objects.update(id=reduction.pk + 1)
    with pytest.raises(SystemExit, match="1"):
        call_command("selfcheck")
    assert capsys.readouterr().out.splitlines() == [
        "FAILED.",
        f"Round {round_.pk}: reduction {reduction.pk} is in the trail but not in its table.",
        f"Round {round_.pk}: reduction {reduction.pk + 1} is in its table but not in the trail.",
    ]


def test_a_difference_raises_one_alarm_and_clears_when_it_is_put_right(world):
    world.close(world.reduce(world.published(), "AST"))
    assert run(world) == []
    Reduction.objects.update(depth_mw=15)
    (finding,) = run(world)
    assert run(world) == [finding]
    assert sorted(Notice.objects.filter(kind="alarm").values_list("party", flat=True)) == ["ADMIN", "RCC"]
    assert Entry.objects.get(action="selfcheck.failed").data == {"findings": [finding]}
    assert finding in world.client("ACER").get("/reports/evidence/").text
    assert world.client("PSE").get("/api/v1/self-check/").json() | {"last_run": 0, "last_sweep": 0} == {
        "last_run": 0, "last_sweep": 0, "failing": True, "findings": [],
    }  # fmt: skip
    Reduction.objects.update(depth_mw=150)
    assert run(world) == []


def test_the_daily_sweep_reaches_old_rounds_and_entries_a_slice_at_a_time(world, monkeypatch):
    monkeypatch.setattr(selfcheck, "ROUNDS_A_RUN", 2)
    monkeypatch.setattr(selfcheck, "ENTRIES_A_RUN", 8)
    *_, last = [world.close(world.published(day=DAY + timedelta(days=offset))) for offset in range(5)]
    world.at(quarter.AFTERWARDS)
    assert [run(world) for _ in range(4)] == [[]] * 4 and SelfCheck.objects.get().sweep_finished_at
    entry = last.entries.first()
    Outcome.objects.filter(round=last).update(answers={})
    with trail_unprotected():
        Entry.objects.filter(pk=entry.pk).update(actor_party="PSE")
    assert run(world) == []
    world.at(world.now + timedelta(days=1))
    assert run(world) == []
    run(world)
    assert sorted(run(world)) == [
        f"Entry {entry.pk}: its action or actor differs from its signed content.",
        f"Round {last.pk}: outcome 1 differs from the trail in answers.",
    ]


def test_a_trail_signed_again_is_found_by_the_hash_that_the_last_run_saw(world):
    world.close(world.published())
    assert run(world) == []
    rewrite(2, lambda data: data.update(zones=[]))
    assert "is gone or has another hash" in run(world)[0]
    assert len(run(world)) == 1


def test_a_tick_between_runs_costs_one_query(world, django_assert_num_queries):
    run_self_check(world.now)
    with django_assert_num_queries(1):
        run_self_check(world.now + EVERY - timedelta(seconds=1))
