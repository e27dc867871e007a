"""Comparing the tables that belong to no round with the trail. Each is small, so every run compares all of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from coordination.accounts.models import Membership, Person
from coordination.exchange.publication import is_public
from coordination.inputs.models import ParameterChange
from coordination.reports import models as own
from coordination.reports.evidence.differences import UNREADABLE, Difference, Rows, differences, instant, made, pick
from coordination.reports.evidence.grid_files import compare_files_in_use
from coordination.reports.measures import grouped
from coordination.reports.verifier.chain import KEY_ACTIONS
from coordination.schedule.editing import slot_record
from coordination.schedule.models import RulebookDates
from coordination.schedule.timetable import all_slots
from validation.models import Duty, Entry, Party, SigningKey, StandingLimit

_RECORDED: dict[Any, tuple[str, ...]] = {
    own.Version: ("report",),
    own.Decision: ("version__report",),
    own.Publication: ("version__report",),
    own.Question: (),
    own.Answer: (),
    own.Statement: (),
    own.Classification: (),
}


def compare_register(subject: str) -> Iterator[Difference]:
    """`subject` is one of `REGISTERS`."""
    try:
        yield from ((subject, message) for message in REGISTERS[subject]())
    except UNREADABLE:
        yield subject, "a row or an entry cannot be read."


def _entries(*actions: str) -> QuerySet[Entry]:
    return Entry.objects.filter(action__in=actions)


def _by(key: str, rows: Iterable[Any]) -> Rows:
    return {row[key]: row for row in rows}


def _standing_limits() -> Iterator[str]:
    expected: Rows = {}
    times = {"standing_limit.withdrawn": "withdrawn_at", "standing_limit.approved": "approved_at"}
    for entry in _entries("standing_limit.entered", *times):
        data = entry.data
        if entry.action in times:
            expected[data["standing_limit"]][times[entry.action]] = entry.at
            continue
        expected[data["standing_limit"]] = {
            **pick(data, "direction", "quantity", border_id="border", reason_record="reason"),
            **{"value": Decimal(data["value"]), "start": instant(data["start"]), "end": instant(data["end"])},
            **dict.fromkeys(times.values()),
            "party_id": entry.actor_party,
        }
    return differences("standing limit", expected, _by("id", StandingLimit.objects.values()))


def _parties() -> Iterator[str]:
    expected: Rows = {}
    unset = {"requires_approval": False, "requires_second_factor": False}
    for entry in _entries("region.set_up", "party.added", "party.changed"):
        data = entry.data
        if entry.action == "region.set_up":
            expected |= {code: unset | {"kind": kind} for code, kind in data["parties"].items()}
        elif entry.action == "party.added":
            expected[data["code"]] = unset | pick(data, "name", "kind", "eic")
        else:
            expected[data["party"]] |= data["after"]
    return differences("the party", expected, _by("code", Party.objects.values()))


def _duties() -> Iterator[str]:
    def keyed(duties: Iterable[Sequence[str]]) -> Rows:
        return {(party, border, rulebook): {"role": role} for rulebook, border, party, role in duties}

    expected = keyed(duty for entry in _entries("region.set_up") for duty in entry.data["duties"])
    return differences("the duty", expected, keyed(Duty.objects.values_list("rulebook", "border", "party", "role")))


def _people() -> Iterator[str]:
    """It begins with the first person whom the trail adds, who is an installation's first administrator."""
    people: Rows = {}
    memberships: Rows = {}
    of_people = ("person.added", "person.renamed", "person.disabled", "person.enabled")
    if not _entries("person.added").exists():
        return
    for entry in _entries(*of_people, "membership.added", "membership.ended", "membership.declined"):
        data, username = entry.data, entry.data["username"]
        match entry.action:
            case "person.added":
                people[username] = {"name": data["name"], "is_active": True}
            case "person.renamed" if username in people:
                people[username]["name"] = data["after"]
            case "person.disabled" | "person.enabled" if username in people:
                people[username]["is_active"] = entry.action == "person.enabled"
            case "membership.added":
                memberships[username, data["party"]] = {}
            case "membership.ended":
                memberships.pop((username, data["party"]), None)
            case "membership.declined" if data["person_removed"]:
                people.pop(username, None)
    yield from differences(
        "the person", people, _by("username", Person.objects.values("username", "name", "is_active"))
    )
    stored: Rows = {key: {} for key in Membership.objects.values_list("person__username", "party")}
    yield from differences("the membership", memberships, stored)


def _parameters() -> Iterator[str]:
    """Of two changes for one day the later counts, so a row is known by its place among them."""
    expected: Rows = {
        place: pick(data, "rulebook", "name", "why")
        | {"since": date.fromisoformat(data["since"]), "value": data["after"] and Decimal(data["after"])}
        | made(entry)
        for place, entry in enumerate(_entries("parameter.set"), start=1)
        for data in [entry.data]
    }
    stored: Rows = {place: dict(row) for place, row in enumerate(ParameterChange.objects.values(), start=1)}
    return differences("parameter change", expected, stored)


def _timetable() -> Iterator[str]:
    """Going back to the rulebook's times removes the row, and is recorded as an edit that gives those times."""
    edits: Rows = {
        (each.data["rulebook"], each.data["stage"]): each.data["after"] for each in _entries("timetable.edited")
    }
    slots = {(slot.rulebook.name, slot.name): slot for slot in all_slots()}
    stored: Rows = {key: slot_record(slot) for key, slot in slots.items() if slot.edited or key in edits}
    yield from differences("the stage edit", edits, stored)
    dates: Rows = {
        each.data["rulebook"]: {
            edge: day and date.fromisoformat(day)
            for edge, day in zip(("first_day", "last_day"), each.data["after"], strict=True)
        }
        for each in _entries("timetable.dates_set")
    }
    yield from differences("the period of", dates, _by("rulebook", RulebookDates.objects.values()))


def _public_access() -> Iterator[str]:
    latest = _entries("publication.changed").last()
    if is_public() != bool(latest and latest.data["after"]):
        yield "whether delivered capacities are public differs from the trail."


def _keys() -> Iterator[str]:
    expected: Rows = {1 if each.action == "key.created" else each.pk + 1: each.data for each in _entries(*KEY_ACTIONS)}
    return differences("the key from entry", expected, _by("since", SigningKey.objects.values()))


def _reports() -> Iterator[str]:
    entries = grouped(_entries(*(model.ACTION for model in _RECORDED)), lambda each: each.action)
    for model, related in _RECORDED.items():
        rows = model.objects.select_related(*related) if related else model.objects.all()
        rows = rows.defer("version__text") if "version__report" in related else rows
        stored: Rows = {row.pk: row.to_record() for row in rows.iterator(10)}
        expected: Rows = {entry.pk: entry.data for entry in entries.get(model.ACTION, [])}
        yield from differences(f"the {model._meta.verbose_name} of entry", expected, stored)


REGISTERS: dict[str, Callable[[], Iterator[str]]] = {
    "standing limits": _standing_limits,
    "parties": _parties,
    "duties": _duties,
    "people": _people,
    "parameters": _parameters,
    "timetable": _timetable,
    "public access": _public_access,
    "grid files": compare_files_in_use,
    "keys": _keys,
    "reports": _reports,
}
