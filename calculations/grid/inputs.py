"""What a study is given besides the model (8.1). Elements are named as in the files; `place` says where."""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Literal, NamedTuple

from calculations.errors import InputError
from calculations.grid import DEFAULT_MIN_INFLUENCE
from calculations.grid.shift_keys import ZoneKey

Mode = Literal["dc", "ac"]
Span = tuple[datetime, datetime]


class Element(NamedTuple):
    element: str
    place: str = ""


class Contingency(NamedTuple):
    name: str
    elements: tuple[str, ...]
    place: str = ""


class Outage(NamedTuple):
    element: str
    span: Span | None = None
    """None for an element that is out throughout."""
    place: str = ""


class Limit(NamedTuple):
    """The limit of a branch or an HVDC link or, for a direction such as EE>LV, a stability limit (4.2, 4.5)."""

    element: str
    value: float
    unit: Literal["MW", "A", "MVA"] = "MW"
    span: Span | None = None
    months: frozenset[int] | None = None
    place: str = ""
    cap: bool = False
    """It only lowers the limit that would otherwise hold."""
    party: str = ""
    """Whose it is. It overrules no other party's."""
    zone: str = ""
    """That of the TSO which gave it. It cannot raise the limit of an element that lies elsewhere."""


class NetPosition(NamedTuple):
    zone: str
    value: float
    span: Span
    place: str = ""


class Action(NamedTuple):
    """A non-costly remedial action (7.2): switching, or a range of one phase shifter's taps."""

    name: str
    opens: tuple[str, ...] = ()
    closes: tuple[str, ...] = ()
    shifter: str = ""
    taps: tuple[int | None, int | None] = (None, None)
    relative: bool = False
    """The range counts from the tap's position in the model."""
    place: str = ""
    optional: bool = False
    """It is from a general catalogue, and is passed over if it is of a kind that is not used."""


class LinkEnd(NamedTuple):
    """An HVDC link that the model shows only as a load, a generator or a boundary line at its own end."""

    name: str
    element: str
    beyond: str
    rating: float
    place: str = ""


@dataclass
class Lists:
    """Without `elements` every rated branch is critical; without `contingencies` every main branch may trip."""

    elements: list[Element] | None = None
    contingencies: list[Contingency] | None = None
    outages: list[Outage] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    net_positions: list[NetPosition] = field(default_factory=list)
    keys: list[ZoneKey] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    links: list[LinkEnd] = field(default_factory=list)
    zones: list[tuple[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __add__(self, other: "Lists") -> "Lists":
        joined = Lists()
        for name in (each.name for each in fields(self)):
            own, others = getattr(self, name), getattr(other, name)
            setattr(joined, name, None if own is None and others is None else [*(own or ()), *(others or ())])
        return joined

    def periods(self) -> list[tuple[Span, str]]:
        """The period and the place of each row that has one."""
        rows: list[Outage | NetPosition | Limit] = [*self.outages, *self.net_positions, *self.limits]
        return [(row.span, row.place) for row in rows if row.span]

    def zone_mapping(self) -> dict[str, str]:
        mapping: dict[str, str] = {}
        for element, zone in self.zones:
            if mapping.setdefault(element, zone) != zone:
                raise InputError(
                    f"'{element}' is given two zones, {mapping[element]} and {zone}. Keep one.",
                    place="the zone mappings",
                )
        return mapping


@dataclass(frozen=True)
class Options:
    mode: Mode = "ac"
    min_influence: float = DEFAULT_MIN_INFLUENCE
    """In per cent of the shift (3.2)."""
    generator_limits: bool = True
    partial_model: bool = False
    """The model covers less than the lists do, so an element that it lacks is passed over with a note."""
