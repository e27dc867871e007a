from coordination.schedule.calculating import calculate_round
from tests.access.table import ADMIN, BORDER, CALCULATOR, MEMBERS, REGULATOR, Row
from validation.actors import SYSTEM

SLOT = ["baltic-ccm", "day-ahead"]
VALUE = {"quantity": "NTC", "area": "EE>LV", "position": 0}
WHY = {"why": "An outage plan changed."}


def open_round(scene):
    return [scene.open_round.pk]


def closed_round(scene):
    return [scene.closed_round.pk]


def calculation(scene):
    return [scene.open_round.pk, calculate_round(round_id=scene.open_round.pk, actor=SYSTEM, now=scene.now).number]


ROWS = [
    Row("schedule:explain", BORDER, args=open_round),
    Row("schedule:explain", BORDER | REGULATOR, args=closed_round),
    Row("schedule:calculation", BORDER, args=calculation),
    Row("schedule:reassess", BORDER, args=closed_round),
    Row("schedule:recoordinate", CALCULATOR, args=closed_round),
    Row("schedule:timetable", MEMBERS),
    Row("schedule:dates", ADMIN, args=SLOT[:1]),
    Row("schedule:slot", ADMIN, args=SLOT),
    Row("schedule:reset", ADMIN, "POST", args=SLOT),
    Row("api:calculations", BORDER, args=open_round),
    Row("api:calculations", CALCULATOR, "POST", args=open_round),
    Row("api:calculation-publication", CALCULATOR, "POST", args=calculation, data={}),
    Row("api:calculation-replay", BORDER, args=calculation),
    Row("api:explanation", BORDER, args=open_round, query=VALUE),
    Row("api:fallbacks", CALCULATOR, args=open_round),
    Row("api:fallbacks", CALCULATOR, "POST", args=open_round, data={"kind": "zero", **WHY}),
    Row("api:recoordination", CALCULATOR, "POST", args=closed_round, data=WHY),
    Row("api:reassessments", BORDER, "POST", data={"border": "EE-LV", "day": "2026-11-11", "trigger": "grid", **WHY}),
    Row("api:timetable", MEMBERS),
    Row("api:timetable-dates", ADMIN, "PUT", args=SLOT[:1], data={"first_day": None, "last_day": None}),
    Row("api:timetable-slot", ADMIN, "PATCH", args=SLOT, data={"publishes_by_itself": False}),
    Row("api:timetable-slot", ADMIN, "DELETE", args=SLOT),
]
