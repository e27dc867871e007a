"""Following one round through its entries, and checking each against those before it."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta

from coordination.reports.verifier.chain import Failure, Json, require
from coordination.reports.verifier.fallbacks import check_labels, check_zeros
from coordination.reports.verifier.outcomes import check_reductions, check_values
from coordination.reports.verifier.recomputing import HeldLimit, Recomputed, Shape, recompute
from coordination.reports.verifier.rules import Owner
from coordination.reports.verifier.series import Columns, Timeline

ALLOCATION_LIMITS = ("EXPORT_LIMIT", "IMPORT_LIMIT", "RAMP")


class History:
    """What a round's entries have said so far."""

    def __init__(self, opening: Json) -> None:
        require(opening["action"] == "round.opened", "its round was never opened, or has had its final entry.")
        data = opening["data"]
        self.timeline = Timeline(data["start"], data["end"], data["resolution"])
        self.shape = Shape(self.timeline, data["directions"], data["chain"])
        self.calculator: str | None = data["calculator"]
        self.validators: list[str] = data["validators"]
        self.proposal: Json = {"revision": 0, "values": {}, "links": [], "fallbacks": []}
        self.last_raise = 0
        self.responses: dict[tuple[str, str], Json] = {}
        self.requests: dict[int, Json] = {}
        self.outcome: Json = {"version": 0}
        self.closed = self.sent = self.firm = self.unsettled = False
        self.reductions = 0
        self._schedule(data)

    def follow(self, content: Json, at: datetime) -> None:
        action = content["action"]
        if step := STEPS.get(action):
            allowed = not self.firm or action in ("round.curtailed", "round.sent")
            require(allowed, "it changes a firm round without a curtailment.")
            step(self, content["data"] | {"action": action, "at": at, "by": content["actor"]["party"]})

    def finish(self) -> None:
        require(not self.unsettled, "a response was recorded after the close, but the values were not settled again.")

    def _opened_again(self, data: Json) -> None:
        raise Failure("its round was opened before.")

    def _schedule(self, data: Json) -> None:
        require(not self.proposal["revision"], "the deadlines were set anew after a proposal.")
        deadlines = data["deadlines"]
        self.closes_at = datetime.fromisoformat(deadlines["closes_at"])
        self.firm_at = datetime.fromisoformat(deadlines["firm_at"]) if deadlines["firm_at"] else None
        self.is_delivered = deadlines["deliver_by"] is not None
        self.minimum_validation = timedelta(seconds=deadlines["minimum_validation_seconds"])

    def _extend(self, data: Json) -> None:
        closes_at = datetime.fromisoformat(data["closes_at"])
        require(not self.closed and closes_at > self.closes_at, "it does not give an open round more time.")
        self.closes_at = closes_at

    def _reopen(self, data: Json) -> None:
        require(self.closed, "a round that is not closed was reopened.")
        self._require_not_firm(data["at"])
        self.closes_at = datetime.fromisoformat(data["closes_at"])
        self.closed = self.unsettled = False

    def _require_not_firm(self, at: datetime) -> None:
        """The clock makes a closed round firm, so leaving out its `round.firm` entry gains nothing."""
        firm = self.closed and self.firm_at and at >= self.firm_at and (self.sent or not self.is_delivered)
        require(not firm, "it changes a round that was firm by then.")

    def _propose(self, data: Json) -> None:
        require(not self.closed, "a proposal was published in a closed round.")
        require(data["revision"] == self.proposal["revision"] + 1, "the revisions do not count up by one.")
        if data["raises"]:
            self.last_raise = data["revision"]
            # A round that nobody calculated gets its first revision, without capacities, at the close itself.
            if self.validators and (data["revision"] > 1 or data["values"].keys() & self.shape.chain):
                in_time = self.closes_at - data["at"] >= self.minimum_validation
                require(in_time, "it raises a value without leaving the TSOs their time to validate.")
        else:
            old, new = (self.timeline.columns(each["values"]) for each in (self.proposal, data))
            require(not self._rises(old, new), "a value rose, but the revision says that none did.")
        check_zeros(self.shape, data)
        self.proposal = data

    def _rises(self, old: Columns, new: Columns) -> bool:
        empty = [None] * self.timeline.length
        return any(
            before != after and (before is None or after is None or after > before)
            for key in old.keys() | new.keys()
            if key[0] in (*self.shape.chain, *ALLOCATION_LIMITS)
            for before, after in zip(old.get(key, empty), new.get(key, empty), strict=True)
        )

    def _respond(self, data: Json) -> None:
        party, source, gives = data["party"], data["source"], data["action"] == "response.own_values"
        require(party in self.validators, "the response is of a party that does not validate this round.")
        require(re.fullmatch(r"own|carried|standing-\d+", source), "the response has no source that the format knows.")
        require(gives or not data["limits"], "an acceptance or a withdrawal holds limits.")
        require(data["revision"] <= self.proposal["revision"], "it answers a revision that was not published.")
        # The calculator carries limits into a round. Anything else, lifting them included, is the TSO's to do.
        require(data["by"] == party or (source == "carried" and gives), "the response was made by another party.")
        if source == "own" and "request" in data["provenance"]:
            request = self.requests.pop(data["provenance"]["request"], {})
            require(request.get("granted") and request["party"] == party, "no such request was granted.")
            require(all(each in data["limits"] for each in request["limits"]), "the request's values are not in it.")
        elif source == "own" or (source == "carried" and not gives):
            # One that was made in time may reach the trail after the close at the deadline.
            counts = not self.closed or self.outcome["cause"] in ("deadline", "amendment")
            require(counts and data["at"] < self.closes_at, "the response was counted although validation had closed.")
        else:
            require(not self.closed, "a standing or carried limit changed after the close.")
        self.responses[party, source] = data
        self.unsettled = self.closed

    def _approve(self, data: Json) -> None:
        response = self.responses[data["party"], data["source"]]
        require(data["by"] == data["party"], "the response was approved by another party.")
        require(response["version"] == data["version"], "it approves a response that had been replaced.")
        response["needs_approval"] = False

    def _request(self, data: Json) -> None:
        require(data["by"] == data["party"], "the request was made by another party.")
        self.requests[data["request"]] = data

    def _grant(self, data: Json) -> None:
        self._require_not_firm(data["at"])
        self.requests[data["request"]]["granted"] = True

    def _send(self, data: Json) -> None:
        require(0 < data["version"] <= self.outcome["version"], "it sends a version that was never coordinated.")
        self.sent = True

    def _make_firm(self, data: Json) -> None:
        require(self.closed, "a round that is not closed became firm.")
        self.firm = True

    def _close(self, data: Json) -> None:
        require(not self.closed, "its round is closed already.")
        answers = self._answers().values()
        in_time = {
            "deadline": data["at"] >= self.closes_at,
            "early": "no-answer" not in answers,
            "publication": not answers,
        }
        require(in_time.get(data["cause"]), "the round was closed while the TSOs still had time to answer.")
        self._coordinate(data)

    def _amend(self, data: Json) -> None:
        require(self.unsettled, "it amends the values, but no response came after the close.")
        require(data["cause"] in ("amendment", "request"), "an amendment gives another cause.")
        require(data["fill"] in ({}, self.outcome["fill"]), "it changes the last-resort values after the close.")
        self._coordinate(data)

    def _coordinate(self, data: Json) -> None:
        require(data["revision"] == self.proposal["revision"], "it does not rest on the latest revision.")
        require(data["answers"] == self._answers(), "its answers are not those that the parties gave.")
        limits = [
            self._held(party, source, place, limit, limit["reason"] is not None)
            for (party, source), response in self.responses.items()
            for place, limit in enumerate(response["limits"])
        ]
        found = self._settle(data, self.proposal["values"], limits, data["fill"].get("values", {}))
        check_reductions(self.timeline, data["reductions"], found.runs, self.responses)
        check_zeros(self.shape, data["fill"])
        check_labels(self.shape, data, self.proposal, found.origins, has_calculator=bool(self.calculator))
        self.closed, self.unsettled, self.reductions = True, False, len(found.runs)

    def _curtail(self, data: Json) -> None:
        require(self.firm, "a round that is not firm was curtailed.")
        entitled = data["by"] == data["party"] and data["party"] in (self.calculator, *self.validators)
        require(entitled, "the curtailment is not by a TSO of the border or its calculator.")
        require(data["fallbacks"] == self.outcome["fallbacks"], "a curtailment changes the fallback labels.")
        limits = [self._held("", "own", place, limit, True) for place, limit in enumerate(data["limits"])]
        self._settle(data, self.outcome["values"], limits, {})

    def _answers(self) -> dict[str, str]:
        return {party: self._answer(party) for party in self.validators}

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

    def _settle(self, data: Json, start: Json, limits: list[HeldLimit], fill: Json) -> Recomputed:
        require(data["version"] == self.outcome["version"] + 1, "the versions do not count up by one.")
        begun = self.timeline.columns(start)
        found = recompute(self.shape, begun, self.proposal["links"], limits, self.timeline.columns(fill))
        recorded = begun if data["values"] == start else self.timeline.columns(data["values"])
        check_values(self.timeline, recorded, found.values)
        self.outcome = data
        return found


STEPS: dict[str, Callable[[History, Json], None]] = {
    "round.opened": History._opened_again,
    "round.rescheduled": History._schedule,
    "round.extended": History._extend,
    "round.reopened": History._reopen,
    "proposal.published": History._propose,
    "response.accepted": History._respond,
    "response.own_values": History._respond,
    "response.withdrawn": History._respond,
    "response.approved": History._approve,
    "request.sent": History._request,
    "request.granted": History._grant,
    "round.closed": History._close,
    "round.amended": History._amend,
    "round.sent": History._send,
    "round.firm": History._make_firm,
    "round.curtailed": History._curtail,
}
