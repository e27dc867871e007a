"""Fits what was read to a rulebook's inputs. Nothing here writes."""

from dataclasses import dataclass, field

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import Axis, delivery_day
from calculations.series import Series
from calculations.table import Key, Table
from coordination.exchange.fitting import in_local_codes
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import Reading
from coordination.inputs import layers
from coordination.inputs.catalogue import own_items
from coordination.inputs.supplying import find_item
from coordination.schedule.timetable import all_dates
from validation.actors import Actor
from validation.changes import Forbidden
from validation.models import Party

_SCHEDULES = ("SCHEDULE_TOTAL", "SCHEDULE_DAY_AHEAD")


@dataclass(frozen=True)
class Target:
    """What inputs are for. Whatever is left empty is worked out from the file."""

    rulebook: str = ""
    timeframe: str = ""
    auction: str = ""

    def __str__(self) -> str:
        return f"{self.rulebook}, {self.timeframe or 'every timeframe'}" + (
            f", after {self.auction}" if self.auction else ""
        )


@dataclass
class Supplied:
    target: Target
    table: Table = field(default_factory=Table)
    notes: list[str] = field(default_factory=list)


def targets(actor: Actor) -> list[Target]:
    """Whatever the actor can give inputs for."""
    found = []
    for book in rulebooks.all_rulebooks():
        used = {timeframe for item in own_items(actor, book.name) for timeframe in item.timeframes}
        found += [
            Target(book.name, timeframe) for timeframe in ("", *book.timeframes) if used and timeframe in ("", *used)
        ]
    return found


def fit_inputs(reading: Reading, target: Target, actor: Actor) -> Supplied:
    """Series that are not the actor's inputs are left out by name, so that one file can serve several parties."""
    table = in_local_codes(reading.table)
    if not table:
        raise InputError(f"the file holds no values. {' '.join(reading.notes)}".strip(), code="quantity")
    supplied = Supplied(_complete(target, reading, table, actor))
    rulebook, timeframe = supplied.target.rulebook, supplied.target.timeframe
    refused: dict[Key, InputError] = {}
    for key in table:
        meant = key
        if actor.kind == Party.Kind.MARKET and key.quantity in _SCHEDULES:
            best = next(
                key._replace(quantity=name) for name in ("AAC", *_SCHEDULES) if key._replace(quantity=name) in table
            )
            meant = key._replace(quantity="AAC") if best == key else key
        try:
            find_item(rulebook, timeframe, meant, actor)
        except InputError as error:
            refused[key] = error
            continue
        if meant != key:
            supplied.notes.append(f"{key} is taken as the capacity already allocated (AAC).")
        for series in table.periods(key):
            supplied.table.add(meant, series)
    if not supplied.table:
        raise next(iter(refused.values()))
    if refused:
        names = ", ".join(map(str, list(refused)[:12])) + " and more" * (len(refused) > 12)
        supplied.notes.append(f"Left out, as they are not your inputs under {rulebook}: {names}.")
    return supplied


def _complete(target: Target, reading: Reading, table: Table, actor: Actor) -> Target:
    header = reading.header
    auction = target.auction or (header.auction if header and header.auction.startswith("IDA") else "")
    if target.rulebook:
        return Target(target.rulebook, target.timeframe, auction)
    timeframe = target.timeframe or (codes.TIMEFRAME_BY_PROCESS.get(header.process, "") if header else "")
    day, dates = delivery_day(table.span()[0]), all_dates()
    possible = [each for each in targets(actor) if each.timeframe == timeframe and dates[each.rulebook].cover(day)]
    # Long-term inputs differ by timeframe, so they are never assumed.
    possible = [each for each in possible if timeframe or "day-ahead" in rulebooks.get(each.rulebook).timeframes]
    if not possible and not targets(actor):
        raise Forbidden(f"{actor.party} supplies no inputs.")
    if not possible:
        raise InputError(
            f"no rulebook takes your inputs for {day}. Check the day, or say what they are for.", code="ask_target"
        )

    def taken(candidate: Target) -> int:
        return len({key[:2] for key in table} & {item.key[:2] for item in own_items(actor, candidate.rulebook)})

    return Target(max(possible, key=taken).rulebook, timeframe, auction)


def current_input(target: Target, key: Key, axis: Axis, actor: Actor) -> Series:
    """The actor's own input that is now in force."""
    own = find_item(target.rulebook, target.timeframe, key, actor).key
    versions = layers.versions_between(target.rulebook, [own.area], axis.start, axis.end).filter(**own._asdict())
    if target.timeframe:
        versions = versions.filter(timeframe__in=["", target.timeframe])
    return layers.table_of(layers.in_force(versions, axis.start, axis.end)).on(own, axis, min)
