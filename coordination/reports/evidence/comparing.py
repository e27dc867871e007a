"""Comparing what is stored with the trail. A difference names its place, and never a value."""

import json
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from calculations.errors import InputError
from coordination.inputs import supplying
from coordination.inputs.models import Supply
from coordination.reports import models as own
from coordination.reports.evidence.expected import Expected, Rows, instant
from coordination.reports.evidence.export import stored_lines
from coordination.reports.measures import grouped
from coordination.reports.verifier.chain import KEY_ACTIONS, Chain, Failure, Key, reading
from coordination.schedule import calculating
from coordination.schedule.models import Calculation
from validation.models import (
    Addendum,
    Curtailment,
    Duty,
    Entry,
    Outcome,
    Proposal,
    Reduction,
    ReopenRequest,
    Response,
    Round,
    SigningKey,
    StandingLimit,
)
from validation.records import Record
from validation.text import MAX_NAME

Difference = tuple[str, str]
"""A subject, such as "round 12", and what is wrong with it."""

_UNREADABLE = (InputError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError)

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
}
_RECORDED: dict[Any, tuple[str, ...]] = {
    own.Version: ("report",),
    own.Decision: ("version__report",),
    own.Publication: ("version__report",),
    own.Question: (),
    own.Answer: (),
    own.Statement: (),
    own.Classification: (),
}


def compare_rounds(round_ids: Collection[int]) -> Iterator[Difference]:
    """It takes one query a table, however many rounds there are."""
    expected = {number: Expected(number) for number in round_ids}
    for entry in Entry.objects.filter(round__in=round_ids).order_by("round", "sequence").iterator():
        try:
            expected[entry.round_id or 0].follow(entry)
        except _UNREADABLE:
            yield f"round {entry.round_id}", f"entry {entry.pk} does not fit the entries before it."
    for model, (path, identity) in _TABLES.items() if expected else ():
        columns = {name for each in expected.values() for row in each.rows[model].values() for name in row}
        rows = model.objects.filter(**{f"{path}__in": round_ids}).order_by("pk").values(*{path, *identity, *columns})
        try:
            stored = grouped(rows, lambda row, path=path: row[path])  # type: ignore[misc]
        except _UNREADABLE:
            yield "tables", f"a row of {model._meta.verbose_name_plural} cannot be read."
            continue
        for number, each in expected.items():
            found = {_identity(row, identity, place): row for place, row in enumerate(stored.get(number, []), start=1)}
            for message in _compare(model._meta.verbose_name, each.rows[model], found):
                yield f"round {number}", message
    calculations: dict[int, Rows] = {number: {} for number in expected}
    for row in Calculation.objects.filter(round__in=round_ids).iterator(50):
        calculations[row.round_id][row.pk] = {"number": row.number, "digest": calculating.content_digest(row)}
    for number, each in expected.items():
        yield from (
            (f"round {number}", text) for text in _compare("calculation", each.calculations, calculations[number])
        )


def compare_supplies(entries: QuerySet[Entry]) -> Iterator[Difference]:
    """The inputs that were supplied in any of these entries, against the digests recorded for them."""
    recorded = {entry.pk: entry for entry in entries.filter(action__in=("inputs.supplied", "inputs.withdrawn"))}
    stored = {each.entry_id: each for each in Supply.objects.filter(entry__in=entries).prefetch_related("versions")}
    for number in sorted({*recorded, *stored}):
        try:
            supply = stored[number]
            sound = supplying.content_digest(supply.salt, supply.versions.all()) == recorded[number].data["digest"]
        except _UNREADABLE:
            sound = False
        if not sound:
            yield f"entry {number}", "the stored inputs are not those that it recorded."


def _identity(row: Record, columns: tuple[str, ...], place: int) -> Hashable:
    values = tuple(row[name] for name in columns) or (place,)
    return values if len(values) > 1 else values[0]


def _compare(what: str, expected: Rows, stored: Rows) -> Iterator[str]:
    for key in dict.fromkeys([*expected, *stored]):
        name = f"{what} {' '.join(map(str, key)) if isinstance(key, tuple) else key}"
        if key not in stored:
            yield f"{name} is in the trail but not in its table."
        elif key not in expected:
            yield f"{name} is in its table but not in the trail."
        elif wrong := [column for column, value in expected[key].items() if stored[key][column] != value]:
            yield f"{name} differs from the trail in {', '.join(wrong)}."


def compare_outside_rounds() -> Iterator[Difference]:
    comparisons = {"standing limits": _standing_limits, "duties": _duties, "keys": _keys, "reports": _reports}
    for subject, compare in comparisons.items():
        try:
            yield from ((subject, message) for message in compare())
        except _UNREADABLE:
            yield subject, "a row or an entry cannot be read."


def _standing_limits() -> Iterator[str]:
    expected: Rows = {}
    times = {"standing_limit.withdrawn": "withdrawn_at", "standing_limit.approved": "approved_at"}
    for entry in Entry.objects.filter(action__in=["standing_limit.entered", *times]):
        data = entry.data
        if entry.action in times:
            expected[data["standing_limit"]][times[entry.action]] = entry.at
            continue
        expected[data["standing_limit"]] = {
            **{name: data[name] for name in ("direction", "quantity")},
            **{"party_id": entry.actor_party, "border_id": data["border"], "reason_record": data["reason"]},
            **{"value": Decimal(data["value"]), "start": instant(data["start"]), "end": instant(data["end"])},
            **dict.fromkeys(times.values()),
        }
    return _compare("standing limit", expected, {row["id"]: dict(row) for row in StandingLimit.objects.values()})


def _duties() -> Iterator[str]:
    def keyed(duties: Iterable[Sequence[str]]) -> Rows:
        return {(party, border, rulebook): {"role": role} for rulebook, border, party, role in duties}

    expected = keyed(duty for entry in Entry.objects.filter(action="region.set_up") for duty in entry.data["duties"])
    return _compare("the duty", expected, keyed(Duty.objects.values_list("rulebook", "border", "party", "role")))


def _keys() -> Iterator[str]:
    expected: Rows = {
        1 if entry.action == "key.created" else entry.pk + 1: entry.data
        for entry in Entry.objects.filter(action__in=KEY_ACTIONS)
    }
    return _compare("the key from entry", expected, {row["since"]: dict(row) for row in SigningKey.objects.values()})


def _reports() -> Iterator[str]:
    entries = grouped(Entry.objects.filter(action__in=[model.ACTION for model in _RECORDED]), lambda each: each.action)
    for model, related in _RECORDED.items():
        rows = model.objects.select_related(*related) if related else model.objects.all()
        rows = rows.defer("version__text") if "version__report" in related else rows
        stored: Rows = {row.pk: row.to_record() for row in rows.iterator(10)}
        expected: Rows = {entry.pk: entry.data for entry in entries.get(model.ACTION, [])}
        yield from _compare(f"the {model._meta.verbose_name} of entry", expected, stored)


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
        yield from compare_supplies(Entry.objects.filter(pk__range=(first, last)))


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
