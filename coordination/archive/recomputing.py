"""Recomputing a past period under a historical rulebook. Nothing here writes, so nothing is altered or delivered."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import TYPE_CHECKING

from calculations import rulebooks
from calculations.errors import InputError
from calculations.rulebooks.calculation import Calculation
from calculations.rulebooks.rulebook import Rulebook
from calculations.rulebooks.sources import Changes
from calculations.series import Series, Value
from calculations.table import Key, Table, Values
from coordination.inputs.layers import cut, in_force, table_of, versions_for, window, without
from coordination.inputs.parameters import changes_of
from coordination.schedule.recipe import Recipe
from coordination.schedule.timetable import all_dates, slot_of
from validation.access import Sight, sight
from validation.actors import Actor
from validation.changes import NotFound
from validation.models import Round

if TYPE_CHECKING:
    from calculations.grid.model import Grid


def historical_rulebooks() -> list[Rulebook]:
    return [rulebook for rulebook in rulebooks.all_rulebooks() if rulebook.historical]


def historical_rulebook(name: str) -> Rulebook:
    for rulebook in historical_rulebooks():
        if rulebook.name == name:
            return rulebook
    raise NotFound(f"The archive has no rulebook '{name[:40]}'.")


@dataclass(frozen=True)
class Question:
    rulebook: Rulebook
    border: str
    timeframe: str
    day: date
    latest: bool = False
    """Use the inputs and parameters as they are stored now, not as the round's calculation had them."""
    inputs: Table = field(default_factory=Table)
    """These replace the stored inputs wherever they have a value."""
    model: "Grid | None" = None


@dataclass(frozen=True)
class Recomputation:
    question: Question
    calculation: Calculation
    round: Round | None
    """The period's round, if there was one and the actor sees it in full."""
    notes: tuple[str, ...]

    @cached_property
    def recorded(self) -> Values:
        """What was proposed or, where the text has no calculator, what stood."""
        if self.round is None:
            return {}
        return self.round.proposed if self.round.calculator_id else self.round.coordinated

    @property
    def keys(self) -> list[Key]:
        wanted = [key for key in self.calculation.results.capacities if not key.party]
        areas = list(dict.fromkeys(key.area for key in wanted))
        return sorted(wanted, key=lambda key: areas.index(key.area))

    def pair(self, key: Key, position: int) -> tuple[Value, Value]:
        """The recomputed and the recorded value."""
        now, then = self.calculation.values.get(key), self.recorded.get(key)
        return now[position] if now else None, then[position] if then else None

    def differs(self, key: Key, position: int) -> bool:
        now, then = self.pair(key, position)
        return key in self.recorded and now != then

    @cached_property
    def differences(self) -> int:
        return sum(self.differs(key, position) for key in self.keys for position in range(self.calculation.axis.length))


def recompute(question: Question, *, actor: Actor, now: datetime) -> Recomputation:
    """Run a past period's formulas again. Stored inputs take part only for those who may see them."""
    rulebook, border, timeframe = question.rulebook, question.border, question.timeframe
    declared = rulebook.inputs(border, timeframe)
    slot = slot_of(rulebook.name, timeframe)
    first_day = slot.first_day(question.day)
    axis = slot.axis(first_day)
    if axis.end > now:
        raise InputError("This period has not ended yet. Choose an earlier day.", code="interval")
    identity = {"rulebook": rulebook.name, "timeframe": timeframe, "auction": slot.stage.auction}
    round_ = Round.objects.filter(**identity, border=border, day=first_day).first()
    if round_ and sight(actor, round_) is not Sight.FULL:
        round_ = None
    span = window(rulebook.name, border, timeframe, axis)
    changes: Changes = changes_of(rulebook.name)
    if recipe := _recorded_recipe(round_):
        if question.latest:
            versions = tuple(versions_for(rulebook.name, border, timeframe, span))
            recipe = replace(recipe, versions=versions, changes=changes)
        stored, changes = recipe.table(), recipe.changes
    elif round_ or actor.role(rulebook.name, border):
        stored = table_of(in_force(versions_for(rulebook.name, border, timeframe, span), *span))
    else:
        stored = Table()
    calculation = rulebook.calculate(
        border,
        timeframe,
        round_.axis if round_ else axis,
        overlaid(stored, question.inputs),
        changes=changes,
        model=question.model,
        overdue=bool(recipe and recipe.overdue),
        grid_changed=bool(recipe and recipe.grid_changed),
        now=recipe.now if recipe else None,
    )
    read = {(each.quantity, each.area) for each in declared}
    notes = list(calculation.notes)
    if question.inputs and not any(key[:2] in read and question.inputs.periods(key) for key in question.inputs):
        notes.append(f"The file holds no input of {border}.")
    if not all_dates()[rulebook.name].cover(question.day, border):
        notes.append(f"This text was not in force on {border} on that day. The nearest parameters are used.")
    return Recomputation(question, calculation, round_, tuple(notes))


def _recorded_recipe(round_: Round | None) -> Recipe | None:
    published = round_.calculations.filter(revision=round_.revision).last() if round_ else None
    return Recipe.from_record(round_, published.recipe) if round_ and published else None


def overlaid(stored: Table, given: Table) -> Table:
    """The given values, and the stored ones at other times. A given value without a party replaces every party's."""
    table = Table()
    table.update(given)
    for key in stored:
        replacing = [other for other in given if other[:2] == key[:2] and other.party in ("", key.party)]
        taken = sorted(
            (start, end) for other in replacing for own in given.periods(other) for start, end, _ in own.points()
        )
        for series in stored.periods(key):
            for part in _outside(series, taken):
                table.add(key, part)
    return table


def _outside(series: Series, taken: list[tuple[datetime, datetime]]) -> Iterator[Series]:
    free = [(series.start, series.end)]
    for start, end in taken:
        # The spans come in order of time, so only the last stretch that is free can still be touched.
        free[-1:] = without(free[-1:], start, end)
    return (part for span in free for part in cut(series, *span))
