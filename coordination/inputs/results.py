"""Market results grow with every auction, so two parties' figures can be compared only as of the same one."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import Max

from calculations.market_time import delivery_day
from coordination.inputs.layers import versions_between
from coordination.inputs.models import InputVersion
from coordination.schedule.timetable import all_slots


def date_results(versions: Sequence[InputVersion], auction: str, now: datetime) -> None:
    """Set each version's `as_of`. Results that name no auction hold all those that are known to have been held."""
    if not versions:
        return
    stages = (slot.stage for slot in all_slots() if slot.rulebook.name == versions[0].rulebook)
    # An auction allocates what it is offered, so its round becomes firm as it is held.
    auctions = {stage.auction: stage.firm for stage in stages if stage.auction and stage.firm}
    for version in versions if auctions else ():
        first, last = delivery_day(version.start), delivery_day(version.end - timedelta(minutes=1))
        if auction:
            version.as_of = auctions[auction].before(first)
            continue
        days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
        held = [at for day in days for deadline in auctions.values() if (at := deadline.before(day)) <= now]
        earlier = versions_between(version.rulebook, [version.area], version.start, version.end)
        named = earlier.aggregate(last=Max("as_of"))["last"]
        version.as_of = max([*held, named] if named else held, default=None)
