"""Comparing rounds, inputs and the entries themselves with the trail."""

import hashlib
import json
import zlib
from collections.abc import Collection, Hashable, Iterator
from typing import Any

from django.db.models import QuerySet

from coordination.exchange.models import Delivery
from coordination.inputs import supplying
from coordination.inputs.models import Supply
from coordination.reports.evidence.differences import UNREADABLE, Difference, Rows, differences
from coordination.reports.evidence.expected import Expected
from coordination.reports.evidence.export import stored_lines
from coordination.reports.evidence.grid_files import compare_uploads
from coordination.reports.verifier.chain import Chain, Failure, Key, reading
from coordination.schedule import calculating
from coordination.schedule.models import Calculation
from validation.models import (
    Addendum,
    Curtailment,
    Entry,
    Outcome,
    Proposal,
    Reduction,
    ReopenRequest,
    Response,
    Round,
    SigningKey,
)
from validation.records import Record
from validation.text import MAX_NAME

# The way from each table to its round, and the columns that tell its rows apart there; without any, their order does.
_TABLES: dict[Any, tuple[str, tuple[str, ...]]] = {
    Round: ("id", ("id",)),
    Proposal: ("round", ("revision",)),
    Response: ("round", ("party", "version")),
    ReopenRequest: ("round", ("id",)),
    Outcome: ("round", ("version",)),
    Reduction: ("round", ("id",)),
    Curtailment: ("round", ("outcome__version",)),
    Addendum: ("response__round", ()),
    Calculation: ("round", ("id",)),
    Delivery: ("round", ("revision",)),
}


def compare_rounds(round_ids: Collection[int]) -> Iterator[Difference]:
    """It takes one query a table, however many rounds there are."""
    expected = {number: Expected(number) for number in round_ids}
    for entry in Entry.objects.filter(round__in=round_ids).order_by("round", "sequence").iterator():
        try:
            expected[entry.round_id or 0].follow(entry)
        except UNREADABLE:
            yield f"round {entry.round_id}", f"entry {entry.pk} does not fit the entries before it."
    for model in _TABLES if expected else ():
        yield from _compare_table(model, {number: each.rows[model] for number, each in expected.items()})


def _compare_table(model: Any, expected: dict[int, Rows]) -> Iterator[Difference]:
    path, identity = _TABLES[model]
    stored: dict[int, Rows] = {number: {} for number in expected}
    columns = {name for rows in expected.values() for row in rows.values() for name in row}
    try:
        for row in _read(model.objects.filter(**{f"{path}__in": expected}).order_by("pk"), {path, *identity, *columns}):
            rows = stored[row[path]]
            rows[_identity(row, identity, len(rows) + 1)] = row
    except UNREADABLE:
        # Round by round, so that the finding has a place at which the next run looks again.
        for number in expected:
            if len(expected) == 1:
                yield f"round {number}", f"a row of {model._meta.verbose_name_plural} cannot be read."
            else:
                yield from _compare_table(model, {number: expected[number]})
        return
    for number, rows in expected.items():
        yield from ((f"round {number}", text) for text in differences(model._meta.verbose_name, rows, stored[number]))


def _read(rows: QuerySet[Any], columns: set[str]) -> Iterator[Record]:
    """The rows as `Expected` gives them. Of a calculation and a document, the trail holds only a digest."""
    if rows.model is Calculation:
        for each in rows.iterator(50):
            digest = calculating.content_digest(each)
            yield {"id": each.pk, "round": each.round_id, "number": each.number, "digest": digest}
    elif rows.model is Delivery:
        for row in rows.values(*columns - {"document", "answer"}, "packed", "state").iterator(50):
            answered = row["state"] in (Delivery.State.ACKNOWLEDGED, Delivery.State.REJECTED)
            document = hashlib.sha256(zlib.decompress(row.pop("packed"))).hexdigest()
            yield row | {"document": document, "answer": row["state"] if answered else None}
    else:
        yield from rows.values(*columns)


def _identity(row: Record, columns: tuple[str, ...], place: int) -> Hashable:
    values = tuple(row[name] for name in columns) or (place,)
    return values if len(values) > 1 else values[0]


def compare_what_was_stored(first: int, last: int) -> Iterator[Difference]:
    """The inputs and grid files that came with part of the chain."""
    entries = Entry.objects.filter(pk__range=(first, last))
    yield from compare_supplies(entries)
    yield from compare_uploads(entries)


def compare_supplies(entries: QuerySet[Entry]) -> Iterator[Difference]:
    """The inputs that were supplied in any of these entries, against the digests recorded for them."""
    recorded = {entry.pk: entry for entry in entries.filter(action__in=("inputs.supplied", "inputs.withdrawn"))}
    stored = {each.entry_id: each for each in Supply.objects.filter(entry__in=entries).prefetch_related("versions")}
    for number in sorted({*recorded, *stored}):
        try:
            supply = stored[number]
            sound = supplying.content_digest(supply.salt, supply.versions.all()) == recorded[number].data["digest"]
        except UNREADABLE:
            sound = False
        if not sound:
            yield f"entry {number}", "the stored inputs are not those that it recorded."


def compare_entries(first: int, last: int) -> Iterator[Difference]:
    """Part of the chain. After a bad entry it goes on from that entry's stored hash, so one fault hides no other."""
    chain = None
    reached = first - 1
    for batch in stored_lines(first, last):
        for entry, line in batch:
            if entry.pk > reached + 1:
                yield f"entry {reached + 1}", "it is missing."
                chain = None
            try:
                with reading(entry.pk):
                    chain = chain or _chain_before(entry)
                    chain.append(line)
                    check_columns(entry)
            except Failure as failure:
                yield f"entry {failure.entry}", failure.cause
                chain = None
            reached = entry.pk
    if reached < last:
        yield f"entry {reached + 1}", "it is missing."
    if first <= last:
        yield from compare_what_was_stored(first, last)


def _chain_before(entry: Entry) -> Chain:
    if entry.pk == 1:
        return Chain()
    head = Entry.objects.filter(pk=entry.pk - 1).values_list("hash", flat=True).first()
    key = SigningKey.objects.filter(since__lte=entry.pk).last()
    return Chain(entry.pk - 1, head or entry.previous, Key(key.public_key) if key else None)


def check_columns(entry: Entry) -> None:
    """Pages and rights go by the columns beside an entry's content, which its hash does not cover."""
    content = json.loads(entry.content)
    signed = content["action"], content["actor"]["name"][:MAX_NAME], content["actor"]["party"]
    if signed != (entry.action, entry.actor_name, entry.actor_party):
        raise Failure("its action or actor differs from its signed content.", entry.pk)
