"""Whether the installation can do its work: what the probes and `tieline status` report."""

import os
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import Error as DatabaseError

from calculations.errors import InputError
from coordination.operations.installation import pending_migrations, require_signing_key
from coordination.operations.models import Heartbeat
from coordination.operations.scheduler import LANES

STALLED_AFTER = timedelta(seconds=60)


@dataclass(frozen=True)
class Check:
    name: str
    problem: str = ""
    """Empty when all is well. Anyone may read it, so it names no round, host or path."""
    essential: bool = True
    """Without it responses are not stored or rounds not closed. Without the others, Tieline carries on."""


def checks(now: datetime) -> list[Check]:
    try:
        found = _database_checks(now)
    except DatabaseError:
        found = [Check("database", "It does not answer.")]
    found.append(Check("home", "" if os.access(settings.TIELINE_HOME, os.W_OK) else "It cannot be written to."))
    if settings.REDIS_URL:
        from coordination.operations import broker

        found.append(Check("redis", "" if broker.answers() else "It does not answer.", essential=False))
    return found


def verdict(found: list[Check]) -> str:
    failed = [check for check in found if check.problem]
    return "down" if any(check.essential for check in failed) else "degraded" if failed else "ok"


def scheduler_check(beat: Heartbeat | None, now: datetime) -> Check:
    if beat is None or beat.finished_at is None:
        return Check("scheduler", "It has not run yet.")
    late = now - beat.finished_at
    return Check("scheduler", f"It last ran {late.total_seconds():.0f} s ago." if late > STALLED_AFTER else "")


def _database_checks(now: datetime) -> list[Check]:
    if pending_migrations():
        return [Check("database", "It is not migrated to this version. Start `tieline serve`.")]
    beats = {beat.lane: beat for beat in Heartbeat.objects.all()}
    deadlines = beats.get("deadlines")
    scheduler = scheduler_check(deadlines, now)
    troubled = [
        name
        for name, lane in LANES.items()
        if (beat := beats.get(name))
        and (beat.failed_steps or now - (beat.finished_at or beat.started_at) > lane.lease + STALLED_AFTER)
    ]
    steps = f"Steps fail or hang in: {', '.join(troubled)}. See the log." if troubled else ""
    found = [Check("database"), _key_check(), scheduler, Check("steps", steps, essential=False)]
    if settings.REDIS_URL:
        driven = deadlines and deadlines.runner == "worker" and not scheduler.problem
        found.append(Check("celery", "" if driven else "Beat or the schedule worker is not running.", essential=False))
    return found


def _key_check() -> Check:
    try:
        require_signing_key()
    except InputError:
        return Check("key", "The trail's signing key cannot be read.")
    return Check("key")
