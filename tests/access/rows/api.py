from tests.access.table import (
    BORDER,
    CALCULATOR,
    EVERYONE,
    MARKET,
    MEMBERS,
    OTHER_TSO,
    REGULATOR,
    VALIDATOR,
    Row,
)
from tests.api.bodies import own_values, proposal, standing_limit, stretch
from tests.world import eve
from validation.models import ReopenRequest
from validation.reopening import request_reopening


def awaiting(scene):
    return [scene.awaiting_round.pk]


def open_(scene):
    return [scene.open_round.pk]


def closed(scene):
    return [scene.closed_round.pk]


def firm(scene):
    return [scene.firm_round.pk]


def a_request(scene):
    round_ = scene.closed_round
    request_reopening(round_id=round_.pk, limits=[scene.limit(round_, 600)], actor=scene.actor("AST"), now=scene.now)
    return [round_.pk, ReopenRequest.objects.latest("id").pk]


def a_colleagues_response(scene):
    return [scene.open_round.pk, scene.open_round.responses.get(party="AST", source="own", current=True).pk]


def a_standing_limit(scene):
    return [scene.standing_limit.pk]


LATER = {"closes_at": eve("09:25").isoformat()}
OPENING = {"border": "EE-LV", "timeframe": "day-ahead", "day": "2026-11-20"}

ROWS = [
    Row("api:schema", EVERYONE),
    Row("api:borders", MEMBERS),
    Row("api:rounds", MEMBERS),
    Row("api:rounds", CALCULATOR, "POST", data=OPENING),
    Row("api:round", BORDER, args=open_),
    Row("api:round", BORDER | OTHER_TSO | REGULATOR, args=closed),
    Row("api:round", BORDER | OTHER_TSO | REGULATOR | MARKET, args=firm),
    Row("api:round-close", CALCULATOR, "POST", args=open_),
    Row("api:round-extend", CALCULATOR, "POST", args=open_, data=LATER),
    Row("api:round-reopen", CALCULATOR, "POST", args=closed, data=LATER | {"why": "A wrong input."}),
    Row("api:round-outcomes", BORDER | REGULATOR, args=closed),
    Row("api:round-proposals", BORDER, args=open_),
    Row("api:round-proposals", CALCULATOR, "POST", args=awaiting, data=lambda scene: proposal(scene.awaiting_round)),
    Row("api:round-proposal", BORDER | REGULATOR, args=lambda scene: [*firm(scene), 1]),
    Row("api:round-responses", BORDER, args=open_),
    Row("api:round-responses", BORDER | REGULATOR, args=firm),
    Row("api:round-responses", VALIDATOR, "POST", args=open_, data={"revision": 1, "verdict": "accepted"}),
    Row("api:response-withdraw", VALIDATOR, "POST", args=open_),
    Row("api:response-approve", VALIDATOR, "POST", args=a_colleagues_response),
    Row("api:round-preview", BORDER, args=open_),
    Row("api:round-preview", VALIDATOR, "POST", args=open_, data=lambda scene: own_values(scene.open_round)),
    Row("api:round-requests", BORDER | REGULATOR, args=lambda scene: a_request(scene)[:1]),
    Row("api:round-requests", VALIDATOR, "POST", args=closed, data=lambda scene: own_values(scene.closed_round)),
    Row("api:request-grant", CALCULATOR, "POST", args=a_request),
    Row("api:request-decline", CALCULATOR, "POST", args=a_request, data={"why": "Too late."}),
    Row("api:round-curtailments", BORDER | REGULATOR, args=firm),
    Row(
        "api:round-curtailments",
        BORDER,
        "POST",
        args=firm,
        data=lambda scene: {
            "ground": "emergency",
            "justification": "A fire.",
            "limits": [stretch(scene.firm_round, 9)],
        },
    ),
    Row("api:round-receipts", BORDER, args=open_),
    Row("api:receipt", BORDER, args=lambda scene: [scene.open_round.entries.last().pk]),
    Row(
        "api:reduction-addenda",
        VALIDATOR,
        "POST",
        args=lambda scene: [scene.closed_round.reductions.filter(party="AST").first().pk],
        data={"text": "No redispatch was available."},
    ),
    Row("api:standing-limits", MEMBERS),
    Row("api:standing-limits", VALIDATOR, "POST", data=standing_limit()),
    Row("api:standing-limit", BORDER, args=a_standing_limit),
    Row("api:standing-limit-withdraw", VALIDATOR, "POST", args=a_standing_limit),
    Row("api:standing-limit-approve", VALIDATOR, "POST", args=a_standing_limit),
]
