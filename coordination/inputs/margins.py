"""The TRM in the application: recalculated from the stored flows, and adopted by the calculator (Baltic CCM 12.5)."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db.models import Max, QuerySet

from calculations import rulebooks
from calculations.errors import InputError
from calculations.market_time import Axis, calendar_period, day_start, delivery_day, describe_span
from calculations.rulebooks.declarations import MarginRule
from calculations.series import Series, format_value
from calculations.table import Key, Table, directions
from coordination.inputs.catalogue import items
from coordination.inputs.models import FlowRecord, MarginStudy, Supply
from coordination.inputs.supplying import EARLIEST, LATEST, supply_inputs
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify
from coordination.schedule.guard import guarded
from validation.access import require_manager
from validation.actors import SYSTEM, Actor
from validation.audit.receipts import Receipt
from validation.audit.trail import record
from validation.changes import Conflict, NotFound, change
from validation.models import Duty, Party
from validation.records import Record, dump_instant
from validation.text import checked_text


def visible_studies(actor: Actor) -> QuerySet[MarginStudy]:
    """A TRM is made of past flows, so regulators see it too."""
    studies = MarginStudy.objects.select_related("adoption")
    if actor.kind == Party.Kind.REGULATOR:
        return studies
    own = studies.none()
    for rulebook, border in actor.duties:
        own |= studies.filter(rulebook=rulebook, border=border)
    return own


def study_margin(rulebook: str, border: str, now: datetime) -> MarginStudy:
    """Work out the TRM over the last year, or over the latest year with flows. It stores nothing."""
    from calculations.margins import net_flow, reliability_margin
    from coordination.inputs.flows import unpack

    rule = rulebooks.margin_rule(rulebook)
    if border not in rule.borders:
        raise InputError(f"Only {', '.join(rule.borders)} have a TRM from flows.", code="area")
    stored = FlowRecord.objects.filter(rulebook=rulebook, border=border)
    start, end = _period(rule, stored, now)
    records = list(stored.filter(end__gt=start, start__lt=end))
    study = MarginStudy(
        rulebook=rulebook, border_id=border, start=start, end=end, records=[each.pk for each in records]
    )
    planned, actual = (unpack(each for each in records if each.kind == kind) for kind in FlowRecord.Kind.values)
    there, back = directions(border)
    try:
        margins = {
            there: reliability_margin(planned, actual, rule, (start, end)),
            back: reliability_margin(net_flow(None, planned), net_flow(None, actual), rule, (start, end)),
        }
    except InputError as error:
        study.results, study.problem = {}, f"For {describe_span(start, end)}, {error}"
        return study
    study.results = {
        direction: {
            "value": format_value(margin.value),
            "mean": margin.mean,
            "standard_deviation": margin.standard_deviation,
            "samples": margin.samples,
            "step_seconds": margin.step_seconds,
            "missing_share": margin.missing_share,
            "histogram": [each._asdict() for each in margin.histogram],
        }
        for direction, margin in margins.items()
    }
    return study


def _period(rule: MarginRule, stored: QuerySet[FlowRecord], now: datetime) -> tuple[datetime, datetime]:
    from calculations.margins import last_year

    start, end = last_year(rule, delivery_day(now))
    latest = stored.filter(kind=FlowRecord.Kind.ACTUAL, start__lt=now).aggregate(end=Max("end"))["end"]
    if latest and not stored.filter(kind=FlowRecord.Kind.ACTUAL, end__gt=start, start__lt=end).exists():
        end = min(latest, now.replace(second=0, microsecond=0))
        start = max(end - timedelta(days=365), day_start(rule.since) if rule.since else EARLIEST)
    return start, max(end, start + timedelta(days=1))


@change("margin.calculate")
def keep_study(*, study: MarginStudy, actor: Actor, now: datetime) -> Receipt:
    require_manager(actor, study.rulebook, study.border_id)
    study.author, study.created_at = actor.name, now
    study.save()
    data = {
        "study": study.pk,
        "rulebook": study.rulebook,
        "border": study.border_id,
        "start": dump_instant(study.start),
        "end": dump_instant(study.end),
        "flows": study.records,
        "values": {direction: result["value"] for direction, result in study.results.items()},
    }
    return record("margin.calculated", actor=actor, at=now, data=data)


@change("margin.adopt")
def adopt_margin(
    *,
    study_id: int,
    effective: date,
    actor: Actor,
    now: datetime,
    values: Mapping[str, Decimal] | None = None,
    reason: str = "",
) -> Receipt:
    """Put a study's TRM in force from a delivery day, also under the rulebooks that take their TRM from this one.

    `values` depart from the calculated ones, where the text allows that.
    """
    from calculations.margins import check_adopted

    study = MarginStudy.objects.filter(pk=study_id).first()
    if study is None:
        raise NotFound(f"There is no TRM study {study_id}.")
    require_manager(actor, study.rulebook, study.border_id)
    if study.adoption_id or study.problem:
        raise Conflict(study.problem or "This TRM was adopted already. Recalculate it to adopt it anew.")
    book, reason = rulebooks.get(study.rulebook), checked_text(reason, "the reason", required=False, code="reason")
    earliest = EARLIEST.date() if book.historical else delivery_day(now)
    if not earliest <= effective < LATEST.date():
        raise InputError(f"Choose {earliest} or a later day: a TRM cannot take effect in the past.", code="interval")
    if unknown := set(values or ()) - set(study.results):
        raise InputError(f"{min(unknown)[:40]} is not a direction of {study.border_id}.", code="area")
    adopted = {direction: Decimal(result["value"]) for direction, result in study.results.items()}
    for direction, value in (values or {}).items():
        check_adopted(rulebooks.margin_rule(study.rulebook), adopted[direction], value, reason)
        adopted[direction] = value
    table = Table({Key("TRM", area): Series.constant(Axis.of_day(effective), mw) for area, mw in adopted.items()})
    supplied = [
        supply_inputs(
            rulebook=name, table=table, standing=True, provenance={"study": study.pk}, note=reason, actor=actor, now=now
        )
        for name in _taking_it(study, effective)
    ]
    study.adoption = Supply.objects.get(entry=supplied[0].entry)
    study.save(update_fields=["adoption"])
    data: Record = {"study": study.pk, "border": study.border_id, "effective": effective.isoformat(), "reason": reason}
    data["values"] = {direction: format_value(value) for direction, value in adopted.items()}
    return record("margin.adopted", actor=actor, at=now, data=data)


def _taking_it(study: MarginStudy, effective: date) -> list[str]:
    own = rulebooks.get(study.rulebook)
    key = Key("TRM", directions(study.border_id)[0], own.borders[study.border_id].calculator or "")
    others = (book for book in rulebooks.all_rulebooks() if not book.margin and book.historical == own.historical)
    return [own.name, *(book.name for book in others if book.in_force(effective) and key in items(book.name))]


def recalculate_due(now: datetime) -> None:
    """Once a month, or a year, for every border that has flows."""
    today = delivery_day(now)
    for book in rulebooks.all_rulebooks():
        if book.margin is None or not book.in_force(today):
            continue
        since = day_start(calendar_period(today, book.margin.every)[0])
        done = MarginStudy.objects.filter(rulebook=book.name, created_at__gte=since)
        waiting = FlowRecord.objects.filter(rulebook=book.name).exclude(border__in=done.values("border"))
        for border in set(waiting.values_list("border_id", flat=True)):
            with guarded(f"recalculate the TRM of {border}"):
                _keep_once(study=study_margin(book.name, border, now), done=done, actor=SYSTEM, now=now)


@change("margin.calculate")
def _keep_once(*, study: MarginStudy, done: QuerySet[MarginStudy], actor: Actor, now: datetime) -> None:
    if done.filter(border=study.border_id).exists():
        return
    keep_study(study=study, actor=actor, now=now)
    calculators = Duty.objects.filter(rulebook=study.rulebook, border=study.border_id, role=Duty.Role.CALCULATOR)
    notify(
        Kind.REMINDER,
        key=f"margin-{study.pk}",
        parties=calculators.values_list("party_id", flat=True),
        title=f"The TRM of {study.border_id} " + ("lacks flows" if study.problem else "waits to be adopted"),
        body=study.problem,
        url=study.get_absolute_url(),
        now=now,
    )
