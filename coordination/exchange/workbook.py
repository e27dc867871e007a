"""A round's template: a workbook with a row for each MTU, filled with the proposal, that reads back with reasons."""

import io
from datetime import datetime
from typing import Any

from calculations.market_time import CET
from calculations.series import Series
from calculations.table import Key
from coordination.exchange.export import new_workbook
from coordination.exchange.formats.sheets import TEMPLATE_COPY
from validation.models import Response, Round
from validation.reasons import Category, Reason

FIRST_ROW = 5
REASON_COLUMNS = {"Category": 22, "Limit at risk": 28, "Justification": 48, "Elements": 26, "Contingencies": 26}


def template_name(round_: Round) -> str:
    return f"{round_.border_id} {round_.label} {round_.day}.xlsx"


def template(round_: Round, *, party: str = "") -> bytes:
    """A TSO's template also holds its current own values, since a response from a file replaces them."""
    axis, proposed = round_.axis, round_.proposed
    keys = [Key(quantity, direction) for direction in round_.directions for quantity in round_.chain]
    if any(key in proposed for key in keys):
        keys = [key for key in keys if key in proposed]
    own, reasons = _own_values(round_, party)
    out = io.BytesIO()
    with new_workbook(out) as book:
        sheet, kept = book.add_worksheet("Values"), book.add_worksheet(TEMPLATE_COPY)
        kept.hide()
        heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF1F4", "text_wrap": True})
        changed = book.add_format({"bg_color": "#FDE3DF", "bold": True})
        sheet.write_string(0, 0, f"{round_.border_id} {round_.label}", book.add_format({"bold": True, "font_size": 13}))
        sheet.write_string(1, 0, f"Tieline round {round_.pk}, revision {round_.revision}. Keep this line.")
        sheet.write_string(2, 0, _instruction(round_, party))
        names = ["Start", "End", *(f"{key} (MW)" for key in keys)]
        names += [f"{name} {direction}" for direction in round_.directions for name in REASON_COLUMNS if party]
        sheet.write_row(FIRST_ROW - 1, 0, names, heading)
        sheet.set_column(0, 1, 23)
        sheet.set_column(2, len(keys) + 1, 17)
        sheet.freeze_panes(FIRST_ROW, 2)
        last = FIRST_ROW + axis.length - 1
        for row, (start, end) in enumerate(axis.spans(), start=FIRST_ROW):
            sheet.write_row(row, 0, [_time(start), _time(end)])
        nothing = Series.constant(axis, None)
        for column, key in enumerate(keys, start=2):
            offered = proposed.get(key, nothing)
            sheet.write_column(FIRST_ROW, column, list(own.get(key, nothing).otherwise(offered)))
            kept.write_column(FIRST_ROW, column, list(offered))
        cells = (FIRST_ROW, 2, last, len(keys) + 1)
        sheet.data_validation(
            *cells, {"validate": "decimal", "criteria": ">=", "value": 0, "error_message": "Give 0 MW or more."}
        )
        if proposed:
            differs = f"=C{FIRST_ROW + 1}<>{TEMPLATE_COPY}!C{FIRST_ROW + 1}"
            sheet.conditional_format(*cells, {"type": "formula", "criteria": differs, "format": changed})
        if party:
            _write_reasons(sheet, reasons, len(keys) + 2, last)
    return out.getvalue()


def _instruction(round_: Round, party: str) -> str:
    if not party:
        return "Give every MTU a value in both directions. Times are market time, with their offset."
    if not round_.proposed:
        return "Give your own values. Times are market time, with their offset."
    return "Lower what you must, and give the reason on the first row of each stretch. Unchanged, it is an acceptance."


def _time(instant: datetime) -> str:
    return instant.astimezone(CET).isoformat(" ", "minutes")


def _own_values(round_: Round, party: str) -> tuple[dict[Key, Series], dict[str, dict[int, Reason]]]:
    response = Response.objects.filter(round=round_, party=party, source=Response.OWN, current=True).first()
    values: dict[Key, Series] = {}
    reasons: dict[str, dict[int, Reason]] = {direction: {} for direction in round_.directions}
    for limit in response.limits_on(round_.axis) if response else ():
        values[limit.key] = limit.values.lowest(values.get(limit.key, limit.values))
        if limit.reason:
            reasons[limit.direction].update(dict.fromkeys(limit.values.present(), limit.reason))
    return values, reasons


def _write_reasons(sheet: Any, reasons: dict[str, dict[int, Reason]], first: int, last_row: int) -> None:
    """Each direction has its own columns, since the two may be lowered at once for different reasons."""
    for own in reasons.values():
        for column, width in enumerate(REASON_COLUMNS.values(), start=first):
            sheet.set_column(column, column, width)
        sheet.data_validation(FIRST_ROW, first, last_row, first, {"validate": "list", "source": Category.values})
        for position, reason in own.items():
            if own.get(position - 1) != reason:
                names = ("; ".join(reason.elements), "; ".join(reason.contingencies))
                texts = (reason.category, reason.limit_at_risk, reason.justification, *names)
                for column, text in enumerate(texts, start=first):
                    sheet.write_string(FIRST_ROW + position, column, text)
        first += len(REASON_COLUMNS)
