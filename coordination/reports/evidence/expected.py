"""The rows that a round must have in the working tables, going by its entries alone."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any

from calculations.market_time import Axis, Resolution, delivery_day
from calculations.series import ZERO, Series
from calculations.table import Key
from coordination.exchange.models import Delivery
from coordination.reports.evidence.differences import Rows, instant, made, pick
from coordination.schedule.models import Calculation
from validation.limits import MAX_DECIMALS
from validation.models import Addendum, Curtailment, Entry, Outcome, Proposal, Reduction, ReopenRequest, Response, Round
from validation.records import Record, load_values


class Expected:
    """Feed it a round's entries in order. `rows` then holds each table's rows, by what tells them apart."""

    def __init__(self, round_id: int) -> None:
        self.id = round_id
        self.round: Record = {}
        self.rows: dict[Any, Rows] = defaultdict(dict)

    def follow(self, entry: Entry) -> None:
        if step := getattr(self, f"_{entry.action.replace('.', '_')}", None):
            step(entry, entry.data)

    def _round_opened(self, entry: Entry, data: Record) -> None:
        start, end = (datetime.fromisoformat(data[edge]) for edge in ("start", "end"))
        self.axis = Axis.between(start, end, Resolution.parse(data["resolution"]))
        self.directions = data["directions"]
        self.round |= pick(data, "rulebook", "border", "timeframe", "auction", "resolution", "chain")
        self.round |= pick(data, "calculator", "validators") | {"start": start, "end": end, "day": delivery_day(start)}
        self.round |= {"state": Round.State.AWAITING, "last_raise": 0, "sent_at": None}
        self.round |= dict.fromkeys(("proposal__revision", "outcome__version", "sent_outcome__version"))
        self.rows[Round][self.id] = self.round
        self._round_rescheduled(entry, data)

    def _round_rescheduled(self, entry: Entry, data: Record) -> None:
        deadlines = data["deadlines"]
        self.round |= {
            name: instant(deadlines[name]) for name in ("proposal_due", "closes_at", "deliver_by", "firm_at")
        }
        self.round["minimum_validation"] = timedelta(seconds=deadlines["minimum_validation_seconds"])

    def _round_extended(self, entry: Entry, data: Record) -> None:
        self.round["closes_at"] = instant(data["closes_at"])

    def _round_reopened(self, entry: Entry, data: Record) -> None:
        self.round |= {"closes_at": instant(data["closes_at"]), "state": Round.State.IN_VALIDATION}

    def _round_sent(self, entry: Entry, data: Record) -> None:
        self.round |= {"sent_outcome__version": data["version"], "sent_outcome__round": self.id}
        self.round["sent_at"] = self.round["sent_at"] or entry.at

    def _round_firm(self, entry: Entry, data: Record) -> None:
        self.round["state"] = Round.State.FIRM

    def _round_calculated(self, entry: Entry, data: Record) -> None:
        self.rows[Calculation][data["calculation"]] = pick(data, "number", "digest")

    def _proposal_published(self, entry: Entry, data: Record) -> None:
        revision = data["revision"]
        values = pick(data, "origin", "provenance", "note", series="values", link_records="links")
        self.rows[Proposal][revision] = values | {"fallback_records": data["fallbacks"]} | made(entry)
        self.round |= {"state": Round.State.IN_VALIDATION, "proposal__revision": revision, "proposal__round": self.id}
        if data["raises"]:
            self.round["last_raise"] = revision

    def _current(self, party: str, source: str) -> list[tuple[Any, Record]]:
        rows = self.rows[Response].items()
        return [(key, row) for key, row in rows if row["current"] and (row["party"], row["source"]) == (party, source)]

    def _response_accepted(self, entry: Entry, data: Record) -> None:
        for _, row in self._current(data["party"], data["source"]):
            row["current"] = False
        row = pick(data, "party", "revision", "source", "provenance", "needs_approval", limit_records="limits")
        verdict = Response.Verdict[entry.action.partition(".")[2].upper()]
        state = {"verdict": verdict, "current": True, "entry": entry.pk, "approved_at": None}
        self.rows[Response][data["party"], data["version"]] = row | state | made(entry)

    _response_own_values = _response_withdrawn = _response_accepted

    def _response_approved(self, entry: Entry, data: Record) -> None:
        self.rows[Response][data["party"], data["version"]] |= {
            "approved_at": entry.at,
            "approved_by": entry.actor_name,
        }

    def _request_sent(self, entry: Entry, data: Record) -> None:
        row = pick(data, "party", limit_records="limits") | {"state": ReopenRequest.State.PENDING}
        self.rows[ReopenRequest][data["request"]] = row | made(entry)

    def _request_granted(self, entry: Entry, data: Record) -> None:
        self.rows[ReopenRequest][data["request"]]["state"] = entry.action.partition(".")[2]

    _request_declined = _request_lapsed = _request_granted

    def _outcome(self, entry: Entry, data: Record, more: Record) -> None:
        row = pick(data, "revision", "cause", series="values", fallback_records="fallbacks")
        self.rows[Outcome][data["version"]] = row | more | made(entry)
        self.round |= {"outcome__version": data["version"], "outcome__round": self.id}

    def _round_closed(self, entry: Entry, data: Record) -> None:
        self._outcome(entry, data, pick(data, "answers", "fill"))
        self.round["state"] = Round.State.COORDINATED
        for row in self.rows[Reduction].values():
            row["superseded"] = True
        for reduction in data["reductions"]:
            self.rows[Reduction][reduction["id"]] = self._reduction(reduction, data["version"])

    _round_amended = _round_closed

    def _reduction(self, data: Record, version: int) -> Record:
        start, end = (datetime.fromisoformat(data[edge]) for edge in ("start", "end"))
        axis = Axis.between(start, end, self.axis.resolution)
        before, after, lost = (Series.from_runs(axis, data[name]) for name in ("before", "after", "lost"))
        depth = before - after
        deepest = depth.values.index(max(depth.known()))
        ((key, _),) = self._current(data["party"], data["source"])
        return {
            **pick(data, "party", "direction", "quantity", "binding", "unapproved", limit_index="limit"),
            **pick(data, before_runs="before", after_runs="after", lost_runs="lost", reason_record="reason"),
            **{"start": start, "end": end, "resolution": self.round["resolution"], "superseded": False},
            **{"before_mw": before[deepest], "after_mw": after[deepest], "depth_mw": depth[deepest]},
            "energy_mwh": round(depth.energy(), MAX_DECIMALS),
            "lost_mwh": round(lost.energy(), MAX_DECIMALS),
            "category": data["reason"]["category"],
            **{"outcome__version": version, "outcome__round": self.id},
            **{"response__party": key[0], "response__version": key[1], "response__round": self.id},
        }

    def _round_curtailed(self, entry: Entry, data: Record) -> None:
        firm = self.rows[Outcome][data["version"] - 1]
        self._outcome(entry, data, pick(firm, "answers"))
        before, after = (load_values(values, self.axis) for values in (firm["series"], data["values"]))
        changed = [at for key in after for at, (old, new) in enumerate(before[key].pairs(after[key])) if old != new]
        lost = [before[key] - after[key] for key in (Key(self.round["chain"][-1], way) for way in self.directions)]
        self.rows[Curtailment][data["version"]] = {
            **pick(data, "party", "ground", "justification", limit_records="limits"),
            **{"start": self.axis.edges[min(changed)], "end": self.axis.edges[max(changed) + 1]},
            "depth_mw": max(value for series in lost for value in series.known()),
            "lost_mwh": round(sum((series.energy() for series in lost), ZERO), MAX_DECIMALS),
            **made(entry),
        }

    def _reduction_addendum_added(self, entry: Entry, data: Record) -> None:
        row = pick(data, "text", response__party="party", response__version="version", limit_index="limit")
        self.rows[Addendum][len(self.rows[Addendum]) + 1] = row | made(entry)

    def _delivery_queued(self, entry: Entry, data: Record) -> None:
        row = pick(data, "mrid", "sha256", outcome__version="version", document="sha256")
        self.rows[Delivery][data["version"]] = row | {"outcome__round": self.id, "sendings": 1, "answer": None}

    def _delivery_repeated(self, entry: Entry, data: Record) -> None:
        row = self.rows[Delivery][data["version"]]
        row |= {"sendings": row["sendings"] + 1, "answer": None}

    def _delivery_acknowledged(self, entry: Entry, data: Record) -> None:
        self.rows[Delivery][data["version"]]["answer"] = entry.action.partition(".")[2]

    _delivery_rejected = _delivery_acknowledged
