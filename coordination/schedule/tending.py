"""What Tieline does for one round by itself: calculate, publish, fall back, and replace a fallback."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from calculations.fallback import Fallback, FallbackKind
from calculations.table import Key
from coordination.inputs.catalogue import carried_quantity
from coordination.inputs.models import Supply
from coordination.schedule import telling
from coordination.schedule.calculating import keep, leave_open, note_published, publish, same_values, unsaved
from coordination.schedule.carrying import hold_limits, settled_at
from coordination.schedule.checklist import note_lack
from coordination.schedule.drafting import Draft, draft_round
from coordination.schedule.fallbacks import label_coordinated
from coordination.schedule.models import Calculation, Reassessment
from coordination.schedule.reassessing import (
    close_after_update,
    default_close,
    next_minute,
    open_reassessment,
    reassessments_of,
)
from coordination.schedule.timetable import Slot, all_dates, slot_for
from validation.actors import SYSTEM
from validation.models import Proposal, Response, Round
from validation.reopening import reopen_round
from validation.revisions import raises_a_value
from validation.rounds import lock_round

NOT_PUBLISHED = "The calculator published nothing by the time that the proposal was due."
REPLACING = "The values can be calculated now, and replace the fallback."

TO_DELIVER = timedelta(minutes=2)
"""A round is reopened only if this much is left between its new close and firmness."""


def tend(round_id: int, now: datetime) -> datetime | None:
    """Do what is due for a round, under the trail's lock. Returns when to look again, if nothing happens before."""
    round_ = lock_round(round_id)
    slot = slot_for(round_)
    if round_.is_closed:
        return _after_the_close(round_, slot, now) if round_.end > now else None
    hold_limits(round_, now)
    if round_.state == Round.State.AWAITING:
        _first_proposal(round_, slot, now)
    else:
        _next_revision(round_, slot, now)
    return min((at for at in (telling.reminder_time(round_), round_.proposal_due) if at > now), default=None)


def _published(round_: Round) -> Calculation | None:
    return round_.calculations.filter(revision=round_.revision).last()


def _close_for(round_: Round, raises: bool, now: datetime) -> datetime | None:
    """The close that leaves the TSOs their time for a revision, or None if delivery would then be late."""
    needed = next_minute(now + round_.minimum_validation) if raises else now + timedelta(microseconds=1)
    if not round_.validators or round_.closes_at >= (now + round_.minimum_validation if raises else needed):
        return round_.closes_at
    needed = next_minute(needed)
    limits = [at for at in (round_.deliver_by, round_.firm_at) if at]
    if round_.outcome_id:
        # It was reopened, so the market has values already.
        limits = [round_.firm_at - TO_DELIVER] if round_.firm_at else [needed]
    return needed if limits and needed <= min(limits) else None


def _first_proposal(round_: Round, slot: Slot, now: datetime) -> None:
    overdue = now >= round_.proposal_due
    draft = draft_round(round_, now, overdue=overdue)
    note_lack(draft)
    telling.tell_lacking(draft, now)
    if not round_.calculator_id:
        _without_calculator(draft, slot, now)
        return
    closes_at = _close_for(round_, True, now)
    if closes_at is None or not (overdue or draft.proper):
        return
    if not slot.publishes_by_itself and overdue and FallbackKind.DAY_AHEAD_NTC in slot.stage.fallbacks:
        label_coordinated(draft, NOT_PUBLISHED.rstrip("."))
        publish(keep(unsaved(draft), actor=SYSTEM, now=now), actor=SYSTEM, now=now, closes_at=closes_at)
        return
    calculation = keep(unsaved(draft), actor=SYSTEM, now=now)
    if slot.publishes_by_itself and (round_.validators or calculation.complete):
        publish(calculation, actor=SYSTEM, now=now, closes_at=closes_at)
    elif overdue and round_.validators:
        leave_open(calculation, NOT_PUBLISHED, actor=SYSTEM, now=now, closes_at=closes_at)
        hold_limits(lock_round(round_.pk), now)
    else:
        telling.tell_ready(calculation, now)


def _without_calculator(draft: Draft, slot: Slot, now: datetime) -> None:
    round_ = draft.round
    closes_at = _close_for(round_, round_.proposal is None, now)
    if closes_at is None or (draft.fallbacks and not draft.recipe.overdue):
        return
    calculation = keep(unsaved(draft), actor=SYSTEM, now=now)
    if slot.publishes_by_itself:
        publish(calculation, actor=SYSTEM, now=now, closes_at=closes_at)
    elif round_.proposal is None:
        leave_open(calculation, "Each TSO gives its own values.", actor=SYSTEM, now=now, closes_at=closes_at)
        note_published(calculation, now)


def _next_revision(round_: Round, slot: Slot, now: datetime) -> None:
    published = _published(round_)
    by_hand = round_.proposal and round_.proposal.author != SYSTEM.name
    if round_.proposal is None or round_.proposal.origin == Proposal.Origin.FILE or (by_hand and not published):
        return
    draft = draft_round(round_, now, overdue=now >= round_.proposal_due)
    note_lack(draft)
    if not round_.calculator_id:
        _without_calculator(draft, slot, now)
        return
    if draft.awaits_grid and published and not published.recipe["overdue"] and by_hand:
        # The calculator has vouched for the inputs as they are.
        draft = draft_round(round_, now)
        draft.awaits_grid = False
    candidate = unsaved(draft)
    if same_values(candidate, published) or (published and published.declared and not _has_news(draft, published)):
        return
    worse = _labelled(round_, draft.fallbacks) > _labelled(round_, round_.proposal.fallbacks)
    if draft.error or (not draft.proper and not draft.recipe.overdue) or (worse and draft.gaps):
        telling.tell_unusable(keep(candidate, actor=SYSTEM, now=now), now)
        return
    calculation = keep(candidate, actor=SYSTEM, now=now)
    closes_at = _close_for(round_, raises_a_value(round_.proposed, draft.values, round_.axis, round_.chain), now)
    if closes_at and (slot.publishes_by_itself or _only_lifted(round_, calculation, published)):
        publish(calculation, actor=SYSTEM, now=now, closes_at=closes_at)
    else:
        telling.tell_ready(calculation, now)


def _only_lifted(round_: Round, calculation: Calculation, published: Calculation | None) -> bool:
    """A TSO's lifting needs no word from the calculator, as long as nothing else has changed."""
    lifted = round_.responses.filter(verdict=Response.Verdict.WITHDRAWN).exclude(source=Response.OWN)
    if published is None or not lifted.filter(created_at__gte=published.created_at).exists():
        return False
    new, old = calculation.recipe, published.recipe
    same_start = new["inherited"].get("unreduced") == old["inherited"].get("unreduced")
    return same_start and (new["versions"], new["parameters"]) == (old["versions"], old["parameters"])


def _has_news(draft: Draft, published: Calculation) -> bool:
    return draft.proper and any(piece.version.supply_id > published.last_supply for piece in draft.recipe.pieces)


def _labelled(round_: Round, labels: Iterable[Fallback]) -> int:
    return len({(each.area, at) for each in labels for at in round_.axis.overlapping(each.start, each.end)})


def _after_the_close(round_: Round, slot: Slot, now: datetime) -> datetime | None:
    published = _published(round_)
    if published is None or round_.proposal is None or round_.outcome is None:
        return None
    follows = bool(carried_quantity(round_.rulebook, round_.border_id, round_.timeframe))
    if round_.is_firm(now) and not follows:
        return None
    # An auction's results go to the next auction. They are no reason to reassess.
    routine = Supply.objects.filter(pk__gt=published.last_supply).exclude(auction="").values_list("id", flat=True)
    labels = round_.proposal.fallbacks
    draft = draft_round(round_, now, overdue=True, leave_out=list(routine))
    if draft.awaits_grid and not published.recipe["overdue"]:
        draft = draft_round(round_, now, leave_out=list(routine))
    later = min((at for each in slot.stage.reassess_at if (at := each.before(round_.day)) > now), default=None)
    if draft.error or (published.declared and not _has_news(draft, published)):
        return later
    better = bool(round_.outcome.fallbacks) and _labelled(round_, draft.fallbacks) < _labelled(round_, labels)
    changed = _changed(draft, published)
    if not better and not changed:
        return later
    closes_at = close_after_update(round_, now)
    in_time = not round_.is_firm(now) and (not round_.firm_at or closes_at + TO_DELIVER <= round_.firm_at)
    by_itself = slot.publishes_by_itself and slot.opens_by_itself
    if better and in_time and by_itself and round_.calculator_id and not _superseded(round_):
        reopen_round(round_id=round_.pk, closes_at=closes_at, why=REPLACING, actor=SYSTEM, now=now)
        draft.recipe.round.refresh_from_db()
        publish(keep(unsaved(draft), actor=SYSTEM, now=now), actor=SYSTEM, now=now, note=REPLACING)
    elif follows:
        _reassess(draft, published, slot, changed, better, now)
    elif changed:
        telling.tell_changed(round_, draft, changed, now)
    return later


def _changed(draft: Draft, published: Calculation) -> list[int]:
    round_, now_values = draft.round, draft.values
    keys = [Key(round_.offered, direction) for direction in round_.directions]
    keys += [Key(*key) for key in published.recipe["constraints"]]
    differing: set[int] = set()
    for key in (key for key in keys if key in now_values):
        then = published.values.get(key)
        differing.update(at for at in now_values[key].present() if then is None or then[at] != now_values[key][at])
    return sorted(differing)


def _others(round_: Round) -> list[Round]:
    same = {"rulebook": round_.rulebook, "border": round_.border_id, "timeframe": round_.timeframe, "day": round_.day}
    rounds = Round.objects.filter(**same).exclude(pk=round_.pk).select_related("outcome")
    return [other for other in rounds if settled_at(other) > settled_at(round_)]


def _superseded(round_: Round) -> bool:
    return any(other.proposal_id for other in _others(round_))


def _reassess(
    draft: Draft, published: Calculation, slot: Slot, changed: list[int], better: bool, now: datetime
) -> None:
    """Open a reassessment for MTUs that no later round will serve as soon (Baltic CCM 14.7 and 14.8)."""
    round_, closes_at = draft.round, default_close(slot, now)
    served = [other for other in _others(round_) if other.is_closed or other.closes_at <= closes_at]
    wanted = [
        at
        for at in changed
        if (start := round_.axis.edges[at]) >= closes_at and not any(each.start <= start < each.end for each in served)
    ]
    under_way = any(not each.is_closed for each in reassessments_of(round_.rulebook, round_.border_id, round_.day))
    if not wanted or under_way:
        return
    if not (slot.opens_by_itself and slot.publishes_by_itself and all_dates()[round_.rulebook].cover(round_.day)):
        telling.tell_changed(round_, draft, wanted, now)
        return
    news = dict.fromkeys(
        each.version.key for each in draft.recipe.pieces if each.version.supply_id > published.last_supply
    )
    from_market = any(key.quantity in telling.market_quantities(round_) for key in news)
    triggers = Reassessment.Trigger
    open_reassessment(
        rulebook=round_.rulebook,
        border=round_.border_id,
        day=round_.day,
        trigger=triggers.FALLBACK if better else triggers.MARKET if from_market else triggers.INPUTS,
        why=f"The values of {round_.label} no longer hold for {round_.axis.describe(wanted)}."
        + (f" New: {', '.join(map(str, list(news)[:10]))}." if news else ""),
        actor=SYSTEM,
        now=now,
    )
