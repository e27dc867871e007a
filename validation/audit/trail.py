"""Appending to the trail.

The locking rule: every change takes the trail's lock first, then reads, checks and writes. The chain needs that lock
until the commit in any case, so taking it first costs little, and with one lock there is no order to get wrong.
"""

import secrets
from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from django.db import connection, transaction

from validation.actors import SYSTEM, Actor
from validation.audit.keys import create_key, private_key
from validation.audit.receipts import Receipt, canonical, digest, header, signed_message
from validation.models import Entry, Round, SigningKey
from validation.text import MAX_NAME

GENESIS = "0" * 64
_ADVISORY_LOCK = 0x7469_656C_696E_65

# In plain SQL because it runs under the lock for every entry.
_HEAD = """
    SELECT sequence, hash, fingerprint, public_key, since FROM validation_entry, validation_signingkey
    WHERE sequence = (SELECT MAX(sequence) FROM validation_entry)
      AND since = (SELECT MAX(since) FROM validation_signingkey)
"""


class _Head(NamedTuple):
    sequence: int
    hash: str
    key: SigningKey


def lock_trail() -> None:
    """Wait until no other change is under way, and keep others waiting until this transaction ends."""
    if not connection.in_atomic_block:
        raise RuntimeError("The trail can only be locked inside a transaction.")
    # SQLite needs nothing more: its transactions begin IMMEDIATE, which takes the database's one write lock.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_LOCK])


def record(
    action: str,
    *,
    actor: Actor,
    at: datetime,
    data: Mapping[str, Any] | None = None,
    round_: Round | None = None,
    confidential: bool = False,
) -> Receipt:
    """Append an entry, in the transaction of the change that it tells of.

    An entry of a round is read by those who see that round in full. Any other is read by the actor's party and,
    unless it is confidential, by regulators and administrators: it must then hold no undelivered capacity.
    """
    with transaction.atomic(savepoint=False):
        lock_trail()
        return _append(_head(at), action, actor, at, data or {}, round_, confidential)


@transaction.atomic
def rotate_key(*, actor: Actor, now: datetime) -> Receipt:
    """Sign with a new key from now on. The old key's last entry names the new one, so trust passes along the chain."""
    lock_trail()
    head = _head(now)
    new = create_key(since=head.sequence + 2)
    return _append(head, "key.rotated", actor, now, _key_data(new), None, False)


def _key_data(key: SigningKey) -> dict[str, str]:
    return {"fingerprint": key.fingerprint, "public_key": key.public_key}


def _head(at: datetime) -> _Head:
    """The end of the locked trail. An empty one gets a key, and a first entry that names it."""
    with connection.cursor() as cursor:
        cursor.execute(_HEAD)
        row = cursor.fetchone()
    if row:
        return _Head(
            row[0], row[1], SigningKey.from_db(connection.alias, ["fingerprint", "public_key", "since"], row[2:])
        )
    key = create_key(since=1)
    first = _append(_Head(0, GENESIS, key), "key.created", SYSTEM, at, _key_data(key), None, False).entry
    return _Head(first.sequence, first.hash, key)


def _append(
    head: _Head,
    action: str,
    actor: Actor,
    at: datetime,
    data: Mapping[str, Any],
    round_: Round | None,
    confidential: bool,
) -> Receipt:
    sequence, previous, key = head
    who = {"name": actor.name, "party": actor.code, "user": actor.user_id}
    # Without the salt, withheld content could be found by trying likely values against its digest.
    content = canonical({"action": action, "actor": who, "data": dict(data), "salt": secrets.token_hex(16)})
    entry = Entry(
        sequence=sequence + 1,
        at=at,
        round=round_,
        content=content,
        previous=previous,
        key=key,
        action=action,
        actor_name=actor.name[:MAX_NAME],
        actor_party=actor.code,
        confidential=confidential,
    )
    entry.hash = digest(canonical(header(entry)))
    entry.signature = private_key(key.fingerprint).sign(signed_message(entry.hash)).hex()
    entry.save(force_insert=True)
    return Receipt(entry)
