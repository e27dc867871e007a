"""The outcome of a rulebook's formulas for one border on one axis."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from calculations.carry import Link
from calculations.errors import InputError
from calculations.fallback import Fallback
from calculations.market_time import Axis, format_instant, stretches
from calculations.quantities import QUANTITIES
from calculations.rulebooks.declarations import Dated
from calculations.rulebooks.explanation import limiting_terms
from calculations.rulebooks.sources import Setting, Sources, Supplied
from calculations.rulebooks.terms import Elsewhere, Explanation, Substitute, Term
from calculations.series import Series
from calculations.table import Key, Values


@dataclass
class Results:
    """What a rulebook's formulas fill in."""

    capacities: dict[Key, Term] = field(default_factory=dict)
    """The quantities of the border's chain. A key names a party only for that party's own value."""
    constraints: dict[Key, Term] = field(default_factory=dict)
    """Allocation constraints, which go to the market with the capacities and never hold them up."""
    used: dict[Key, Term] = field(default_factory=dict)
    """Inputs and steps that are shown beside the capacities, such as the TRM."""
    found: dict[Key, Term] = field(default_factory=dict)
    """Inputs that were found on a grid model. Supplied in its place, they give the same capacities."""
    links: list[Link] = field(default_factory=list)


@dataclass(frozen=True)
class Missing:
    """An input that is absent, or on which parties differ, for some MTUs of the calculation."""

    quantity: str
    area: str
    party: str
    positions: tuple[int, ...]
    when: str
    """The times for which the input is wanted, in words. They may lie on an earlier day."""
    blocking: bool
    """False where the capacities stand without it: by a fallback, or because it serves an allocation constraint."""
    conflict: str = ""
    """The differing values, if that is why it is unknown."""

    @property
    def key(self) -> Key:
        return Key(self.quantity, self.area, self.party)

    def __str__(self) -> str:
        if self.conflict:
            return f"{self.quantity} {self.area} is in conflict for {self.when}: {self.conflict}. Keep one value."
        return f"{self.key} is missing for {self.when}."


class Calculation:
    """Values are missing, never 0, at the MTUs where an input is; `missing` says which input."""

    def __init__(self, rulebook: str, sources: Sources, results: Results, chain: tuple[str, ...]) -> None:
        self.rulebook = rulebook
        self.axis = sources.axis
        self.chain = chain
        self.offered = chain[-1]
        self.links = tuple(results.links)
        self.notes = tuple(dict.fromkeys(sources.notes))
        self.results = results
        self._sources = sources
        self._terms = {**results.used, **results.capacities, **results.constraints}
        self._everywhere = list(range(self.axis.length))

    def _series(self, terms: Mapping[Key, Term], party: str = "") -> Values:
        return {
            Key(key.quantity, key.area): Series(self.axis, term.values)
            for key, term in terms.items()
            if key.party == party and term.known(self._everywhere)
        }

    @cached_property
    def values(self) -> Values:
        """What a proposal holds: the capacities, the allocation constraints, and the TRM and allocations used."""
        return self._series(self._terms)

    @cached_property
    def capacities(self) -> Values:
        return self._series(self.results.capacities)

    @cached_property
    def constraints(self) -> Values:
        return self._series(self.results.constraints)

    @cached_property
    def by_party(self) -> dict[str, Values]:
        """Each TSO's own values, where the text has no calculator. Their keys name no party."""
        parties = dict.fromkeys(key.party for key in self.results.capacities if key.party)
        return {party: self._series(self.results.capacities, party) for party in parties}

    @cached_property
    def gaps(self) -> list[int]:
        """The MTUs at which the offered quantity is unknown in either direction."""
        offered = [term for key, term in self._terms.items() if key.quantity == self.offered and not key.party]
        return sorted({position for term in offered for position in term.unknown(self._everywhere)})

    @cached_property
    def missing(self) -> tuple[Missing, ...]:
        return self.missing_for({**self.results.capacities, **self.results.constraints}, self._everywhere)

    def missing_for(self, terms: Mapping[Key, Term], positions: list[int]) -> tuple[Missing, ...]:
        """What some of the results lack at some of the MTUs."""
        wanted: dict[tuple[Key, Axis, bool], tuple[set[int], set[int], str]] = {}
        blocking = set()
        for key, result in terms.items():
            for supplied, own, affected in _unknown_inputs(result, positions):
                for conflict in (False, True):
                    if found := [position for position in own if (position in supplied.conflicts) == conflict]:
                        place = Key(supplied.quantity.code, supplied.area, supplied.owner), supplied.axis, conflict
                        entry = wanted.setdefault(place, (set(), set(), supplied.conflicts.get(found[0], "")))
                        entry[0].update(found)
                        entry[1].update(found if affected is None else affected)
                        if key in self.results.capacities and result.unknown(affected or found):
                            blocking.add(place)
        return tuple(
            Missing(*key, tuple(sorted(affected)), axis.describe(sorted(own)), (key, axis, differs) in blocking, values)
            for (key, axis, differs), (own, affected, values) in wanted.items()
        )

    @cached_property
    def fallbacks(self) -> tuple[Fallback, ...]:
        """Labels for the MTUs at which one of the text's own fallbacks gave the offered value."""
        edges = self.axis.edges
        labels = (
            Fallback(term.kind, key.area, edges[run.start], edges[run.stop], term.basis)
            for key, result in self.results.capacities.items()
            if key.quantity == self.offered
            for term, positions in result.walk(result.known(self._everywhere))
            if isinstance(term, Substitute)
            for run in stretches([position for position in positions if term.replaced[position]])
        )
        return tuple(dict.fromkeys(labels))

    @cached_property
    def inputs(self) -> tuple[Key, ...]:
        """The inputs that the formulas found values of."""
        supplied = (leaf for leaf in self._sources.read if isinstance(leaf, Supplied))
        return tuple(dict.fromkeys(Key(s.quantity.code, s.area, party) for s in supplied for party in s.given))

    @cached_property
    def parameters(self) -> dict[str, tuple[Dated, ...]]:
        """The entries of the parameters that were read. Passed back as `changes`, they repeat the calculation."""
        found: dict[str, dict[Dated, None]] = {}
        for leaf in self._sources.read:
            if isinstance(leaf, Setting):
                found.setdefault(leaf.name, {}).update(dict.fromkeys(leaf.entries))
        return {name: tuple(entries) for name, entries in found.items()}

    def explain(self, key: Key, position: int) -> Explanation:
        """How one value came about, as a tree of terms that JSON can hold; see `explanation`."""
        if key not in self._terms:
            raise InputError(f"this calculation has no {key}.", code="quantity")
        if not 0 <= position < self.axis.length:
            raise InputError(f"this calculation has no MTU {position + 1}.", code="position")
        tree = self._terms[key].explain(position)
        return {
            **tree,
            "rulebook": self.rulebook,
            "result": key._asdict(),
            "unit": QUANTITIES[key.quantity].unit,
            "start": format_instant(self.axis.edges[position]),
            "end": format_instant(self.axis.edges[position + 1]),
            "limiting": limiting_terms(tree),
        }


def _unknown_inputs(result: Term, positions: list[int]) -> Iterator[tuple[Supplied, list[int], list[int] | None]]:
    """Each input that a result lacks, where it is unknown, and which MTUs that affects if it lies on another axis."""
    for term, own in result.walk(positions):
        if isinstance(term, Supplied) and (unknown := term.unknown(own)):
            yield term, unknown, None
        elif isinstance(term, Elsewhere) and (unknown := term.unknown(own)):
            for source in term.sources:
                behind = list(map(term.same_time, unknown) if term.same_time else range(len(source.values)))
                for supplied, theirs, _ in _unknown_inputs(source, behind):
                    yield supplied, theirs, unknown
