"""ENTSO-E's codes, and Tieline's names for them."""

AREAS = {
    "EE": "10Y1001A1001A39I",
    "LV": "10YLV-1001A00074",
    "LT": "10YLT-1001A0008Q",
    "FI": "10YFI-1--------U",
    "SE4": "10Y1001A1001A47J",
    "PL": "10YPL-AREA-----S",
    "RU": "10Y1001A1001A49F",
    "KAL": "10Y1001A1001A50U",
    "BY": "10Y1001A1001A51S",
}
PARTIES = {
    "RCC": "38X-BALTIC-RSC-H",
    "ELERING": "10X1001A1001A39W",
    "AST": "10X1001A1001B54W",
    "LITGRID": "10X1001A1001A55Y",
    "FINGRID": "10X1001A1001A264",
    "SVK": "10X1001A1001A418",
    "PSE": "10XPL-TSO------P",
}
AREA_BY_EIC = {eic: code for code, eic in AREAS.items()}
PARTY_BY_EIC = {eic: code for code, eic in PARTIES.items()}

BALTIC_REGION = "10Y1001C--00120B"
TRANSPARENCY_PLATFORM = "10X1001A1001A450"
ACTIVE_POWER = "8716867000016"

# Document types and statuses
PROPOSED, AGREED, FORECAST, SCHEDULES, FLOWS, PRICES = "A32", "A31", "A61", "A09", "A11", "A44"
STATUS_PROPOSED, STATUS_CONFIRMED, STATUS_REJECTED = "A40", "A37", "A34"
STATUS_WITHDRAWN = ("A09", "A13")

# Roles
CALCULATOR, TSO, MARKET_OPERATOR, AGGREGATOR, INFORMATION_RECEIVER = "A36", "A04", "A11", "A32", "A33"

PROCESSES = {"day-ahead": "A01", "intraday": "A40", "week": "A31", "month": "A32", "year": "A33", "d-2": "A45"}
TIMEFRAME_BY_PROCESS = {code: timeframe for timeframe, code in PROCESSES.items()}
LONG_TERM_PROCESS = "A12"
CONTRACTS = {"A01": "DAILY", "A02": "WEEKLY", "A03": "MONTHLY", "A04": "YEARLY", "A05": "TOTAL", "A07": "INTRADAY"}

BUSINESS_TYPES = {
    "ATC": "A26",
    "NTC": "A27",
    "AAC": "A29",
    "AABC": "A73",
    "TTC": "A81",
    "TRM": "B31",
    "FLOW": "A66",
    # No Baltic document shows the rest; these are the closest entries in the code list.
    "TRADING_CAPACITY": "A25",
    "RAMP": "B92",
    "LOSS_FACTOR": "A15",
}
QUANTITY_BY_BUSINESS_TYPE = {code: quantity for quantity, code in BUSINESS_TYPES.items()} | {"A31": "ATC"}
OFFERED_CAPACITY = "A31"
NET_POSITION = "B09"
"""A zone's export limit runs from the zone to the region, and its import limit from the region to the zone."""
SCHEDULES_BY_CONTRACT = {"A01": "SCHEDULE_DAY_AHEAD", "A05": "SCHEDULE_TOTAL", "A07": "SCHEDULE_INTRADAY"}

# Reasons
ACCEPTED, REJECTED, SCHEDULE_ACCEPTED, UNVERIFIED, VERIFIED = "A01", "A02", "A06", "B30", "B31"
REDUCED_BY_TSO, CALCULATION_FAILED, PREVIOUS_DATA, DEFAULT_QUANTITY = "B34", "B27", "B52", "A45"
FORCE_MAJEURE, EMERGENCY, OTHER_ERROR = "A97", "B26", "999"
ROUTINE = frozenset({ACCEPTED, SCHEDULE_ACCEPTED, UNVERIFIED, VERIFIED})
"""Codes that stand on nearly every point and give no reason for its value."""
