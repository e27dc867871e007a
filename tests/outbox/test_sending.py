from datetime import timedelta

import pytest

from calculations.errors import InputError
from coordination import registry
from coordination.outbox import sending
from coordination.outbox.https import check_address, post
from coordination.outbox.models import Message
from coordination.outbox.sending import LEASE, SendError, enqueue, send_due, waiting
from tests.receiver import Endpoint
from tests.world import eve

NOW = eve("09:00")


class Wire(list):
    """Keeps the key of every attempt, and fails those to a destination that is down."""

    down = ()

    def __call__(self, message, now):
        self.append(message.key)
        if message.destination in self.down:
            raise SendError("No answer.")


@pytest.fixture
def wire(db, monkeypatch):
    wire = Wire()
    monkeypatch.setattr(registry, "channels", lambda: {"test": registry.Channel(wire)})
    return wire


def run(seconds=0):
    send_due(NOW + timedelta(seconds=seconds), urgent=False)


def test_a_message_is_queued_once_and_sent_once(wire):
    for _ in range(2):
        enqueue("test", "a", {}, now=NOW)
        run()
    assert (wire, waiting().count()) == (["a"], 0)


def test_a_failed_message_is_tried_again_with_growing_pauses_until_it_arrives(wire):
    wire.down = ("x",)
    enqueue("test", "a", {}, now=NOW, destination="x")
    for seconds in (0, 4, 5, 14):
        run(seconds)
    assert (wire, Message.objects.get().last_error) == (["a", "a"], "No answer.")
    wire.down = ()
    run(15)
    assert Message.objects.get().sent_at == NOW + timedelta(seconds=15)


def test_a_destination_that_is_down_costs_one_attempt_a_run_and_holds_up_no_other(wire):
    wire.down = ("x",)
    for key, destination in (("a", "x"), ("b", "x"), ("c", "y")):
        enqueue("test", key, {}, now=NOW, destination=destination)
    run()
    assert wire == ["a", "c"]


def test_a_message_taken_by_a_process_that_died_is_sent_when_its_lease_ends(wire):
    seen_by_both = enqueue("test", "a", {}, now=NOW)
    assert sending._take(Message.objects.get(), NOW)
    assert not sending._take(seen_by_both, NOW)
    run(LEASE.seconds - 1)
    assert wire == []
    run(LEASE.seconds)
    assert wire == ["a"]


def test_an_expired_message_is_given_up(wire):
    enqueue("test", "a", {}, now=NOW, expires_at=NOW + timedelta(seconds=5))
    run(5)
    assert (wire, waiting().count(), Message.objects.get().sent_at) == ([], 0, None)


@pytest.mark.parametrize("status", [302, 404, 500])
def test_only_success_counts_and_a_redirect_is_not_followed(status):
    with Endpoint((status, b"")) as server, pytest.raises(SendError, match=str(status)):
        post(server.url, b"x", {})
    assert len(server.received) == 1


@pytest.mark.parametrize(
    "url",
    ["http://example.org/", "ftp://example.org/", "https://", "https://a:b@example.org/", "https://a b", "https://a:x"],
)
def test_an_address_must_be_plain_https(url):
    with pytest.raises(InputError):
        check_address(url)


def test_messages_that_keep_failing_do_not_starve_a_new_one(wire):
    for key in "abc":
        enqueue("test", key, {}, now=NOW)
    Message.objects.exclude(key="c").update(attempts=20)
    wire.down = ("",)
    run()
    assert wire == ["c"]
