"""From the trail to notices. Following the trail means that no change can happen without its notice."""

from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import transaction

from calculations.fallback import Fallback
from calculations.series import format_value
from coordination.notifications.kinds import Kind
from coordination.notifications.models import TrailPosition
from coordination.notifications.notices import notify, parties_of
from coordination.schedule.guard import guarded
from validation.audit.trail import lock_trail
from validation.limits import Limit
from validation.models import Curtailment, Entry, Party, Response, Round
from validation.records import load_fallbacks, load_limits
from validation.rounds import clock_time

STILL_NEWS = timedelta(days=1)
TRY_AGAIN = timedelta(minutes=10)
"""For so long an entry whose notice failed is tried again. It holds up no other."""
BATCH = 200
MOST_LINES = 6


def follow_trail(now: datetime) -> None:
    head = _head()
    position = TrailPosition.objects.values_list("sequence", flat=True).first() or 0
    if position >= head:
        return
    news = Entry.objects.filter(sequence__gt=position, sequence__lte=head, action__in=_TELL, at__gte=now - STILL_NEWS)
    entries = list(news.select_related("round")[:BATCH])
    again = [entry.sequence - 1 for entry in entries if not _told(entry) and now - entry.at < TRY_AGAIN]
    _reach(entries[-1].sequence if len(entries) == BATCH else min(again, default=head))


def _told(entry: Entry) -> bool:
    with guarded(f"tell of {entry}"):
        with transaction.atomic():
            if entry.round:
                _TELL[entry.action](entry, entry.round)
        return True
    return False


def pass_over_trail() -> None:
    """Tell nobody of what has happened so far."""
    _reach(_head())


def _head() -> int:
    return Entry.objects.values_list("sequence", flat=True).last() or 0


@transaction.atomic
def _reach(sequence: int) -> None:
    lock_trail()
    TrailPosition.objects.update_or_create(pk=1, defaults={"sequence": sequence})


def _tell(kind: Kind, entry: Entry, round_: Round, parties: list[str], title: str, *lines: str) -> None:
    shown = [line for line in lines if line]
    if len(shown) > MOST_LINES:
        shown[MOST_LINES - 1 :] = [f"And {len(shown) - MOST_LINES + 1} more; see the round."]
    notify(
        kind,
        key=f"{kind}-{entry.sequence}",
        parties=parties,
        title=f"{round_}: {title}",
        body="\n".join(shown),
        round_=round_,
        now=entry.at,
    )


def _published(entry: Entry, round_: Round) -> None:
    title = "give your own values" if entry.data["origin"] == "none" else f"revision {entry.data['revision']} published"
    _tell(Kind.PUBLISHED, entry, round_, round_.validators, title, _answer_by(round_), entry.data["note"])
    _fallbacks(entry, round_, load_fallbacks(entry.data["fallbacks"]))


def _reopened(entry: Entry, round_: Round) -> None:
    _tell(Kind.PUBLISHED, entry, round_, round_.validators, "reopened", _answer_by(round_), entry.data["why"])


def _own_values(entry: Entry, round_: Round) -> None:
    party = entry.data["party"]
    if entry.data["source"] == Response.CARRIED:
        return
    lines = _describe(round_, load_limits(entry.data["limits"], round_.axis))
    _tell(Kind.REDUCED, entry, round_, _others(round_, party), f"{_name(party)} gave its own values", *lines)
    if "kept_from_version" in entry.data["provenance"]:
        advice = "Choose 'Accept instead' on the round's page to give them up, or give your own reason for them."
        title = "your values from the fallback reduce the proposal"
        _tell(Kind.ALARM, entry, round_, [party], title, advice, _answer_by(round_))
    if entry.data["needs_approval"] and not round_.is_closed:
        _tell(Kind.APPROVAL, entry, round_, [party], "a second person must approve", *lines)


def _closed(entry: Entry, round_: Round) -> None:
    count = len(entry.data["reductions"])
    outcome = f"{count} reduction{'s' * (count > 1)}" if count else "no reduction"
    silent = [_name(party) for party, answer in entry.data["answers"].items() if answer == "no-answer"]
    title = f"{'closed' if entry.action == 'round.closed' else 'settled again'} with {outcome}"
    _tell(Kind.CLOSED, entry, round_, parties_of(round_), title, *(f"No answer from {name}." for name in silent))
    # Those of the proposal were told with it; only the close knows of the last resort.
    declared = {each.kind for each in round_.proposals.get(revision=entry.data["revision"]).fallbacks}
    _fallbacks(entry, round_, [each for each in load_fallbacks(entry.data["fallbacks"]) if each.kind not in declared])


def _requested(entry: Entry, round_: Round) -> None:
    party = entry.data["party"]
    lines = _describe(round_, load_limits(entry.data["limits"], round_.axis))
    _tell(Kind.REQUEST, entry, round_, _others(round_, party), f"{_name(party)} asks to reopen", *lines)


def _decided(entry: Entry, round_: Round) -> None:
    title = f"request to reopen {entry.action.removeprefix('request.')}"
    _tell(Kind.REQUEST, entry, round_, [entry.data["party"]], title, entry.data["note"])


def _curtailed(entry: Entry, round_: Round) -> None:
    ground = f"{Curtailment.Ground(entry.data['ground']).label}: {entry.data['justification']}"
    lines = _describe(round_, load_limits(entry.data["limits"], round_.axis))
    _tell(Kind.CURTAILED, entry, round_, parties_of(round_), f"{_name(entry.data['party'])} curtailed", ground, *lines)


def _commented(entry: Entry, round_: Round) -> None:
    others = _others(round_, entry.actor_party)
    _tell(Kind.COMMENT, entry, round_, others, f"{entry.actor_name} commented", entry.data["text"])


def _fallbacks(entry: Entry, round_: Round, fallbacks: list[Fallback]) -> None:
    if fallbacks:
        lines = dict.fromkeys(f"{fallback.kind.label}. {fallback.basis}" for fallback in fallbacks)
        _tell(Kind.FALLBACK, entry, round_, parties_of(round_), "a fallback applies", *lines)


def _describe(round_: Round, limits: list[Limit]) -> list[str]:
    lines = []
    for limit in limits:
        low, high = (format_value(pick(limit.values.known())) for pick in (min, max))
        when = round_.axis.describe(limit.values.present())
        why = f" {limit.reason.category_label}: {limit.reason.justification}" if limit.reason else ""
        lines.append(f"{limit.key} {low if low == high else f'{low} to {high}'} MW, {when}.{why}")
    return lines


def _answer_by(round_: Round) -> str:
    return f"Validation closes at {clock_time(round_.closes_at)}."


def _others(round_: Round, party: str) -> list[str]:
    return [other for other in parties_of(round_) if other != party]


def _name(party: str) -> str:
    return Party.objects.get(code=party).name


_TELL: dict[str, Callable[[Entry, Round], None]] = {
    "proposal.published": _published,
    "round.reopened": _reopened,
    "response.own_values": _own_values,
    "round.closed": _closed,
    "round.amended": _closed,
    "request.sent": _requested,
    "request.granted": _decided,
    "request.declined": _decided,
    "request.lapsed": _decided,
    "round.curtailed": _curtailed,
    "comment.added": _commented,
}
