"""Reasons, between Tieline's words and ENTSO-E's codes."""

import re
import textwrap

from calculations.errors import InputError
from calculations.fallback import FallbackKind
from coordination.exchange.formats import codes
from coordination.exchange.formats.labels import fold
from coordination.exchange.formats.result import Code, Header, StatedReason, quoted
from coordination.exchange.formats.writing import MAX_TEXT
from validation.reasons import Category, Reason

SECURITY = "B47"
CATEGORY_CODES = {
    Category.THERMAL: "B35",
    Category.VOLTAGE: "B37",
    Category.DYNAMIC_STABILITY: "B39",
    Category.FREQUENCY_STABILITY: "B39",
    Category.RESERVES: "B58",
    Category.HVDC: "B61",
    Category.OUTAGE: "B18",
    Category.INPUT_ERROR: "B32",
    Category.FORECAST: SECURITY,
    Category.OTHER: SECURITY,
}
# A document has no field for the limit at risk, so the code's own meaning stands in where the sender names none.
_MEANINGS = {
    "B35": (Category.THERMAL, "Overload"),
    "B37": (Category.VOLTAGE, "Voltage"),
    "B39": (Category.DYNAMIC_STABILITY, "Stability"),
    "B58": (Category.RESERVES, "Reserves"),
    "B61": (Category.HVDC, "Cable or converter"),
    "B18": (Category.OUTAGE, "Failure"),
    "B32": (Category.INPUT_ERROR, "Inconsistent grid model"),
    SECURITY: (Category.OTHER, "Operational security"),
    codes.REDUCED_BY_TSO: (Category.OTHER, "Operational security"),
}
_CATEGORIES = {
    fold(name).replace("-", " "): category for category in Category for name in (category.value, str(category.label))
} | {code: category for code, (category, _) in _MEANINGS.items()}

REFUSAL_CODES = {
    "late": "A57",
    "firm": "A57",
    "state": "A57",
    "interval": "A04",
    "area": "A23",
    "direction": "A23",
    "resolution": "A41",
    "quantity": "A42",
    "conflict": "A42",
    "position": "A49",
    "stale": "A51",
    "version": "A51",
    "not-found": "A51",
    "sender": "A78",
    "forbidden": "A78",
    "process": "A79",
    "reason": "A69",
    "format": "A94",
    "encoding": "A94",
    "too-large": "A94",
}


def fallback_code(kind: FallbackKind) -> str:
    if kind is FallbackKind.ZERO:
        return codes.DEFAULT_QUANTITY
    return (
        codes.CALCULATION_FAILED
        if kind in (FallbackKind.TSO_VALUES, FallbackKind.REGIONAL_MODEL)
        else codes.PREVIOUS_DATA
    )


def codes_of(reason: Reason) -> list[Code]:
    """A reduction's reason as Reason elements, which `reason_from` reads back."""
    code = CATEGORY_CODES[Category(reason.category)]
    parts = {
        "Category": reason.category,
        "Limit at risk": reason.limit_at_risk,
        "Elements": "; ".join(reason.elements),
        "Contingencies": "; ".join(reason.contingencies),
    }
    words = textwrap.wrap(reason.justification, MAX_TEXT - 20, replace_whitespace=False)
    return [
        *(Code(codes.REDUCED_BY_TSO, f"Justification: {line}") for line in words),
        *(Code(code, f"{name}: {text}") for name, text in parts.items() if text),
    ]


def reason_from(stated: StatedReason | None, typed: Reason | None) -> Reason | None:
    """What a file says, completed by what was typed beside it. The rules check whether that is enough."""
    if stated is None:
        return typed
    typed = typed or Reason("", "", "")
    category, limit = next((_MEANINGS[code] for code in _MEANINGS if code in stated.codes), ("", ""))
    if stated.category:
        category = _CATEGORIES.get(fold(stated.category).replace("-", " ").replace("_", " "), "")
        if not category:
            raise InputError(
                f"{quoted(stated.category)} is not a category. Use one of {', '.join(Category.values)}.", code="reason"
            )
    return Reason(
        category=str(category or typed.category),
        limit_at_risk=stated.limit or typed.limit_at_risk or limit,
        justification=stated.justification or typed.justification,
        elements=split_names(stated.elements) or typed.elements,
        contingencies=split_names(stated.contingencies) or typed.contingencies,
    )


def split_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in re.split(r"[;\n]", text) if name.strip())


def verdict_of(acknowledgement: Header) -> tuple[bool, str]:
    """Whether an acknowledgement accepts its document in full, and its reasons in words."""
    given = {reason.code for reason in acknowledgement.reasons}
    if not given:
        raise InputError("the acknowledgement has no reason code. Give A01 or A02.", code="reason")
    words = "; ".join(f"{reason.code} {reason.text}".strip() for reason in acknowledgement.reasons)
    accepted = bool(given & {codes.ACCEPTED, codes.SCHEDULE_ACCEPTED}) and not given & {codes.REJECTED, "A03"}
    return accepted, "".join(letter if letter.isprintable() else " " for letter in words[:1000])
