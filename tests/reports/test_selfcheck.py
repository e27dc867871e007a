import zlib
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import transaction

from calculations import rulebooks
from coordination.accounts.actors import actor_for
from coordination.accounts.memberships import add_person, decline_nomination, end_membership
from coordination.accounts.models import Membership, Nomination, Person
from coordination.accounts.parties import add_party, change_party
from coordination.accounts.people import add_member, disable_person, rename_person
from coordination.demo import market
from coordination.exchange.delivery import acknowledge, queue_delivery, send_again
from coordination.exchange.models import Delivery, Publication
from coordination.exchange.publication import set_public
from coordination.grid.files import Upload, store, withdraw
from coordination.grid.models import GridFile
from coordination.inputs.models import InputVersion, ParameterChange
from coordination.inputs.parameters import set_parameter
from coordination.notifications.models import Notice
from coordination.reports.evidence import selfcheck
from coordination.reports.evidence.comparing import compare_rounds
from coordination.reports.evidence.registers import REGISTERS, compare_register
from coordination.reports.evidence.selfcheck import EVERY, check_everything, run_self_check
from coordination.reports.models import Finding, SelfCheck, Version
from coordination.reports.verifier import verify
from coordination.schedule.editing import edit_slot, reset_slot, set_dates
from coordination.schedule.models import Calculation, RulebookDates, StageEdit
from tests.conftest import trail_unprotected
from tests.reports import quarter
from tests.reports.bundles import exported, rewrite, saved
from tests.world import DAY, REASON, cet
from validation.actors import SYSTEM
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
    SigningKey,
    StandingLimit,
)
from validation.standing import enter_standing_limit


def run(world):
    run_self_check(world.at(world.now + EVERY))
    return [str(finding) for finding in Finding.objects.filter(cleared_at=None)]


def outside_rounds():
    return [found for subject in REGISTERS for found in compare_register(subject)]


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def test_a_whole_quarter_verifies_and_a_value_changed_in_any_working_table_is_found(world, tmp_path):
    period = {"start": cet(DAY, "00:00"), "end": cet(DAY, "24:00"), "border": "EE-LV", "direction": "EE>LV"}
    enter_standing_limit(
        **period, quantity="NTC", value=Decimal(1), reason=REASON, actor=world.actor("AST"), now=world.now
    )
    quarter.issue(world, quarter.build(world))
    summary = verify(saved(tmp_path, exported(world)))
    assert (summary.rounds, summary.reductions, summary.withheld_entries) == (12, 13, 0)
    assert (summary.entries, summary.keys) == (Entry.objects.count(), {SigningKey.objects.get().fingerprint: 1})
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
        with undone():
            model.objects.filter(pk=model.objects.earliest("pk").pk).update(**{column: value})
            _, finding = next(compare_rounds(rounds), None) or outside_rounds()[0]
            assert str(model._meta.verbose_name) in finding and "the trail" in finding, column
            assert "999" not in finding


def test_rights_and_settings_changed_beside_the_trail_are_found(world):
    def add(username, party):
        return add_member(username=username, name=username, party=party, actor=SYSTEM, now=world.now)

    admin = {"actor": actor_for(add("admin", "ADMIN")), "now": world.now}
    left, barred = add("left", "AST").person, add("barred", "PSE").person
    end_membership(person_id=left.pk, party="AST", **admin)
    rename_person(person_id=left.pk, name="Former desk", **admin)
    disable_person(person_id=barred.pk, **admin)
    add_person(username="never", name="Never", email="never@example.org", party="AST", site="http://localhost", **admin)
    decline_nomination(nomination_id=Nomination.objects.get().pk, **admin)
    add_party(code="NEMO_2", name="Second market", kind="market", **admin)
    change_party(code="AST", requires_approval=True, **admin)
    parameter = next(each for each in rulebooks.get("baltic-ccm").parameters if each.unit == "MW")
    set_parameter(rulebook="baltic-ccm", name=parameter.name, since=DAY, value=Decimal(0), why="Decided", **admin)
    for name in ("day-ahead", "IDA1"):
        edit_slot(rulebook="baltic-ccm", name=name, minimum_validation=timedelta(minutes=15), **admin)
    reset_slot(rulebook="baltic-ccm", name="IDA1", **admin)
    set_dates(rulebook="baltic-ccm", first_day=DAY, last_day=None, **admin)
    set_public(public=False, **admin)
    assert outside_rounds() == []
    for change, found in (
        (lambda: Membership.objects.create(person=left, party_id="AST"), "membership left AST is in its table but"),
        (lambda: Membership.objects.filter(party="PSE").delete(), "membership barred PSE is in the trail but"),
        (lambda: Person.objects.create(username="new"), "person new is in its table but"),
        (lambda: Person.objects.update(is_active=True), "person barred differs from the trail in is_active"),
        (lambda: Party.objects.filter(pk="NEMO_2").update(kind="regulator"), "NEMO_2 differs from the trail in kind"),
        (lambda: Party.objects.update(requires_approval=False), "AST differs from the trail in requires_approval"),
        (lambda: ParameterChange.objects.update(value=None), "parameter change 1 differs from the trail in value"),
        (lambda: StageEdit.objects.update(publishes_by_itself=False), "day-ahead differs from the trail in publishes"),
        (lambda: StageEdit.objects.all().delete(), "day-ahead differs from the trail in minimum_validation"),
        (lambda: RulebookDates.objects.update(last_day=DAY), "baltic-ccm differs from the trail in last_day"),
        (lambda: Publication.objects.update(public=True), "are public differs"),
    ):
        with undone():
            change()
            ((_, finding),) = outside_rounds()
            assert found in finding


def test_a_changed_delivery_is_found_in_its_round(world):
    rounds = [world.close(world.published(border)).pk for border in ("EE-LV", "LV-LT")]
    delivery = queue_delivery(round_id=rounds[0], actor=SYSTEM, now=world.now)
    who = {"delivery_id": delivery.pk, "actor": SYSTEM, "now": world.now}
    acknowledge(accepted=True, **who)
    send_again(**who)
    acknowledge(accepted=False, reason="Too late", **who)
    assert list(compare_rounds(rounds)) == []
    for columns, found in (
        ({"packed": zlib.compress(b"<other/>")}, "delivery 1 differs from the trail in document."),
        ({"state": "acknowledged"}, "delivery 1 differs from the trail in answer."),
        ({"packed": b"damaged"}, "a row of deliveries cannot be read."),
    ):
        with undone():
            Delivery.objects.update(**columns)
            assert list(compare_rounds(rounds)) == [(f"round {rounds[0]}", found)]


def test_a_grid_file_changed_revived_or_lost_is_found(world):
    who = {"actor": world.actor("AST"), "now": world.now}

    def upload(kind, text, day=None):
        return store(upload=Upload(kind, "list.csv", text.encode(), day, None, "", {}, []), **who)[0]

    replaced, current = upload("elements", "first"), upload("elements", "second")
    withdrawn, past = upload("outages", "third", DAY), upload("outages", "fourth", DAY - timedelta(days=9))
    withdraw(file_id=withdrawn.pk, **who)
    assert check_everything() == []
    for file, columns, found in (
        (replaced, {"replaced_at": None}, "is in its table but not in the trail."),
        (withdrawn, {"replaced_at": None}, "is in its table but not in the trail."),
        (current, {"replaced_at": world.now}, "is in the trail but not in its table."),
        (current, {"sha256": replaced.sha256}, "differs from the trail in sha256."),
    ):
        with undone():
            GridFile.objects.filter(pk=file.pk).update(**columns)
            assert outside_rounds() == [("grid files", f"the use of grid file {file.pk} {found}")]
    GridFile.objects.filter(pk=past.pk).delete()
    entry = Entry.objects.filter(action="grid.uploaded").last()
    gone = f"Entry {entry.pk}: the stored grid file is not the one that it recorded."
    assert run(world) == [gone]
    default_storage.delete(current.path)
    assert f"Grid files: the content of grid file {current.pk} is missing or damaged." in check_everything()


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
