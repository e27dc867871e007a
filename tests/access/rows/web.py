from tests.access.table import (
    ADMIN,
    BORDER,
    CALCULATOR,
    MARKET,
    MEMBERS,
    NEIGHBOUR,
    OPERATORS,
    REGULATOR,
    SIGNED_IN,
    TSOS,
    VALIDATOR,
    Row,
)
from tests.web.scenes import enter_limit, give_as_colleague, require_approval
from validation.reopening import request_reopening

READERS = MEMBERS - ADMIN


def of(name):
    return lambda scene: [getattr(scene, name).pk]


def ticked(name):
    return lambda scene: {"round": getattr(scene, name).pk}


def request_to_reopen(scene):
    round_ = scene.closed_round
    receipt = request_reopening(
        round_id=round_.pk, limits=[scene.limit(round_)], actor=scene.actor("AST"), now=scene.now
    )
    return [round_.pk, receipt.entry.data["request"]]


def unapproved_response(scene):
    require_approval()
    return {"response": give_as_colleague(scene, scene.open_round).pk}


def unapproved_limit(scene):
    require_approval()
    return [enter_limit(scene, number=2).pk]


ROWS = [
    Row("web:home", MEMBERS),
    Row("web:display", SIGNED_IN, "POST", data={"zone": "EET"}),
    Row("web:inbox", TSOS),
    Row("web:accept", VALIDATOR, "POST", data=lambda scene: {"proposal": f"{scene.open_round.pk}:1"}),
    Row("web:board", READERS),
    Row("web:calculate", CALCULATOR, "POST", data=ticked("awaiting_round")),
    Row("web:publish", CALCULATOR, "POST", data=ticked("closed_round")),
    Row("web:fallback", CALCULATOR, args=of("awaiting_round")),
    Row("web:close", CALCULATOR, "POST", data=ticked("open_round")),
    Row("web:history", READERS),
    Row("web:round", BORDER, args=of("awaiting_round")),
    Row("web:round", BORDER, args=of("open_round")),
    Row("web:round", OPERATORS | REGULATOR, args=of("closed_round")),
    Row("web:round", OPERATORS | REGULATOR | MARKET, args=of("firm_round")),
    Row("web:compare", BORDER, args=of("open_round")),
    Row("web:compare", BORDER | REGULATOR, args=of("firm_round")),
    Row("web:respond", VALIDATOR, args=of("open_round")),
    Row("web:respond", VALIDATOR, "POST", args=of("open_round")),
    Row("web:request", VALIDATOR, args=of("closed_round")),
    Row("web:request", VALIDATOR, "POST", args=of("closed_round")),
    Row("web:curtail", BORDER, args=of("firm_round")),
    Row("web:curtail", BORDER, "POST", args=of("firm_round")),
    Row("web:preview", BORDER, "POST", args=of("open_round")),
    Row("web:paste", BORDER, "POST", args=of("open_round")),
    Row("web:withdraw", VALIDATOR, "POST", args=of("open_round")),
    Row("web:approve", VALIDATOR, "POST", args=of("open_round"), data=unapproved_response),
    Row("web:extend", CALCULATOR, args=of("open_round")),
    Row("web:reopen", CALCULATOR, args=of("closed_round")),
    Row("web:decide", CALCULATOR, args=request_to_reopen),
    Row("web:grant", CALCULATOR, "POST", args=request_to_reopen),
    Row("web:limits", OPERATORS | NEIGHBOUR),
    Row("web:enter-limit", TSOS),
    Row("web:withdraw-limit", VALIDATOR, "POST", args=lambda scene: [enter_limit(scene).pk]),
    Row("web:approve-limit", VALIDATOR, "POST", args=unapproved_limit),
]
