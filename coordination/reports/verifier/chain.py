"""Digests, signatures and the order of entries."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

Json = dict[str, Any]

HASHED = ("sequence", "at", "round", "digest", "previous", "key")
KEY_ACTIONS = ("key.created", "key.rotated")

canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":")).encode


class Failure(Exception):
    """The evidence does not hold. `entry` is the first bad one, if the fault lies in an entry."""

    def __init__(self, cause: str, entry: int | None = None) -> None:
        super().__init__(f"Entry {entry}: {cause}" if entry else cause)
        self.cause = cause
        self.entry = entry


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Failure(cause)


@contextmanager
def reading(entry: int | None, what: str = "it") -> Iterator[None]:
    """Places a failure at an entry. What does not have the documented shape is one too."""
    try:
        yield
    except Failure as failure:
        raise Failure(failure.cause, failure.entry or entry) from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise Failure(f"{what} does not have the documented form ({type(error).__name__}).", entry) from error


def _once_each(pairs: list[tuple[str, Any]]) -> Json:
    """A key that stands twice could show a reader one value and the verifier another."""
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key stands twice")
    return found


DECODER = json.JSONDecoder(object_pairs_hook=_once_each)


def sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


class Key:
    def __init__(self, public_key: str) -> None:
        raw = bytes.fromhex(public_key)
        self.fingerprint = hashlib.sha256(raw).hexdigest()
        self._key = Ed25519PublicKey.from_public_bytes(raw)

    def signed(self, message: str, signature: str) -> bool:
        try:
            self._key.verify(bytes.fromhex(signature), message.encode())
        except (InvalidSignature, ValueError):
            return False
        return True


def check_alone(entry: Json, key: Key) -> None:
    """What can be said of an entry or a receipt without its neighbours."""
    if entry["content"] is not None and sha256(entry["content"]) != entry["digest"]:
        raise Failure("its content does not match its digest, so it was edited.")
    if sha256(canonical({name: entry[name] for name in HASHED})) != entry["hash"]:
        raise Failure("it does not match its hash, so it was edited.")
    if entry["key"] != key.fingerprint:
        raise Failure("it names a key that is not the one in force.")
    if not key.signed(f"tieline-entry/1:{entry['hash']}", entry["signature"]):
        raise Failure("its signature is not valid.")


@dataclass
class Chain:
    """A place in the trail: its last entry so far, and the key for the next."""

    length: int = 0
    head: str = "0" * 64
    key: Key | None = None

    def append(self, entry: Json) -> Json | None:
        """Check the next entry, and give its content unless that is withheld."""
        number = self.length + 1
        if entry["sequence"] != number:
            raise Failure(f"it is missing or out of place. Entry {entry['sequence']!s:.20} stands there.", number)
        key = self.key or _first_key(entry)
        check_alone(entry, key)
        if entry["previous"] != self.head:
            raise Failure("it does not follow from the entry before, so one of the two was replaced.")
        content: Json | None = None
        if entry["content"] is not None:
            content = DECODER.decode(entry["content"])
            require(isinstance(content, dict) and "action" in content, "its content names no action.")
        self.length, self.head = number, entry["hash"]
        self.key = Key(content["data"]["public_key"]) if content and content["action"] == "key.rotated" else key
        return content


def _first_key(entry: Json) -> Key:
    content = json.loads(entry["content"] or "{}")
    if content.get("action") != "key.created":
        raise Failure("the first entry must show the key that signs the trail.")
    return Key(content["data"]["public_key"])
