"""Administering parties. A party's kind and its duties on the borders are not an administrator's to change."""

import re
from datetime import datetime
from typing import Any

from calculations.errors import InputError
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, Forbidden, NotFound, change
from validation.models import Party
from validation.text import checked_text

CODE = "[A-Z][A-Z0-9_]{1,23}"
EIC = "[0-9]{2}[A-Z][A-Z0-9-]{13}"
ADDABLE_KINDS = (Party.Kind.MARKET, Party.Kind.REGULATOR)
"""The other kinds have duties on borders, which the rulebooks declare."""


def is_administrator(actor: Actor) -> bool:
    return actor.kind == Party.Kind.ADMINISTRATION


def require_administrator(actor: Actor) -> None:
    if not is_administrator(actor):
        raise Forbidden("Only an administrator can do this.")


def get_party(code: str) -> Party:
    party = Party.objects.filter(code=code).first()
    if party is None:
        raise NotFound(
            f"There is no such party. Give one of {', '.join(Party.objects.values_list('code', flat=True))}."
        )
    return party


def _checked_name(name: str, code: str) -> str:
    name = " ".join(checked_text(name, "the party's name", limit=100).split())
    if Party.objects.filter(name__iexact=name).exclude(code=code).exists():
        raise Conflict(f"Another party is called {name}. Choose another name.")
    return name


def _checked_eic(eic: str, code: str) -> str:
    if eic and not re.fullmatch(EIC, eic):
        raise InputError("Give the EIC as its 16 capitals, digits and hyphens, such as 10X1001A1001B54W.")
    if eic and Party.objects.filter(eic=eic).exclude(code=code).exists():
        raise Conflict(f"Another party has the EIC {eic}. Check it.")
    return eic


@change("party.add")
def add_party(*, code: str, name: str, kind: str, eic: str = "", actor: Actor, now: datetime) -> Receipt:
    require_administrator(actor)
    if not re.fullmatch(CODE, code):
        raise InputError("Give a code of 2 to 24 capitals, digits and underscores, such as NEMO_2.")
    if kind not in ADDABLE_KINDS:
        raise InputError("Only a market operator or a regulator can be added; the rulebooks name the other parties.")
    if Party.objects.filter(code=code).exists():
        raise Conflict(f"The code {code} is taken. Choose another.")
    data = {"code": code, "name": _checked_name(name, code), "kind": str(kind), "eic": _checked_eic(eic, code)}
    Party.objects.create(**data)
    return record("party.added", actor=actor, at=now, data=data)


@change("party.change")
def change_party(
    *,
    code: str,
    actor: Actor,
    now: datetime,
    name: str | None = None,
    eic: str | None = None,
    requires_approval: bool | None = None,
    requires_second_factor: bool | None = None,
) -> Receipt:
    """Change what is given. Responses that already wait for an approval keep waiting for it."""
    require_administrator(actor)
    party = get_party(code)
    if requires_approval and party.kind != Party.Kind.TSO:
        raise InputError("Only a TSO gives reductions, so only a TSO can require their approval.")
    given: dict[str, Any] = {
        "name": name if name is None else _checked_name(name, code),
        "eic": eic if eic in (None, party.eic) else _checked_eic(eic or "", code),
        "requires_approval": requires_approval,
        "requires_second_factor": requires_second_factor,
    }
    after = {field: value for field, value in given.items() if value not in (None, getattr(party, field))}
    Party.objects.filter(code=code).update(**after)
    data = {"party": code, "before": {field: getattr(party, field) for field in after}, "after": after}
    return record("party.changed", actor=actor, at=now, data=data)
