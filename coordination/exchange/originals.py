"""Files as they were received, and who may have them back."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import IO, Any

from django.db.models import Q, QuerySet

from calculations.errors import InputError
from calculations.zips import MIB
from coordination.exchange.models import Original
from validation.access import in_full_sight
from validation.actors import Actor
from validation.changes import Forbidden
from validation.models import Round

MAX_BYTES = 20 * MIB
PASTED = "Pasted table.txt"


@dataclass(frozen=True)
class Incoming:
    name: str
    content: bytes

    @classmethod
    def of(cls, name: str, file: IO[bytes], *, max_bytes: int = MAX_BYTES) -> "Incoming":
        """The name is the sender's text, and is never used as a path."""
        name = "".join(letter for letter in name.replace("\\", "/").rpartition("/")[2] if letter.isprintable())
        content = file.read(max_bytes + 1)
        if len(content) > max_bytes:
            raise InputError(
                f"the file is larger than {max_bytes // MIB} MiB. Zip it, or split it.",
                place=name[-150:],
                code="too-large",
            )
        return cls(name[-150:] or "file", content)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def keep(file: Incoming, purpose: str, *, actor: Actor, now: datetime, round_: Round | None = None) -> dict[str, Any]:
    """Store a file inside the change that takes it in. The result is its provenance, for that change's entry."""
    original = Original.objects.create(
        party_id=actor.code,
        round=round_,
        purpose=purpose,
        name=file.name,
        content=file.content,
        sha256=file.sha256,
        size=len(file.content),
        author=actor.name,
        created_at=now,
    )
    return {"file": file.name, "sha256": file.sha256, "original": original.pk}


def visible_originals(actor: Actor) -> QuerySet[Original]:
    """Whoever sees a round in full knows of its files. Of other files, only their sender does."""
    known = Q(party=actor.code) | in_full_sight(actor, "round__")
    return Original.objects.filter(known).select_related("party", "round").defer("content")


def content_for(actor: Actor, original: Original) -> bytes:
    """A file may hold more than its round used, such as other days, borders and sheets. It stays with its sender."""
    if original.party_id != actor.code:
        raise Forbidden(f"Only {original.party} can have this file back: it may hold more than the round used.")
    return bytes(original.content)
