"""Delivery to the market operator, and the inbox folder."""

import os
import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from coordination.demo import exchange as demo
from coordination.exchange import folders, inbox, round_documents
from coordination.exchange.delivery import acknowledge, queue_delivery, queue_due, send_again
from coordination.exchange.models import Delivery
from coordination.exchange.reading import read_bytes
from coordination.exchange.round_documents import identifier
from coordination.exchange.views.deliveries import board_cells
from coordination.exchange.workbook import template
from coordination.inputs.models import InputVersion
from coordination.notifications.models import Notice
from coordination.operations.restoring import note_gap
from coordination.outbox.sending import waiting
from coordination.schedule.advance import advance
from coordination.schedule.guard import watching
from tests.exchange.systems import acknowledgement, capacity, post, reason_codes, tick, values_in
from tests.receiver import Endpoint
from tests.world import DAY, eve, flat_values
from validation.actors import SYSTEM
from validation.changes import Conflict
from validation.models import Entry, Response
from validation.reopening import reopen_round


def alarms():
    return [
        notice.title.partition("2026-11-11 ")[2]
        for notice in Notice.objects.filter(kind="delivery-failed").order_by("id")
    ]


def wait(world, seconds):
    world.at(world.now + timedelta(seconds=seconds))
    tick(world)


def on_the_board(world, round_):
    cell = board_cells(world.actor("RCC"), [world.reload(round_)], world.now)[round_.pk]
    return cell.text, cell.tone


def changed(world, round_):
    """The round closes again, with a reduction."""
    closes_at = world.now + timedelta(minutes=10)
    reopen_round(round_id=round_.pk, closes_at=closes_at, why="An outage.", actor=world.actor("RCC"), now=world.now)
    return world.close(world.reduce(world.reload(round_), "AST"))


def test_a_round_is_delivered_once_in_the_tick_that_closes_it(world, drop):
    round_ = world.published()
    for _ in range(2):
        advance(world.at(eve("09:15")), strict=True)
    round_ = world.reload(round_)
    (file,) = drop.glob("*EE_LV_20261111*")
    assert values_in(file.read_bytes(), round_.axis) == round_.coordinated == round_.delivered
    assert Entry.objects.filter(round=round_, action__in=["delivery.queued", "round.sent"]).count() == 2


def test_what_fell_due_between_a_backup_and_its_restoring_waits_for_the_calculator(world, drop, settings, tmp_path):
    lost, later = world.published(day=DAY - timedelta(days=1)), world.published()
    settings.TIELINE_HOME = tmp_path
    note_gap(lost.proposal_due, later.proposal_due)
    world.close(lost), world.close(later)
    wait(world, 1)
    assert [identifier(later, "AGREED") in file.name for file in drop.iterdir()] == [True]
    assert on_the_board(world, lost) == ("Held back", "danger")
    assert Notice.objects.filter(round=lost, party="RCC", title__endswith="is held back from the market").exists()

    send_again(delivery_id=lost.deliveries.get().pk, actor=world.actor("RCC"), now=world.now)
    wait(world, 1)
    assert world.reload(lost).delivered == lost.proposed


def test_a_reopened_round_is_held_back_too_and_given_up_if_nobody_sends_it(world, drop, settings, tmp_path):
    round_ = world.close(world.published())
    tick(world)
    settings.TIELINE_HOME = tmp_path
    note_gap(world.now, world.now + timedelta(hours=1))
    changed(world, round_)
    wait(world, 1)
    assert (len(list(drop.iterdir())), on_the_board(world, round_)) == (1, ("Held back", "danger"))
    wait(world, 3600)
    assert alarms() == ["is held back from the market", "has not reached the market"]
    world.at(round_.end)
    tick(world)
    assert on_the_board(world, round_) == ("Given up", "warn")


def test_each_change_is_a_new_revision_of_the_same_document(world, drop):
    round_ = world.close(world.published())
    tick(world)
    round_ = changed(world, round_)
    tick(world)
    first, second = (read_bytes(file.read_bytes()).header for file in sorted(drop.iterdir()))
    assert (first.mrid, first.revision, second.revision) == (second.mrid, 1, 2)
    assert world.reload(round_).delivered == round_.coordinated


def test_a_failed_delivery_is_alarmed_and_retried_and_an_older_revision_never_follows_a_newer(world, drop):
    round_ = world.close(world.published())
    drop.rmdir()
    tick(world)
    wait(world, 10)
    assert (world.reload(round_).sent_at, alarms()) == (None, ["could not be sent to the market"])
    assert Entry.objects.filter(action="delivery.failed").count() == 1
    assert world.client("NEMO").get("/api/v1/deliveries/").json()["results"] == []

    changed(world, round_)
    drop.mkdir()
    tick(world)
    wait(world, 300)
    assert [file.name[-7:] for file in drop.iterdir()] == ["002.xml"]
    assert [each.state for each in Delivery.objects.all()] == ["sent", "replaced"]


def test_a_file_that_cannot_be_finished_leaves_nothing_in_the_folder(tmp_path, monkeypatch):
    def disk_full(descriptor):
        assert not (tmp_path / "a.xml").exists()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        folders.write_atomically(tmp_path / "a.xml", b"<a/>")
    assert list(tmp_path.iterdir()) == []


def test_a_missing_acknowledgement_raises_the_alarm_once_near_the_deadline(world, drop):
    rounds = [world.published(), world.published("LV-LT")]
    for round_ in rounds:
        world.close(round_)
    tick(world)
    answered = Delivery.objects.get(round=rounds[0])
    assert reason_codes(post(world, "NEMO", acknowledgement(answered.mrid, 1, ("A01",)))) == ["A01"]
    world.at(eve("09:24"))
    tick(world)
    assert alarms() == []
    wait(world, 60)
    wait(world, 60)
    assert alarms() == ["has not been acknowledged by the market operator"]
    assert Notice.objects.get(kind="delivery-failed").round == rounds[1]
    assert "Not acknowledged" in world.client("RCC").get("/deliveries/").text


def test_a_rejection_alarms_the_calculator_who_can_send_again(world, drop):
    world.close(world.published())
    tick(world)
    delivery = Delivery.objects.get()
    post(world, "NEMO", acknowledgement(delivery.mrid, 1, ("A02",), ("A41", "Hourly values expected")))
    assert alarms() == ["was rejected by the market operator"]
    assert Delivery.objects.get().problem == "A02; A41 Hourly values expected"
    (drop / delivery.file_name).unlink()
    world.client("RCC").post(f"/deliveries/{delivery.pk}/send-again/")
    tick(world)
    assert (drop / delivery.file_name).read_bytes() == delivery.document
    world.client("NEMO").post(f"/deliveries/{delivery.pk}/acknowledge/")
    assert Delivery.objects.get().state == "acknowledged"


def test_a_rejection_after_sending_shows_wherever_the_round_does_and_is_alarmed_again_near_the_deadline(world, drop):
    round_ = world.close(world.published())
    tick(world)
    answer = {"delivery_id": Delivery.objects.get().pk, "actor": world.actor("NEMO"), "now": world.now}
    for accepted in (False, True, False):
        acknowledge(**answer, accepted=accepted, reason="Unknown border")
    wait(world, 600)
    wait(world, 600)
    assert alarms() == [*["was rejected by the market operator"] * 2, "is still rejected by the market operator"]
    calculator = world.client("RCC")
    assert "Delivery: rejected by the market" in calculator.get(round_.get_absolute_url()).text
    assert "Rejected by the market" in calculator.get(f"/capacities/?day={DAY}").text
    assert on_the_board(world, round_) == ("Rejected by the market", "danger")
    send_again(**answer | {"actor": world.actor("RCC")})
    assert on_the_board(world, round_) == ("Sending", "info")


def test_a_document_that_cannot_be_built_is_alarmed_once_and_sent_when_it_can_be(world, drop, monkeypatch):
    round_ = world.close(world.published())
    with monkeypatch.context() as patch:
        patch.setattr(round_documents, "zone_eics", dict)
        for _ in range(2):
            queue_due(world.at(world.now + timedelta(seconds=20)))
    assert (alarms(), on_the_board(world, round_)) == (["has no document for the market"], ("Not sent", "danger"))
    tick(world)
    assert len(list(drop.iterdir())) == 1


def test_a_delivery_is_given_up_when_its_period_ends(world, drop):
    round_ = world.close(world.published())
    drop.rmdir()
    tick(world)
    drop.mkdir()
    world.at(round_.end)
    tick(world)
    assert (list(drop.iterdir()), waiting().filter(channel="market").count()) == ([], 0)
    assert (Delivery.objects.get().state, world.reload(round_).sent_at) == ("expired", None)
    assert alarms()[-1] == "is no longer being sent to the market"
    with pytest.raises(Conflict, match="is over"):
        send_again(delivery_id=Delivery.objects.get().pk, actor=world.actor("RCC"), now=world.now)


def test_a_delivery_cannot_be_acknowledged_before_it_was_sent(world):
    round_ = world.close(world.published())
    queued = queue_delivery(round_id=round_.pk, actor=SYSTEM, now=world.now)
    assert reason_codes(post(world, "NEMO", acknowledgement(queued.mrid, 1, ("A01",)))) == ["A02", "A51"]
    assert world.reload(round_).sent_at is None


def test_a_past_days_round_is_not_sent_to_the_market(world, drop):
    round_ = world.close(world.published())
    world.at(round_.end)
    tick(world)
    assert not Delivery.objects.exists()


def certificate_for_localhost(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    day = timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, datetime.now(UTC) - day, datetime.now(UTC) + day)
    signed = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False).sign(
        key, hashes.SHA256()
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(signed.public_bytes(pem) + private)
    return str(path)


@pytest.fixture
def market(settings, tmp_path):
    """An HTTPS endpoint on loopback that wants a client certificate."""
    pem = certificate_for_localhost(tmp_path / "localhost.pem")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=pem)
    context.load_cert_chain(pem)
    context.verify_mode = ssl.CERT_REQUIRED
    with Endpoint(tls=context) as server:
        settings.TIELINE_DELIVERY_URL = server.url
        settings.TIELINE_DELIVERY_CA = settings.TIELINE_DELIVERY_CERTIFICATE = pem
        settings.TIELINE_DELIVERY_TOKEN = "made-up"
        yield server


@pytest.mark.parametrize(("code", "state"), [("A01", "acknowledged"), (None, "sent"), ("A02", "rejected")])
def test_an_endpoint_is_retried_with_the_same_key_and_its_reply_may_be_the_acknowledgement(world, market, code, state):
    round_ = world.close(world.published())
    market.replies += [(503, b""), (200, acknowledgement(identifier(round_, "AGREED"), 1, (code,)) if code else b"OK")]
    tick(world)
    wait(world, 10)
    (first, _), (second, _) = market.received
    assert (first["Idempotency-Key"], first["Authorization"]) == (second["Idempotency-Key"], "Bearer made-up")
    assert Delivery.objects.get().state == state
    assert bool(world.reload(round_).sent_at) == (state != "rejected")


def test_a_reply_that_rejects_without_naming_the_document_is_a_rejection(world, market):
    market.replies.append((200, acknowledgement("", None, ("A02",), ("A94", "Unreadable"))))
    round_ = world.close(world.published())
    tick(world)
    assert (Delivery.objects.get().state, world.reload(round_).sent_at) == ("rejected", None)


def test_an_endpoint_with_an_unknown_certificate_gets_nothing(world, market, settings):
    settings.TIELINE_DELIVERY_CA = ""
    world.close(world.published())
    tick(world)
    assert market.received == []
    assert "certificate" in Delivery.objects.get().problem


@pytest.fixture
def put(world, settings, tmp_path):
    """Puts files in a party's inbox folder, as if a minute ago, and reads the inbox."""
    settings.TIELINE_INBOX_FOLDER = str(tmp_path)

    def put_files(party, files, age=60):
        folder = tmp_path / party
        folder.mkdir(exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
            written = (folder / name).stat().st_mtime - age
            os.utime(folder / name, (written, written))
        with watching(strict=True):
            inbox.read_inbox(world.now)
        return folder

    return put_files


def test_the_inbox_answers_each_file_and_sets_it_aside(world, put):
    round_ = world.published()
    folder = put("AST", {"a.xml": capacity("AST", round_.proposed), "b.xml": capacity("ELERING", round_.proposed)})
    answers = [reason_codes(read_bytes(file.read_bytes()).header) for file in (folder / "acknowledgements").iterdir()]
    assert sorted(answers) == [["A01"], ["A02", "A78"]]
    assert [[file.name[-5:] for file in (folder / name).iterdir()] for name in ("accepted", "refused")] == [
        ["a.xml"],
        ["b.xml"],
    ]
    assert (Response.objects.get().party_id, Response.objects.get().author) == ("AST", "AST's inbox folder")
    assert Notice.objects.get(kind="alarm").party_id == "AST"


def test_a_template_in_the_inbox_answers_its_round(world, put):
    put("AST", {"answer.xlsx": template(world.published(), party="AST")})
    assert Response.objects.get().verdict == "accepted"


def test_market_results_and_acknowledgements_come_through_the_inbox(world, put, drop):
    world.close(world.published())
    tick(world)
    results = f"date,AAC EE>LV,AAC LV>EE\n{DAY},400,0\n".encode()
    folder = put("NEMO", {"results.csv": results, "ack.xml": acknowledgement(Delivery.objects.get().mrid, 1, ("A01",))})
    assert {(each.area, each.series[0]) for each in InputVersion.objects.filter(quantity="AAC")} == {
        ("EE>LV", 400),
        ("LV>EE", 0),
    }
    assert Delivery.objects.get().state == "acknowledged"
    assert len(list((folder / "acknowledgements").iterdir())) == 1


def test_the_inbox_leaves_unfinished_files_links_and_strangers_alone(world, put):
    document = capacity("AST", flat_values(world.published().axis))
    elsewhere = put("NOBODY", {"a.xml": document})
    folder = put("AST", {"A.XML.PART": document, "a.xml.part": document, ".a.xml": document})
    (folder / "link.xml").symlink_to(elsewhere / "a.xml")
    os.utime(folder / "link.xml", (0, 0), follow_symlinks=False)
    put("AST", {"fresh.xml": document}, age=0)
    assert not Response.objects.exists()
    assert len(list(folder.iterdir())) == 5


def test_a_file_taken_by_a_process_that_died_is_read_again(world, put, monkeypatch):
    folder = put("AST", {"a.xml": capacity("AST", world.published().proposed)}, age=0)
    (folder / ".working").mkdir()
    os.utime((folder / "a.xml").rename(folder / ".working/a.xml"), (0, 0))
    put("AST", {})
    assert not Response.objects.exists()
    monkeypatch.setattr(inbox, "ABANDONED_SECONDS", -1)
    put("AST", {})
    assert Response.objects.exists()


def test_the_demos_market_operator_answers_before_the_alarm(world, drop):
    rounds = [world.published(), world.published("LV-LT")]
    world.send(world.close(rounds[0]))
    demo.populate(actors={"NEMO": world.actor("NEMO")}, now=world.now)
    world.close(rounds[1])
    tick(world)
    demo.keep_acknowledging(world.now)
    assert [each.state for each in Delivery.objects.all()] == ["sent", "acknowledged"]
    demo.keep_acknowledging(world.now + demo.TIME_TO_ANSWER)
    assert not Delivery.objects.filter(alarm_at__isnull=False).exists()


def test_values_that_would_be_firm_on_sending_wait_while_their_round_is_reopened(world, drop):
    round_ = world.close(world.published())
    drop.rmdir()
    tick(world)
    world.at(eve("11:10"))
    reopen_round(round_id=round_.pk, closes_at=eve("11:25"), why="An outage.", actor=world.actor("RCC"), now=world.now)
    drop.mkdir()
    tick(world)
    assert list(drop.iterdir()) == []
    with pytest.raises(Conflict, match="is reopened"):
        send_again(delivery_id=Delivery.objects.get().pk, actor=world.actor("RCC"), now=world.now)
    world.close(world.reduce(world.reload(round_), "AST"))
    tick(world)
    assert [file.name[-7:] for file in drop.iterdir()] == ["002.xml"]
