"""Delivered capacities, for everybody who may know them, and as the Transparency Platform publishes them."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from calculations.market_time import stretches
from calculations.series import Series
from calculations.table import Key
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import Header
from coordination.exchange.formats.writing import TimeSeries, publication_document
from coordination.exchange.models import Publication
from coordination.exchange.round_documents import address, issuer, zone_eics
from validation.actors import Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Forbidden, change
from validation.models import Outcome, Party, Round

TIMEFRAMES = {"A01": "day-ahead", "A02": "week", "A03": "month", "A08": "quarter", "A04": "year", "A07": "intraday"}
"""By contract type."""
IMPLICIT, CONTINUOUS = "A01", "A08"


@dataclass(frozen=True)
class Item:
    """What is published: forecast capacity (A61), which is the NTC, or offered capacity (A31)."""

    document_type: str
    contract: str
    auction_type: str = ""
    sequence: int | None = None


def is_public() -> bool:
    return Publication.objects.filter(public=True).exists()


@change("publication.set")
def set_public(*, public: bool, actor: Actor, now: datetime) -> Receipt:
    if actor.kind != Party.Kind.ADMINISTRATION:
        raise Forbidden("Only an administrator decides whether delivered capacities are public.")
    before = is_public()
    Publication.objects.update_or_create(pk=1, defaults={"public": public})
    return record("publication.changed", actor=actor, at=now, data={"before": before, "after": public})


def delivered_rounds(start: datetime, end: datetime) -> QuerySet[Round]:
    """What has gone to the market is no longer inside information. Read `sent_outcome` of these, never `outcome`."""
    rounds = Round.objects.filter(sent_outcome__isnull=False, end__gt=start, start__lt=end)
    return rounds.select_related("sent_outcome", "border", "calculator")


def item_of(round_: Round) -> Item | None:
    contract = next((code for code, timeframe in TIMEFRAMES.items() if timeframe == round_.timeframe), None)
    if contract is None:
        return None
    if round_.timeframe != "intraday":
        return Item(codes.FORECAST, contract)
    number = round_.auction.removeprefix("IDA")
    return Item(codes.AGREED, contract, *((IMPLICIT, int(number)) if number.isdigit() else (CONTINUOUS,)))


def publish(
    item: Item, versions: Iterable[tuple[Round, Outcome]], directions: Iterable[str], start: datetime, end: datetime
) -> bytes | None:
    """A publication document, or None if there are no values. Where rounds overlap, the latest values stand."""
    newest_first = sorted(versions, key=lambda pair: (pair[1].created_at, pair[1].pk), reverse=True)
    eics, found = zone_eics(), []
    for number, direction in enumerate(directions, start=1):
        if periods := _periods(item, newest_first, direction, start, end):
            source, sink = (eics[zone] for zone in direction.split(">"))
            business_type = (
                codes.BUSINESS_TYPES["NTC"] if item.document_type == codes.FORECAST else codes.OFFERED_CAPACITY
            )
            found.append(
                TimeSeries(
                    str(number),
                    business_type,
                    source,
                    sink,
                    periods,
                    contract=item.contract,
                    auction_type=item.auction_type,
                    sequence=item.sequence,
                )
            )
    if not found:
        return None
    sender, role = address(issuer(newest_first[0][0]))
    first, last = min(each.periods[0].start for each in found), max(each.periods[-1].end for each in found)
    identity = (item, first, last, [(each.source, each.sink) for each in found], sorted(r.pk for r, _ in newest_first))
    header = Header(
        "publication",
        mrid=hashlib.sha256(repr(identity).encode()).hexdigest()[:32],
        revision=min(1 + sum(outcome.version - 1 for _, outcome in newest_first), 999),
        type=item.document_type,
        sender=sender,
        sender_role=role,
        receiver=codes.TRANSPARENCY_PLATFORM,
        receiver_role=codes.AGGREGATOR,
        created=newest_first[0][1].created_at,
        start=first,
        end=last,
    )
    return publication_document(header, found)


def _periods(
    item: Item, newest_first: list[tuple[Round, Outcome]], direction: str, start: datetime, end: datetime
) -> list[Series]:
    periods: list[Series] = []
    for round_, outcome in newest_first:
        quantity = "NTC" if item.document_type == codes.FORECAST else round_.offered
        series = outcome.values_on(round_.axis).get(Key(quantity, direction))
        if series is None:
            continue
        series = series.part(series.axis.overlapping(start, end))
        newer = [other for other in periods if other.start < series.end and other.end > series.start]
        hidden = {position for other in newer for position in series.axis.overlapping(other.start, other.end)}
        shown = [position for position in series.present() if position not in hidden]
        periods += [series.part(run) for run in stretches(shown)]
    return sorted(periods, key=lambda series: series.start)
