"""Bundles on disk, and what somebody who holds the server and its key could do to the trail."""

import json

from coordination.reports.evidence.export import bundle_lines
from coordination.reports.verifier.chain import HASHED
from tests.conftest import trail_unprotected
from validation.audit.keys import private_key
from validation.audit.receipts import canonical, digest, header, signed_message
from validation.models import Entry


def exported(world, **options):
    return [json.loads(line) for line in bundle_lines(**{"reader": None, "now": world.now} | options)]


def saved(folder, lines, name="bundle.jsonl"):
    path = folder / name
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    return path


def resealed(lines):
    """The bundle with a new, valid seal."""
    opening, *entries, _ = lines
    letters = ("wcWC"[(entry["content"] is not None) + 2 * entry["final"]] for entry in entries)
    seal = {
        "entries": len(entries),
        "head": entries[-1]["hash"],
        "layout": digest(canonical(opening) + "".join(letters)),
    }
    signature = private_key(entries[-1]["key"]).sign(f"tieline-seal/1:{digest(canonical(seal))}".encode())
    return [opening, *entries, {"seal": seal, "signature": signature.hex()}]


def forged(lines, sequence, edit=None, **columns):
    """The bundle with one entry changed, and all from there on hashed, signed and sealed with the server's own key."""
    content = json.loads(lines[sequence]["content"])
    if edit:
        edit(content)
    entries = [lines[sequence] | {"content": canonical(content)} | columns, *lines[sequence + 1 : -1]]
    previous = entries[0]["previous"]
    for at, entry in enumerate(entries):
        entry = entry | {"previous": previous, "digest": digest(entry["content"])}
        previous = digest(canonical({name: entry[name] for name in HASHED}))
        entries[at] = entry | {
            "hash": previous,
            "signature": private_key(entry["key"]).sign(signed_message(previous)).hex(),
        }
    return resealed([*lines[:sequence], *entries, lines[-1]])


def rewrite(sequence, edit=None, **columns):
    """Change an entry, then hash and sign it and every later one again with the server's own key."""
    entries = list(Entry.objects.filter(pk__gte=sequence))
    content = json.loads(entries[0].content)
    if edit:
        edit(content["data"])
    vars(entries[0]).update(columns, content=canonical(content))
    previous = entries[0].previous
    with trail_unprotected():
        for entry in entries:
            entry.previous = previous
            entry.hash = previous = digest(canonical(header(entry)))
            entry.signature = private_key(entry.key_id).sign(signed_message(entry.hash)).hex()
            entry.save()
