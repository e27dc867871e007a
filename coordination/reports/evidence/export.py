"""Writing a bundle of evidence, line by line. docs/evidence.md describes the format."""

import hashlib
from collections.abc import Iterator
from datetime import datetime

from django.db.models import Max, Q, QuerySet
from django.http import StreamingHttpResponse

from coordination.reports.quarters import Quarter
from coordination.reports.verifier.bundle import FORMAT
from coordination.reports.verifier.chain import KEY_ACTIONS
from validation.access import in_full_sight, visible_entries
from validation.actors import SYSTEM, Actor
from validation.audit.keys import private_key
from validation.audit.receipts import canonical, digest, header
from validation.changes import Conflict
from validation.models import Entry, Round, SigningKey
from validation.records import Record, dump_instant

BATCH = 1000
CONTENT_TYPE = "application/x-ndjson"


def bundle_lines(*, reader: Actor | None, now: datetime, quarter: Quarter | None = None) -> Iterator[str]:
    """The whole chain, with the content of what `reader` may see of `quarter`. None stands for all, in both."""
    head = Entry.objects.last()
    key = SigningKey.objects.filter(since__lte=head.pk + 1).last() if head else None
    if head is None or key is None:
        raise Conflict("The trail is empty, so there is nothing to export.")
    # Loaded before the first line, so that a missing key file stops a download before it begins.
    signer = private_key(key.fingerprint)
    opening = {
        "format": FORMAT,
        "made_at": dump_instant(now),
        "made_for": reader.code if reader else None,
        "quarter": str(quarter) if quarter else None,
    }

    def lines() -> Iterator[str]:
        layout = hashlib.sha256(canonical(opening).encode())
        yield f"{canonical(opening)}\n"
        for line in _disclosed(head.pk, *_scope(reader, quarter)):
            letter = b"w" if line["content"] is None else b"c"
            layout.update(letter.upper() if line["final"] else letter)
            yield f"{canonical(line)}\n"
        seal = {"entries": head.pk, "head": head.hash, "layout": layout.hexdigest()}
        signature = signer.sign(f"tieline-seal/1:{digest(canonical(seal))}".encode()).hex()
        yield f"{canonical({'seal': seal, 'signature': signature})}\n"

    return lines()


def bundle_download(*, reader: Actor, now: datetime, quarter: Quarter | None) -> StreamingHttpResponse:
    name = "-".join(filter(None, ["evidence", str(quarter or ""), f"{now:%Y%m%dT%H%MZ}"]))
    return StreamingHttpResponse(
        bundle_lines(reader=reader, now=now, quarter=quarter),
        content_type=CONTENT_TYPE,
        headers={"Content-Disposition": f'attachment; filename="{name}.jsonl"', "Cache-Control": "no-store"},
    )


def _scope(reader: Actor | None, quarter: Quarter | None) -> tuple[QuerySet[Round], QuerySet[Entry]]:
    """The rounds, and the entries outside any round, whose content is shown."""
    rounds = Round.objects.filter(in_full_sight(reader or SYSTEM))
    entries = (visible_entries(reader) if reader else Entry.objects.all()).filter(round=None)
    if quarter:
        rounds = rounds.filter(start__lt=quarter.end, end__gt=quarter.start)
        entries = entries.filter(Q(at__gte=quarter.start, at__lt=quarter.end) | Q(action__startswith="report."))
    return rounds, entries


def _disclosed(head: int, rounds: QuerySet[Round], outside: QuerySet[Entry]) -> Iterator[Record]:
    # Decided at a round's first entry and kept, since a round may close or reopen while a long export runs.
    shown: dict[int, bool] = {}
    for batch in stored_lines(1, head):
        new = {entry.round_id for entry, _ in batch if entry.round_id and entry.round_id not in shown}
        shown |= dict.fromkeys(new, False) | dict.fromkeys(rounds.filter(pk__in=new).values_list("pk", flat=True), True)
        allowed = set(outside.filter(pk__range=(batch[0][0].pk, batch[-1][0].pk)).values_list("pk", flat=True))
        for entry, line in batch:
            if entry.round_id:
                disclose = shown.pop(entry.round_id) if line["final"] else shown[entry.round_id]
            else:
                disclose = entry.pk in allowed or entry.action in KEY_ACTIONS
            yield line if disclose else line | {"content": None}


def stored_lines(first: int, last: int) -> Iterator[list[tuple[Entry, Record]]]:
    """Stored entries with their lines, in batches. A line is final if its round has no later entry up to `last`."""
    while entries := list(Entry.objects.filter(pk__range=(first, last))[:BATCH]):
        of_rounds = Entry.objects.filter(round__in={entry.round_id for entry in entries}, pk__lte=last)
        finals = set(of_rounds.order_by().values("round").annotate(last=Max("pk")).values_list("last", flat=True))
        yield [
            (
                entry,
                header(entry)
                | {
                    "hash": entry.hash,
                    "signature": entry.signature,
                    "content": entry.content,
                    "final": entry.pk in finals,
                },
            )
            for entry in entries
        ]
        first = entries[-1].pk + 1
