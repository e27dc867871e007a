"""The lists, checked against a model and put in its terms; and what of them holds in one MTU."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from calculations.errors import InputError
from calculations.grid.inputs import Action, Contingency, Limit, Lists, Options, Span
from calculations.grid.model import BORDER_KV, BranchKind, Grid, Indices, Link, Trip
from calculations.grid.remedial import Remedy
from calculations.grid.shift_keys import Block, ZoneKey
from calculations.market_time import CET, describe_span

_UCTE_UNITS = {False: "_generator", True: "_load"}


class Situation(NamedTuple):
    """All that may differ from one MTU to the next. MTUs in the same situation have the same TTCs."""

    out: frozenset[str]
    limits: frozenset[Limit]
    net_positions: tuple[tuple[str, float], ...]
    keys: tuple[ZoneKey, ...]


class Scope:
    def __init__(self, grid: Grid, lists: Lists, options: Options) -> None:
        self.grid, self._partial = grid, options.partial_model
        self.notes = [*grid.notes, *lists.notes]
        self._add_links(lists)
        self.outages = [
            each._replace(element=id_) for each in lists.outages if (id_ := self._find(each.element, each.place))
        ]
        self.limits = [limit for each in lists.limits if (limit := self._limit(each))]
        self.critical = self._critical(lists)
        self.contingencies = self._contingencies(lists)
        self.remedies = [remedy for action in lists.actions if (remedy := self._remedy(action))]
        self.net_positions = [each for each in lists.net_positions if self._has_zone(each.zone, each.place)]
        self._keys: dict[str, list[ZoneKey]] = {}
        for key in filter(None, map(self._key, lists.keys)):
            self._keys.setdefault(key.zone, []).append(key)

    def note(self, text: str, place: str = "") -> None:
        if (text := f"{place}: {text}" if place else text) not in self.notes:
            self.notes.append(text)

    def _find(self, text: str, place: str) -> str | None:
        try:
            if self._partial and self.grid.find(text) is None:
                self.note(f"'{text}' is not in the model and is passed over.", place)
                return None
            return self.grid.require(text)
        except InputError as error:
            raise error.within(place) if place else error from None

    def _has_zone(self, zone: str, place: str) -> bool:
        if zone not in self.grid.zones and not self._partial:
            raise InputError(
                f"the model has no zone '{zone}', only {', '.join(self.grid.zones)}.", place=place, code="area"
            )
        return zone in self.grid.zones

    def _add_links(self, lists: Lists) -> None:
        links = {link.units: link for link in self.grid.links}
        for end in lists.links:
            if (element := self._find(end.element, end.place)) is None:
                continue
            unit = self.grid.unit_index.get(element)
            if unit is None or self.grid.linked[unit]:
                raise InputError(f"'{end.element}' is not a load, a generator or a boundary line.", place=end.place)
            rating = min(end.rating, links[unit,].rating) if (unit,) in links else end.rating
            links[unit,] = Link(element, (unit,), rating, end.beyond)
            self.grid = replace(self.grid, names=self.grid.names | {element: end.name})
        if lists.links:
            self.grid = replace(self.grid, links=tuple(links.values()))

    def _limit(self, limit: Limit) -> Limit | None:
        zones = [zone.strip().upper() for zone in limit.element.split(">")]
        known = {zone.upper(): zone for zone in self.grid.zones}
        element: str | None
        if is_direction := len(zones) == 2 and all(zone in known for zone in zones):
            element = ">".join(known[zone] for zone in zones)
        elif (element := self._find(limit.element, limit.place)) is None:
            return None
        elif element not in self.grid.branch_index and element not in self.grid.link_index:
            raise InputError(f"'{limit.element}' is not a line, a transformer or an HVDC link.", place=limit.place)
        if limit.unit != "MW" and (element not in self.grid.branch_index or element in self.grid.link_index):
            raise InputError(f"give the limit of '{limit.element}' in MW.", place=limit.place)
        if limit.value == 0 and element in self.grid.branch_index and element not in self.grid.link_index:
            raise InputError(f"a limit of 0 leaves '{limit.element}' no flow. List it as an outage.", place=limit.place)
        if limit.zone and not is_direction and limit.zone not in self._zones_of(element):
            self.note(f"'{limit.element}' is not in {limit.zone}, so this can only lower its limit.", limit.place)
            limit = limit._replace(cap=True)
        return limit._replace(element=element)

    def _zones_of(self, element: str) -> Collection[str]:
        grid = self.grid
        if link := grid.link_index.get(element):
            return grid.link_zones(link)
        branches = grid.branch_index[element]
        return {*grid.nodes.zone[grid.branches.start[branches]], *grid.nodes.zone[grid.branches.end[branches]]}

    def _critical(self, lists: Lists) -> Indices:
        grid = self.grid
        rated = np.isfinite(grid.branches.ratings.min(axis=(1, 2)))
        rated[[branch for limit in self.limits for branch in grid.branch_index.get(limit.element, ())]] = True
        listed = np.full(len(rated), lists.elements is None)
        for each in lists.elements or ():
            if (element := self._find(each.element, each.place)) is None or element in grid.link_index:
                continue  # a link's rating always holds
            if element not in grid.branch_index:
                raise InputError(f"'{each.element}' is not a line, a transformer or an HVDC link.", place=each.place)
            listed[grid.branch_index[element]] = True
            if not rated[grid.branch_index[element]].any():
                self.note(f"'{each.element}' has no permanent limit, so it limits nothing.", each.place)
        capped = [branch for each in self.limits if each.cap for branch in grid.branch_index.get(each.element, ())]
        listed[capped] = True
        if not (listed & rated).any():
            where = "the model has no" if lists.elements is None else "none of the critical elements has"
            raise InputError(
                f"{where} permanent limits, so no TTC can be found. Add them to the model or give a list of limits.",
                code="limits",
            )
        home = grid.nodes.zone[grid.branches.start]
        for zone in sorted(
            set(home[rated & grid.internal].tolist()) - set(home[listed & grid.internal].tolist()) - {""}
        ):
            self.note(f"No element inside {zone} is listed as critical, so none there limits the TTC.")
        return np.flatnonzero(listed & rated)

    def _contingencies(self, lists: Lists) -> list[Contingency]:
        grid = self.grid
        if lists.contingencies is None:
            main = (
                grid.branches.closed
                & (grid.branches.kind != BranchKind.SWITCH)
                & (grid.branch_kv.min(axis=1) > BORDER_KV)
            )
            elements = dict.fromkeys([*grid.branches.id[main].tolist(), *grid.link_index])
            self.note(f"There is no contingency list, so each of the {len(elements)} main branches and links may trip.")
            return [Contingency(f"N-1 {grid.name(element)}", (element,)) for element in elements]
        found: dict[tuple[str, frozenset[str]], Contingency] = {}
        for each in lists.contingencies:
            ids = dict.fromkeys(filter(None, (self._find(element, each.place) for element in each.elements)))
            if parts := [part for element in ids for part in self._spelled_out(element)]:
                found.setdefault((each.name, frozenset(ids)), each._replace(elements=self._with_links(parts)))
        if not found:
            self.note("The contingency list is empty, so only the base state is checked.")
        return list(found.values())

    def _spelled_out(self, element: str) -> list[str]:
        """pypowsybl cannot trip a bus that has a tie line or a switch, so such a busbar is lost as its parts."""
        trip = self.grid.trip([element] if element in self.grid.busbars else [])
        if not np.isin(self.grid.branches.kind[list(trip.branches)], (BranchKind.TIE_LINE, BranchKind.SWITCH)).any():
            return [element]
        return [
            *self.grid.branches.id[sorted(trip.branches)].tolist(),
            *self.grid.units.id[sorted(trip.units)].tolist(),
        ]

    def _with_links(self, elements: Collection[str]) -> tuple[str, ...]:
        """A link stops at both ends when it loses one, which pypowsybl has to be told."""
        lost = self.grid.trip(elements).units if self.grid.links else frozenset()
        links = [link.id for link in self.grid.links if lost.intersection(link.units)]
        converters = self.grid.units.id[[unit for unit in lost if self.grid.linked[unit]]].tolist()
        return tuple(dict.fromkeys([*(element for element in elements if element not in converters), *links]))

    def _remedy(self, action: Action) -> Remedy | None:
        grid = self.grid
        texts = (action.shifter,) if action.shifter else (*action.opens, *action.closes)
        ids = {text: self._find(text, action.place) for text in texts}
        if None in ids.values():
            return None
        branches = {text: grid.branch_index.get(str(element), []) for text, element in ids.items()}
        shifters = [branch for branch in branches.get(action.shifter, ()) if branch in grid.phase_shifters]
        if not (shifters if action.shifter else all(branches.values())):
            problem = f"'{action.name}' is neither the switching of a branch nor the tap of a phase shifter"
            if not action.optional:
                raise InputError(f"{problem}.", place=action.place)
            self.note(f"{problem}, and is not used.", action.place)
            return None
        if not action.shifter:
            opens, closes = (
                frozenset(b for text in own for b in branches[text]) for own in (action.opens, action.closes)
            )
            return Remedy(action.name, opens, closes)
        shifter = grid.phase_shifters[shifters[0]]
        offset, (low, high) = shifter.position * action.relative, action.taps
        taps = [
            tap
            for tap in shifter.taps
            if (low is None or tap >= low + offset) and (high is None or tap <= high + offset)
        ]
        if not taps:
            raise InputError(
                f"the taps of '{action.name}' run from {min(shifter.taps)} to {max(shifter.taps)}.", place=action.place
            )
        taps.sort(key=lambda tap: abs(tap - shifter.position))  # of equally good taps, the nearest is taken
        return Remedy(action.name, shifter=shifters[0], taps=tuple(taps))

    def _key(self, key: ZoneKey) -> ZoneKey | None:
        blocks = tuple(self._block(block, key.place) for block in key.blocks)
        units = [self.grid.unit_index[each.element] for block in blocks for each in block.resources]
        # A document names its zone by a code, which the model may not know; its units then tell.
        homes = set(self.grid.unit_zone[units].tolist())
        zone = key.zone if key.zone in self.grid.zones or len(homes) != 1 else homes.pop()
        if zone not in self.grid.zones:
            self.note(f"the model has no zone {key.zone}, so its key is not used.", key.place)
            return None
        usable = tuple(
            block for block, given in zip(blocks, key.blocks, strict=True) if block.resources or not given.resources
        )
        if not usable:
            raise InputError(
                f"none of the units in the key of {zone} is in the model.", place=key.place, code="element"
            )
        return key._replace(zone=zone, blocks=usable)

    def _block(self, block: Block, place: str) -> Block:
        found = []
        for resource in block.resources:
            spellings = (resource.element, resource.element.ljust(8) + _UCTE_UNITS[block.loads])
            element = next((id_ for text in spellings if (id_ := self.grid.find(text)) in self.grid.unit_index), None)
            if element is None:
                self.note(f"'{resource.element}' is not in the model and is left out of the key.", place)
            else:
                found.append(resource._replace(element=element))
        return block._replace(resources=tuple(found))

    def situation(self, span: Span | None) -> Situation:
        """Anything that overlaps an MTU holds for all of it. Without an MTU, the model's own time counts."""
        start, end = span or (self.grid.case_time, self.grid.case_time)

        def now(period: Span | None) -> bool:
            return period is None or (period[0] <= start < period[1]) or (start < period[0] < end)

        positions: dict[str, float] = {}
        for each in self.net_positions:
            if now(each.span) and positions.setdefault(each.zone, each.value) != each.value:
                raise InputError(f"{each.zone} has two net positions in {describe_span(start, end)}.", place=each.place)
        month = start.astimezone(CET).month
        limits = [
            # For the rest of the MTU the limit beneath it still holds.
            each._replace(cap=True) if each.span and (start < each.span[0] or each.span[1] < end) else each
            for each in self.limits
            if now(each.span) and (each.months is None or month in each.months)
        ]
        return Situation(
            frozenset(each.element for each in self.outages if now(each.span)),
            _in_force(limits),
            tuple(sorted(positions.items())),
            tuple(self._key_at(keys, start) for keys in self._keys.values()),
        )

    def _key_at(self, keys: list[ZoneKey], instant: datetime) -> ZoneKey:
        begun = [key for key in keys if key.start is None or key.start <= instant]
        if valid := [key for key in begun if key.end is None or instant < key.end]:
            for other in valid[:-1]:
                self.note(f"this key of {other.zone} takes the place of the one in {other.place}.", valid[-1].place)
            return valid[-1]._replace(start=None, end=None)
        nearest = max(begun, key=lambda key: key.end or instant) if begun else keys[0]
        self.note(f"the key of {nearest.zone} is for another time; its nearest period is used.", nearest.place)
        return nearest._replace(start=None, end=None)

    def outage(self, elements: Iterable[str]) -> Trip:
        """Work on a busbar takes out whole transformers, not single windings."""
        trip = self.grid.trip(elements)
        return trip | self.grid.trip(self.grid.branches.id[list(trip.branches)].tolist())


def _in_force(limits: list[Limit]) -> frozenset[Limit]:
    """A party's limit for the MTU overrules its seasonal one, and that its fixed one (4.2). All others hold."""
    rank: dict[tuple[str, str], int] = {}
    for limit in limits:
        if not limit.cap:
            rank[limit.element, limit.party] = max(rank.get((limit.element, limit.party), 0), _precedence(limit))
    kept = (limit for limit in limits if limit.cap or _precedence(limit) == rank[limit.element, limit.party])
    return frozenset(Limit(limit.element, limit.value, limit.unit, cap=limit.cap) for limit in kept)


def _precedence(limit: Limit) -> int:
    return 2 if limit.span else 1 if limit.months else 0
