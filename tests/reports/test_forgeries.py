"""What whoever holds the server and its key could sign, and what verification then says without any receipt."""

import json
from datetime import timedelta

import pytest

from calculations.fallback import Fallback, FallbackKind
from calculations.series import Series
from calculations.table import Key
from coordination.reports.verifier import Failure, verify
from tests.reports.bundles import exported, forged, saved
from tests.world import DAY, cet, eve, flat_values
from validation.actors import SYSTEM
from validation.firmness import curtail
from validation.outcomes import Fill
from validation.proposals import leave_to_tsos
from validation.records import dump_instant
from validation.reopening import grant_request, reopen_round, request_reopening
from validation.responses import carry_limits, withdraw_response
from validation.rounds import extend_validation


def data(edit):
    return lambda content: edit(content["data"])


def said(**fields):
    return data(lambda recorded: recorded.update(fields))


def by(party):
    return lambda content: content["actor"].update(party=party)


def at(wall_clock):
    return {"at": dump_instant(eve(wall_clock))}


@pytest.fixture
def each_fails(world, tmp_path):
    """A forgery is the action of the last entry to have it, a change to its content or its columns, and the cause."""

    def check(*forgeries):
        lines = exported(world)
        verify(saved(tmp_path, lines))
        numbers = {json.loads(line["content"])["action"]: line["sequence"] for line in lines[1:-1]}
        for action, change, cause in forgeries:
            options = change if isinstance(change, dict) else {"edit": change}
            with pytest.raises(Failure, match=cause) as caught:
                verify(saved(tmp_path, forged(lines, numbers[action], **options)))
            assert caught.value.entry == numbers[action], cause

    return check


def test_values_reductions_and_answers_must_follow_from_the_responses(world, each_fails):
    world.close(world.accept(world.reduce(world.published(), "AST"), "ELERING"))
    closed, given = "round.closed", "response.own_values"
    limit = {"quantity": "NTC", "direction": "EE>LV", "values": [[96, "1"]], "reason": None}
    each_fails(
        (closed, data(lambda each: each["values"]["ATC"].update({"EE>LV": [[96, "750"]]})), "750 MW for ATC"),
        (closed, said(reductions=[]), "by AST from 2026-11-11T07:00Z is not recorded"),
        (closed, data(lambda each: each["reductions"][0].update(lost=[[16, "15"]])), "'lost' of the reduction"),
        (closed, data(lambda each: each["reductions"][0].update(party="ELERING")), "by ELERING"),
        (closed, data(lambda each: each["reductions"][0]["reason"].update(category="other")), "'reason'"),
        (closed, data(lambda each: each["answers"].update(AST="accepted")), "answers are not"),
        (closed, said(values=7), "documented form"),
        (closed, at("09:00"), "still had time"),
        (closed, {"content": '{"action": "round.closed", "action": "comment.added"}'}, "documented form"),
        (closed, {"content": "null"}, "names no action"),
        (closed, lambda content: content.update(action="round.amended"), "no response came"),
        (given, at("09:15"), "validation had closed"),
        (given, said(party="ELERING"), "another party"),
        (given, said(party="PSE"), "does not validate"),
        (given, said(source="elsewhere"), "no source"),
        (given, {"round": None}, "names none"),
        ("response.accepted", said(revision=2), "not published"),
        ("response.accepted", said(limits=[limit]), "holds limits"),
    )


def test_the_tsos_cannot_be_denied_their_time_or_their_limits(world, each_fails):
    round_ = world.opened()
    here, ramp = {"round_id": round_.pk, "now": world.now}, Key("RAMP", "EE>LV")
    for value in (300, 200):
        round_ = world.publish(round_, flat_values(round_.axis) | {ramp: Series.constant(round_.axis, value)})
    carry_limits(party="AST", limits=[world.limit(round_)], actor=SYSTEM, **here)
    withdraw_response(source="carried", actor=world.actor("AST"), **here)
    extend_validation(closes_at=eve("09:20"), actor=SYSTEM, **here)
    sooner = round_.entries.first().data["deadlines"] | {"closes_at": dump_instant(eve("08:31"))}
    each_fails(
        ("round.extended", said(closes_at=sooner["closes_at"]), "more time"),
        ("round.extended", lambda each: each.update(action="round.rescheduled", data={"deadlines": sooner}), "anew"),
        ("proposal.published", at("09:06") | {"edit": said(raises=True)}, "their time to validate"),
        ("proposal.published", data(lambda each: each["values"]["RAMP"].update({"EE>LV": [[96, "301"]]})), "rose"),
        ("response.withdrawn", by("RCC"), "another party"),
        ("response.withdrawn", at("09:15"), "validation had closed"),
    )


def test_a_closed_round_changes_only_as_the_rules_allow(world, each_fails):
    round_ = world.send(world.close(world.published()))
    rcc, ast = ({"round_id": round_.pk, "actor": world.actor(party), "now": world.now} for party in ("RCC", "AST"))
    reopen_round(closes_at=eve("10:00"), why="New data", **rcc)
    later = {"now": world.at(world.close(round_).closes_at)}
    receipt = request_reopening(limits=[world.limit(round_)], **ast | later)
    grant_request(request_id=receipt.entry.data["request"], **rcc | later)
    firm = {"now": world.at(world.firm(round_).firm_at)}
    curtail(limits=[world.limit(round_, 100)], ground="emergency", justification="Storm", **ast | firm)
    fill = {"values": {"ATC": {"EE>LV": [[96, "999"]]}}, "fallbacks": []}
    each_fails(
        ("round.reopened", at("11:00"), "firm by then"),
        ("request.granted", at("11:00"), "firm by then"),
        ("request.sent", by("ELERING"), "another party"),
        ("response.own_values", said(source="standing-1"), "changed after the close"),
        ("round.amended", said(cause="deadline"), "another cause"),
        ("round.amended", said(fill=fill), "last-resort values"),
        ("round.amended", lambda content: content.update(action="round.closed"), "closed already"),
        ("round.sent", said(version=9), "never coordinated"),
        ("round.curtailed", by("PSE"), "not by a TSO of the border"),
        ("round.curtailed", said(fallbacks=[{}]), "changes the fallback labels"),
    )


def test_every_value_without_a_proposal_is_labelled_with_what_gave_it(world, each_fails):
    # On EE>LV, AST gives 08:00 to 12:00 and the reference day gives the rest. Nothing gives LV>EE.
    round_ = world.opened()
    leave_to_tsos(round_id=round_.pk, why="No model", actor=SYSTEM, now=world.now)
    world.reduce(world.reload(round_), "AST", quantity="ATC", reason=None)
    label = Fallback(FallbackKind.REFERENCE_DAY, "EE>LV", cet(DAY, "00:00"), round_.end + timedelta(days=1), "Tuesday")
    world.close(round_, fill=Fill({Key("ATC", "EE>LV"): Series.constant(round_.axis, 400)}, [label]))

    def without(kind):
        return data(lambda each: each.update(fallbacks=[one for one in each["fallbacks"] if one["kind"] != kind]))

    def also(each):
        each["fallbacks"].append(each["fallbacks"][0] | {"kind": "regional-model"})

    closed = "round.closed"
    each_fails(
        (closed, without("tso-values"), "'tso-values' for EE>LV at 2026-11-11T07:00Z is not recorded"),
        (closed, without("reference-day"), "'reference-day' for EE>LV at 2026-11-10T23:00Z is not recorded"),
        (closed, without("zero"), "'zero' for LV>EE at 2026-11-10T23:00Z is not recorded"),
        (closed, data(also), "'regional-model' for EE>LV at 2026-11-11T07:00Z, which gave no value"),
        (closed, data(lambda each: each["fill"].update(fallbacks=[])), "no label says so"),
        (closed, data(lambda each: each["fill"]["fallbacks"][0].update(kind="zero")), "as 0 MW, but gives it more"),
    )
