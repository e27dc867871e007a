"""Comparing grid files with the trail. Years hold very many, so a run takes those in use and a slice of the rest."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Q, QuerySet

from calculations.errors import InputError
from calculations.market_time import delivery_day
from coordination import clock
from coordination.grid.files import content_of
from coordination.grid.models import GridFile
from coordination.reports.evidence.differences import UNREADABLE, Difference, Rows, differences, made, pick
from validation.models import Entry
from validation.records import Record

UPLOADED, WITHDRAWN = "grid.uploaded", "grid.withdrawn"

_SLOT = ("party", "kind", "day", "hour")
_COLUMNS = ("id", *_SLOT, "sha256", "author", "created_at")


def _uploaded(entry: Entry) -> Record:
    data = entry.data
    day = data["day"] and date.fromisoformat(data["day"])
    return pick(data, "kind", "hour", "sha256", id="grid_file") | {"party": entry.actor_party, "day": day} | made(entry)


def compare_uploads(entries: QuerySet[Entry]) -> Iterator[Difference]:
    """The files that were uploaded in any of these entries."""
    uploads: dict[int, Record] = {}
    for entry in entries.filter(action=UPLOADED):
        try:
            uploads[entry.pk] = _uploaded(entry)
        except UNREADABLE:
            yield f"entry {entry.pk}", "it does not say which grid file was uploaded."
    rows = GridFile.objects.filter(pk__in=[upload["id"] for upload in uploads.values()]).values(*_COLUMNS)
    stored = {row["id"]: row for row in rows}
    for number, upload in uploads.items():
        if stored.get(upload["id"]) != upload:
            yield f"entry {number}", "the stored grid file is not the one that it recorded."


def compare_files_in_use() -> Iterator[str]:
    """For today, for later days and for no day in particular: is the file in use the last one uploaded?"""
    today = delivery_day(clock.now())
    files = GridFile.objects.filter(Q(day=None) | Q(day__gte=today))
    # A row does not name its entry, but they share their instant, which is indexed.
    uploads = Entry.objects.filter(action=UPLOADED, at__in=files.values("created_at"))
    latest = {tuple(upload[name] for name in _SLOT): upload for upload in map(_uploaded, uploads)}
    withdrawn = {entry.data["grid_file"] for entry in Entry.objects.filter(action=WITHDRAWN)}
    expected: Rows = {
        upload["id"]: upload
        for upload in latest.values()
        if upload["id"] not in withdrawn and (upload["day"] or today) >= today
    }
    stored: Rows = {row["id"]: row for row in files.filter(replaced_at=None).values(*_COLUMNS)}
    return differences("the use of grid file", expected, stored)


def compare_contents() -> Iterator[Difference]:
    """It reads every stored file, which is too much for a scheduled run. A calculation checks those that it reads."""
    for file in GridFile.objects.only("name", "sha256").iterator():
        try:
            content_of(file)
        except InputError:
            yield "grid files", f"the content of grid file {file.pk} is missing or damaged."
