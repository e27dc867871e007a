"""Planned and actual flows, kept for the TRM. Where records overlap, the latest counts."""

import hashlib
import zlib
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
from django.core.files.uploadedfile import UploadedFile

from calculations import rulebooks
from calculations.errors import InputError
from calculations.margins import READ_FOR, Flows, Timed, between_zones, by_direction, net_flow
from calculations.table import Key, directions
from coordination.exchange.formats.arrays import from_reading, read_regular
from coordination.exchange.reading import MAX_BYTES, read_bytes
from coordination.inputs.models import FlowRecord
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Forbidden, change
from validation.limits import MAX_MW
from validation.models import Duty
from validation.records import dump_instant
from validation.text import checked_text


def own_borders(actor: Actor, rulebook: str) -> list[str]:
    """The borders with a TRM from flows on which the actor calculates or validates."""
    roles = (Duty.Role.CALCULATOR, Duty.Role.VALIDATOR)
    borders = rulebooks.margin_rule(rulebook).borders
    return [each for each in borders if actor == SYSTEM or actor.role(rulebook, each) in roles]


def flows_in(columns: Mapping[Key, Timed], kind: str) -> dict[tuple[str, str], Timed]:
    """The planned or the actual flows among a file's columns, by kind and direction."""
    columns = between_zones(columns)
    held = {key.quantity for key in columns}
    quantity = next((each for each in READ_FOR[kind] if each in held), None)
    if quantity is None:
        raise InputError(f"the {kind} flows must be {' or '.join(READ_FOR[kind])} between zones.", code="quantity")
    return {(kind, direction): points for direction, points in by_direction(columns, quantity).items()}


def pack_flows(rulebook: str, flows: Mapping[tuple[str, str], Timed], actor: Actor) -> list[FlowRecord]:
    """The net flow on each of the actor's borders, ready to store. Other borders' flows are left out."""
    borders = own_borders(actor, rulebook)
    if not borders:
        raise Forbidden(f"Your party has no border with a TRM from flows under {rulebook}.")
    records = []
    for border in borders:
        for kind in FlowRecord.Kind.values:
            there, back = (flows.get((kind, direction)) for direction in directions(border))
            if there is not None or back is not None:
                records.append(_packed(rulebook, border, kind, net_flow(there, back)))
    if not records:
        raise InputError(f"There are no flows on {', '.join(borders)} in this. Check the directions.", code="area")
    return records


def _packed(rulebook: str, border: str, kind: str, net: Flows) -> FlowRecord:
    place = f"{kind} flows on {border}"
    if not len(net.values):
        raise InputError("the two directions share no time. Check their periods.", place=place, code="interval")
    if not (np.abs(net.values) <= float(MAX_MW)).all():
        raise InputError(f"a value is beyond {MAX_MW} MW. Check the unit.", place=place, code="quantity")
    arrays = net.starts.astype("<i8"), net.ends.astype("<i8"), net.values.astype("<f8")
    return FlowRecord(
        rulebook=rulebook,
        border_id=border,
        direction=directions(border)[0],
        kind=kind,
        start=datetime.fromtimestamp(int(net.starts[0]), UTC),
        end=datetime.fromtimestamp(int(net.ends[-1]), UTC),
        samples=len(net.values),
        packed=zlib.compress(b"".join(array.tobytes() for array in arrays), 1),
    )


@change("flows.supply")
def supply_flows(
    *, records: list[FlowRecord], actor: Actor, now: datetime, provenance: Mapping[str, Any] | None = None
) -> Receipt:
    """Store what `pack_flows` gave. Packing a year of minutes is slow, and so comes before the trail's lock."""
    for each in records:
        if each.border_id not in own_borders(actor, each.rulebook):
            raise Forbidden(f"{each.border_id} is not a border of your party.")
        each.party, each.author, each.created_at, each.provenance = actor.party, actor.name, now, dict(provenance or {})
    stored = [
        {
            "id": each.pk,
            "rulebook": each.rulebook,
            "border": each.border_id,
            "kind": each.kind,
            "start": dump_instant(each.start),
            "end": dump_instant(each.end),
            "sha256": hashlib.sha256(each.packed).hexdigest(),
        }
        for each in FlowRecord.objects.bulk_create(records)
    ]
    return record("flows.supplied", actor=actor, at=now, data={"flows": stored, "provenance": dict(provenance or {})})


def unpack(records: Iterable[FlowRecord]) -> Flows:
    """Records of one kind, the oldest first, as one flow."""
    merged = Flows(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    for each in records:
        raw = zlib.decompress(each.packed)
        starts, ends = np.frombuffer(raw, "<i8", 2 * each.samples).reshape(2, -1)
        values = np.frombuffer(raw, "<f8", offset=16 * each.samples)
        following = np.searchsorted(ends, merged.starts, side="right")
        kept = np.append(starts, np.iinfo(np.int64).max)[following] >= merged.ends
        joined = [np.concatenate((old[kept], new)) for old, new in zip(merged, (starts, ends, values), strict=True)]
        order = np.argsort(joined[0], kind="stable")
        merged = Flows._make(array[order] for array in joined)
    return merged


def read_flows(
    files: Mapping[str, UploadedFile], timezone: str = ""
) -> tuple[dict[tuple[str, str], Timed], dict[str, Any], list[str]]:
    """The flows in uploaded files, by kind; the files' names and digests; and how they were understood."""
    flows: dict[tuple[str, str], Timed] = {}
    provenance: dict[str, Any] = {}
    notes: list[str] = []
    for kind, file in files.items():
        name = checked_text(file.name or kind, "the file's name")
        data = file.read(MAX_BYTES + 1)
        read = partial(read_bytes, name=name, unnamed=READ_FOR[kind][0], timezone=timezone or None)
        reading = (read_regular(data, read) if len(data) <= MAX_BYTES else None) or from_reading(read(data))
        try:
            flows |= flows_in(reading.columns, kind)
        except InputError as error:
            raise error.within(name) from None
        provenance[kind] = {"file": name, "sha256": hashlib.sha256(data).hexdigest()}
        notes += [f"{name}: {note}" for note in reading.notes]
    return flows, provenance, notes
