"""Which inputs a rulebook has, and who may supply and see each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from calculations import rulebooks
from calculations.quantities import QUANTITIES, Quantity
from calculations.rulebooks.declarations import Input
from calculations.table import Key
from validation.actors import Actor
from validation.models import Party

SUPPLIERS = (Party.Kind.CALCULATOR, Party.Kind.TSO, Party.Kind.NEIGHBOUR, Party.Kind.MARKET)


@dataclass(frozen=True)
class Item:
    """One party's input, with the borders and timeframes that read it."""

    declared: Input
    borders: tuple[str, ...]
    timeframes: tuple[str, ...]

    @property
    def key(self) -> Key:
        return Key(self.declared.quantity, self.declared.area, self.declared.party)

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.declared.quantity]

    @property
    def from_market(self) -> bool:
        return self.declared.source == "market"

    def is_supplied_by(self, actor: Actor) -> bool:
        return actor.code == self.declared.party or (self.from_market and actor.kind == Party.Kind.MARKET)

    def is_seen_by(self, actor: Actor, rulebook: str) -> bool:
        return self.is_supplied_by(actor) or any(actor.role(rulebook, border) for border in self.borders)


@cache
def items(rulebook: str) -> Mapping[Key, Item]:
    book = rulebooks.get(rulebook)
    uses: dict[Key, list[tuple[Input, str, str]]] = {}
    for timeframe in book.timeframes:
        for border in book.borders_in(timeframe):
            for each in book.inputs(border.code, timeframe):
                uses.setdefault(Key(each.quantity, each.area, each.party), []).append((each, border.code, timeframe))
    return {
        key: Item(
            found[0][0],
            tuple(dict.fromkeys(border for _, border, _ in found)),
            tuple(dict.fromkeys(timeframe for _, _, timeframe in found)),
        )
        for key, found in uses.items()
    }


def own_items(actor: Actor, rulebook: str) -> list[Item]:
    return [item for item in items(rulebook).values() if item.is_supplied_by(actor)]


def seen_items(actor: Actor, rulebook: str) -> list[Item]:
    return [item for item in items(rulebook).values() if item.is_seen_by(actor, rulebook)]


@cache
def carried_quantity(rulebook: str, border: str, timeframe: str) -> str:
    """The quantity that a timeframe takes over from earlier rounds, or "" if it starts afresh."""
    declared = rulebooks.get(rulebook).inputs(border, timeframe)
    return next((each.quantity for each in declared if each.source == "round"), "")


def related_timeframes(rulebook: str, border: str, timeframe: str) -> tuple[str, ...]:
    """The timeframe, and the one before it if it carries on from that. It reads the inputs and rounds of both."""
    if not carried_quantity(rulebook, border, timeframe):
        return (timeframe,)
    timeframes = rulebooks.get(rulebook).timeframes
    place = timeframes.index(timeframe)
    return timeframes[max(place - 1, 0) : place + 1]
