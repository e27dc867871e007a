"""After the close: replacing a fallback with proper values, and reassessing when what a round rested on changes."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from calculations.fallback import Fallback
from calculations.table import Key
from coordination.inputs.catalogue import carried_quantity
from coordination.inputs.models import ParameterChange, Supply
from coordination.schedule import telling
from coordination.schedule.calculating import (
    publish_draft,
    published_calculation,
)
from coordination.schedule.carrying import settled_at
from coordination.schedule.drafting import Draft, draft_round
from coordination.schedule.models import Calculation, Reassessment
from coordination.schedule.reassessing import (
    close_after_update,
    default_close,
    open_reassessment,
    reassessments_of,
)
from coordination.schedule.timetable import all_dates, slot_for
from validation.actors import SYSTEM
from validation.models import Outcome, Response, Round
from validation.reopening import reopen_round

REPLACING = "The values can be calculated now, and replace the fallback."

TO_DELIVER = timedelta(minutes=2)
"""A round is reopened only if this much is left between its new close and firmness."""


def has_news(draft: Draft, published: Calculation) -> bool:
    return draft.proper and bool(_new_inputs(draft, published))


def _new_inputs(draft: Draft, published: Calculation) -> list[Key]:
    newer = (piece.version for piece in draft.recipe.pieces if piece.version.supply_id > published.last_supply)
    return list(dict.fromkeys(version.key for version in newer))


def labelled(round_: Round, labels: Iterable[Fallback]) -> int:
    """How many MTUs, counted in each area, rest on a fallback."""
    return len({(each.area, at) for each in labels for at in round_.axis.overlapping(each.start, each.end)})


def look_back(round_: Round, now: datetime) -> datetime | None:
    """Act on what has changed for a closed round (Baltic CCM 14.7, 14.8, 21.3). Returns when to look again."""
    follows = bool(carried_quantity(round_.rulebook, round_.border_id, round_.timeframe))
    if round_.end <= now or (round_.is_firm(now) and not follows):
        return None
    slot, later = slot_for(round_), _later_rounds(round_) if follows else []
    reopens_until = close_after_update(round_, now)
    may_reopen = (
        slot.publishes_by_itself
        and round_.calculator_id is not None
        and not round_.is_firm(now)
        and (round_.firm_at is None or reopens_until + TO_DELIVER <= round_.firm_at)
        and not any(other.proposal_id for other in later)
    )
    unserved = _unserved(round_, later, default_close(slot, now)) if follows else list(range(round_.axis.length))
    published = published_calculation(round_) if unserved or may_reopen else None
    if published and (draft := _draft_again(published, now)):
        better = _has_fewer_fallbacks(draft)
        changed = [position for position in _changed(draft, published) if position in unserved]
        if better and may_reopen:
            reopen_round(round_id=round_.pk, closes_at=reopens_until, why=REPLACING, actor=SYSTEM, now=now)
            round_.refresh_from_db()
            publish_draft(draft, actor=SYSTEM, now=now, note=REPLACING)
        elif changed and follows and slot.opens_by_itself and slot.publishes_by_itself:
            _reassess(draft, published, changed, better, now)
        elif changed:
            telling.tell_changed(round_, draft, changed, now)
    return min((at for each in slot.stage.reassess_at if (at := each.before(round_.day)) > now), default=None)


def _later_rounds(round_: Round) -> list[Round]:
    same = {"rulebook": round_.rulebook, "border": round_.border_id, "timeframe": round_.timeframe, "day": round_.day}
    rounds = Round.objects.filter(**same).exclude(pk=round_.pk).select_related("outcome")
    return [other for other in rounds if settled_at(other) > settled_at(round_)]


def _unserved(round_: Round, later: list[Round], closes_at: datetime) -> list[int]:
    """The MTUs that a reassessment could still reach, and that no later round serves as soon as it would."""
    serving = [other for other in later if other.is_closed or other.closes_at <= closes_at]
    return [
        position
        for position, start in enumerate(round_.axis.edges[:-1])
        if start >= closes_at and not any(other.start <= start < other.end for other in serving)
    ]


def _draft_again(published: Calculation, now: datetime) -> Draft | None:
    """What the round would be calculated as now, or None if that is no reason to act."""
    round_ = published.round
    # An auction's results go to the next auction. They are no reason to reassess.
    newer = dict(Supply.objects.filter(pk__gt=published.last_supply).values_list("id", "auction"))
    routine = [supply for supply, auction in newer.items() if auction]
    if len(routine) == len(newer) and not _other_news(published):
        return None
    draft = draft_round(round_, now, overdue=True, leave_out=routine)
    if draft.awaits_grid and published.vouched:
        draft = draft_round(round_, now, leave_out=routine)
    return None if draft.error or (published.declared and not has_news(draft, published)) else draft


def _other_news(published: Calculation) -> bool:
    round_ = published.round
    day = {"round__rulebook": round_.rulebook, "round__border": round_.border_id, "round__day": round_.day}
    lifts = round_.responses.filter(verdict=Response.Verdict.WITHDRAWN, created_at__gte=published.created_at)
    return (
        bool(round_.outcome and round_.outcome.fallback_records)
        or lifts.exists()
        or ParameterChange.objects.filter(rulebook=round_.rulebook, created_at__gte=published.created_at).exists()
        or Outcome.objects.filter(**day, created_at__gte=published.created_at).exclude(round=round_).exists()
    )


def _has_fewer_fallbacks(draft: Draft) -> bool:
    round_ = draft.round
    if not (round_.proposal and round_.outcome and round_.outcome.fallback_records):
        return False
    return labelled(round_, draft.fallbacks) < labelled(round_, round_.proposal.fallbacks)


def _changed(draft: Draft, published: Calculation) -> list[int]:
    round_, now_values = draft.round, draft.values
    keys = [Key(round_.offered, direction) for direction in round_.directions]
    keys += [Key(*key) for key in published.recipe["constraints"]]
    differing: set[int] = set()
    for key in (key for key in keys if key in now_values):
        then = published.values.get(key)
        differing.update(at for at in now_values[key].present() if then is None or then[at] != now_values[key][at])
    return sorted(differing)


def _reassess(draft: Draft, published: Calculation, changed: list[int], better: bool, now: datetime) -> None:
    round_ = draft.round
    under_way = any(not each.is_closed for each in reassessments_of(round_.rulebook, round_.border_id, round_.day))
    if under_way or not all_dates()[round_.rulebook].cover(round_.day, round_.border_id):
        return
    news = _new_inputs(draft, published)
    from_market = any(key.quantity in telling.market_quantities(round_) for key in news)
    triggers = Reassessment.Trigger
    open_reassessment(
        rulebook=round_.rulebook,
        border=round_.border_id,
        day=round_.day,
        trigger=triggers.FALLBACK if better else triggers.MARKET if from_market else triggers.INPUTS,
        why=f"The values of {round_.label} no longer hold for {round_.axis.describe(changed)}."
        + (f" New: {', '.join(map(str, news[:10]))}." if news else ""),
        actor=SYSTEM,
        now=now,
    )
