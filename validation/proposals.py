"""Publishing a proposal. It never changes; a correction is a new revision."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from calculations.carry import Link
from calculations.errors import InputError
from calculations.fallback import Fallback, FallbackKind
from calculations.table import Key, Values
from validation.access import require_calculator, require_manager
from validation.actors import Actor
from validation.answers import claims_of, current_responses
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, change
from validation.limits import check_series
from validation.lowest import Basis
from validation.models import Outcome, Proposal, Response, Round
from validation.outcomes import coordinate
from validation.records import dump_fallbacks, dump_links, dump_values
from validation.revisions import raises_a_value
from validation.rounds import clock_time, extend_validation, lock_round, require_not_firm
from validation.standing import apply_standing_limits
from validation.text import checked_text
from validation.versions import keep_fallback_values

_NEVER_NEGATIVE = ("TTC", "NTC", "ATC", "TRADING_CAPACITY", "TRM", "AAC", "AABC")


@change("proposal.publish")
def publish_proposal(
    *,
    round_id: int,
    values: Values,
    actor: Actor,
    now: datetime,
    origin: str = Proposal.Origin.FILE,
    links: Sequence[Link] = (),
    fallbacks: Sequence[Fallback] = (),
    provenance: Mapping[str, Any] | None = None,
    note: str = "",
    closes_at: datetime | None = None,
) -> Receipt:
    """Publish the next revision, and extend validation to `closes_at` if that is given.

    Every MTU needs the offered quantity in both directions, unless a fallback leaves it to the TSOs' own values.
    """
    round_ = lock_round(round_id)
    require_calculator(actor, round_)
    _require_open(round_, now)
    if closes_at is not None and closes_at != round_.closes_at:
        extend_validation(round_id=round_id, closes_at=closes_at, actor=actor, now=now)
        round_.closes_at = closes_at
    check_proposal(round_, values, fallbacks)
    raises = raises_a_value(round_.proposed, values, round_.axis, round_.chain)
    _require_time(round_, raises, now)
    links = links or _by_the_same_megawatts(round_, values)
    receipt = _store(round_, values, origin, links, fallbacks, provenance or {}, note, raises, actor, now)
    if round_.revision > 1:
        keep_fallback_values(round_, now)
    if not round_.validators:
        coordinate(round_, Outcome.Cause.PUBLICATION, actor=actor, now=now)
    return receipt


@change("proposal.leave_to_tsos")
def leave_to_tsos(
    *,
    round_id: int,
    why: str,
    actor: Actor,
    now: datetime,
    links: Sequence[Link] = (),
    values: Values | None = None,
    fallbacks: Sequence[Fallback] = (),
) -> Receipt:
    """Publish a revision without capacities, so that each TSO gives its own and the lowest stands.

    Where the border has a calculator this is a fallback. `links` let a TSO give a TTC or NTC alone, and `values`
    may hold what travels with the capacities, such as allocation constraints.
    """
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    _require_open(round_, now)
    why = checked_text(why, "the reason why there is no calculation")
    labels = list(fallbacks)
    if round_.calculator_id:
        labels += [Fallback(FallbackKind.TSO_VALUES, area, round_.start, round_.end, why) for area in round_.directions]
    extras = {key: series for key, series in (values or {}).items() if key.quantity not in round_.chain}
    _check_values(round_, extras)
    raises = raises_a_value(round_.proposed, extras, round_.axis, round_.chain)
    if round_.proposal:
        _require_time(round_, raises, now)
    return _store(round_, extras, Proposal.Origin.NONE, links, labels, {}, why, raises, actor, now)


def check_proposal(round_: Round, values: Values, fallbacks: Sequence[Fallback] = ()) -> None:
    """Raise what publishing these values would raise about the values themselves. It stores nothing."""
    _check_values(round_, values)
    basis = Basis(round_.axis, round_.directions, tuple(round_.chain), values)
    for direction in round_.directions:
        left_to_tsos = {
            position
            for fallback in fallbacks
            if fallback.kind == FallbackKind.TSO_VALUES and fallback.area == direction
            for position in round_.axis.overlapping(fallback.start, fallback.end)
        }
        if gaps := [at for at in basis.series(round_.offered, direction).missing() if at not in left_to_tsos]:
            raise InputError(
                f"there is no value for {round_.axis.describe(gaps)}. A proposal needs every MTU in both directions.",
                place=f"{round_.offered} {direction}",
                code="position",
            )
        excess = basis.series("NTC", direction) - basis.series("TTC", direction)
        if above := [position for position, value in enumerate(excess) if value and value > 0]:
            raise InputError(
                f"the NTC is above the TTC for {round_.axis.describe(above)}. Check whether the two are swapped.",
                place=direction,
                code="quantity",
            )
    _require_limited_quantities(round_, values)


def _by_the_same_megawatts(round_: Round, values: Values) -> list[Link]:
    """The margins of a proposal that has no formulas.

    A curtailment starts from the firm values, where a TSO's lower ATC would otherwise pass for a wider margin.
    """
    links = []
    for direction in round_.directions:
        held = [key for quantity in round_.chain if (key := Key(quantity, direction)) in values]
        links += [Link(direction, a.quantity, b.quantity, values[a] - values[b]) for a, b in pairwise(held)]
    return links


def _check_values(round_: Round, values: Values) -> None:
    zones = round_.border_id.split("-")
    for key, series in values.items():
        capacity = key.quantity in round_.chain
        if key.area not in (round_.directions if capacity else (*round_.directions, *zones)):
            raise InputError(f"it is not of {round_.border_id}, this round's border.", place=str(key), code="area")
        if key.party:
            raise InputError("a proposal holds common values, not a party's.", place=str(key), code="quantity")
        check_series(key, series, round_.axis, signed=not capacity and key.quantity not in _NEVER_NEGATIVE)


def _require_limited_quantities(round_: Round, values: Values) -> None:
    """A TSO's limit on the TTC would lose its margin, silently, against a revision that has no TTC."""
    if round_.proposal is None:
        return
    own = [response for response in current_responses(round_) if response.source == Response.OWN]
    before = round_.proposed
    for claim in claims_of(round_, own):
        key: Key = claim.limit.key
        if claim.limit.reason and key in before and key not in values:
            raise InputError(
                f"{claim.party} has limited it, so the new revision must hold it too.", place=str(key), code="quantity"
            )


def _require_open(round_: Round, now: datetime) -> None:
    require_not_firm(round_, now)
    if round_.is_closed:
        raise Conflict(f"{round_} is closed. Reopen it before publishing a new revision.")


def _require_time(round_: Round, raises: bool, now: datetime) -> None:
    if not round_.validators:
        return
    if now >= round_.closes_at:
        raise Conflict(f"Validation closed at {clock_time(round_.closes_at)}. Set a later close.", code="late")
    if raises and round_.closes_at - now < round_.minimum_validation:
        minutes = int(round_.minimum_validation.total_seconds() // 60)
        raise Conflict(
            f"The TSOs need {minutes} minutes to see new or higher values, and validation closes at "
            f"{clock_time(round_.closes_at)}. Set a later close.",
            code="late",
        )


def _store(
    round_: Round,
    values: Values,
    origin: str,
    links: Sequence[Link],
    fallbacks: Sequence[Fallback],
    provenance: Mapping[str, Any],
    note: str,
    raises: bool,
    actor: Actor,
    now: datetime,
) -> Receipt:
    proposal = Proposal.objects.create(
        round=round_,
        revision=round_.revision + 1,
        origin=origin,
        series=dump_values(values),
        link_records=dump_links(links),
        fallback_records=dump_fallbacks(fallbacks),
        provenance=dict(provenance),
        note=checked_text(note, "the note", required=False),
        author=actor.name,
        created_at=now,
    )
    round_.proposal = proposal
    round_.state = Round.State.IN_VALIDATION
    if raises:
        round_.last_raise = proposal.revision
    round_.save(update_fields=["proposal", "state", "last_raise"])
    data = {
        "revision": proposal.revision,
        "origin": origin,
        "values": proposal.series,
        "links": proposal.link_records,
        "fallbacks": proposal.fallback_records,
        "provenance": proposal.provenance,
        "note": proposal.note,
        "raises": raises,
    }
    receipt = record("proposal.published", actor=actor, at=now, round_=round_, data=data)
    apply_standing_limits(round_, now)
    return receipt
