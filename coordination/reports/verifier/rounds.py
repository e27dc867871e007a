"""Following one round through its entries, and checking each against those before it."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from coordination.reports.verifier.chain import Failure, Json
from coordination.reports.verifier.recomputing import HeldLimit, Run, Shape, recompute
from coordination.reports.verifier.rules import Owner
from coordination.reports.verifier.series import Columns, Timeline, unroll


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Failure(cause)


class History:
    """What a round's entries have said so far."""

    def __init__(self, opening: Json) -> None:
        require(opening["action"] == "round.opened", "its round was never opened, or has had its final entry.")
        data = opening["data"]
        self.timeline = Timeline(data["start"], data["end"], data["resolution"])
        self.shape = Shape(self.timeline, data["directions"], data["chain"])
        self.validators: list[str] = data["validators"]
        self.closes_at = datetime.fromisoformat(data["deadlines"]["closes_at"])
        self.proposal: Json = {"revision": 0, "values": {}, "links": []}
        self.last_raise = 0
        self.responses: dict[tuple[str, str], Json] = {}
        self.requests: dict[int, Json] = {}
        self.outcome: Json = {"version": 0}
        self.closed = self.firm = self.unsettled = False
        self.reductions = 0

    def follow(self, content: Json, at: datetime) -> None:
        action = content["action"]
        if step := _STEPS.get(action):
            require(not self.firm or action == "round.curtailed", "it changes a firm round without a curtailment.")
            step(self, content["data"] | {"action": action, "at": at, "by": content["actor"]["party"]})

    def finish(self) -> None:
        require(not self.unsettled, "a response was recorded after the close, but the values were not settled again.")

    def _opened_again(self, data: Json) -> None:
        raise Failure("its round was opened before.")

    def _move_close(self, data: Json) -> None:
        self.closes_at = datetime.fromisoformat(data.get("deadlines", data)["closes_at"])
        if data["action"] == "round.reopened":
            self.closed = self.unsettled = False

    def _propose(self, data: Json) -> None:
        require(not self.closed, "a proposal was published in a closed round.")
        require(data["revision"] == self.proposal["revision"] + 1, "the revisions do not count up by one.")
        if data["raises"]:
            self.last_raise = data["revision"]
        else:
            old, new = (self.timeline.columns(each["values"]) for each in (self.proposal, data))
            require(not self._rises(old, new), "a value rose, but the revision says that none did.")
        self.proposal = data

    def _rises(self, old: Columns, new: Columns) -> bool:
        empty = [None] * self.timeline.length
        return any(
            before != after and (before is None or after is None or after > before)
            for key in old.keys() | new.keys()
            if key[0] in self.shape.chain
            for before, after in zip(old.get(key, empty), new.get(key, empty), strict=True)
        )

    def _respond(self, data: Json) -> None:
        party = data["party"]
        require(party in self.validators, "the response is of a party that does not validate this round.")
        if data["source"] == "own":
            require(data["by"] == party, "the response was made by another party.")
            if "request" in data["provenance"]:
                request = self.requests.pop(data["provenance"]["request"], {})
                require(request.get("granted") and request["party"] == party, "no such request was granted.")
                require(
                    all(each in data["limits"] for each in request["limits"]), "the request's values are not in it."
                )
            else:
                require(data["at"] < self.closes_at, "the response was counted although validation had closed.")
        self.responses[party, data["source"]] = data
        self.unsettled = self.closed

    def _approve(self, data: Json) -> None:
        response = self.responses[data["party"], data["source"]]
        require(response["version"] == data["version"], "it approves a response that had been replaced.")
        response["needs_approval"] = False

    def _request(self, data: Json) -> None:
        self.requests[data["request"]] = data

    def _grant(self, data: Json) -> None:
        self.requests[data["request"]]["granted"] = True

    def _make_firm(self, data: Json) -> None:
        require(self.closed, "a round that is not closed became firm.")
        self.firm = True

    def _close(self, data: Json) -> None:
        require(data["revision"] == self.proposal["revision"], "it does not rest on the latest revision.")
        answers = {party: self._answer(party) for party in self.validators}
        require(data["answers"] == answers, "its answers are not those that the parties gave.")
        in_time = {
            "deadline": data["at"] >= self.closes_at,
            "early": "no-answer" not in answers.values(),
            "publication": not answers,
        }
        require(
            in_time.get(data["cause"], self.closed), "the round was closed while the TSOs still had time to answer."
        )
        limits = [
            self._held(party, source, place, limit, limit["reason"] is not None)
            for (party, source), response in self.responses.items()
            for place, limit in enumerate(response["limits"])
        ]
        runs = self._settle(data, self.proposal["values"], limits, data["fill"].get("values", {}))
        self._compare_reductions(runs, data["reductions"])
        self.closed, self.unsettled, self.reductions = True, False, len(runs)

    def _curtail(self, data: Json) -> None:
        require(self.firm, "a round that is not firm was curtailed.")
        limits = [self._held("", "own", place, limit, True) for place, limit in enumerate(data["limits"])]
        self._settle(data, self.outcome["values"], limits, {})

    def _answer(self, party: str) -> str:
        giving = [
            source
            for (owner, source), response in self.responses.items()
            if owner == party and response["action"] == "response.own_values"
        ]
        own = self.responses.get((party, "own"))
        if "own" in giving:
            return "own-values"
        if any(source.startswith("standing-") for source in giving):
            return "standing-limit"
        accepts = own and own["action"] == "response.accepted" and own["revision"] >= self.last_raise
        return "accepted" if accepts else "no-answer"

    def _held(self, party: str, source: str, place: int, limit: Json, has_reason: bool) -> HeldLimit:
        owner = Owner(party, source, place, limit["direction"])
        return HeldLimit(owner, limit["quantity"], self.timeline.column(limit["values"]), has_reason)

    def _settle(self, data: Json, start: Json, limits: list[HeldLimit], fill: Json) -> list[Run]:
        require(data["version"] == self.outcome["version"] + 1, "the versions do not count up by one.")
        begun = self.timeline.columns(start)
        values, runs = recompute(self.shape, begun, self.proposal["links"], limits, self.timeline.columns(fill))
        recorded = begun if data["values"] == start else self.timeline.columns(data["values"])
        if recorded != values:
            raise Failure(self._first_difference(recorded, values))
        self.outcome = data
        return runs

    def _first_difference(self, recorded: Columns, values: Columns) -> str:
        key = min(key for key in recorded.keys() | values.keys() if recorded.get(key) != values.get(key))
        empty = [None] * self.timeline.length
        pairs = list(zip(recorded.get(key, empty), values.get(key, empty), strict=True))
        position = next((at for at, (one, other) in enumerate(pairs) if one != other), 0)
        stated, due = ("no value" if value is None else f"{value:f} MW" for value in pairs[position])
        return (
            f"it records {stated} for {' '.join(key)} at {self.timeline.edge(position):%Y-%m-%dT%H:%MZ}, "
            f"but the proposal and the responses give {due}."
        )

    def _compare_reductions(self, runs: list[Run], recorded: list[Json]) -> None:
        due: dict[tuple[Any, ...], Json] = {
            (*run.cut[0], run.cut[1], self.timeline.edge(run.first)): self._expected(run) for run in runs
        }
        for each in recorded:
            place = *(each[name] for name in (*Owner._fields, "quantity")), datetime.fromisoformat(each["start"])
            stated = each | {"end": datetime.fromisoformat(each["end"])}
            stated |= {name: unroll(each[name], self.timeline.length) for name in ("before", "after", "lost")}
            require(place in due, f"{_name(place)} does not follow from the responses.")
            for name, value in due.pop(place).items():
                require(stated[name] == value, f"'{name}' of {_name(place)} does not follow from the responses.")
        for place in due:
            raise Failure(f"{_name(place)} is not recorded.")

    def _expected(self, run: Run) -> Json:
        owner = run.cut[0]
        response = self.responses[owner.party, owner.source]
        before, after, lost = map(list, zip(*run.mtus, strict=True))
        return {
            "end": self.timeline.edge(run.first + len(run.mtus)),
            "before": before,
            "after": after,
            "lost": lost,
            "binding": any(lost),
            "reason": response["limits"][owner.limit]["reason"],
            "unapproved": response["needs_approval"],
        }


def _name(place: tuple[Any, ...]) -> str:
    party, _, _, direction, quantity, start = place
    return f"the reduction of {quantity} {direction} by {party} from {start:%Y-%m-%dT%H:%MZ}"


_STEPS: dict[str, Callable[[History, Json], None]] = {
    "round.opened": History._opened_again,
    "round.rescheduled": History._move_close,
    "round.extended": History._move_close,
    "round.reopened": History._move_close,
    "proposal.published": History._propose,
    "response.accepted": History._respond,
    "response.own_values": History._respond,
    "response.withdrawn": History._respond,
    "response.approved": History._approve,
    "request.sent": History._request,
    "request.granted": History._grant,
    "round.closed": History._close,
    "round.amended": History._close,
    "round.firm": History._make_firm,
    "round.curtailed": History._curtail,
}
