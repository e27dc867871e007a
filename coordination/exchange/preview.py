"""What was understood of a file, and what storing it would change. Nothing here writes."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from operator import itemgetter

from calculations.errors import InputError
from calculations.market_time import Axis, stretches
from calculations.quantities import QUANTITIES
from calculations.series import ZERO, Series, Value
from calculations.table import Key, Values
from coordination.exchange import intake
from coordination.exchange.constraints import with_constraints
from coordination.exchange.fitting import fit_proposal, fit_response
from coordination.exchange.formats.result import question_of
from coordination.exchange.models import Purpose
from coordination.exchange.originals import Incoming
from coordination.exchange.reading import Answers, Reading
from coordination.exchange.supplies import Target, current_input, fit_inputs
from coordination.inputs.supplying import check_inputs
from coordination.web import charts, formats
from coordination.web.guards import warnings_about
from validation import answers as standing
from validation.actors import Actor
from validation.attribution import find_reductions
from validation.limits import Limit
from validation.models import Response, Round
from validation.reasons import Reason
from validation.revisions import Difference, differences

MAX_CHARTS = 6
MAX_CHART_POINTS = 800
MAX_SERIES = 60


@dataclass(frozen=True)
class Summary:
    key: Key
    count: int
    lowest: Value
    highest: Value
    gaps: str


@dataclass(frozen=True)
class Change:
    difference: Difference
    reason: Reason | None = None


@dataclass
class Preview:
    purpose: str
    reading: Reading | None = None
    error: InputError | None = None
    start: datetime | None = None
    end: datetime | None = None
    series: list[Summary] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: list[tuple[str, charts.Figure]] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    target: Target | None = None
    warnings: list[str] = field(default_factory=list)
    """What is allowed, but looks like a slip."""
    accepts: bool = False
    replaces_own_values: bool = False
    needs_reason: bool = False
    lost_mwh: Decimal = ZERO

    @property
    def question(self) -> str:
        return question_of(self.error) if self.error else ""


def look_at(
    file: Incoming, *, round_: Round | None, answers: Answers, target: Target, actor: Actor, now: datetime
) -> Preview:
    preview = Preview(intake.purpose_of(actor, round_) if round_ else Purpose.INPUTS)
    try:
        reading = preview.reading = intake.read(file, round_, answers)
        preview.notes = list(reading.notes)
        if reading.table:
            preview.start, preview.end = reading.table.span()
        if round_ is None:
            _inputs(preview, reading, target, actor)
        elif preview.purpose == Purpose.PROPOSAL:
            _proposal(preview, reading, round_, now)
        else:
            _response(preview, reading, round_, actor.code)
    except InputError as error:
        preview.error = intake.in_file(error, file) if preview.reading else error
    return preview


def _proposal(preview: Preview, reading: Reading, round_: Round, now: datetime) -> None:
    given = fit_proposal(reading, round_)
    fitted, current = with_constraints(round_, given.values, now), round_.proposed
    preview.notes += given.notes + fitted.notes
    preview.series = _summaries(fitted.values)
    if current:
        preview.changes = [Change(difference) for difference in differences(current, fitted.values, round_.axis)]
    for direction in round_.directions:
        traces = []
        for number, quantity in enumerate(round_.chain[::-1], start=1):
            key = Key(quantity, direction)
            if key in current and current[key] != fitted.values.get(key):
                traces.append(
                    charts.steps(
                        current[key], f"{quantity}, revision {round_.revision}", f"series-{number}", dash="dot", width=1
                    )
                )
            if key in fitted.values:
                traces.append(charts.steps(fitted.values[key], quantity, f"series-{number}"))
        preview.figures.append((direction, charts.figure(round_.axis, traces)))


def _response(preview: Preview, reading: Reading, round_: Round, party: str) -> None:
    fitted = fit_response(reading, round_, party)
    proposed, responses = round_.proposed, standing.current_responses(round_)
    preview.notes += fitted.notes
    preview.series = _summaries(fitted.values)
    preview.accepts = not fitted.limits
    own = standing.answers(round_, responses)[party].own
    preview.replaces_own_values = own is not None and own.verdict == Response.Verdict.OWN_VALUES
    preview.warnings = warnings_about(fitted.limits, before=proposed, round_=round_, party=party, responses=responses)
    for limit in fitted.limits:
        found = differences({limit.key: _at(proposed, limit)}, {limit.key: limit.values}, round_.axis)
        preview.changes += [Change(difference, limit.reason) for difference in found]
        preview.needs_reason |= any(each.before is not None for each in found) and not _is_whole(limit.reason)
    preview.changes.sort(key=lambda change: (change.difference.key.area, change.difference.axis.start))
    # Only a limit with a reason lowers anything, and the reason may be yet to be typed.
    limits = [replace(limit, reason=limit.reason or Reason("", "", "")) for limit in fitted.limits]
    settlement = standing.preview(round_, responses, party=party, limits=limits)
    own_reductions = (each for each in find_reductions(settlement) if each.claim.party == party)
    preview.lost_mwh = sum((each.lost.energy() for each in own_reductions), ZERO)
    for direction in round_.directions:
        changed = [limit.quantity for limit in fitted.limits if limit.direction == direction]
        given = [key.quantity for key in fitted.values if key.area == direction]
        if not given:
            continue
        key = Key((changed or given[::-1])[0], direction)
        traces = []
        if key in proposed:
            after = settlement.values.get(key, proposed[key])
            traces += [
                charts.shaded(proposed[key], after),
                charts.steps(proposed[key], "Proposed", "muted", dash="dot"),
            ]
        traces.append(charts.steps(fitted.values[key], "In the file"))
        preview.figures.append((str(key), charts.figure(round_.axis, traces)))


def _at(proposed: Values, limit: Limit) -> Series:
    """The proposal at the MTUs of a limit."""
    whole = proposed.get(limit.key) or Series.constant(limit.values.axis, None)
    return whole.combine(limit.values, lambda value, _: value)


def _is_whole(reason: Reason | None) -> bool:
    return bool(reason and reason.category and reason.limit_at_risk and reason.justification)


def _inputs(preview: Preview, reading: Reading, target: Target, actor: Actor) -> None:
    supplied = fit_inputs(reading, target, actor)
    table, target = supplied.table, supplied.target
    preview.target = target
    preview.notes += supplied.notes
    versions = check_inputs(rulebook=target.rulebook, timeframe=target.timeframe, table=table, actor=actor)
    preview.notes += [f"{each.key} stays in force until it is replaced." for each in versions if each.standing]
    for key in list(table)[:MAX_SERIES]:
        periods = table.periods(key)
        known = [value for series in periods for value in series.known()]
        holes = sum(a.end < b.start for a, b in pairwise(periods)) + sum(
            len(stretches(each.missing())) for each in periods
        )
        gaps = f"{holes} gap{'s' * (holes > 1)}" if holes else ""
        preview.series.append(Summary(key, len(known), min(known, default=None), max(known, default=None), gaps))
        if len(preview.figures) < MAX_CHARTS:
            axis = _chart_axis(periods)
            current = current_input(target, key, axis, actor)
            traces = [charts.steps(current, "Now in force", "muted", dash="dot")] if current.present() else []
            traces.append(charts.steps(table.on(key, axis, min), "In the file"))
            unit = QUANTITIES[key.quantity].unit if key.quantity in QUANTITIES else "MW"
            preview.figures.append((str(key), charts.figure(axis, traces, unit)))


def _chart_axis(periods: list[Series]) -> Axis:
    """The start of a long series stands for all of it."""
    step, resolution = min(
        ((each.resolution.after(each.start) - each.start, each.resolution) for each in periods), key=itemgetter(0)
    )
    length = round((periods[-1].end - periods[0].start) / step)
    return Axis(periods[0].start, resolution, min(max(length, 1), MAX_CHART_POINTS))


def _gaps(series: Series) -> str:
    return formats.stretches_of(series.axis, series.missing(), most=3)


def _summaries(values: Values) -> list[Summary]:
    return [
        Summary(key, len(known), min(known), max(known), _gaps(series))
        for key, series in sorted(values.items(), key=lambda item: (item[0].area, item[0].quantity))
        if (known := series.known())
    ]
