"""Dated parameters: the constants of a text, as an administrator changes them from a delivery day on."""

from datetime import date, datetime
from decimal import Decimal

from calculations import rulebooks
from calculations.errors import InputError
from calculations.rulebooks.declarations import Dated, Parameter
from calculations.rulebooks.sources import Changes
from calculations.series import format_value
from coordination.inputs.models import ParameterChange
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Forbidden, NotFound, change
from validation.limits import MAX_DECIMALS, MAX_MW
from validation.models import Party
from validation.text import checked_text


def changes_of(rulebook: str) -> dict[str, list[Dated]]:
    latest: dict[str, dict[date, Decimal | None]] = {}
    for name, since, value in ParameterChange.objects.filter(rulebook=rulebook).values_list("name", "since", "value"):
        latest.setdefault(name, {})[since] = None if value is None else Decimal(format_value(value))
    return {name: sorted(entries.items()) for name, entries in latest.items()}


def entries_of(parameter: Parameter, changes: Changes) -> list[Dated]:
    """The text's values and the administrator's, in order of date."""
    return sorted({**dict(parameter.values), **dict(changes.get(parameter.name, ()))}.items())


def find_parameter(rulebook: str, name: str) -> Parameter:
    for parameter in rulebooks.get(rulebook).parameters:
        if parameter.name == name:
            return parameter
    raise NotFound(f"{rulebook} has no parameter '{name[:80]}'.")


def require_administrator(actor: Actor) -> None:
    if actor.kind != Party.Kind.ADMINISTRATION and not actor.is_tieline:
        raise Forbidden("Only an administrator can change this.")


@change("parameter.set")
def set_parameter(
    *, rulebook: str, name: str, since: date, value: Decimal | None, why: str, actor: Actor, now: datetime
) -> Receipt:
    """Calculations that were made keep the value that they used. Rounds that are still open are calculated anew."""
    require_administrator(actor)
    parameter = find_parameter(rulebook, name)
    _check_value(parameter, value)
    why = checked_text(why, "the reason for the change, such as the decision that it follows", code="reason")
    before = parameter.on(since, changes_of(rulebook).get(name, ()))[1]
    ParameterChange.objects.create(
        rulebook=rulebook, name=name, since=since, value=value, why=why, author=actor.name, created_at=now
    )
    spelt = {"before": before, "after": value}
    data = {"rulebook": rulebook, "name": name, "since": since.isoformat(), "why": why} | {
        when: None if each is None else format_value(each) for when, each in spelt.items()
    }
    return record("parameter.set", actor=actor, at=now, data=data)


def _check_value(parameter: Parameter, value: Decimal | None) -> None:
    if value is None:
        if not parameter.optional:
            raise InputError("the formulas always need it. Give a value.", place=parameter.name, code="quantity")
        return
    lowest, highest = {"": (0, Decimal(1)), "days": (1, Decimal(366))}.get(parameter.unit, (0, MAX_MW))
    decimals = 0 if parameter.unit == "days" else MAX_DECIMALS
    if not value.is_finite() or not lowest <= value <= highest or value != round(value, decimals):
        raise InputError(
            f"give a number from {lowest} to {highest}, with at most {decimals} decimals.",
            place=parameter.name,
            code="quantity",
        )
