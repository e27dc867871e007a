"""Calculating a round, keeping the calculation, and publishing it."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Max

from calculations.errors import InputError
from calculations.series import Series
from calculations.table import Key, Values
from coordination.schedule.carrying import hold_limits
from coordination.schedule.drafting import Draft, draft_round
from coordination.schedule.models import Calculation
from coordination.schedule.recipe import Recipe
from validation.access import require_manager
from validation.actors import Actor, system_for
from validation.audit.receipts import Receipt, canonical, digest
from validation.audit.trail import record
from validation.changes import Conflict, NotFound, change
from validation.limits import Limit
from validation.models import Party, Proposal, Response, Round
from validation.proposals import leave_to_tsos, publish_proposal
from validation.records import dump_fallbacks, dump_limits, dump_links, dump_values, load_links
from validation.responses import give_own_values
from validation.rounds import extend_validation, lock_round, require_not_firm

NO_CALCULATOR = "This text has no calculator: each TSO gives its own values, and the lowest stands."

_CONTENT = ("results", "stand_ins", "link_records", "fallback_records")


def latest_calculations(rounds: Iterable[Round], *, with_values: bool = True) -> dict[int, Calculation]:
    """Each round's latest calculation, in one query."""
    by_id = {round_.pk: round_ for round_ in rounds}
    latest = Calculation.objects.filter(round__in=by_id).order_by().values("round").annotate(last=Max("id"))
    rows = Calculation.objects.filter(pk__in=latest.values("last"))
    if not with_values:
        rows = rows.defer("recipe", "results", "stand_ins", "link_records", "missing", "notes")
    found = {each.round_id: each for each in rows}
    for round_id, calculation in found.items():
        calculation.round = by_id[round_id]
    return found


def published_calculation(round_: Round) -> Calculation | None:
    """The calculation behind the current revision, if there is one."""
    return round_.calculations.filter(revision=round_.revision).last()


def unsaved(draft: Draft) -> Calculation:
    computed = None if draft.error else draft.recipe.computed
    recipe = draft.recipe.to_record(computed.parameters if computed else {}) | {
        "inherited": draft.inherited,
        "awaits_grid": draft.awaits_grid,
        "constraints": [list(key) for key in computed.results.constraints] if computed else [],
    }
    missing = [
        {**each.key._asdict(), "when": each.when, "blocking": each.blocking, "text": str(each)}
        for each in dict.fromkeys(draft.missing)
    ]
    return Calculation(
        round=draft.round,
        recipe=recipe,
        results=dump_values(draft.results),
        stand_ins=dump_values(draft.stand_ins),
        link_records=dump_links(draft.links),
        fallback_records=dump_fallbacks(draft.fallbacks),
        missing=missing,
        notes=draft.notes,
        gaps=len(draft.gaps),
        error=draft.error,
        last_supply=draft.last_supply,
    )


def same_values(first: Calculation, second: Calculation | None) -> bool:
    """Whether publishing one after the other would tell the TSOs nothing new."""
    return second is not None and all(getattr(first, name) == getattr(second, name) for name in _CONTENT)


def content_digest(calculation: Calculation) -> str:
    return digest(canonical({name: getattr(calculation, name) for name in ("recipe", *_CONTENT)}))


def keep(calculation: Calculation, *, actor: Actor, now: datetime) -> Calculation:
    """Store a calculation of a locked round, unless the latest one is the same in every respect."""
    latest = calculation.round.calculations.last()
    if (
        latest
        and latest.revision in (None, calculation.round.revision)
        and not (calculation.declared and latest.published)
        and same_values(calculation, latest)
        and latest.recipe | {"now": ""} == calculation.recipe | {"now": ""}
        and (latest.missing, latest.error, latest.declared)
        == (calculation.missing, calculation.error, calculation.declared)
    ):
        return latest
    calculation.number = latest.number + 1 if latest else 1
    calculation.author, calculation.created_at = actor.name, now
    calculation.save()
    data = {
        "calculation": calculation.pk,
        "number": calculation.number,
        "versions": calculation.recipe["versions"],
        "parameters": calculation.recipe["parameters"],
        "gaps": calculation.gaps,
        "error": calculation.error,
        "digest": content_digest(calculation),
    }
    record("round.calculated", actor=actor, at=now, round_=calculation.round, data=data)
    return calculation


@change("round.calculate")
def calculate_round(*, round_id: int, actor: Actor, now: datetime) -> Calculation:
    """Calculate from the inputs as they are, and keep the result unpublished. It says what it lacks."""
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    require_not_firm(round_, now)
    return keep(unsaved(draft_round(round_, now)), actor=actor, now=now)


@change("proposal.publish")
def publish_calculation(
    *,
    round_id: int,
    actor: Actor,
    now: datetime,
    closes_at: datetime | None = None,
    calculation_id: int | None = None,
    note: str = "",
) -> Receipt:
    """Publish the round's latest calculation. `calculation_id` makes sure that it is the one that was looked at."""
    round_ = lock_round(round_id)
    require_manager(actor, round_.rulebook, round_.border_id)
    require_not_firm(round_, now)
    calculation = round_.calculations.last()
    if calculation is None:
        raise Conflict(f"{round_} has not been calculated yet. Calculate it first.")
    if calculation_id not in (None, calculation.pk):
        if not round_.calculations.filter(pk=calculation_id).exists():
            raise NotFound(f"{round_} has no calculation {calculation_id}.")
        raise Conflict(f"{round_} was calculated again since. Look at the new values first.", code="stale")
    if calculation.published and round_.calculator_id:
        raise Conflict(f"These values are published already, as revision {calculation.revision}. Calculate again.")
    if not calculation.declared and not calculation.recipe["overdue"]:
        if not same_values(unsaved(draft_round(round_, now)), calculation):
            raise Conflict("The inputs have changed since this calculation. Calculate again.", code="stale")
        if not calculation.complete and round_.calculator_id:
            lacking = calculation.error or " ".join(each["text"] for each in calculation.missing[:3])
            raise InputError(f"{lacking} Calculate again once that is mended, or declare a fallback.", code="position")
    return publish(calculation, actor=actor, now=now, closes_at=closes_at, note=note)


def publish(
    calculation: Calculation, *, actor: Actor, now: datetime, closes_at: datetime | None = None, note: str = ""
) -> Receipt:
    """Make a stored calculation the next revision of its locked round."""
    round_ = calculation.round
    if not round_.calculator_id:
        return _publish_by_party(calculation, actor, now, closes_at)
    values, labels = calculation.values, calculation.fallbacks
    links = load_links(calculation.link_records, round_.axis)
    if any(key.quantity == round_.offered for key in values) or not round_.validators:
        receipt = publish_proposal(
            round_id=round_.pk,
            values=_with_limited_quantities(round_, values),
            origin=Proposal.Origin.CALCULATED,
            links=links,
            fallbacks=labels,
            provenance={"calculation": calculation.pk},
            note=note,
            closes_at=closes_at,
            actor=actor,
            now=now,
        )
    else:
        receipt = leave_open(calculation, note or labels[0].basis, actor=actor, now=now, closes_at=closes_at)
    note_published(calculation, now)
    return receipt


def publish_draft(
    draft: Draft, *, actor: Actor, now: datetime, closes_at: datetime | None = None, note: str = ""
) -> Receipt:
    return publish(keep(unsaved(draft), actor=actor, now=now), actor=actor, now=now, closes_at=closes_at, note=note)


def leave_open(
    calculation: Calculation, why: str, *, actor: Actor, now: datetime, closes_at: datetime | None = None
) -> Receipt:
    """Leave the capacities to the TSOs, with the calculation's formulas and allocation constraints."""
    round_ = calculation.round
    if closes_at not in (None, round_.closes_at):
        extend_validation(round_id=round_.pk, closes_at=closes_at, actor=actor, now=now)
    labels = calculation.fallbacks
    return leave_to_tsos(
        round_id=round_.pk,
        why=why,
        links=load_links(calculation.link_records, round_.axis),
        values=calculation.values,
        fallbacks=[label for label in labels if label.quantity or not round_.calculator_id],
        actor=actor,
        now=now,
    )


def note_published(calculation: Calculation, now: datetime) -> None:
    round_ = lock_round(calculation.round_id)
    calculation.revision = round_.revision
    calculation.save(update_fields=["revision"])
    hold_limits(round_, now)


def _with_limited_quantities(round_: Round, values: Values) -> Values:
    """A quantity that the last revision had stays, if only without values: a TSO's limit on it then caps the next."""
    dropped = [key for key in round_.proposed if key.quantity in round_.chain and key not in values]
    return values | dict.fromkeys(dropped, Series.constant(round_.axis, None))


def _publish_by_party(calculation: Calculation, actor: Actor, now: datetime, closes_at: datetime | None) -> Receipt:
    """Without a calculator, each TSO's formulas give its response. Tieline gives it unless a person has."""
    round_ = calculation.round
    receipt = None
    proposal = round_.proposal
    if not proposal or (proposal.link_records, proposal.fallback_records) != (
        calculation.link_records,
        calculation.fallback_records,
    ):
        receipt = leave_open(calculation, NO_CALCULATOR, actor=actor, now=now, closes_at=closes_at)
    note_published(calculation, now)
    by_party = {} if calculation.error else Recipe.from_record(round_, calculation.recipe).computed.by_party
    given = {each.party_id: each for each in round_.responses.filter(source=Response.OWN, current=True)}
    for party in Party.objects.filter(code__in=[actor.code] if actor.party else round_.validators):
        limits, own = _own_limits(round_, by_party.get(party.code, {})), given.get(party.code)
        by_hand = own and "calculation" not in own.provenance and not actor.party
        if limits and not by_hand and not (own and own.limit_records == dump_limits(limits)):
            receipt = give_own_values(
                round_id=round_.pk,
                revision=calculation.revision or 0,
                limits=limits,
                provenance={"calculation": calculation.pk},
                actor=actor if actor.party else system_for(party),
                now=now,
            )
    if receipt is None and actor.party:
        raise Conflict("This calculation gives no new values for your TSO. Check its inputs.")
    return receipt or Receipt(round_.entries.latest("sequence"))


def _own_limits(round_: Round, values: Values) -> list[Limit]:
    limits = []
    for key, series in values.items():
        if offered := values.get(Key(round_.offered, key.area)):
            limits.append(Limit(key.quantity, key.area, series.combine(offered, lambda value, _: value), None))
    return [limit for limit in limits if limit.values.present()]
