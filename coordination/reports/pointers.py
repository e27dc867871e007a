"""Pointers for review: patterns in a quarter's reductions that a regulator may want to ask about."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import models

from coordination.reports.elements import tie_line_test
from coordination.reports.measures import Measured, add_up, by_element, day_of, grouped, measure
from coordination.reports.names import sentence_key
from coordination.reports.quarters import Quarter
from coordination.reports.stages import Stage, Window, in_order, minutes
from validation.access import visible_reductions
from validation.actors import Actor

REPEATS = 5
"""Delivery days on which one justification was given."""
SHARE = Decimal(1)
"""Per cent of the quarter."""
DAYS = 5
"""Delivery days on which an internal element limited trade."""


class Kind(models.TextChoices):
    JUSTIFICATION = "repeated-justification", "Repeated justification"
    FREQUENT = "frequent-reductions", "Frequent reductions"
    ELEMENT = "internal-element", "Internal element"


@dataclass(frozen=True)
class Pointer:
    kind: Kind
    party: str
    subject: str
    """The justification, the stage's name or the element."""
    figure: Decimal
    """Days, or per cent for frequent reductions."""
    reductions: Sequence[Measured]

    @property
    def finding(self) -> str:
        return in_words(self.kind, self.figure)

    @property
    def ids(self) -> list[int]:
        return [each.id for each in self.reductions]

    @property
    def query(self) -> dict[str, str]:
        """With the quarter's days, the filter that gives its reductions."""
        name, value = {
            Kind.JUSTIFICATION: ("justified_as", self.reductions[0].id),
            Kind.FREQUENT: ("stage", self.reductions[0].stage),
            Kind.ELEMENT: ("element", self.subject),
        }[self.kind]
        return {"party": self.party, name: str(value), "carried": "false"}


def in_words(kind: str, figure: Decimal) -> str:
    return {
        Kind.JUSTIFICATION: f"Given for {figure} delivery days",
        Kind.FREQUENT: f"Reduced in {figure} % of the quarter's MTUs",
        Kind.ELEMENT: f"Limited trade on {figure} delivery days",
    }[Kind(kind)]


def find_pointers(
    reductions: Sequence[Measured], quarter: Quarter, stages: Mapping[Stage, str], is_tie_line: Callable[[str], bool]
) -> list[Pointer]:
    """A carried reduction is no new decision, so it points at nothing."""
    by_party = sorted(grouped((each for each in reductions if not each.carried), lambda each: each.party).items())
    found = [
        pointer
        for party, own in by_party
        for pointer in (*_repeated(party, own), *_frequent(party, own, quarter, stages), *_internal(party, own))
        if pointer.kind != Kind.ELEMENT or not is_tie_line(pointer.subject)
    ]
    return sorted(found, key=lambda pointer: (Kind.values.index(pointer.kind), -pointer.figure))


def pointers_for(actor: Actor, quarter: Quarter) -> list[Pointer]:
    """The pointers among the reductions that the actor sees. The quarter need not have ended."""
    reductions = measure(visible_reductions(actor), Window(quarter.start, quarter.end))
    return find_pointers(
        reductions, quarter, in_order({each.stage: each.label for each in reductions}), tie_line_test()
    )


def _repeated(party: str, reductions: list[Measured]) -> Iterator[Pointer]:
    for alike in grouped(reductions, lambda each: sentence_key(each.reason["justification"])).values():
        # A standing limit was justified once, however many rounds it answers.
        occasions = {
            each.source if each.source.startswith("standing-") else day_of(minutes(each.start)) for each in alike
        }
        if len(occasions) >= REPEATS:
            yield Pointer(Kind.JUSTIFICATION, party, alike[0].reason["justification"], Decimal(len(occasions)), alike)


def _frequent(party: str, own: list[Measured], quarter: Quarter, stages: Mapping[Stage, str]) -> Iterator[Pointer]:
    for stage, reductions in grouped(own, lambda each: each.stage).items():
        share = Decimal(100 * add_up(reductions).minutes) / (minutes(quarter.end) - minutes(quarter.start))
        if share > SHARE:
            yield Pointer(Kind.FREQUENT, party, stages[stage], round(share, 2), reductions)


def _internal(party: str, reductions: list[Measured]) -> Iterator[Pointer]:
    for element, naming in by_element(reductions).items():
        days = set().union(*(each.binding_days for each in naming))
        if len(days) >= DAYS:
            yield Pointer(Kind.ELEMENT, party, element, Decimal(len(days)), naming)
