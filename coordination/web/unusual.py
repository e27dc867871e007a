"""What a validator should notice in a proposal before accepting it."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F

from calculations.reference_day import by_wall_clock, reference_day
from calculations.series import Series
from calculations.table import Key, Values
from coordination.web import formats
from coordination.web.limit_lists import given_stretches
from coordination.web.summaries import Summary
from validation.access import visible_rounds
from validation.actors import Actor
from validation.models import Proposal, Response, Round

LARGE_CHANGE = Decimal("0.1")
"""A change from the reference day of more than this share is highlighted."""


class Note(NamedTuple):
    label: str
    text: str
    tone: str = ""


def main_quantity(round_: Round) -> str:
    """The quantity that TSOs think in. An intraday ATC follows the market, so it says little about the grid."""
    return "NTC" if "NTC" in round_.chain else round_.offered


def find_unusual(summaries: Sequence[Summary], actor: Actor) -> dict[int, list[Note]]:
    """Notes by round id, for rounds that are seen in full."""
    changes = find_changes(summaries, actor)
    return {
        summary.round.pk: [
            *_reductions(summary),
            *_held_over(summary),
            *(Note("Fallback", label, "warn") for label in summary.fallback_labels),
            *changes[summary.round.pk],
        ]
        for summary in summaries
    }


def find_changes(summaries: Sequence[Summary], actor: Actor) -> dict[int, list[Note]]:
    """How each proposal differs from its last revision and from its reference day, in at most two queries."""
    rounds = [summary.round for summary in summaries]
    wanted = {round_.pk: _reference(round_) for round_ in rounds if formats.within_a_day(round_.axis)}
    references = {
        (earlier.rulebook, earlier.border_id, earlier.timeframe, earlier.auction, earlier.day): earlier
        for earlier in visible_rounds(actor)
        .filter(day__in={key[-1] for key in wanted.values()}, border__in={key[1] for key in wanted.values()})
        .exclude(outcome=None)
        .select_related("outcome")
    }
    revised = [round_ for round_ in rounds if round_.revision > 1]
    previous = Proposal.objects.filter(round__in=revised, revision=F("round__proposal__revision") - 1)
    revisions = {proposal.round_id: proposal for proposal in previous}
    notes: dict[int, list[Note]] = {}
    for summary in summaries:
        pk = summary.round.pk
        notes[pk] = [
            *(_since_revision(summary, revisions[pk]) if pk in revisions else ()),
            *(_since_reference(summary, references.get(wanted[pk]), wanted[pk][-1]) if pk in wanted else ()),
        ]
    return notes


def _reference(round_: Round) -> tuple[str, str, str, str, date]:
    """An intraday round starts from its own day's day-ahead values, so those are what it is compared with."""
    if round_.timeframe == "intraday":
        return round_.rulebook, round_.border_id, "day-ahead", "", round_.day
    day = reference_day(round_.day, *round_.border_id.split("-"))
    return round_.rulebook, round_.border_id, round_.timeframe, round_.auction, day


def _reductions(summary: Summary) -> Iterator[Note]:
    for cut in summary.cuts[:4]:
        claim, axis = cut.claim, summary.round.axis
        when = formats.stretch(axis, axis.positions(cut.after.start, cut.after.end))
        why = f" ({formats.in_a_sentence(claim.limit.reason.category_label)})" if claim.limit.reason else ""
        what = f"{formats.quantity(cut.quantity)} {claim.limit.direction}"
        text = f"{what} to {formats.span(cut.after.known())} MW, {when}{why}"
        yield Note(f"{summary.names[claim.party]} reduces", text, "danger")
    if len(summary.cuts) > 4:
        yield Note("More reductions", f"{len(summary.cuts) - 4} more on the round's page", "danger")


def _held_over(summary: Summary) -> Iterator[Note]:
    """A reduction from an earlier round is already in the proposal, where it would pass unnoticed."""
    for response in summary.responses:
        if response.source == Response.CARRIED and (given := given_stretches(summary.round, response)):
            text = "; ".join(f"{each.values}, {each.when}" for each in given)
            yield Note(f"Held over for {summary.names[response.party_id]}", text, "warn")


def _since_revision(summary: Summary, previous: Proposal) -> Iterator[Note]:
    round_, before = summary.round, previous.values_on(summary.round.axis)
    changes = (
        describe_changes(round_, quantity, before, summary.proposed)
        for quantity in dict.fromkeys([main_quantity(round_), *reversed(round_.chain)])
    )
    words = next((text for text in changes if text), "none of its capacities has changed")
    yield Note(f"Since revision {previous.revision}", words, "warn")


def _since_reference(summary: Summary, earlier: Round | None, day: date) -> Iterator[Note]:
    round_, quantity = summary.round, main_quantity(summary.round)
    label = "Against day-ahead" if day == round_.day else f"Against {day:%a} {day.day} {day:%b}"
    before = {
        key: series.onto(round_.axis, min) if day == round_.day else by_wall_clock(series, round_.axis)
        for key, series in (earlier.coordinated if earlier else {}).items()
        if key.quantity == quantity and key in summary.proposed
    }
    if not before:
        yield Note(label, "no values to compare with")
        return
    large = any(
        old is not None and new is not None and abs(new - old) > old * LARGE_CHANGE
        for key, series in before.items()
        for old, new in series.pairs(summary.proposed[key])
    )
    words = describe_changes(round_, quantity, before, summary.proposed) or f"the same {formats.quantity(quantity)}"
    yield Note(label, words, "warn" if large else "")


def describe_changes(round_: Round, quantity: str, before: Values, after: Values) -> str:
    """Each direction's largest fall and rise, or nothing where they are the same."""
    keys = [key for direction in round_.directions if (key := Key(quantity, direction)) in before and key in after]
    parts = [f"{key.area} {text}" for key in keys if (text := _extremes(after[key] - before[key]))]
    return f"{formats.quantity(quantity)} {'; '.join(parts)}" if parts else ""


def _extremes(change: Series) -> str:
    moved = [value for value in change if value]
    if not moved:
        return ""
    amounts = " to ".join(dict.fromkeys(formats.signed(value) for value in (min(moved), max(moved))))
    return f"{amounts} MW" + ("" if len(moved) == len(change) else f" in {len(moved)} of {len(change)} MTUs")
