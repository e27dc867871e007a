"""Terms: values on an axis that know where they came from.

A formula takes terms and returns a term, so a result is the root of a tree. The explanation of a value, the inputs that
are missing and the fallbacks in use are all read from that tree, and so cannot drift from the arithmetic.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property, wraps
from typing import Any

from calculations.fallback import FallbackKind
from calculations.series import ZERO, Value, format_value, round_down

WHOLE = Decimal(1)
TENTH = Decimal("0.1")

Explanation = dict[str, Any]
Parts = Iterable[tuple["Term", list[int]]]


def spell(value: Value) -> str | None:
    """A value for an explanation. A mean may have endless decimals, of which six say enough."""
    return None if value is None else format_value(round_down(value, Decimal("0.000001")))


class Term:
    def __init__(self, name: str, values: Iterable[Value]) -> None:
        self.name = name
        self.values = tuple(values)

    def parts(self, positions: list[int]) -> Parts:
        """The terms that gave this one its values at these MTUs, or left it without, each with its own MTUs."""
        return ()

    def details(self, position: int) -> Explanation:
        """What this kind of term adds to its explanation."""
        return {}

    def explain(self, position: int) -> Explanation:
        terms = [term.explain(position) for term, positions in self.parts([position]) if positions]
        found = {"name": self.name, "value": spell(self.values[position]), **self.details(position)}
        return {**found, "terms": terms} if terms else found

    def walk(self, positions: list[int]) -> Iterator[tuple["Term", list[int]]]:
        yield self, positions
        for term, own in self.parts(positions):
            if own:
                yield from term.walk(own)

    def known(self, positions: list[int]) -> list[int]:
        return [position for position in positions if self.values[position] is not None]

    def unknown(self, positions: list[int]) -> list[int]:
        return [position for position in positions if self.values[position] is None]


class Stated(Term):
    """A value that the text itself states."""

    def __init__(self, name: str, value: Decimal, length: int, section: str, note: str) -> None:
        super().__init__(name, (value,) * length)
        self.section = section
        self.note = note

    def details(self, position: int) -> Explanation:
        return {"kind": "stated", "section": self.section, "note": self.note}


class Derived(Term):
    """The result of a formula. With a `step` it is rounded down to that, and is not below 0."""

    def __init__(
        self, name: str, raw: Iterable[Value], operands: Sequence[Term], about: Explanation, step: Decimal | None = None
    ) -> None:
        self.raw = tuple(raw)
        super().__init__(
            name,
            self.raw
            if step is None
            else (None if raw is None else round_down(max(raw, ZERO), step) for raw in self.raw),
        )
        self.operands = operands
        self.about = about

    def parts(self, positions: list[int]) -> Parts:
        return ((operand, positions) for operand in self.operands)

    def details(self, position: int) -> Explanation:
        return {"kind": "formula", **self.about, "raw": spell(self.raw[position])}


def derive(
    name: str,
    section: str,
    text: str,
    function: Callable[..., Decimal],
    *operands: Term,
    step: Decimal | None = None,
    note: str = "",
) -> Term:
    """Apply a function MTU by MTU. The result is missing wherever an operand is."""
    rows = zip(*(operand.values for operand in operands), strict=True)
    raw = (None if any(value is None for value in row) else function(*row) for row in rows)
    return Derived(name, raw, operands, {"formula": text, "section": section} | ({"note": note} if note else {}), step)


def formula(
    name: str, section: str, text: str, *, step: Decimal | None = None, note: str = ""
) -> Callable[[Callable[..., Decimal]], Callable[..., Term]]:
    """Turn a function of numbers into a function of terms that cites its text.

    Where several texts or passages share a formula, the caller names its own `section`.
    """

    def decorate(function: Callable[..., Decimal]) -> Callable[..., Term]:
        @wraps(function)
        def apply(*operands: Term, section: str = section) -> Term:
            return derive(name, section, text, function, *operands, step=step, note=note)

        return apply

    return decorate


class Lowest(Derived):
    """The minimum of terms. It needs every one of `required`; one of `optional` limits only where it is known."""

    def __init__(
        self,
        name: str,
        section: str,
        *required: Term,
        optional: Iterable[Term] = (),
        step: Decimal | None = None,
    ) -> None:
        self.required = required
        self.optional = [term for term in optional if any(value is not None for value in term.values)]
        operands = [*required, *self.optional]
        rows = zip(*(operand.values for operand in operands), strict=True)
        super().__init__(name, map(self._lowest, rows), operands, {"section": section}, step)

    def _lowest(self, row: tuple[Value, ...]) -> Value:
        lowest = None
        for index, value in enumerate(row):
            if value is None:
                if index < len(self.required):
                    return None
            elif lowest is None or value < lowest:
                lowest = value
        return lowest

    def parts(self, positions: list[int]) -> Parts:
        yield from ((term, positions) for term in self.required)
        yield from ((term, term.known(positions)) for term in self.optional)

    def explain(self, position: int) -> Explanation:
        found = super().explain(position)
        terms = found["terms"]
        if len(terms) == 1 and terms[0]["value"] == found["value"] and terms[0]["name"] == self.name:
            return terms[0] if "section" in terms[0] else {**terms[0], "section": found["section"]}
        names = [term["name"] for term in terms]
        found["formula"] = f"min({', '.join(names)})" if len(terms) > 1 else names[0]
        if len(terms) > 1 and found["value"] is not None:
            mark_limiting(found, found["raw"])
        return found


def mark_limiting(explanation: Explanation, value: str | None) -> None:
    """Mark the terms of a minimum or maximum that set its value. Equal terms all do."""
    for term in explanation["terms"]:
        if term["value"] == value:
            term["binding"] = True


class Chosen(Term):
    """At each MTU one of several terms, which explains the value as its own."""

    def __init__(self, options: Sequence[Term], choices: Iterable[int]) -> None:
        self.options = options
        self.choices = tuple(choices)
        super().__init__(options[0].name, (options[choice].values[at] for at, choice in enumerate(self.choices)))

    def parts(self, positions: list[int]) -> Parts:
        for index, option in enumerate(self.options):
            yield option, [position for position in positions if self.choices[position] == index]

    def explain(self, position: int) -> Explanation:
        return self.options[self.choices[position]].explain(position)


def first(*options: Term, blame: int = 0) -> Term:
    """The first option that is known. Where none is, the one at `blame` says what is missing."""
    rows = zip(*(option.values for option in options), strict=True)
    return Chosen(options, (next((at for at, value in enumerate(row) if value is not None), blame) for row in rows))


def where(condition: Iterable[bool], then: Term, otherwise: Term) -> Term:
    return Chosen((otherwise, then), map(int, condition))


def all_of(name: str, section: str, usual: Term, *others: Term, step: Decimal | None = None) -> Term:
    """The lowest of several ways to one limit, of which one is enough."""
    lowest = Lowest(name, section, usual, optional=others, step=step)
    if not lowest.optional:
        return lowest
    return first(
        lowest, *(Lowest(name, section, other, optional=_without(others, other), step=step) for other in others)
    )


def _without(terms: Iterable[Term], left_out: Term) -> list[Term]:
    return [term for term in terms if term is not left_out]


class Substitute(Term):
    """A term, with a fallback standing in for it where `wanted` is missing. That is the term itself, unless given."""

    def __init__(self, term: Term, stand_in: Term, kind: FallbackKind, basis: str, wanted: Term | None = None) -> None:
        self.term = term
        self.stand_in = stand_in
        self.kind = kind
        self.basis = basis
        self.wanted = wanted or term
        self.replaced = tuple(
            value is None and other is not None
            for value, other in zip(self.wanted.values, stand_in.values, strict=True)
        )
        super().__init__(term.name, ((stand_in if used else term).values[at] for at, used in enumerate(self.replaced)))

    def parts(self, positions: list[int]) -> Parts:
        replaced = [position for position in positions if self.replaced[position]]
        yield self.term, [position for position in positions if not self.replaced[position]]
        yield self.stand_in, replaced
        yield self.wanted, replaced

    def explain(self, position: int) -> Explanation:
        if not self.replaced[position]:
            return self.term.explain(position)
        return {**self.stand_in.explain(position), "fallback": {"kind": self.kind.value, "basis": self.basis}}


class Elsewhere(Term):
    """Values worked out from terms on another axis: a mean over a period, an earlier day, the next MTU."""

    def __init__(
        self,
        name: str,
        values: Iterable[Value],
        sources: Sequence[Term],
        about: Explanation,
        same_time: Callable[[int], int] | None = None,
    ) -> None:
        """`same_time` gives the source's position for one of ours, where a single MTU is behind each value."""
        super().__init__(name, values)
        self.sources = sources
        self.about = about
        self.same_time = same_time

    def details(self, position: int) -> Explanation:
        if self.same_time is not None:
            terms = [source.explain(self.same_time(position)) for source in self.sources]
        else:
            terms = [dict(found) for found in self._summary]
        return {"kind": "formula", **self.about, "terms": terms}

    @cached_property
    def _summary(self) -> list[Explanation]:
        return list({str(found): found for leaf in self.leaves() for found in leaf.summary()}.values())

    def leaves(self) -> Iterator["Leaf"]:
        for source in self.sources:
            for term, _ in source.walk(list(range(len(source.values)))):
                if isinstance(term, Elsewhere):
                    yield from term.leaves()
                elif isinstance(term, Leaf):
                    yield term


class Leaf(Term, ABC):
    """A term that comes from outside the formulas: an input or a parameter."""

    @abstractmethod
    def summary(self) -> list[Explanation]:
        """What it is, over its whole axis."""


def any_known(*terms: Term) -> list[bool]:
    """For each MTU, whether at least one of the terms has a value."""
    return [any(value is not None for value in row) for row in zip(*(term.values for term in terms), strict=True)]
