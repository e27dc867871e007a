"""The editor's draft, as the browser sends it and as it gets it back."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calculations.errors import InputError
from calculations.market_time import Axis, stretches
from calculations.series import Series, Value, format_value
from coordination.web import formats
from validation.limits import MAX_LIMITS, Limit, check_megawatts
from validation.reasons import Reason

_NUMBER = re.compile(r"-?(\d{1,12}|[1-9]\d{0,2}( \d{3}){1,3})([.,]\d{1,12})?", re.ASCII)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
UNREADABLE = "The editor sent something that cannot be read. Reload the page: your draft is kept."


def parse_megawatts(typed: str) -> Decimal:
    """A value as people type it, with a decimal point or comma."""
    text = " ".join(typed.replace("−", "-").split())
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{text[:20]!r} is not a number. Give the value in MW.", code="quantity")
    if _EITHER_WAY.fullmatch(text):
        whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        raise InputError(f"{text} could be {whole} or {decimal}0. Type one of those.", code="quantity")
    value = Decimal(text.replace(" ", "").replace(",", "."))
    check_megawatts(value)
    return value


def as_typed(value: Decimal) -> str:
    text = format_value(value)
    return f"{text}0" if _EITHER_WAY.fullmatch(text) else text


@dataclass(frozen=True)
class Draft:
    fields: dict[str, Any]

    @classmethod
    def parse(cls, body: bytes) -> "Draft":
        try:
            return cls(_of_type(json.loads(body), dict))
        except (ValueError, RecursionError):
            raise InputError(UNREADABLE) from None

    def text(self, name: str) -> str:
        return str(_of_type(self.fields.get(name, ""), str))

    @property
    def revision(self) -> int:
        return int(_of_type(self.fields.get("revision"), int))

    def limits(self, axis: Axis) -> list[Limit]:
        """One limit for each quantity, direction and reason."""
        reasons = [_reason(_of_type(each, dict)) for each in _of_type(self.fields.get("reasons", []), list)]
        stretches_given = _of_type(self.fields.get("limits"), list)
        if len(stretches_given) > MAX_LIMITS:
            raise InputError(f"At most {MAX_LIMITS} stretches can be given at once.", code="quantity")
        columns: dict[tuple[str, str, int], list[Value]] = {}
        for given in (_of_type(each, dict) for each in stretches_given):
            quantity, direction = (_of_type(given.get(name), str) for name in ("quantity", "direction"))
            first, reason = (_of_type(given.get(name), int) for name in ("first", "reason"))
            texts = _of_type(given.get("values"), list)
            if not 0 <= reason < len(reasons) or not (quantity + direction).isprintable():
                raise InputError(UNREADABLE)
            if first < 0 or first + len(texts) > axis.length:
                raise InputError(f"Some values lie outside {formats.period(axis.start, axis.end)}.", code="interval")
            column = columns.setdefault((quantity, direction, reason), [None] * axis.length)
            for position, text in enumerate(texts, start=first):
                try:
                    column[position] = parse_megawatts(_of_type(text, str))
                except InputError as error:
                    when = formats.stretch(axis, range(position, position + 1))
                    raise error.within(f"{quantity[:30]} {direction[:33]}, {when}") from None
        return [
            Limit(quantity, direction, Series(axis, tuple(column)), reasons[reason])
            for (quantity, direction, reason), column in columns.items()
        ]


def _of_type(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise InputError(UNREADABLE)
    return value


def _reason(fields: dict[str, Any]) -> Reason | None:
    category, limit, justification = (
        _of_type(fields.get(key, ""), str) for key in ("category", "limit", "justification")
    )
    elements, contingencies = (
        tuple(_of_type(name, str) for name in _of_type(fields.get(key, []), list))
        for key in ("elements", "contingencies")
    )
    if not (category or limit.strip() or justification.strip() or elements or contingencies):
        return None
    return Reason(category, limit, justification, elements, contingencies)


def reason_fields(reason: Reason | None) -> dict[str, Any]:
    reason = reason or Reason("", "", "")
    return {
        "category": reason.category,
        "limit": reason.limit_at_risk,
        "justification": reason.justification,
        "elements": reason.elements,
        "contingencies": reason.contingencies,
    }


def draft_of(limits: Iterable[Limit]) -> dict[str, Any]:
    """Limits as the editor holds them. A cell has one value, so where limits overlap it gets the lowest."""
    reasons: dict[Reason | None, int] = {}
    lowest: dict[tuple[str, str, int], Decimal] = {}
    drafted = []
    for limit in limits:
        cells = {
            position: value
            for position, value in enumerate(limit.values)
            if value is not None and value <= lowest.get((limit.quantity, limit.direction, position), value)
        }
        lowest |= {(limit.quantity, limit.direction, position): value for position, value in cells.items()}
        drafted += [
            {
                "quantity": limit.quantity,
                "direction": limit.direction,
                "first": run.start,
                "values": [as_typed(cells[position]) for position in run],
                "reason": reasons.setdefault(limit.reason, len(reasons)),
            }
            for run in stretches(list(cells))
        ]
    return {"limits": drafted, "reasons": [reason_fields(reason) for reason in reasons]}
