"""What each party supplies (8.1)."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.rulebooks.common import HVDC
from calculations.rulebooks.declarations import BorderRule, Input
from calculations.table import directions

POLISH_BALANCE = ("P_CD", "P_NA", "P_ER", "P_NCD", "P_L", "P_UP_RES", "P_DOWN_RES", "P_CD_MIN")


def declare(border: BorderRule, timeframe: str) -> Iterator[Input]:
    intraday = timeframe == "intraday"
    for each in _grid_inputs(border):
        # Intraday starts from the coordinated NTC, and needs these only after a change in the grid (14.3.1).
        yield replace(each, required=False) if intraday else each
    for direction in directions(border.code):
        yield from _market_inputs(border, direction, intraday)
    if border.code == "LT-PL":
        for quantity in (*POLISH_BALANCE, "EXPORT_LIMIT", "IMPORT_LIMIT"):
            yield Input(quantity, "PL", "PSE", required=False)
        for quantity in ("EXPORT_CAPACITY", "IMPORT_CAPACITY"):
            yield Input(quantity, "PL", "PSE", required=False, standing=True)


def _grid_inputs(border: BorderRule) -> Iterator[Input]:
    for direction in directions(border.code):
        yield from _transfer_inputs(border, direction)
        if border.code in HVDC:
            yield Input("BALANCING_RESERVE", direction, border.validators[0], required=False)
            yield from (Input("TTC", direction, party, required=False) for party in border.neighbours)
        else:
            yield Input("TRM", direction, "RCC", standing=True)
    if border.code == "LT-PL":
        yield from (Input(quantity, "BALTIC", "LITGRID") for quantity in ("MAX_INFEED", "MAX_DEMAND"))


def _transfer_inputs(border: BorderRule, direction: str) -> Iterator[Input]:
    yield Input("TTC", direction, "RCC", required=border.code in ("EE-LV", "LV-LT"), source="model")
    for party in border.validators:
        yield Input("TTC", direction, party, required=border.code in HVDC and party != "SVK")
        if border.code == "EE-FI":
            yield from (Input(f"TTC_ESTLINK_{link}", direction, party, required=False) for link in (1, 2))
        elif border.code == "LT-PL":
            yield from (Input(quantity, direction, party) for quantity in ("TTC_0", "TTC_1"))
    if border.code == "LT-SE4":
        yield Input("AVAILABILITY", direction, "SVK")
        yield Input("P_THERMAL", direction, "SVK", standing=True)
    elif border.code == "LT-PL":
        yield Input("TTC_F", direction, "LITGRID")


def _market_inputs(border: BorderRule, direction: str, intraday: bool) -> Iterator[Input]:
    if intraday:
        yield Input("NTC", direction, "RCC", source="round", reusable=False)
        yield Input("AAC", direction, "RCC", source="market", margin_mtus=1, reusable=False)
    for party in (*border.validators, *border.neighbours):
        yield Input("NTC", direction, party, required=False, reusable=False)
    yield from (Input("ATC", direction, party, required=False, reusable=False) for party in border.neighbours)
    if border.code != "LT-PL":
        yield Input("AABC", direction, "RCC", required=False, reusable=False)
    if border.code in HVDC:
        for party in border.validators:
            yield Input("RAMP", direction, party, required=False, standing=True)
            yield Input("LOSS_FACTOR", direction, party, required=False, standing=True)
