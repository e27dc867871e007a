"""What Tieline does for one round by itself: calculate, publish, revise and fall back."""

from datetime import datetime, timedelta

from calculations.fallback import FallbackKind
from coordination.schedule import telling
from coordination.schedule.calculating import (
    keep,
    leave_open,
    note_published,
    publish,
    publish_draft,
    published_calculation,
    same_values,
    unsaved,
)
from coordination.schedule.carrying import hold_limits
from coordination.schedule.checklist import note_lack
from coordination.schedule.drafting import Draft, draft_round
from coordination.schedule.fallbacks import label_coordinated
from coordination.schedule.models import Calculation
from coordination.schedule.reassessing import next_minute
from coordination.schedule.replacing import TO_DELIVER, has_news, labelled, look_back
from coordination.schedule.timetable import Slot, slot_for
from validation.actors import SYSTEM
from validation.models import Proposal, Response, Round
from validation.revisions import raises_a_value
from validation.rounds import lock_round

NOT_PUBLISHED = "The calculator published nothing by the time that the proposal was due."


def tend(round_id: int, now: datetime) -> datetime | None:
    """Do what is due for a round, under the trail's lock. Returns when to look again, if nothing happens before."""
    round_ = lock_round(round_id)
    if round_.is_closed:
        return look_back(round_, now)
    if round_.is_firm(now):
        return None
    hold_limits(round_, now)
    published = published_calculation(round_) if round_.proposal else None
    if round_.proposal and not published and _is_the_calculators_own(round_.proposal):
        return None
    draft = draft_round(round_, now, overdue=now >= round_.proposal_due)
    if draft.awaits_grid and published and published.vouched:
        draft = draft_round(round_, now)
    note_lack(draft)
    telling.tell_lacking(draft, now)
    slot = slot_for(round_)
    if not round_.calculator_id:
        _without_calculator(draft, slot, now)
    elif round_.proposal is None:
        _first_proposal(draft, slot, now)
    else:
        _next_revision(draft, slot, published, now)
    if draft.proper and (round_.proposal or slot.publishes_by_itself):
        return None
    return min((at for at in (telling.reminder_time(round_), round_.proposal_due) if at > now), default=None)


def _is_the_calculators_own(proposal: Proposal) -> bool:
    return proposal.origin == Proposal.Origin.FILE or proposal.author != SYSTEM.name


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


def _first_proposal(draft: Draft, slot: Slot, now: datetime) -> None:
    round_, overdue = draft.round, draft.recipe.overdue
    closes_at = _close_for(round_, True, now)
    # Past the close, only proper values are worth the delay. Otherwise the close takes its last resort.
    if closes_at is None or not (draft.proper or (overdue and now < round_.closes_at)):
        return
    if not slot.publishes_by_itself and overdue and FallbackKind.DAY_AHEAD_NTC in slot.stage.fallbacks:
        label_coordinated(draft, NOT_PUBLISHED.rstrip("."))
        publish_draft(draft, actor=SYSTEM, now=now, closes_at=closes_at)
        return
    calculation = keep(unsaved(draft), actor=SYSTEM, now=now)
    if slot.publishes_by_itself and (round_.validators or calculation.complete):
        publish(calculation, actor=SYSTEM, now=now, closes_at=closes_at)
    elif overdue and round_.validators:
        leave_open(calculation, NOT_PUBLISHED, actor=SYSTEM, now=now, closes_at=closes_at)
        hold_limits(lock_round(round_.pk), now)
    elif calculation.complete:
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


def _next_revision(draft: Draft, slot: Slot, published: Calculation | None, now: datetime) -> None:
    round_ = draft.round
    candidate = unsaved(draft)
    if same_values(candidate, published) or (published and published.declared and not has_news(draft, published)):
        return
    if not _will_do(draft, published):
        telling.tell_unusable(keep(candidate, actor=SYSTEM, now=now), now)
        return
    calculation = keep(candidate, actor=SYSTEM, now=now)
    closes_at = _close_for(round_, raises_a_value(round_.proposed, draft.values, round_.axis, round_.chain), now)
    if closes_at is None:
        telling.tell_no_time(calculation, now)
    elif (
        slot.publishes_by_itself
        or (draft.awaits_grid and draft.recipe.overdue)
        or _only_lifted(round_, calculation, published)
    ):
        publish(calculation, actor=SYSTEM, now=now, closes_at=closes_at)
    else:
        telling.tell_ready(calculation, now)


def _will_do(draft: Draft, published: Calculation | None) -> bool:
    """A proposal is not replaced by a fallback before that is due, and never by gaps."""
    round_ = draft.round
    if draft.error:
        return False
    if not draft.recipe.overdue:
        return draft.proper or bool(published and published.vouched and not draft.gaps)
    before = round_.proposal.fallbacks if round_.proposal else []
    return not draft.gaps or labelled(round_, draft.fallbacks) <= labelled(round_, before)


def _only_lifted(round_: Round, calculation: Calculation, published: Calculation | None) -> bool:
    """A TSO's lifting needs no word from the calculator, as long as nothing else has changed."""
    lifted = round_.responses.filter(verdict=Response.Verdict.WITHDRAWN).exclude(source=Response.OWN)
    if published is None or not lifted.filter(created_at__gte=published.created_at).exists():
        return False
    new, old = calculation.recipe, published.recipe
    same_start = new["inherited"].get("unreduced") == old["inherited"].get("unreduced")
    return same_start and (new["versions"], new["parameters"]) == (old["versions"], old["parameters"])
