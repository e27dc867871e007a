"""One part of a run, on the grid engine. Only workers import this, since the engine is slow to load."""

import gc
import json
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from calculations.errors import InputError
from calculations.grid.inputs import Limit, Lists, Options, Outage
from calculations.grid.list_files import read_list
from calculations.grid.loading import ModelFile, load_grid
from calculations.grid.study import Study
from calculations.table import directions
from coordination.grid.files import content_of
from coordination.grid.models import GridFile, Part, Run
from coordination.grid.planning import Candidate

MOST_NOTES = 50
_OF_THE_MODEL = frozenset({"model", "boundary", "convergence", "zone", "limits", "format"})
"""The errors that another model may not have. A fault in a list fails the run instead of being calculated around."""

_last = threading.local()


class Outcome(NamedTuple):
    used: dict[str, Any]
    results: dict[str, list[dict[str, Any]]]
    notes: list[str]


def calculate(part: Part, goes_on: Callable[[int], bool]) -> Outcome | None:
    """The results on the first model that can be used (21.1), or None if the run has ended meanwhile."""
    run, refusals = part.run, []
    spans = list(run.axis.part(part.positions).spans())
    for candidate in (Candidate(**each) for each in part.candidates):
        results: dict[str, list[dict[str, Any]]] = {}
        try:
            for span, ttc in _study(run, candidate).day(spans):
                results.setdefault(f"{ttc.source}>{ttc.sink}", []).append(ttc.to_json())
                if not goes_on(spans.index(span)):  # type: ignore[arg-type]
                    return None
        except InputError as error:
            if error.code not in _OF_THE_MODEL:
                raise
            refusals.append(f"Not used: {error}")
            continue
        return Outcome(candidate._asdict(), results, [*refusals, *_last.study.notes][:MOST_NOTES])
    raise InputError(f"No model can be used. {' '.join(dict.fromkeys(refusals))}", code="model")


def _study(run: Run, candidate: Candidate) -> Study:
    """A worker keeps its last study, so that the next part finds the model read and equal MTUs calculated."""
    files = list(GridFile.objects.filter(pk__in=[*candidate.files, *run.lists]).defer("contents"))
    options = Options(run.mode, run.min_influence, run.generator_limits, bool(candidate.fallback))  # type: ignore[arg-type]
    digests = [(file.party_id, file.kind, file.name, file.sha256) for file in files]
    signature = (digests, options, run.borders, json.dumps(run.question))
    if getattr(_last, "signature", None) != signature:
        forget()
        _last.study, _last.signature = _new_study(run, files, options), signature
    return _last.study


def forget() -> None:
    """Free the kept study. SciPy needs a factorisation to be freed by the thread that made it, before that ends."""
    if getattr(_last, "signature", None) is not None:
        _last.signature = _last.study = None
        gc.collect()


def _new_study(run: Run, files: list[GridFile], options: Options) -> Study:
    lists = Lists(
        outages=[Outage(each["element"], place="the question") for each in run.question.get("outages", ())],
        limits=[
            Limit(each["element"], each["limit"], place="the question", cap=True)
            for each in run.question.get("limits", ())
        ],
    )
    for file in files:
        if file.kind not in GridFile.NOT_LISTS:
            own = read_list(file.kind, content_of(file), file.name)
            own.limits = [limit._replace(party=file.party_id, zone=file.party.zone_id or "") for limit in own.limits]
            lists += own
    wanted = [(way.split(">")[0], way.split(">")[1]) for border in run.borders for way in directions(border)]
    boundary = [file for file in files if file.kind == GridFile.Kind.BOUNDARY][-1:]
    models = [file for file in files if file.kind in GridFile.MODELS] + boundary
    given = [ModelFile(file.name, content_of(file)) for file in models]
    grid = load_grid(given, zones=lists.zone_mapping(), wanted=[zone for zone, _ in wanted], partial=True)
    for each in (*run.question.get("outages", ()), *run.question.get("limits", ())):
        grid.require(each["element"])  # even where a fallback passes over what it lacks
    return Study(grid, lists, wanted, options)
