"""Holding the values and reductions that an entry records against those that were recomputed."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from coordination.reports.verifier.chain import Failure, Json, require
from coordination.reports.verifier.recomputing import Run
from coordination.reports.verifier.rules import Owner
from coordination.reports.verifier.series import Columns, Timeline, unroll


def check_values(timeline: Timeline, recorded: Columns, values: Columns) -> None:
    if recorded == values:
        return
    key = min(key for key in recorded.keys() | values.keys() if recorded.get(key) != values.get(key))
    empty = [None] * timeline.length
    pairs = list(zip(recorded.get(key, empty), values.get(key, empty), strict=True))
    position = next((at for at, (one, other) in enumerate(pairs) if one != other), 0)
    stated, due = ("no value" if value is None else f"{value:f} MW" for value in pairs[position])
    raise Failure(
        f"it records {stated} for {' '.join(key)} at {timeline.name(position)}, "
        f"but the proposal and the responses give {due}."
    )


def check_reductions(
    timeline: Timeline, recorded: Iterable[Json], runs: Iterable[Run], responses: Mapping[tuple[str, str], Json]
) -> None:
    due: dict[tuple[Any, ...], Json] = {
        (*run.cut[0], run.cut[1], timeline.edge(run.first)): _expected(timeline, run, responses) for run in runs
    }
    for each in recorded:
        place = *(each[name] for name in (*Owner._fields, "quantity")), datetime.fromisoformat(each["start"])
        stated = each | {"end": datetime.fromisoformat(each["end"])}
        stated |= {name: unroll(each[name], timeline.length) for name in ("before", "after", "lost")}
        require(place in due, f"{_name(place)} does not follow from the responses.")
        for name, value in due.pop(place).items():
            require(stated[name] == value, f"'{name}' of {_name(place)} does not follow from the responses.")
    for place in due:
        raise Failure(f"{_name(place)} is not recorded.")


def _expected(timeline: Timeline, run: Run, responses: Mapping[tuple[str, str], Json]) -> Json:
    owner = run.cut[0]
    response = responses[owner.party, owner.source]
    before, after, lost = map(list, zip(*run.mtus, strict=True))
    return {
        "end": timeline.edge(run.first + len(run.mtus)),
        "before": before,
        "after": after,
        "lost": lost,
        "binding": any(lost),
        "reason": response["limits"][owner.limit]["reason"],
        "unapproved": response["needs_approval"] and owner.limit >= response["provenance"].get("approved_limits", 0),
    }


def _name(place: tuple[Any, ...]) -> str:
    party, _, _, direction, quantity, start = place
    return f"the reduction of {quantity} {direction} by {party} from {start:%Y-%m-%dT%H:%MZ}"
