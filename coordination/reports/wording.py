"""The trail in plain words."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from calculations.fallback import FallbackKind
from calculations.market_time import stretches
from coordination.reports.models import Decision
from coordination.web import formats
from validation.models import Curtailment, Entry, Outcome, Party, Proposal, Response
from validation.records import load_limits

Data = dict[str, Any]
Names = Mapping[str, str]

MOST_LIMITS = 3
MOST_FACTS = 4
LONGEST_DETAIL = 300


@dataclass(frozen=True)
class Told:
    entry: Entry
    title: str
    detail: str
    tone: str
    who: str


def describe(entries: Iterable[Entry]) -> list[Told]:
    """Each entry as a sentence. Load them with `select_related("round")`."""
    names = dict(Party.objects.values_list("code", "name"))
    return [_tell(entry, names) for entry in entries]


def _tell(entry: Entry, names: Names) -> Told:
    data = entry.data
    party = names.get(str(data.get("party", entry.actor_party)), entry.actor_party)
    try:
        title, tone, detail = _WORDS[entry.action]
        title = _OTHER_SOURCES.get((entry.action, str(data.get("source")).partition("-")[0]), title)
        title, text = title.format_map(data | {"party": party}), detail(entry, names)
    except KeyError:
        # An entry can never be rewritten, so one that predates a key must still be readable.
        title, tone, text = _plain(entry.action), "", _facts(entry, names)
    text = " ".join(text.split())
    acting_for = names.get(entry.actor_party, entry.actor_party)
    return Told(
        entry,
        title,
        text if len(text) <= LONGEST_DETAIL else f"{text[: LONGEST_DETAIL - 1]}…",
        tone,
        entry.actor_name if acting_for in entry.actor_name else f"{entry.actor_name}, {acting_for}",
    )


def _plain(name: str) -> str:
    return name.replace(".", " ").replace("_", " ").replace("-", " ").capitalize()


def _facts(entry: Entry, names: Names) -> str:
    """For an action without words of its own: its first few simple facts."""
    simple = [(key, value) for key, value in entry.data.items() if isinstance(value, str | int) and value != ""]
    return " ".join(
        f"{_plain(key)}: {_fact(value, names)}."
        for key, value in simple[:MOST_FACTS]
        if key not in ("sha256", "digest")
    )


def _fact(value: str | int, names: Names) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if re.fullmatch(r"2\d{3}-\d\d-\d\dT[\d:.]+Z", text := str(value)):
        with suppress(ValueError):
            return formats.instant(datetime.fromisoformat(text))
    return names.get(text, text)


def _field(name: str) -> Callable[[Entry, Names], str]:
    return lambda entry, names: str(entry.data.get(name, ""))


def _nothing(entry: Entry, names: Names) -> str:
    return ""


def _closes(entry: Entry, names: Names) -> str:
    closes_at = datetime.fromisoformat(entry.data.get("deadlines", entry.data)["closes_at"])
    return f"Validation closes {formats.instant(closes_at)}. {entry.data.get('why', '')}"


def _fallbacks(data: Data) -> str:
    kinds = dict.fromkeys(FallbackKind(fallback["kind"]).label for fallback in data["fallbacks"])
    return f"Fallback: {'; '.join(kinds)}." if kinds else ""


def _proposal(entry: Entry, names: Names) -> str:
    data = entry.data
    file = data["provenance"].get("file")
    return f"{Proposal.Origin(data['origin']).label}{f': {file}' if file else ''}. {_fallbacks(data)} {data['note']}"


def _limits(entry: Entry, names: Names) -> str:
    if entry.round is None:
        return ""
    axis, parts = entry.round.axis, []
    for limit in load_limits(entry.data["limits"], axis):
        for run in stretches(limit.values.present()):
            values = limit.values.part(run).known()
            span = "–".join(dict.fromkeys(formats.number(value) for value in (min(values), max(values))))
            why = f" ({limit.reason.category_label})" if limit.reason else ""
            parts.append(f"{limit.quantity} {limit.direction} {span} MW, {formats.stretch(axis, run)}{why}")
    more = f"; and {len(parts) - MOST_LIMITS} more" if len(parts) > MOST_LIMITS else ""
    return f"{'; '.join(parts[:MOST_LIMITS])}{more}."


def _outcome(entry: Entry, names: Names) -> str:
    data = entry.data
    count = len(data["reductions"])
    silent = [names.get(party, party) for party, answer in data["answers"].items() if answer == "no-answer"]
    return " ".join(
        [
            f"{Outcome.Cause(data['cause']).label}.",
            f"{count or 'No'} reduction{'' if count == 1 else 's'}.",
            f"No answer from {' and '.join(silent)}." if silent else "",
            _fallbacks(data),
        ]
    )


def _curtailment(entry: Entry, names: Names) -> str:
    return f"{Curtailment.Ground(entry.data['ground']).label}: {_limits(entry, names)} {entry.data['justification']}"


def _standing_limit(entry: Entry, names: Names) -> str:
    data = entry.data
    return f"{data['quantity']} {data['direction']} {formats.number(data['value'])} MW, {_period(data)}."


def _calculation(entry: Entry, names: Names) -> str:
    gaps = entry.data["gaps"]
    return str(
        entry.data["error"] or (f"{gaps} MTU{'' if gaps == 1 else 's'} without a value." if gaps else "Complete.")
    )


def _inputs(entry: Entry, names: Names) -> str:
    data = entry.data
    quantities = ", ".join(dict.fromkeys(name.split()[0] for name in data["inputs"]))
    if not data["end"]:
        return f"{quantities}, until they are replaced."
    return f"{quantities} for {_period(data)}."


def _period(data: Data) -> str:
    return formats.period(datetime.fromisoformat(data["start"]), datetime.fromisoformat(data["end"]))


def _margins(entry: Entry, names: Names) -> str:
    values = ", ".join(f"{direction} {value} MW" for direction, value in entry.data["values"].items())
    return f"{values}. {entry.data.get('reason', '')}"


def _document(entry: Entry, names: Names) -> str:
    return f"{entry.data['mrid']}, version {entry.data['version']}."


def _decision(entry: Entry, names: Names) -> str:
    return f"{Decision.Verdict(entry.data['verdict']).label}. {entry.data['note']}"


def _findings(entry: Entry, names: Names) -> str:
    return " ".join(entry.data["findings"])


def _key(entry: Entry, names: Names) -> str:
    return f"Fingerprint {entry.data['fingerprint']}"


_WORDS: dict[str, tuple[str, str, Callable[[Entry, Names], str]]] = {
    "round.opened": ("Round opened", "", _closes),
    "round.rescheduled": ("Deadlines moved", "", _closes),
    "round.extended": ("Validation extended", "info", _closes),
    "round.reopened": ("Round reopened", "warn", _closes),
    "round.closed": ("Round closed", "ok", _outcome),
    "round.amended": ("Coordinated values amended", "warn", _outcome),
    "round.sent": ("Version {version} reached the market", "ok", _nothing),
    "round.firm": ("Values became firm", "ok", _nothing),
    "round.curtailed": ("{party} curtailed firm values", "danger", _curtailment),
    "proposal.published": ("Proposal published, revision {revision}", "info", _proposal),
    "response.accepted": ("{party} accepted revision {revision}", "ok", _nothing),
    "response.own_values": ("{party} gave its own values", "danger", _limits),
    "response.withdrawn": ("{party} withdrew its response", "", _nothing),
    "response.approved": ("A second person approved {party}'s values", "ok", _nothing),
    "request.sent": ("{party} asked to reopen", "warn", _limits),
    "request.granted": ("{party}'s request to reopen was granted", "ok", _nothing),
    "request.declined": ("{party}'s request to reopen was declined", "warn", _field("note")),
    "request.lapsed": ("{party}'s request to reopen lapsed", "warn", _field("note")),
    "standing_limit.entered": ("Standing limit {standing_limit} entered", "danger", _standing_limit),
    "standing_limit.approved": ("Standing limit {standing_limit} approved", "ok", _nothing),
    "standing_limit.withdrawn": ("Standing limit {standing_limit} withdrawn", "", _nothing),
    "reduction.addendum_added": ("{party} added to a reason", "", _field("text")),
    "reduction.questioned": ("{party} asked about a reduction", "info", _field("text")),
    "reduction.answered": ("{party} answered a question", "", _field("text")),
    "report.drafted": ("Report for {quarter} drafted", "", _nothing),
    "report.assessed": ("Assessment for {quarter} saved", "", _nothing),
    "report.issued": ("Report for {quarter} issued, version {version}", "ok", _nothing),
    "report.decided": ("{party} decided on the report for {quarter}", "info", _decision),
    "report.published": ("Report for {quarter} published, version {version}", "ok", _nothing),
    "element.described": ("{party} published a statement on an element", "", _field("element")),
    "element.classified": ("An element was classified", "", _facts),
    "selfcheck.failed": ("The self-check found a difference", "danger", _findings),
    "round.calculated": ("Calculation {number}", "", _calculation),
    "round.reassessed": ("Reassessment begun", "warn", _field("why")),
    "inputs.supplied": ("Inputs supplied", "", _inputs),
    "margin.calculated": ("TRM calculated for {border}", "", _margins),
    "margin.adopted": ("TRM adopted for {border} from {effective}", "", _margins),
    "grid.uploaded": ("Grid file uploaded", "", _facts),
    "grid.withdrawn": ("Grid file withdrawn", "", _facts),
    "grid.started": ("Grid calculation started for {day}", "", _nothing),
    "grid.ended": ("Grid calculation for {day} ended", "", _field("state")),
    "grid.asked": ("What-if study started", "", _nothing),
    "comment.added": ("{party} commented", "", _field("text")),
    "delivery.queued": ("Document queued for the market", "", _document),
    "delivery.repeated": ("Document sent again", "warn", _document),
    "delivery.failed": ("Delivery failed", "danger", _field("problem")),
    "delivery.overdue": ("The market's acknowledgement is overdue", "danger", _document),
    "delivery.acknowledged": ("The market acknowledged the document", "ok", _document),
    "delivery.rejected": ("The market rejected the document", "danger", _field("reason")),
    "document.acknowledged": ("{party}'s system acknowledged a document", "", _facts),
    "file.received": ("File received", "", _field("file")),
    "publication.changed": ("Public access to delivered capacities changed", "warn", _facts),
    "person.signed_in": ("Signed in", "", _facts),
    "person.sign_in_refused": ("Sign-in refused", "warn", _facts),
    "refused": ("Refused", "warn", _field("message")),
    "region.set_up": ("Zones, parties and duties set up", "", _nothing),
    "key.created": ("Signing key created", "", _key),
    "key.rotated": ("Signing key rotated", "warn", _key),
}

_OTHER_SOURCES = {
    ("response.own_values", Response.CARRIED): "{party}'s limits were carried from an earlier round",
    ("response.withdrawn", Response.CARRIED): "{party} lifted its carried limits",
    ("response.own_values", "standing"): "{party}'s standing limit applied",
    ("response.withdrawn", "standing"): "{party}'s standing limit was lifted",
}
