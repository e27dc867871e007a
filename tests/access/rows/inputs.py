from coordination.inputs.margins import keep_study, study_margin
from tests.access.table import (
    ADMIN,
    BORDER,
    CALCULATOR,
    MARKET,
    MEMBERS,
    NEIGHBOUR,
    OPERATORS,
    REGULATOR,
    VALIDATOR,
    Row,
)
from validation.actors import SYSTEM

SUPPLIERS = OPERATORS | NEIGHBOUR | MARKET
RULEBOOK = ["baltic-ccm"]
PARAMETER = ["baltic-ccm", "hvdc_trm"]
CHANGE = {"since": "2027-01-01", "value": "5", "why": "A new decision."}
START = "2026-11-11T00:00+01:00"
SERIES = {"area": "EE>LV", "start": START, "resolution": "PT60M", "values": ["900"]}
REVIEW = {"party": "ELERING", "why": "A line was rebuilt."}
ESTONIAN = BORDER | NEIGHBOUR


def study(scene):
    made = study_margin("baltic-ccm", "EE-LV", scene.now)
    keep_study(study=made, actor=SYSTEM, now=scene.now)
    return [made.pk]


ROWS = [
    Row("inputs:checklist", SUPPLIERS),
    Row("inputs:standing", SUPPLIERS),
    Row("inputs:confirm-standing", SUPPLIERS, "POST", args=RULEBOOK),
    Row("inputs:request-review", ESTONIAN, "POST", args=RULEBOOK, data=REVIEW),
    Row("inputs:border", BORDER, args=[*RULEBOOK, "EE-LV", "day-ahead"]),
    Row("inputs:border", BORDER | MARKET, args=[*RULEBOOK, "EE-LV", "intraday"]),
    Row("inputs:input", BORDER, args=RULEBOOK, query={"quantity": "TTC", "area": "EE>LV", "party": "ELERING"}),
    Row("inputs:margins", OPERATORS | REGULATOR),
    Row("inputs:study", BORDER | REGULATOR, args=study),
    Row("inputs:recalculate", CALCULATOR, "POST", args=[*RULEBOOK, "EE-LV"]),
    Row("inputs:parameters", MEMBERS),
    Row("inputs:parameter", MEMBERS, args=PARAMETER),
    Row("inputs:parameter", ADMIN, "POST", args=PARAMETER, data=CHANGE),
    Row("api:inputs", SUPPLIERS),
    Row("api:inputs", VALIDATOR, "POST", data={"series": [{"quantity": "TTC", "party": "AST", **SERIES}]}),
    Row("api:input-catalogue", SUPPLIERS),
    Row("api:input-checklist", SUPPLIERS),
    Row(
        "api:input-withdrawals", BORDER, "POST", data={"quantity": "TTC", "area": "EE>LV", "start": START, "end": None}
    ),
    Row("api:input-reviews", SUPPLIERS, "POST", data={}),
    Row("api:input-review-requests", ESTONIAN, "POST", data=REVIEW),
    Row("api:trm", OPERATORS | REGULATOR),
    Row("api:trm", CALCULATOR, "POST", data={"border": "EE-LV"}),
    Row("api:trm-flows", OPERATORS, "POST", data={"actual": [{"quantity": "FLOW", **SERIES}]}),
    Row("api:trm-flow-files", OPERATORS, "POST", data={"timezone": "UTC"}, multipart=True),
    Row("api:trm-adoption", CALCULATOR, "POST", args=study, data={"effective": "2027-01-01"}),
    Row("api:parameters", MEMBERS),
    Row("api:parameters", ADMIN, "POST", data={"name": "hvdc_trm", **CHANGE}),
]
