"""The methodologies. One text is one rulebook; to add one, write its module and name it here."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from calculations.errors import InputError

if TYPE_CHECKING:
    from calculations.rulebooks.declarations import MarginRule
    from calculations.rulebooks.rulebook import Rulebook

MODULES = ("baltic_ccm", "baltic_long_term", "russia_2020", "third_countries_2021", "ee_lv_2014")


@cache
def all_rulebooks() -> tuple["Rulebook", ...]:
    """Every rulebook, those in force first."""
    return tuple(import_module(f"{__name__}.{module}").RULEBOOK for module in MODULES)


def get(name: str) -> "Rulebook":
    for rulebook in all_rulebooks():
        if rulebook.name == name:
            return rulebook
    names = ", ".join(rulebook.name for rulebook in all_rulebooks())
    raise InputError(f"there is no rulebook '{name[:40]}'. Choose one of {names}.", code="rulebook")


def margin_rule(name: str) -> "MarginRule":
    rule = get(name).margin
    if rule is None:
        others = " or ".join(rulebook.name for rulebook in all_rulebooks() if rulebook.margin)
        raise InputError(f"{name} gives no formula for the TRM. Choose {others}.", code="rulebook")
    return rule
