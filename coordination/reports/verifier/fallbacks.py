"""Fallback labels: every MTU without a proposal says what stood in for it, and no label is dropped or added."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from coordination.reports.verifier.chain import Failure, Json
from coordination.reports.verifier.recomputing import Shape
from coordination.reports.verifier.rules import Origin
from coordination.reports.verifier.series import Timeline

TSO_VALUES, ZERO = "tso-values", "zero"


class Mark(NamedTuple):
    """What a label says of one MTU. `quantity` is empty where it is about the capacities."""

    position: int
    area: str
    quantity: str
    kind: str


def _marks(timeline: Timeline, labels: Iterable[Json]) -> Iterator[Mark]:
    for label in labels:
        for position in timeline.overlapping(*(datetime.fromisoformat(label[edge]) for edge in ("start", "end"))):
            yield Mark(position, label["area"], label["quantity"], label["kind"])


def check_zeros(shape: Shape, source: Json) -> None:
    """A proposal or a fill offers nothing where it says that it fell back on 0 MW."""
    if zeros := list(_marks(shape.timeline, (each for each in source.get("fallbacks", ()) if each["kind"] == ZERO))):
        values = shape.timeline.columns(source["values"])
        for mark in zeros:
            if (column := values.get((mark.quantity or shape.chain[-1], mark.area))) and column[mark.position]:
                raise Failure(f"it labels {_place(shape, mark)} as 0 MW, but gives it more.")


def check_labels(
    shape: Shape, close: Json, proposal: Json, origins: Mapping[str, Sequence[Origin]], *, has_calculator: bool
) -> None:
    declared = set(_marks(shape.timeline, proposal["fallbacks"]))
    left_to_tsos = {mark for mark in declared if mark.kind == TSO_VALUES}
    filled = set(_marks(shape.timeline, close["fill"].get("fallbacks", ())))
    unproposed = {
        (position, direction): origin
        for direction, column in origins.items()
        for position, origin in enumerate(column)
        if origin is not Origin.PROPOSAL
    }
    candidates = {
        Origin.PARTIES: left_to_tsos,
        Origin.FILL: {mark for mark in filled if not mark.quantity},
        Origin.ZERO: {Mark(*place, "", ZERO) for place in unproposed},
    }
    used = {mark for origin, marks in candidates.items() for mark in marks if unproposed.get(mark[:2]) is origin}
    for place in sorted(unproposed.keys() - {mark[:2] for mark in used}):
        # Without a calculator the TSOs' own values are the rule, and no fallback.
        if has_calculator or unproposed[place] is not Origin.PARTIES:
            raise Failure(f"nothing was proposed for {_place(shape, Mark(*place, '', ''))}, but no label says so.")
    due = (declared - left_to_tsos) | used
    stated = set(_marks(shape.timeline, close["fallbacks"]))
    for mark in sorted(due - stated):
        raise Failure(f"the fallback '{mark.kind}' for {_place(shape, mark)} is not recorded.")
    for mark in sorted(stated - due - {mark for mark in filled if mark.quantity}):
        raise Failure(f"it records the fallback '{mark.kind}' for {_place(shape, mark)}, which gave no value there.")


def _place(shape: Shape, mark: Mark) -> str:
    return f"{mark.quantity} {mark.area} at {shape.timeline.name(mark.position)}".lstrip()
