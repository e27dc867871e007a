"""What is due for the rounds that are open: each round by itself, so that one failure holds up no other."""

from datetime import datetime

from coordination.schedule.guard import guarded
from validation.actors import SYSTEM
from validation.closing import close_at_deadline, due_to_close
from validation.firmness import due_to_become_firm, make_firm


def close_due(now: datetime) -> None:
    for round_ in due_to_close(now):
        with guarded(f"close {round_}"):
            close_at_deadline(round_id=round_.pk, actor=SYSTEM, now=now)


def make_due_firm(now: datetime) -> None:
    for round_ in due_to_become_firm(now):
        with guarded(f"make {round_} firm"):
            make_firm(round_id=round_.pk, actor=SYSTEM, now=now)
