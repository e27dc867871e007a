"""Uploading and withdrawing models and lists (8.1). A file is read in full before anything is stored."""

import hashlib
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile

from calculations.errors import InputError
from calculations.market_time import HOUR, YEARS, Axis
from coordination.grid.access import calculates, find_file, require_part
from coordination.grid.models import GridFile
from coordination.grid.notices import tell_of_change
from coordination.grid.planning import lists_in_use
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, change

if TYPE_CHECKING:
    from calculations.grid.inputs import Lists

Kind = GridFile.Kind


@dataclass(frozen=True)
class Upload:
    """A file that has been read and found usable."""

    kind: str
    name: str
    data: bytes
    day: date | None
    hour: int | None
    description: str
    contents: dict[str, Any]
    warnings: list[str]


def content_of(file: GridFile) -> bytes:
    try:
        with default_storage.open(file.path) as stored:
            data = stored.read()
    except OSError:
        data = b""
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise InputError("the stored file is missing or damaged. Upload it again.", place=file.name, code="model")
    return data


def inspect_upload(*, file: UploadedFile, kind: str, day: date | None, hour: int | None, actor: Actor) -> Upload:
    from calculations.grid.loading import MAX_FILE

    if (file.size or 0) > MAX_FILE:
        raise InputError(f"the file is larger than {MAX_FILE >> 20} MiB.", place=str(file.name), code="too_large")
    return inspect(kind=kind, name=str(file.name), data=file.read(), day=day, hour=hour, actor=actor)


def inspect(
    *, kind: str, name: str, data: bytes, actor: Actor, day: date | None = None, hour: int | None = None
) -> Upload:
    """Read a file as a run would. This may take long, so it is no part of the change that stores it."""
    _check_slot(kind, day, hour, actor)
    name = "".join(filter(str.isprintable, name))[-200:] or kind
    if kind in GridFile.NOT_LISTS:
        return Upload(kind, name, data, day, hour, *_inspect_model(kind, name, data, day, actor))
    from calculations.grid.list_files import read_list

    lists = read_list(kind, data, name)
    rows = getattr(lists, {"glsk": "keys", "remedial-actions": "actions"}.get(kind, kind.replace("-", "_")))
    if not rows and kind in (Kind.ELEMENTS, Kind.CONTINGENCIES):
        raise InputError("the list is empty. Withdraw the one in use if none should hold.", place=name)
    names = [each.element for each in lists.elements or ()] + [each.name for each in lists.contingencies or ()]
    members = {each.name: each.elements for each in lists.contingencies or ()}
    description = f"{len(rows):,} {'entry' if len(rows) == 1 else 'entries'}"
    warnings = lists.notes + (_other_days(lists, day) if day else [])
    return Upload(kind, name, data, day, hour, description, {"names": names, "members": members}, warnings)


def _other_days(lists: "Lists", day: date) -> list[str]:
    axis = Axis.of_day(day)
    places = [place for (start, end), place in lists.periods() if end <= axis.start or axis.end <= start]
    if not places:
        return []
    more = f", nor do {len(places) - 1} more rows" if places[1:] else ""
    return [f"{places[0]} does not fall on {day}{more}. The list holds for that day alone; one without a day, for all."]


def _check_slot(kind: str, day: date | None, hour: int | None, actor: Actor) -> None:
    require_part(actor)
    if kind == Kind.REGIONAL_MODEL and not calculates(actor):
        raise Forbidden("The regional model is the calculator's.")
    if day is not None and day.year not in YEARS:
        raise InputError(f"Give a day from {YEARS[0]} to {YEARS[-1]}.", code="interval")
    if kind == Kind.MODEL and day is None:
        raise InputError("A grid model is for one delivery day. Give the day.", code="interval")
    if kind == Kind.REGIONAL_MODEL and day is not None:
        raise InputError("The regional model serves every day. Leave the day empty.", code="interval")
    if hour is not None and not (kind == Kind.MODEL and day and 1 <= hour <= Axis.of_day(day, HOUR).length):
        raise InputError("Only a grid model is for one hour, and that must be an hour of its day.", code="interval")


def _inspect_model(
    kind: str, name: str, data: bytes, day: date | None, actor: Actor
) -> tuple[str, dict[str, Any], list[str]]:
    from calculations.grid.ac import require_convergence
    from calculations.grid.list_files import read_list
    from calculations.grid.loading import ModelFile, is_boundary_set, load_grid
    from calculations.grid.overview import overview

    file = ModelFile(name, data)
    if kind == Kind.BOUNDARY:
        if not is_boundary_set(file):
            raise InputError("this is not a CGMES boundary set alone.", place=name, code="format")
        return "CGMES boundary points", {}, []
    beside = lists_in_use(day)
    boundary = [ModelFile("the boundary set", content_of(each)) for each in beside if each.kind == Kind.BOUNDARY]
    mappings = (read_list(each.kind, content_of(each), each.name) for each in beside if each.kind == Kind.ZONES)
    grid = load_grid([file, *boundary[-1:]], zones=dict(pair for each in mappings for pair in each.zones), partial=True)
    contents, warnings = overview(grid), list(grid.notes)
    rated = sum(element["limit"] is not None for element in contents["elements"])
    if not rated:
        warnings.append("The model has no permanent limits, so it gives no TTC without a list of limits.")
    try:
        require_convergence(grid)
    except InputError as error:
        warnings.append(error.cause[0].upper() + error.cause[1:])
    description = f"{', '.join(grid.zones)[:200]}: {len(contents['elements']):,} branches, {rated:,} with limits"
    return description, contents, warnings


@change("grid.upload")
def store(*, upload: Upload, actor: Actor, now: datetime) -> tuple[GridFile, Receipt]:
    _check_slot(upload.kind, upload.day, upload.hour, actor)
    slot: dict[str, Any] = {"party": actor.party, "kind": upload.kind, "day": upload.day, "hour": upload.hour}
    GridFile.objects.filter(**slot, replaced_at=None).update(replaced_at=now)
    file = GridFile.objects.create(
        **slot,
        name=upload.name,
        sha256=hashlib.sha256(upload.data).hexdigest(),
        size=len(upload.data),
        description=upload.description,
        warnings=upload.warnings,
        contents=upload.contents,
        author=actor.name,
        created_at=now,
    )
    try:
        content_of(file)
    except InputError:  # it is new, or this upload mends it
        default_storage.delete(file.path)
        default_storage.save(file.path, ContentFile(upload.data))
    tell_of_change(file, now)
    return file, record("grid.uploaded", actor=actor, at=now, data=_entry(file))


@change("grid.withdraw")
def withdraw(*, file_id: int, actor: Actor, now: datetime) -> Receipt:
    file = find_file(actor, file_id)
    if file.party_id != actor.code:
        raise Forbidden(f"Only {file.party} can withdraw its own file.")
    if file.replaced_at:
        raise Conflict(f"{file} is no longer in use.")
    file.replaced_at = now
    file.save(update_fields=["replaced_at"])
    tell_of_change(file, now)
    return record("grid.withdrawn", actor=actor, at=now, data=_entry(file))


def _entry(file: GridFile) -> dict[str, Any]:
    day = file.day and file.day.isoformat()
    return {"grid_file": file.pk, "kind": file.kind, "day": day, "hour": file.hour, "sha256": file.sha256}
