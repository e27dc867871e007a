"""The time that a restored installation knows nothing about: from its backup to its restoring."""

import json
from datetime import datetime
from pathlib import Path

from django.conf import settings


def _note() -> Path:
    """In the home, because a restore leaves every table as it was backed up."""
    return Path(settings.TIELINE_HOME) / "restored.json"


def note_gap(since: datetime, until: datetime) -> None:
    _note().write_text(json.dumps([since.isoformat(), until.isoformat()]))


def is_in_gap(instant: datetime) -> bool:
    """Whether the installation that was backed up may have acted at this time, unknown to this one."""
    if not _note().exists():
        return False
    since, until = map(datetime.fromisoformat, json.loads(_note().read_text()))
    return since <= instant <= until
