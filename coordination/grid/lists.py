"""The elements and contingencies that a party may name. Nothing here loads the grid engine."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import Q

from coordination.grid.access import borders_of, calculates
from coordination.grid.models import GridFile, Run
from coordination.grid.planning import candidates, models_for
from validation.actors import Actor

MOST_NAMES = 2000


def names_for(actor: Actor, border: str) -> tuple[list[str], list[str]]:
    """Critical elements and contingencies to offer on a border: those of the party's own lists in use.

    The calculator is offered its own lists and those of the border's TSOs.
    """
    if border not in borders_of(actor):
        return [], []
    whose = Q(party=actor.code) | (Q(party__zone__in=border.split("-")) if calculates(actor) else Q())
    files = GridFile.objects.filter(whose, replaced_at=None)
    lists = files.filter(kind__in=[GridFile.Kind.ELEMENTS, GridFile.Kind.CONTINGENCIES])
    latest = {(file.party_id, file.kind): file for file in reversed(lists.order_by("-pk")[:12])}.values()
    if not latest:
        return [], []
    model = files.filter(kind=GridFile.Kind.MODEL).last()
    called = {each["id"]: each["name"] for each in model.contents["elements"]} if model else {}
    elements, contingencies = (
        sorted({called.get(name, name) for file in latest if file.kind == kind for name in file.contents["names"]})
        for kind in (GridFile.Kind.ELEMENTS, GridFile.Kind.CONTINGENCIES)
    )
    return elements[:MOST_NAMES], contingencies[:MOST_NAMES]


def seen_grid(actor: Actor, file_ids: Iterable[int]) -> tuple[list[dict[str, Any]], dict[str, dict[str, Any]]]:
    """The elements and places of some models: all for the calculator; for a TSO, those that touch its own zone."""
    zone, everything = actor.party and actor.party.zone_id, calculates(actor)
    elements: list[dict[str, Any]] = []
    places: dict[str, dict[str, Any]] = {}
    for file in GridFile.objects.filter(pk__in=file_ids):
        own = everything or file.party_id == actor.code
        seen = [each for each in file.contents["elements"] if own or zone in each["zones"]]
        ends = {end for each in seen for end in each["ends"]}
        elements += seen
        places |= {id_: place for id_, place in file.contents["places"].items() if id_ in ends}
    return sorted(elements, key=lambda each: each["name"]), places


def own_elements(actor: Actor, day: date, hour: int = 1) -> list[dict[str, Any]]:
    """What a party may ask a what-if about."""
    found = candidates(models_for(day), day, hour)
    return seen_grid(actor, found[0].files)[0] if found else []


def latest_run(border: str, day: date | None = None) -> Run | None:
    runs = Run.objects.filter(round=None, state=Run.State.DONE, borders__icontains=f'"{border}"')
    return (runs.filter(day=day) if day else runs).first()
