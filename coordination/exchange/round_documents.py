"""A round's proposed and agreed capacity documents, shaped like Baltic RCC's."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from calculations.fallback import Fallback
from calculations.table import Key, Values
from coordination.exchange.formats import codes
from coordination.exchange.formats.result import Code, Header
from coordination.exchange.formats.writing import TimeSeries, capacity_document
from coordination.exchange.reason_codes import codes_of, fallback_code
from validation.models import Curtailment, Outcome, Party, Proposal, Round, Zone

Marks = defaultdict[tuple[Key, int], list[Code]]
"""The reasons of single points, by series and position."""

ROLES: dict[str, str] = {
    Party.Kind.CALCULATOR: codes.CALCULATOR,
    Party.Kind.NEIGHBOUR: codes.CALCULATOR,
    Party.Kind.TSO: codes.TSO,
    Party.Kind.MARKET: codes.MARKET_OPERATOR,
}
LIMITS = ("EXPORT_LIMIT", "IMPORT_LIMIT")

_IDENTIFIER = re.compile(r"(PROPOSED|AGREED)_\w+_\d{8}_(\d{1,12})", re.ASCII)


def identifier(round_: Round, kind: str) -> str:
    """The mRID, which stays the same through a document's revisions. `kind` is PROPOSED or AGREED."""
    return f"{kind}_{round_.border_id.replace('-', '_')}_{round_.day:%Y%m%d}_{round_.pk}"


def identified(mrid: str) -> tuple[Round, str] | None:
    """The round and the kind of one of Tieline's own documents."""
    match = _IDENTIFIER.fullmatch(mrid)
    round_ = Round.objects.filter(pk=int(match[2])).first() if match else None
    return (round_, match[1]) if match and round_ and identifier(round_, match[1]) == mrid else None


def process_of(timeframe: str) -> str:
    return codes.PROCESSES.get(
        timeframe, codes.PROCESSES["intraday"] if timeframe == "real-time" else codes.LONG_TERM_PROCESS
    )


def address(party: Party) -> tuple[str, str]:
    """A party's EIC and role. One without an EIC goes by its code."""
    return party.eic or party.code, ROLES.get(party.kind, codes.INFORMATION_RECEIVER)


def first_party(kind: str) -> Party | None:
    """Who is named in a document where a region has several parties of a kind."""
    return Party.objects.filter(kind=kind).order_by("code").first()


def issuer(round_: Round) -> Party:
    """Where the text has no calculator, the first TSO stands as the sender."""
    return round_.calculator or Party.objects.get(pk=round_.validators[0])


def zone_eics() -> dict[str, str]:
    return {code: eic or code for code, eic in Zone.objects.values_list("code", "eic")}


def proposed_document(round_: Round, proposal: Proposal, receiver: Party) -> bytes:
    values = proposal.values_on(round_.axis)
    header = _header(round_, "PROPOSED", proposal.revision, proposal.created_at, receiver)
    reasons = [Code(codes.UNVERIFIED)]
    if proposal.origin == Proposal.Origin.NONE:
        reasons.append(Code(codes.CALCULATION_FAILED, f"Give your own values. {proposal.note}"))
    header = replace(header, type=codes.PROPOSED, status=codes.STATUS_PROPOSED, reasons=tuple(reasons))
    marks: Marks = defaultdict(list)
    _mark_fallbacks(marks, round_, values, proposal.fallbacks, in_full=True)
    return capacity_document(header, _series(round_, values, marks, codes.UNVERIFIED, codes.UNVERIFIED))


def agreed_document(round_: Round, outcome: Outcome, receiver: Party, *, in_full: bool) -> bytes:
    """Only a document `in_full` tells of reductions, whose publication is for the regulators to decide."""
    values = outcome.values_on(round_.axis)
    header = _header(round_, "AGREED", outcome.version, outcome.created_at, receiver)
    header = replace(header, type=codes.AGREED, status=codes.STATUS_CONFIRMED, reasons=(Code(codes.VERIFIED),))
    marks: Marks = defaultdict(list)
    _mark_fallbacks(marks, round_, values, outcome.fallbacks, in_full=in_full)
    if in_full:
        _mark_reductions(marks, round_, outcome)
    _mark_curtailments(marks, round_, outcome, in_full=in_full)
    return capacity_document(header, _series(round_, values, marks, codes.SCHEDULE_ACCEPTED, codes.VERIFIED))


def _header(round_: Round, kind: str, revision: int, created: datetime, receiver: Party) -> Header:
    sender, sender_role = address(issuer(round_))
    receiver_eic, receiver_role = address(receiver)
    return Header(
        "capacity",
        mrid=identifier(round_, kind),
        revision=revision,
        process=process_of(round_.timeframe),
        sender=sender,
        sender_role=sender_role,
        receiver=receiver_eic,
        receiver_role=receiver_role,
        created=created,
        start=round_.start,
        end=round_.end,
    )


def _series(round_: Round, values: Values, marks: Marks, of_points: str, of_series: str) -> list[TimeSeries]:
    eics = zone_eics()
    found = []
    for key, series in sorted(values.items(), key=lambda item: (item[0].area, item[0].quantity)):
        if key.quantity in LIMITS:
            business_type, ends = codes.NET_POSITION, [eics[key.area], codes.BALTIC_REGION]
            source, sink = ends if key.quantity == "EXPORT_LIMIT" else ends[::-1]
        elif key.quantity in codes.BUSINESS_TYPES and ">" in key.area:
            business_type = codes.BUSINESS_TYPES[key.quantity]
            source, sink = (eics[zone] for zone in key.area.split(">"))
        else:
            continue  # a step of the calculation, for which the code list has no business type
        if present := series.present():
            found.append(
                TimeSeries(
                    f"TS_{key.area.replace('>', '_')}_{key.quantity}",
                    business_type,
                    source,
                    sink,
                    [series],
                    unit="C62" if key.quantity == "LOSS_FACTOR" else "MAW",
                    auction=round_.auction,
                    reasons=[Code(of_series)],
                    point_reasons={position: marks.get((key, position)) or [Code(of_points)] for position in present},
                )
            )
    return found


def _mark_fallbacks(
    marks: Marks, round_: Round, values: Values, fallbacks: Iterable[Fallback], *, in_full: bool
) -> None:
    for fallback in fallbacks:
        code = Code(fallback_code(fallback.kind), f"{fallback.kind.label}. {fallback.basis if in_full else ''}".strip())
        quantities = [fallback.quantity] if fallback.quantity else round_.chain
        for key in values:
            if key.area == fallback.area and key.quantity in quantities:
                for position in round_.axis.overlapping(fallback.start, fallback.end):
                    marks[key, position].append(code)


def _mark_reductions(marks: Marks, round_: Round, outcome: Outcome) -> None:
    # A curtailment leaves the reductions of the last close in force.
    settled = round_.outcomes.filter(version__lte=outcome.version).exclude(cause=Outcome.Cause.CURTAILMENT).last()
    for reduction in round_.reductions.filter(outcome=settled):
        reasons = codes_of(reduction.reason)
        for quantity in round_.chain[round_.chain.index(reduction.quantity) :]:
            # The words stand on the quantity that was lowered; what it carried through to gets the codes alone.
            own = reasons if quantity == reduction.quantity else dict.fromkeys(Code(each.code) for each in reasons)
            for position in round_.axis.overlapping(reduction.start, reduction.end):
                marks[Key(quantity, reduction.direction), position] += own


def _mark_curtailments(marks: Marks, round_: Round, outcome: Outcome, *, in_full: bool) -> None:
    if outcome.cause != Outcome.Cause.CURTAILMENT:
        return
    for curtailment in round_.curtailments.filter(outcome__version__lte=outcome.version).select_related("outcome"):
        before = round_.outcomes.get(version=curtailment.outcome.version - 1).values_on(round_.axis)
        ground = codes.FORCE_MAJEURE if curtailment.ground == Curtailment.Ground.FORCE_MAJEURE else codes.EMERGENCY
        for key, after in curtailment.outcome.values_on(round_.axis).items():
            for position, (old, new) in enumerate(before[key].pairs(after)):
                if old != new:
                    marks[key, position].append(Code(ground, curtailment.justification if in_full else ""))
