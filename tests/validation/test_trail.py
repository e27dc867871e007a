import hashlib
import json
from itertools import pairwise

import pytest
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.db import DatabaseError, connection, transaction

from validation import versions
from validation.audit.receipts import Receipt
from validation.audit.trail import rotate_key
from validation.models import Entry, Response
from validation.responses import accept_proposal

HEADER = ("sequence", "at", "round", "digest", "previous", "key")


def check(receipt):
    assert hashlib.sha256(receipt["content"].encode()).hexdigest() == receipt["digest"]
    header = json.dumps({name: receipt[name] for name in HEADER}, sort_keys=True, separators=(",", ":"))
    message = "tieline-entry/1:" + hashlib.sha256(header.encode()).hexdigest()
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(receipt["public_key"]))
    key.verify(bytes.fromhex(receipt["signature"]), message.encode())


def test_every_step_is_an_entry_chained_to_the_one_before_and_signed(world):
    world.firm(world.reduce(world.published(), "AST"))
    entries = list(Entry.objects.all())
    assert [entry.action for entry in entries if entry.round_id] == [
        "round.opened",
        "proposal.published",
        "response.own_values",
        "round.closed",
        "round.sent",
        "round.firm",
    ]
    assert all((b.sequence, b.previous) == (a.sequence + 1, a.hash) for a, b in pairwise(entries))
    for entry in entries:
        check(Receipt(entry).to_record())


def test_a_receipt_is_of_the_head_and_does_not_fit_another_history(world):
    round_ = world.published()
    receipt = accept_proposal(round_id=round_.pk, revision=1, actor=world.actor("AST"), now=world.now).to_record()
    assert receipt["hash"] == Entry.objects.last().hash
    check(receipt)
    with pytest.raises(InvalidSignature):
        check(receipt | {"previous": "0" * 64})


def test_an_entry_keeps_the_name_as_it_was(world):
    world.accept(world.published(), "AST")
    person = world.person("AST")
    person.name = "Renamed"
    person.save()
    assert json.loads(Entry.objects.last().content)["actor"] == {
        "name": "AST validator",
        "party": "AST",
        "user": person.pk,
    }


@pytest.mark.parametrize("table", ["validation_entry", "validation_signingkey"])
def test_the_database_itself_refuses_to_change_the_trail(world, table):
    column = "action" if table == "validation_entry" else "public_key"
    statements = [f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}"]
    if connection.vendor == "postgresql":
        statements.append(f"SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE {table} CASCADE")
    else:
        statements.append(f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}")
    for statement in statements:
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)


def test_a_change_and_its_entry_stand_or_fall_together(world, monkeypatch):
    round_ = world.published()
    entries = Entry.objects.count()
    monkeypatch.setattr(versions.Response.objects, "create", lambda **_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        world.accept(round_, "AST")
    assert (Entry.objects.count(), Response.objects.count()) == (entries, 0)


def test_the_old_key_names_the_new_one_which_signs_from_then_on(world):
    handover = rotate_key(actor=world.actor("ADMIN"), now=world.now).entry
    world.published()
    last = Entry.objects.last()
    assert handover.key_id != last.key_id == handover.data["fingerprint"]
    check(Receipt(last).to_record())
