from coordination.schedule.opening import round_for
from tests.access.table import OPERATORS, REGULATOR, VALIDATOR, Row
from tests.archive.scenes import RUSSIA_DAY, model_file
from validation.actors import SYSTEM

AUDITORS = OPERATORS | REGULATOR
RULEBOOK = ["russia-2020"]
ASKED = {"day": RUSSIA_DAY.isoformat(), "border": "RU-LV", "timeframe": "day-ahead"}


def round_with_russia(scene):
    """AST calculates it, and Litgrid validates."""
    where = {"rulebook": "russia-2020", "border": "RU-LV", "timeframe": "day-ahead"}
    return [round_for(**where, day=RUSSIA_DAY, actor=SYSTEM, now=scene.now).pk]


def model(scene):
    return {"model": model_file()}


ROWS = [
    Row("archive:index", AUDITORS),
    Row("archive:rounds", AUDITORS, args=RULEBOOK),
    Row("archive:recompute", AUDITORS, args=RULEBOOK, query=ASKED),
    Row("archive:recompute", AUDITORS, "POST", args=RULEBOOK, data=ASKED),
    Row("archive:loop", VALIDATOR, args=round_with_russia),
    Row("archive:loop", VALIDATOR, "POST", args=round_with_russia),
    Row("api:recomputations", AUDITORS, "POST", args=RULEBOOK, data=ASKED, multipart=True),
    Row("api:loop", VALIDATOR, "POST", args=round_with_russia, data=model, multipart=True),
]
