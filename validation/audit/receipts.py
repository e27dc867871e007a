"""A receipt: an entry's place in the chain, signed. Its holder can later show that the trail was rewritten."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from validation.models import Entry
from validation.records import Record, dump_instant

FORMAT = "tieline-receipt/1"


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def header(entry: Entry) -> Record:
    """What an entry's hash covers. It holds only a digest of the content, so evidence can withhold the content."""
    return {
        "sequence": entry.sequence,
        "at": dump_instant(entry.at),
        "round": entry.round_id,
        "digest": digest(entry.content),
        "previous": entry.previous,
        "key": entry.key_id,
    }


def signed_message(entry_hash: str) -> bytes:
    return f"tieline-entry/1:{entry_hash}".encode()


@dataclass(frozen=True)
class Receipt:
    """The entry was the chain's head when it was signed, so its hash vouches for every entry before it."""

    entry: Entry

    @property
    def sequence(self) -> int:
        return self.entry.sequence

    def to_record(self) -> Record:
        return {
            "format": FORMAT,
            **header(self.entry),
            "hash": self.entry.hash,
            "signature": self.entry.signature,
            "public_key": self.entry.key.public_key,
            "content": self.entry.content,
        }
