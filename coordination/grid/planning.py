"""Which files a run takes: the lists in use, and for each hour the day's own models, then the fallbacks of 21.1."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Q

from calculations.fallback import FallbackKind
from calculations.market_time import HOUR, Axis
from calculations.reference_day import by_wall_clock, reference_day
from calculations.series import Series
from coordination.grid.models import GridFile
from validation.models import Party

OLDEST = timedelta(days=14)
"""An older model says less about today's grid than the regional one does."""


class Candidate(NamedTuple):
    files: list[int]
    fallback: str = ""
    basis: str = ""


def lists_in_use(day: date | None) -> list[GridFile]:
    """Each party's lists and boundary set: those for the day, or else the standing ones."""
    files = GridFile.objects.filter(Q(day=day) | Q(day=None), replaced_at=None).exclude(kind__in=GridFile.MODELS)
    ordered = sorted(files.defer("contents"), key=lambda file: file.day is not None)
    return sorted({(file.party_id, file.kind): file for file in ordered}.values(), key=lambda file: file.pk)


def models_for(day: date) -> list[GridFile]:
    recent = Q(kind=GridFile.Kind.MODEL, day__range=(day - OLDEST, day))
    files = GridFile.objects.filter(recent | Q(kind=GridFile.Kind.REGIONAL_MODEL, day=None), replaced_at=None)
    return list(files.select_related("party").defer("contents"))


def candidates_by_hour(day: date) -> list[list[Candidate]]:
    models = models_for(day)
    return [candidates(models, day, hour + 1) for hour in range(Axis.of_day(day, HOUR).length)]


def candidates(files: list[GridFile], day: date, hour: int) -> list[Candidate]:
    """The calculator's common model comes before a merge of the TSOs' own. Each candidate stands in for the last."""
    dated = [file for file in files if file.day and file.hour in (None, _same_hours(day, file.day)[hour - 1])]
    common = [file for file in dated if file.party.kind != Party.Kind.TSO]
    individual = [file for file in dated if file.party.kind == Party.Kind.TSO]
    latest = _best(individual, day)
    sets = [_best((file for file in common if file.day == day), day), latest]
    # One of today's models may be what cannot be used, and the others should then still be today's.
    for stale in (file for file in latest if file.day == day and len(latest) > 1):
        others = (file for file in individual if file.party_id != stale.party_id or file.day != day)
        if len(replaced := _best(others, day)) == len(latest):
            sets.append(replaced)
    sets += [_best((file for file in group if file.day != day), day) for group in (common, individual)]
    found: list[Candidate] = []
    for chosen in sets:
        if chosen and (candidate := _labelled(chosen, day)) not in found:
            found.append(candidate)
    basis = "No model of the day or of an earlier one could be used, so the regional model was (Baltic CCM 21.1.2)."
    regional = (file for file in files if file.kind == GridFile.Kind.REGIONAL_MODEL)
    return found + [Candidate([file.pk], FallbackKind.REGIONAL_MODEL, basis) for file in regional]


@lru_cache(64)
def _same_hours(day: date, other: date) -> Series:
    """For each hour of a day, the number of the other day's hour that stands at that time on the clock."""
    axis = Axis.of_day(other, HOUR)
    return by_wall_clock(Series.of(axis, range(1, axis.length + 1)), Axis.of_day(day, HOUR))


def _best(files: Iterable[GridFile], day: date) -> list[GridFile]:
    """For each party the day's model, else that of the reference day (8.4), else its latest."""

    def rank(file: GridFile) -> tuple[bool, bool, date | None, bool]:
        like = reference_day(day, *filter(None, [file.party.zone_id]))
        return file.day == day, file.day == like, file.day, file.hour is not None

    return sorted({file.party_id: file for file in sorted(files, key=rank)}.values(), key=lambda file: file.pk)


def _labelled(files: list[GridFile], day: date) -> Candidate:
    ids = [file.pk for file in files]
    if not (earlier := [f"{file.party}'s model for {file.day}" for file in files if file.day != day]):
        return Candidate(ids)
    basis = f"Calculated on {' and '.join(earlier)}, with the outages and lists for {day} (Baltic CCM 21.1.1)."
    return Candidate(ids, FallbackKind.EARLIER_MODEL, basis)
