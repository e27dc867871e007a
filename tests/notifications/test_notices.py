import hashlib
import hmac
import json
from dataclasses import replace

import pytest
from django.db import OperationalError

from coordination.notifications import events, reading
from coordination.notifications.comments import add_comment
from coordination.notifications.events import follow_trail
from coordination.notifications.models import Notice
from coordination.notifications.reminders import remind
from coordination.notifications.webhooks import add_webhook, confirm_webhook
from coordination.outbox.models import Message
from coordination.outbox.sending import send_due
from coordination.schedule.guard import watching
from tests.receiver import Endpoint
from tests.world import REASON, eve, flat_values
from validation.changes import Forbidden
from validation.firmness import curtail
from validation.models import Entry, Party
from validation.proposals import leave_to_tsos
from validation.reopening import grant_request, request_reopening


def tick(world):
    with watching(strict=True):
        for _ in range(2):
            follow_trail(world.now)
            remind(world.now)
            send_due(world.now, urgent=False)


def told(kind):
    return sorted(Notice.objects.filter(kind=kind).values_list("party_id", flat=True))


def test_the_parties_of_a_round_and_nobody_else_are_told_each_thing_once(world):
    world.close(world.reduce(world.published(), "AST"))
    tick(world)
    assert told("published") == ["AST", "ELERING"]
    assert told("reduced") == ["ELERING", "RCC"]
    assert told("closed") == ["AST", "ELERING", "RCC"]
    assert Notice.objects.count() == 7
    assert Notice.objects.filter(kind="reduced").first().body == (
        f"NTC EE>LV 700 MW, 2026-11-11 08:00–12:00 CET. Thermal: {REASON.justification}"
    )
    assert Notice.objects.filter(kind="closed").first().body == "No answer from Elering."


def test_only_those_who_have_not_answered_are_reminded(world):
    world.accept(world.published(), "ELERING")
    world.at(eve("08:59"))
    tick(world)
    assert told("reminder") == []
    world.at(eve("09:00"))
    tick(world)
    assert told("reminder") == ["AST"]


def test_an_unapproved_reduction_is_escalated_before_the_deadline(world):
    Party.objects.filter(code="AST").update(requires_approval=True)
    world.reduce(world.published(), "AST")
    tick(world)
    assert (told("approval"), told("alarm")) == (["AST"], [])
    world.at(eve("09:05"))
    tick(world)
    assert told("alarm") == ["AST", "RCC"]


def test_a_last_resort_fallback_is_told_at_once(world):
    world.close(world.opened())
    tick(world)
    assert any(notice.body.startswith("0 MW.") for notice in Notice.objects.filter(kind="fallback", party="RCC"))


def test_a_request_alarms_the_calculator_and_a_curtailment_everyone(world, mailoutbox):
    world.membership("RCC")
    round_ = world.close(world.published())
    asking = {"round_id": round_.pk, "actor": world.actor("AST")}
    receipt = request_reopening(**asking, limits=[world.limit(round_)], now=world.now)
    tick(world)
    assert [(mail.to, mail.subject) for mail in mailoutbox] == [
        (["rcc-1@example.org"], "[Tieline] EE-LV Day-ahead 2026-11-11: AST asks to reopen")
    ]
    grant_request(round_id=round_.pk, request_id=receipt.entry.data["request"], actor=world.actor("RCC"), now=world.now)
    world.firm(round_)
    curtail(**asking, limits=[world.limit(round_, 0)], ground="emergency", justification="Storm", now=world.now)
    tick(world)
    assert (told("request"), told("curtailed")) == (["AST", "ELERING", "RCC"], ["AST", "ELERING", "RCC"])


def test_each_person_chooses_and_users_text_stays_out_of_mail_headers(world, mailoutbox):
    world.membership("ELERING", 2)
    reading.choose(actor=world.actor("ELERING"), choices={"reduced": ["email"]})
    world.reduce(world.published(), "AST", reason=replace(REASON, justification="<b>x</b>\nBcc: other@example.org"))
    tick(world)
    (mail,) = mailoutbox
    assert (mail.recipients(), mail.message().get_content_type()) == (["elering-1@example.org"], "text/plain")
    assert "<b>x</b>\nBcc: other@example.org" in mail.body
    assert "http://127.0.0.1:8000/rounds/" in mail.body
    kinds = [[each.kind for each in reading.unread(world.actor("ELERING", n), world.now).notices] for n in (1, 2)]
    assert kinds == [["published"], ["reduced", "published"]]


def test_somebody_disabled_before_the_mail_leaves_is_not_sent_it(world, mailoutbox):
    person = world.person("AST")
    world.published()
    remind(world.at(eve("09:10")))
    person.is_active = False
    person.save()
    tick(world)
    assert (Message.objects.filter(channel="mail").count(), mailoutbox) == (1, [])


def test_without_a_mail_server_mail_goes_to_a_folder(world, settings):
    from coordination.site.settings import mail

    settings.EMAIL_BACKEND = mail.EMAIL_BACKEND
    world.membership("AST")
    world.published()
    world.at(eve("09:10"))
    tick(world)
    assert any("your answer is awaited" in path.read_text() for path in mail.EMAIL_FILE_PATH.iterdir())


def test_acknowledging_does_not_swallow_a_notice_that_arrived_meanwhile(world):
    round_, actor = world.published(), world.actor("AST")
    tick(world)
    seen = reading.unread(actor, world.now).notices[0]
    add_comment(round_id=round_.pk, text="Call us.", actor=world.actor("ELERING"), now=world.now)
    tick(world)
    reading.acknowledge(actor=actor, up_to=seen.pk)
    assert [notice.body for notice in reading.unread(actor, world.now).notices] == ["Call us."]


def test_a_webhook_is_silent_until_its_party_confirms_it_and_is_then_signed(world):
    admin = world.actor("ADMIN")
    with Endpoint() as server:
        added = add_webhook(party="AST", url=server.url, kinds=["closed", "published"], actor=admin, now=world.now)
        webhook = {"webhook_id": added.entry.data["webhook"], "now": world.now}
        with pytest.raises(Forbidden):
            confirm_webhook(**webhook, actor=admin)
        round_ = world.published()
        tick(world)
        assert server.received == []

        _, secret = confirm_webhook(**webhook, actor=world.actor("AST"))
        world.close(world.reduce(round_, "ELERING"))
        tick(world)

    ((headers, body),) = server.received
    expected = hmac.new(secret.encode(), headers["Tieline-Timestamp"].encode() + b"." + body, hashlib.sha256)
    assert headers["Tieline-Signature"] == f"sha256={expected.hexdigest()}"
    assert (json.loads(body)["kind"], json.loads(body)["round"]) == ("closed", round_.pk)
    assert not Entry.objects.filter(content__contains=secret).exists()


def test_a_refused_comment_keeps_what_was_typed(world):
    round_ = world.published()
    response = world.client("AST").post(f"/rounds/{round_.pk}/comments/", {"text": "<i>" + "x" * 2000})
    assert response.status_code == 400
    assert "Shorten the comment" in response.text
    assert "&lt;i&gt;xxx" in response.text
    assert not round_.comments.exists()


def test_a_tso_is_alarmed_when_its_values_from_a_fallback_reduce_a_proposal(world):
    round_ = world.opened()
    leave_to_tsos(round_id=round_.pk, why="No grid model.", actor=world.actor("RCC"), now=world.now)
    for party, value in (("AST", 300), ("ELERING", 800)):
        round_ = world.reduce(world.reload(round_), party, value, quantity="ATC", reason=None)
    world.publish(round_, flat_values(round_.axis))
    tick(world)
    assert told("alarm") == ["AST"]


def test_a_notice_that_could_not_be_stored_is_tried_again(world, monkeypatch):
    def locked(*arguments, **options):
        raise OperationalError("database is locked")

    world.published()
    with monkeypatch.context() as patch:
        patch.setattr(events, "notify", locked)
        follow_trail(world.now)
    tick(world)
    assert told("published") == ["AST", "ELERING"]


def test_a_reminder_does_not_say_that_a_proposal_stands_where_there_is_none(world):
    leave_to_tsos(round_id=world.opened().pk, why="No grid model.", actor=world.actor("RCC"), now=world.now)
    remind(world.at(eve("09:00")))
    assert Notice.objects.filter(kind="reminder").first().body.endswith("Give your own values where none are proposed.")
