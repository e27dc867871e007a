"""Fits what was read to a round, as a proposal or as a response. Nothing here writes."""

from dataclasses import dataclass, field, replace

from calculations.errors import InputError
from calculations.market_time import describe_span, stretches
from calculations.series import ZERO, Series
from calculations.table import Key, Table, Values
from coordination.exchange.formats import codes
from coordination.exchange.formats.columns import may_hold_own_values
from coordination.exchange.formats.labels import parse_label
from coordination.exchange.formats.result import Reading, StatedReason, quoted
from coordination.exchange.reason_codes import reason_from
from coordination.exchange.round_documents import LIMITS, identified, process_of
from validation.changes import Conflict
from validation.limits import Limit, check_series, limits_from
from validation.models import Party, Round, Zone
from validation.proposals import check_proposal
from validation.reasons import Reason

RIDING_ALONG = ("TTC", "TRM", "NTC", "AAC", "AABC", "RAMP", "LOSS_FACTOR", *LIMITS)
"""What a proposal may hold beside the quantities that TSOs lower."""


@dataclass
class Fitted:
    values: Values
    """On the round's axis, without a party."""
    notes: list[str] = field(default_factory=list)
    revision: int = 0
    """The revision that a response answers."""
    limits: list[Limit] = field(default_factory=list)
    """Where a response differs from that revision. None at all is an acceptance."""


def in_local_codes(table: Table) -> Table:
    """The table with this installation's zones and parties under their codes, where the reader knew only the EIC."""
    zones = dict(Zone.objects.exclude(eic="").values_list("eic", "code"))
    parties = dict(Party.objects.exclude(eic="").values_list("eic", "code"))
    renamed = Table()
    for key in table:
        area = ">".join(zones.get(zone, zone) for zone in key.area.split(">"))
        for series in table.periods(key):
            renamed.add(Key(key.quantity, area, parties.get(key.party, key.party)), series)
    return renamed


def fit_proposal(reading: Reading, round_: Round) -> Fitted:
    fitted = _fit(reading, round_, (*round_.chain, *RIDING_ALONG), ["", round_.calculator_id or ""])
    for direction in round_.directions if round_.timeframe == "day-ahead" and round_.offered == "ATC" else ():
        ntc, atc = fitted.values.get(Key("NTC", direction)), Key("ATC", direction)
        if ntc and atc not in fitted.values:
            reserved = fitted.values.get(Key("AABC", direction), Series.constant(round_.axis, 0)).otherwise(0)
            fitted.values[atc] = (ntc - reserved).map(lambda value: max(value, ZERO))
            basis = "the NTC less the AABC" if Key("AABC", direction) in fitted.values else "the NTC, with no AABC"
            fitted.notes.append(f"The file has no ATC for {direction}, so it is {basis}.")
    check_proposal(round_, fitted.values)
    return fitted


def fit_response(reading: Reading, round_: Round, party: str, *, seen: int = 0, typed: Reason | None = None) -> Fitted:
    """`seen` is the revision that the person was shown, which counts unless the file names its own."""
    if round_.proposal is None:
        raise Conflict(f"{round_} has no proposal yet. You will be told when it is published.")
    named = revision_named(reading, round_)
    status = reading.header.status if reading.header else ""
    if not reading.table and named and status == codes.STATUS_CONFIRMED:
        return Fitted({}, revision=named)
    fitted = _fit(reading, round_, tuple(round_.chain), [party, "", round_.calculator_id or ""])
    fitted.revision = named or seen or round_.revision
    answered = round_.proposals.filter(revision=fitted.revision).first()
    if answered is None:
        raise Conflict(f"There is no revision {fitted.revision}; the current one is {round_.revision}.", code="stale")
    if fitted.revision != round_.revision:
        fitted.notes.append(f"The file answers revision {fitted.revision}; the current one is {round_.revision}.")
    for key, series in fitted.values.items():
        check_series(key, series, round_.axis)
    for limit in limits_from(fitted.values, answered.values_on(round_.axis), None):
        fitted.limits += _by_reason(limit, reading.reasons, typed)
    if not fitted.limits:
        _check_acceptance(reading, round_, status)
    return fitted


def _check_acceptance(reading: Reading, round_: Round, status: str) -> None:
    """No value that was read differs. That is an acceptance only if nothing else in the file speaks against it."""
    if status == codes.STATUS_REJECTED:
        raise InputError(
            "the document rejects the proposal, but gives no other values. Give lower values with a reason.",
            code="quantity",
        )
    for heading in reading.ignored:
        if parse_label(heading).area in round_.directions and may_hold_own_values(heading):
            raise InputError(
                f"it would accept the proposal, but {quoted(heading)} was not read. "
                "If that holds your values, remove the proposal's column; if not, remove it.",
                code="quantity",
            )


def revision_named(reading: Reading, round_: Round) -> int:
    """The revision of this round's proposal that a template was filled with, or that a document answers."""
    for header in reading.headers:
        for mrid, revision in ((header.answers_mrid, header.answers_revision), (header.mrid, header.revision)):
            found = identified(mrid)
            if found and found[0] != round_:
                raise InputError(f"the document is about another round than {round_}.", code="interval")
            if found and found[1] == "PROPOSED" and revision:
                return revision
    if reading.round_id not in (None, round_.pk):
        raise InputError(f"the template is for another round than {round_}. Download this round's.", code="interval")
    return reading.revision or 0


def _fit(reading: Reading, round_: Round, quantities: tuple[str, ...], parties: list[str]) -> Fitted:
    """`parties` are those whose series count, the first before the others."""
    table = in_local_codes(reading.table)
    if not table:
        raise InputError(f"the file holds no values. {' '.join(reading.notes)}".strip(), code="quantity")
    zones = round_.border_id.split("-")
    here = [key for key in table if key.area in (zones if key.quantity in LIMITS else round_.directions)]
    if not here:
        found = ", ".join(sorted({key.area for key in table})[:6])
        raise InputError(f"the values are for {found}, but this round is for {round_.border_id}.", code="area")
    usable = [key for key in here if key.quantity in quantities and key.party in parties]
    if not any(key.quantity in round_.chain for key in usable):
        found = ", ".join(map(str, here[:6]))
        raise InputError(
            f"the file holds {found}, but this round takes your {' or '.join(round_.chain)}.", code="quantity"
        )
    chosen: dict[Key, Key] = {}
    for key in sorted(usable, key=lambda key: parties.index(key.party)):
        chosen.setdefault(Key(key.quantity, key.area), key)
    fitted = Fitted({})
    for common, key in chosen.items():
        if (series := _on_axis(table, key, round_)).present():
            fitted.values[common] = series
    _check_period(table, round_, fitted)
    _check_process(reading, round_)
    if left_out := [str(key) for key in table if key not in chosen.values()]:
        fitted.notes.append(f"Not used in this round: {', '.join(left_out[:12])}{' and more' * (len(left_out) > 12)}.")
    return fitted


def _on_axis(table: Table, key: Key, round_: Round) -> Series:
    """A value for part of an MTU is refused, since leaving it out could lose a reduction."""
    axis = round_.axis
    series = table.on(key, axis)
    for period in table.periods(key):
        if period.start < axis.end and period.end > axis.start:
            for start, end, _ in period.part(period.axis.overlapping(axis.start, axis.end)).points():
                if any(series[position] is None for position in axis.overlapping(start, end)):
                    raise InputError(
                        f"the value covers only part of an MTU. This round has one value for each {axis.resolution}.",
                        place=f"{key}, {describe_span(start, end)}",
                        code="resolution",
                    )
    return series


def _check_period(table: Table, round_: Round, fitted: Fitted) -> None:
    start, end = table.span()
    wanted = describe_span(round_.start, round_.end)
    if not fitted.values:
        raise InputError(
            f"the values are for {describe_span(start, end)}, but this round is for {wanted}. Check the day.",
            code="interval",
        )
    if start < round_.start or end > round_.end:
        if end - start <= round_.end - round_.start:
            raise InputError(
                f"the values are for {describe_span(start, end)}, which runs over the edge of this round, {wanted}. "
                "Check the day and the time zone.",
                code="interval",
            )
        fitted.notes.append(f"The file covers {describe_span(start, end)}; only {wanted} is used.")


def _check_process(reading: Reading, round_: Round) -> None:
    for header in reading.headers:
        timeframe = codes.TIMEFRAME_BY_PROCESS.get(header.process)
        if timeframe and header.process != process_of(round_.timeframe):
            raise InputError(
                f"the document is for the {timeframe} process ({header.process}), "
                f"but this round is {round_.timeframe}.",
                code="process",
            )


def _by_reason(limit: Limit, stated: list[StatedReason], typed: Reason | None) -> list[Limit]:
    """Split a limit by reason. One written on any row of a stretch counts for all of it, until another is given."""
    axis = limit.values.axis
    at: dict[int, StatedReason] = {}
    # The most telling reason comes last and stands. A document may give one on the NTC, and lower the ATC with it.
    for each in sorted(stated, key=lambda each: (bool(each.justification), each.quantity == limit.quantity, each.area)):
        if each.area in ("", limit.direction):
            at.update(dict.fromkeys(axis.overlapping(each.start, each.end), each))
    positions: dict[Reason | None, set[int]] = {}
    for run in stretches(limit.values.present()):
        current = next((at[position] for position in run if position in at), None)
        for position in run:
            current = at.get(position, current)
            try:
                positions.setdefault(reason_from(current, typed), set()).add(position)
            except InputError as error:
                raise error.within(f"{limit.key}, {axis.describe([position])}") from None
    return [
        replace(
            limit, values=Series.of(axis, (v if n in own else None for n, v in enumerate(limit.values))), reason=reason
        )
        for reason, own in positions.items()
    ]
