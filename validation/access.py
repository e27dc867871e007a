"""Who may see and do what. Capacity that is not yet delivered is inside information."""

from enum import IntEnum

from django.db.models import Q, QuerySet

from calculations.table import Values
from validation.actors import Actor
from validation.changes import Forbidden
from validation.models import Duty, Entry, Outcome, Party, Reduction, Round, StandingLimit

OPERATORS = (Party.Kind.TSO, Party.Kind.CALCULATOR)


class Sight(IntEnum):
    NONE = 0
    DELIVERED = 1
    """The values that went to the market, and nothing about who said what."""
    COORDINATED = 2
    """The values that stand, and nothing about who said what."""
    FULL = 3


def sight(actor: Actor, round_: Round) -> Sight:
    if actor.is_tieline or actor.role(round_.rulebook, round_.border_id):
        return Sight.FULL
    if actor.kind == Party.Kind.REGULATOR and round_.is_closed:
        return Sight.FULL
    if actor.kind in OPERATORS and round_.outcome_id:
        return Sight.COORDINATED
    if actor.kind == Party.Kind.MARKET and round_.sent_outcome_id:
        return Sight.DELIVERED
    return Sight.NONE


def visible_outcome(actor: Actor, round_: Round) -> Outcome | None:
    """The version of the coordinated values that this actor may see."""
    level = sight(actor, round_)
    if level is Sight.NONE:
        return None
    return round_.sent_outcome if level is Sight.DELIVERED else round_.outcome


def visible_values(actor: Actor, round_: Round) -> Values:
    outcome = visible_outcome(actor, round_)
    return outcome.values_on(round_.axis) if outcome else {}


def in_full_sight(actor: Actor, path: str = "") -> Q:
    """A filter for the rounds that the actor sees in full; `path` leads to the round, as in "round__"."""
    if actor.is_tieline:
        return Q(**{f"{path}id__isnull": False})
    if actor.kind == Party.Kind.REGULATOR:
        return Q(**{f"{path}state__in": Round.CLOSED})
    borders: dict[str, list[str]] = {}
    for rulebook, border in actor.duties:
        borders.setdefault(rulebook, []).append(border)
    condition = Q(pk__in=[])
    for rulebook, codes in borders.items():
        condition |= Q(**{f"{path}rulebook": rulebook, f"{path}border__in": codes})
    return condition


def visible_rounds(actor: Actor) -> QuerySet[Round]:
    """Every round of which the actor sees something. `sight` says how much."""
    condition = in_full_sight(actor)
    if actor.kind in OPERATORS:
        condition |= Q(outcome__isnull=False)
    elif actor.kind == Party.Kind.MARKET:
        condition |= Q(sent_outcome__isnull=False)
    return Round.objects.filter(condition)


def visible_reductions(actor: Actor) -> QuerySet[Reduction]:
    """The reductions in force. Those of an earlier close of a reopened round are in the trail."""
    return Reduction.objects.filter(in_full_sight(actor, "round__"), superseded=False)


def visible_standing_limits(actor: Actor) -> QuerySet[StandingLimit]:
    return StandingLimit.objects.filter(border__in={border for _, border in actor.present_duties})


def visible_entries(actor: Actor) -> QuerySet[Entry]:
    condition = in_full_sight(actor, "round__")
    if actor.party:
        condition |= Q(round=None, actor_party=actor.code)
    if actor.kind in (Party.Kind.REGULATOR, Party.Kind.ADMINISTRATION):
        condition |= Q(round=None, confidential=False)
    return Entry.objects.filter(condition)


def is_calculator(actor: Actor, round_: Round) -> bool:
    return actor.is_tieline or actor.role(round_.rulebook, round_.border_id) == Duty.Role.CALCULATOR


def is_validator(actor: Actor, round_: Round) -> bool:
    return actor.role(round_.rulebook, round_.border_id) == Duty.Role.VALIDATOR


def may_manage(actor: Actor, rulebook: str, border: str) -> bool:
    """The calculator runs a border's rounds. Where the text has none, its TSOs do."""
    role = actor.role(rulebook, border)
    if actor.is_tieline or role == Duty.Role.CALCULATOR:
        return True
    calculators = Duty.objects.filter(rulebook=rulebook, border=border, role=Duty.Role.CALCULATOR)
    return role == Duty.Role.VALIDATOR and not calculators.exists()


def require_calculator(actor: Actor, round_: Round) -> None:
    if not is_calculator(actor, round_):
        raise Forbidden(f"Only the calculator of {round_.border_id} can do this, and {_who(actor)} is not.")


def require_manager(actor: Actor, rulebook: str, border: str) -> None:
    if not may_manage(actor, rulebook, border):
        raise Forbidden(f"Only the calculator of {border} can do this, and {_who(actor)} is not.")


def require_validator(actor: Actor, round_: Round) -> Party:
    if actor.party is None or not is_validator(actor, round_):
        raise Forbidden(f"{round_.border_id} is not a border that {_who(actor)} validates.")
    return actor.party


def _who(actor: Actor) -> str:
    return actor.party.name if actor.party else actor.name
